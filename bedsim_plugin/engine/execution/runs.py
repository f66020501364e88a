"""The whole method in one call: in one window, or in tiles where the grid is larger than one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..core.progress import UNHEARD, Progress
from ..interpolation.interpolator import SMOOTH_SURFACE
from ..method.defaults import make_case
from ..method.ensemble import Ensemble, Surface, surface_of
from ..method.fitting import fit_smooth, with_roughness
from ..method.inputs import takes_inputs
from ..method.model import FittedModel
from ..method.workings import Tiled, Workings, conditioner_of, tell_sills, workings_of
from ..survey.tracks import Tracks
from ..tiles.sample import sample_of
from ..tiles.tiles import Tiles, is_tiled
from .pieces import in_one_piece, tiled_ensemble

ANISOTROPY_SETTINGS = "anisotropy", "anisotropy_azimuth", "anisotropy_ratio"
SPLINE_SETTINGS = (
    *("tension", "max_distance", "mask_spacings", "least_thickness"),
    *ANISOTROPY_SETTINGS,
    *("measurement_error", "error_from"),
    *("trend", "mass_conservation", "velocity_unit"),
)
SURFACE_SETTINGS = "preset", "cell_size", *SPLINE_SETTINGS, "calibration", "tile_size"


@takes_inputs("conditioning", settings=True)
def simulate(
    tracks: Tracks,
    *,
    extent: Sequence[float] | None = None,
    progress: Progress = UNHEARD,
    **given: Any,
) -> Ensemble:
    """Set up the conditional simulation of Goff et al. (2014).

    Each bed is T + U + I(residuals - U), where T is the trend, if there is one, U a random field
    as rough as the profiles, and I the interpolation through the picks' residuals from the trend.

    All inputs are in the CRS of the tracks. A raster comes from `read_raster`, or is `GridValues`,
    or an array with the shape of the grid. Settings that are not given follow from the survey.

    Parameters
    ----------
    tracks
        The survey, from `read_tracks` or `Tracks.from_picks`.
    extent
        Outer cell edges (xmin, xmax, ymin, ymax), in metres. Default: around the picks.
    progress
        Hears how far the work is, its notes and its warnings, and can cancel it.
    {inputs}

    Examples
    --------
    >>> survey = bedsim.example_survey()
    >>> beds = bedsim.simulate(survey.tracks, channels=survey.channels, cell_size=1000)
    >>> len(beds), beds.member(0).shape
    (10, (90, 120))
    """
    model = fit_smooth(make_case(tracks, extent, given), progress.part(0, 0.3))
    model.tell(progress)
    if is_tiled(model.case):
        return tiled_ensemble(with_roughness(model, progress.part(0.3, 0.6)), progress.part(0.6, 1))
    return _untiled(model, progress.part(0.3, 1)).ensemble


@takes_inputs("conditioning", settings=True)
def prepare(
    tracks: Tracks,
    *,
    extent: Sequence[float] | None = None,
    progress: Progress = UNHEARD,
    **given: Any,
) -> Workings:
    """As `simulate`, but keep what each step gave, as a report needs.

    Parameters
    ----------
    tracks
        The survey.
    extent
        Outer cell edges (xmin, xmax, ymin, ymax), in metres. Default: around the picks.
    progress
        Hears how far the work is, its notes and its warnings, and can cancel it.
    {inputs}
    """
    model = fit_smooth(make_case(tracks, extent, given), progress.part(0, 0.3))
    model.tell(progress)
    if not is_tiled(model.case):
        return _untiled(model, progress.part(0.3, 1))
    model = with_roughness(model, progress.part(0.3, 0.6))
    ensemble = tiled_ensemble(model, progress.part(0.6, 0.8))
    progress.advance(0.8, "Working out a sample of the grid")
    grid = sample_of(model.grid, model.settings.tile_size, model.picks, model.case.mask)
    # The tiles have given the notes and the warnings.
    sample = workings_of(model.on(grid), progress.muted())
    tiled = Tiled(sample.ensemble, partial(_tiled_surface, model))
    return replace(sample, ensemble=ensemble, _tiled=tiled)


@takes_inputs("conditioning", settings=True)
def interpolate(
    tracks: Tracks,
    *,
    extent: Sequence[float] | None = None,
    progress: Progress = UNHEARD,
    **given: Any,
) -> Surface:
    """The smooth surface through the tracks and channels: the best single guess of the bed.

    It takes what `simulate` takes. Settings of the roughness change nothing.

    Parameters
    ----------
    tracks
        The survey.
    extent
        Outer cell edges (xmin, xmax, ymin, ymax), in metres. Default: around the picks.
    progress
        Hears how far the work is, its notes and its warnings, and can cancel it.
    {inputs}

    Examples
    --------
    >>> bedsim.interpolate(bedsim.example_survey().tracks, cell_size=1000).values.shape
    (90, 120)
    """
    # Only members are drained.
    model = fit_smooth(make_case(tracks, extent, given | {"drainage": None}), progress.part(0, 0.5))
    model.tell(progress, SURFACE_SETTINGS)
    if is_tiled(model.case):
        return _tiled_surface(model, progress.part(0.5, 1))
    conditioner = conditioner_of(model, progress.part(0.5, 1))
    tell_sills(conditioner, progress)
    return surface_of(model, conditioner.surface(progress))


def _untiled(model: FittedModel, progress: Progress) -> Workings:
    workings = workings_of(model, progress)
    tell_sills(workings.interpolator, progress)
    return replace(workings, ensemble=in_one_piece(workings.interpolator.model, workings.ensemble))


def _tiled_surface(model: FittedModel, progress: Progress) -> Surface:
    tiles = Tiles(replace(model, roughness=None), progress.part(0, 0.3))
    (values,) = tiles.beds([SMOOTH_SURFACE], progress.part(0.3, 1))
    return surface_of(model, values)
