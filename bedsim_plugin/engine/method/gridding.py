"""The fitted model on the cells of one window: its picks, its mask and its interpolator."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..constraints.bounds import Bounds
from ..constraints.conflicts import Conflicts
from ..core.arrays import Array
from ..core.blas import one_blas_thread
from ..core.progress import Progress
from ..interpolation.interpolator import LinearInterpolator, WindowBoundary
from ..interpolation.masking import check_filled, empty_cells, rim_of
from ..interpolation.measured import Measured
from ..interpolation.outside import OutsidePicks, outside_picks
from ..interpolation.pick_errors import ErrorScale, error_scale
from ..survey.cells import CellMeans, cell_means, check_on_grid
from ..trend.background import check_background, check_trend_covers
from .model import FittedModel

_LEAST_SPACING_CELLS = 6


class SurveyContext(NamedTuple):
    """What a window takes from the whole survey: the scale of its errors, and the picks outside."""

    scale: ErrorScale
    outside: OutsidePicks


class GriddedPicks(NamedTuple):
    """The cell `means` of the picks. The `measured` cells add the bare ground of the `bounds`."""

    means: CellMeans
    bounds: Bounds | None
    measured: Measured

    def conflicts(self) -> tuple[Conflicts, ...]:
        return self.bounds.conflicts(self.means.cells, self.means.as_picked) if self.bounds else ()


class GriddedModel(NamedTuple):
    model: FittedModel
    picks: GriddedPicks
    interpolator: LinearInterpolator


@one_blas_thread()
def on_whole_grid(model: FittedModel, progress: Progress) -> GriddedModel:
    """The model on a grid that is one window."""
    progress.advance(0, "Setting up the spline")
    picks = grid_picks(model, survey_context(model, progress))
    if picks.bounds:
        picks.bounds.counts().report(progress)
    for conflict in picks.conflicts():
        progress.warn(conflict.describe())
    measured = picks.measured.marked()
    rim = np.vstack([rim_of(measured), picks.measured.outside.cells.T])
    empty = masked_cells(model, measured, rim)
    check_filled(not empty.all())
    return masked(model, picks, fit_interpolator(model, picks, None, progress), empty)


def masked(
    model: FittedModel, picks: GriddedPicks, interpolator: LinearInterpolator, empty: Array
) -> GriddedModel:
    """The model whose beds are NaN in the cells marked `empty`. Only there may a trend be too."""
    if model.trend:
        gaps = picks.measured.trend_gaps
        check_trend_covers(model.trend, model.grid, gaps[~empty.take(gaps)])
    return GriddedModel(model, picks, interpolator.masked(np.flatnonzero(empty)))


def survey_context(model: FittedModel, progress: Progress) -> SurveyContext:
    """Refuse picks that miss the grid or the trend, and weigh their errors, if they have any."""
    case, grid = model.case, model.grid
    check_on_grid(model.picks, grid)
    if case.background:
        means = cell_means(model.picks, grid, case.extra_points)
        check_background(case.background, means, grid, progress)
    scale = error_scale(model.residuals, model.error, grid, model.settings)
    return SurveyContext(scale, outside_picks(model.picks, model.trend, grid))


def grid_picks(model: FittedModel, context: SurveyContext) -> GriddedPicks:
    case, grid, settings = model.case, model.grid, model.settings
    means = with_ground = cell_means(
        model.picks, grid, case.extra_points, settings.measurement_error
    )
    ceiling = None if case.is_thickness else case.ice_surface
    limits = ceiling, case.outcrops, case.outline
    bounds = None
    if case.is_thickness or settings.least_thickness or any(one is not None for one in limits):
        bounds = Bounds(model.picks, grid, *limits, settings.least_thickness, model.water)
        tracks, points = bounds.with_bare_ground(model.picks, case.extra_points)
        if points is not case.extra_points:
            with_ground = cell_means(tracks, grid, points, settings.measurement_error)
    trend = model.trend.on(grid) if model.trend else None
    measured = Measured(with_ground, grid, settings, context.scale, context.outside, trend)
    return GriddedPicks(means, bounds, measured)


def masked_cells(model: FittedModel, measured: Array, rim: Array) -> Array:
    grid, settings = model.grid, model.settings
    reach: float | Array = settings.max_distance
    # An outline is a better guide to where the bed is wanted than the lines are.
    if reach and settings.mask_spacings and model.case.outline is None:
        spacing = np.maximum(model.picks.spacing_at(grid), _LEAST_SPACING_CELLS * grid.cell_size)
        reach = np.minimum(settings.mask_spacings * spacing, reach)
    return empty_cells(measured, rim, grid, reach, model.case.mask)


def fit_interpolator(
    model: FittedModel, picks: GriddedPicks, boundary: WindowBoundary | None, progress: Progress
) -> LinearInterpolator:
    spacing = model.picks.line_spacing
    return LinearInterpolator(
        picks.measured, boundary, model.anisotropy, spacing, model.settings, progress
    )
