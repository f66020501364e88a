"""A coarse smooth surface of the whole survey, to look for valleys on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from ..core.grid import Grid
from ..core.progress import Progress
from ..core.rasters import Sampled, Velocity, filled_from_nearest
from ..interpolation.spline import Spline
from ..method.defaults import step_case, survey_settings
from ..method.fitting import fit_residuals
from ..statistics.tension import USUAL_LENGTH_IN_SPACINGS, tension_for
from ..survey.cells import cell_means
from ..survey.tracks import Tracks

_CELLS_BETWEEN_LINES = 16
_MARGIN_CELLS = 4
# Slower ice than this share of the median is mostly noise, which a logarithm would magnify.
_SLOW = 0.5


@dataclass(frozen=True, eq=False)
class SmoothBed:
    """The surface `z` on `grid`, and each cell's `distance` in metres from a pick.

    `shown` is the part of `z` that the ice surface and the velocity add to the spline.
    `spacing` is the line spacing, or what the cells can resolve of it.
    """

    grid: Grid
    z: Array
    distance: Array
    shown: Array
    spacing: float

    def at(self, values: Array, points: Array) -> Array:
        """A map on `grid` at points, given as complex x + iy."""
        places = np.array(self.grid.place_of(points.real, points.imag)) - 0.5
        return ndimage.map_coordinates(values, places, order=1, mode="nearest")


def smooth_bed(
    tracks: Tracks,
    progress: Progress,
    ice_surface: Sampled | None = None,
    velocity: Velocity | None = None,
) -> SmoothBed:
    """The spline through the picks, with the relief that the ice shows between them.

    A thickness is turned over, so that valleys are low.
    """
    pitch = tracks.line_spacing / _CELLS_BETWEEN_LINES
    grid = Grid.tied_to(tracks.x, tracks.y, pitch, _MARGIN_CELLS)
    spacing = max(tracks.line_spacing, _CELLS_BETWEEN_LINES / 2 * grid.cell_size)
    data, measured = cell_means(tracks, grid), np.zeros(grid.shape, bool)
    measured.put(data.cells, True)
    tension = tension_for(USUAL_LENGTH_IN_SPACINGS * spacing, grid.cell_size)
    spline = Spline(measured, tension, progress=progress)
    z, shown = spline(data.z, progress), np.zeros(grid.shape, np.float32)
    if signs := list(_signs(tracks, grid, ice_surface, velocity, progress)):
        likeness = _likeness(z, signs, measured, spacing / grid.cell_size)
        shown += likeness - spline(likeness.take(data.cells), progress)
    distance = ndimage.distance_transform_edt(~measured) * grid.cell_size
    sign = -1 if tracks.quantity == "thickness" else 1
    return SmoothBed(grid, sign * (z + shown), distance, sign * shown, spacing)


def _signs(
    tracks: Tracks,
    grid: Grid,
    ice_surface: Sampled | None,
    velocity: Velocity | None,
    progress: Progress,
) -> Iterator[Array]:
    """Maps that may show the bed: over a trough the ice lies low, and flows fast."""
    if ice_surface is not None:
        yield filled_from_nearest(ice_surface.on(grid)).astype(float)
        # Its bumps tell more than its height, and a simulation will take its trend from them.
        settings = survey_settings(tracks, {"cell_size": grid.cell_size})
        case = step_case(tracks, grid, settings, {"ice_surface": ice_surface})
        trend = fit_residuals(case, progress.muted()).regression
        if trend is not None:
            yield filled_from_nearest(trend.on(grid)).astype(float)
    if velocity is not None:
        speed = filled_from_nearest(np.hypot(*(part.on(grid) for part in velocity))).astype(float)
        if speed.any():
            yield np.log(speed + _SLOW * np.median(speed[speed > 0]))


def _likeness(z: Array, signs: list[Array], measured: Array, spacing: float) -> Array:
    """The mix of the maps that best fits the picks' relief within a line spacing.

    A map that is noise gets next to no weight.
    """
    weight = ndimage.gaussian_filter(measured * 1.0, spacing / 2)[measured]
    relief, *columns = (
        values[measured]
        - ndimage.gaussian_filter(values * measured, spacing / 2)[measured] / weight
        for values in (z.astype(float), *signs)
    )
    slopes = np.linalg.lstsq(np.transpose(columns), relief, rcond=1e-9)[0]
    explained = np.sum((slopes @ columns) ** 2) / max(np.sum(relief**2), 1e-12)
    by_chance = len(signs) * spacing / 2 / len(relief)
    return max(1 - by_chance / max(explained, 1e-12), 0) * np.tensordot(slopes, signs, 1)
