"""The method a step at a time, for programs that look at or change what passes between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from shapely.geometry.base import BaseGeometry

from ..channels.channel import Channel
from ..core.anisotropy import Anisotropy
from ..core.blas import one_blas_thread
from ..core.grid import Grid
from ..core.progress import UNHEARD, Progress
from ..core.rasters import Sampled, Velocity
from ..core.settings import Settings
from ..statistics.anisotropy import estimate_anisotropy
from ..statistics.calibration import parameter_maps
from ..statistics.model import Fit, ParameterGrids
from ..survey.profiles import Profiles
from ..survey.provinces import Provinces
from ..survey.tracks import Points, Tracks
from .conditioning import Conditioner
from .defaults import step_case, survey_settings, wants_tension
from .fitting import fit_anisotropy, fit_residuals, fit_smooth, profiles_of
from .gridding import on_whole_grid
from .inputs import INPUTS, takes_inputs


@takes_inputs("trend", settings=True)
def choose_settings(tracks: Tracks, *, grid: Grid | None = None, **given: Any) -> Settings:
    """Complete the given settings from the preset, and then from the survey.

    The tension is fitted to the residuals from the trend, so give the inputs that make the trend.

    Parameters
    ----------
    tracks
        The survey.
    grid
        That of the beds, over which a trend is fitted. Default: around the picks.
    {inputs}

    Examples
    --------
    >>> bedsim.choose_settings(bedsim.example_survey().tracks, seed=7).cell_size
    200.0
    """
    settings = survey_settings(tracks, given)
    inputs = {name: given[name] for name in INPUTS if name in given}
    case = step_case(tracks, grid, settings, inputs)
    case = replace(case, fits_tension=wants_tension(given, settings))
    return fit_residuals(case, UNHEARD.muted()).settings


@takes_inputs("profiles")
def make_profiles(
    tracks: Tracks,
    settings: Settings,
    provinces: Provinces | None = None,
    channels: Sequence[Channel] = (),
    progress: Progress = UNHEARD,
    background: Sampled | None = None,
    *,
    grid: Grid | None = None,
    **inputs: Any,
) -> Profiles:
    """The residuals from the trend as profiles, at the cell size and split by province.

    Channels count as lowland. The default estimator leaves gaps in them, since their walls are
    no roughness.

    Parameters
    ----------
    tracks
        The survey.
    settings
        From `choose_settings`.
    progress
        Hears warnings, and can cancel the work.
    grid
        That of the beds, over which a trend is fitted. Default: around the picks.
    {inputs}
    """
    inputs.update(provinces=provinces, channels=channels, background=background)
    model = fit_residuals(step_case(tracks, grid, settings, inputs), progress.part(0, 0))
    return profiles_of(model, progress)


@takes_inputs("anisotropy")
def find_anisotropy(
    tracks: Tracks,
    settings: Settings,
    provinces: Provinces | None = None,
    velocity: Velocity | None = None,
    progress: Progress = UNHEARD,
    *,
    grid: Grid | None = None,
    **inputs: Any,
) -> Anisotropy:
    """The direction and ratio of the bed's anisotropy, everywhere.

    Each comes from the first source that has it: the province, the settings, the velocity (for
    the direction alone), and the residuals from the trend.

    Parameters
    ----------
    tracks
        The survey.
    settings
        From `choose_settings`.
    progress
        Hears how far the work is, and can cancel it.
    grid
        That of the beds, over which a trend is fitted. Default: around the picks.
    {inputs}
    """
    inputs.update(provinces=provinces, velocity=velocity)
    model = fit_residuals(step_case(tracks, grid, settings, inputs), progress.part(0, 0))
    return fit_anisotropy(model, progress)


@one_blas_thread()
def parameter_grids(
    profiles: Profiles,
    fits: Sequence[Fit],
    grid: Grid,
    settings: Settings,
    progress: Progress = UNHEARD,
    grain: Anisotropy | None = None,
    *,
    anisotropy: Anisotropy | None = None,
) -> ParameterGrids:
    """Map the rms height H, the characteristic length, H1 and the anisotropy.

    Parameters
    ----------
    profiles
        From `make_profiles`.
    fits
        From `fit_roughness`. A province with no fit borrows from the whole survey.
    grid
        The cells of the beds.
    settings
        From `choose_settings`.
    progress
        Hears how far the work is, and can cancel it.
    anisotropy, grain
        From `find_anisotropy`, under either name. Without it, it is found from the profiles, their
        provinces and the settings.
    """
    found = (anisotropy or grain) or estimate_anisotropy(
        profiles.tracks, settings, profiles.provinces, None, profiles.error, progress
    )
    maps, _ = parameter_maps(profiles, fits, grid, settings, found, progress)
    return maps.on(grid)


@takes_inputs("conditioning")
class Interpolator(Conditioner):
    """Interpolates through tracks and channels, and drapes fields over them. It is set up once.

    Its `conflicts` list the measured cells that contradict a bound.

    Parameters
    ----------
    tracks
        The survey.
    grid
        The cells of the beds.
    settings
        From `choose_settings`.
    progress
        Hears how far the work is, and can cancel it.
    anisotropy, grain
        From `find_anisotropy`, under either name. Without it, it is found from these inputs.
    {inputs}

    Examples
    --------
    >>> tracks = bedsim.example_survey().tracks
    >>> settings = bedsim.choose_settings(tracks, cell_size=1000)
    >>> grid = bedsim.Grid.around(tracks.x, tracks.y, 1000, tracks.crs)
    >>> bedsim.Interpolator(tracks, grid, settings).surface().shape == grid.shape
    True
    """

    def __init__(
        self,
        tracks: Tracks,
        grid: Grid,
        settings: Settings,
        channels: Sequence[Channel] = (),
        extra_points: Points | None = None,
        mask: BaseGeometry | None = None,
        progress: Progress = UNHEARD,
        *,
        anisotropy: Anisotropy | None = None,
        grain: Anisotropy | None = None,
        **inputs: Any,
    ) -> None:
        inputs.update(channels=channels, extra_points=extra_points, mask=mask)
        case = step_case(tracks, grid, settings, inputs)
        model = fit_smooth(case, progress.part(0, 0.5), anisotropy or grain)
        super().__init__(on_whole_grid(model, progress.part(0.5, 1)), progress)
