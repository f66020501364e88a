"""Fitting the model to a case, in the one order that every path follows:

cleaned picks -> ice extent -> trend -> tension -> flow, channels, anisotropy -> roughness
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ..channels.corridor import make_corridors
from ..channels.lowland import with_channels_as_lowland
from ..core.anisotropy import Anisotropy
from ..core.blas import one_blas_thread
from ..core.progress import Progress, told_afterwards
from ..core.settings import Settings
from ..core.threads import meanwhile
from ..statistics.anisotropy import estimate_anisotropy
from ..statistics.calibration import parameter_maps
from ..statistics.fits import fit_roughness
from ..statistics.model import Fit
from ..statistics.sampling import sample_profiles
from ..statistics.tension import fit_tension
from ..survey.profiles import Profiles
from ..survey.provinces import Provinces
from ..survey.screening import clean_picks
from ..trend.trend import Trend
from .channels import fit_channels
from .ice import with_flow, with_trend
from .ice_extent import with_ice_extent
from .inputs import Case
from .model import FittedModel, Roughness


@one_blas_thread()
def fit_smooth(case: Case, progress: Progress, anisotropy: Anisotropy | None = None) -> FittedModel:
    """All that the smooth surface needs. An `anisotropy` from an earlier step is kept."""
    model = fit_residuals(case, progress.part(0, 0.3))
    # Neither the channels nor the anisotropy need the flow.
    with (
        told_afterwards(progress) as later,
        meanwhile(partial(with_flow, model, later), case.settings.threads) as flowing,
    ):
        if case.channels:
            profiles = profiles_of(model, progress.muted())
            model = replace(model, channels=fit_channels(model, profiles, progress.part(0.3, 0.6)))
        anisotropy = anisotropy or fit_anisotropy(model, progress.part(0.6, 1))
        return replace(flowing(), channels=model.channels, anisotropy=anisotropy)


@one_blas_thread()
def fit_residuals(case: Case, progress: Progress) -> FittedModel:
    """The cleaned picks, the trend, and the tension that suits what the trend leaves."""
    picks, error = clean_picks(case.tracks, case.grid, case.settings, progress)
    model = with_trend(with_ice_extent(FittedModel(case, picks, error, picks), progress), progress)
    if not case.fits_tension:
        return model
    tension = fit_tension(model.residuals, error, case.settings)
    return replace(
        model, case=replace(model.case, settings=replace(case.settings, tension=tension))
    )


@one_blas_thread()
def fit_anisotropy(model: FittedModel, progress: Progress) -> Anisotropy:
    case, settings = model.case, model.settings
    provinces = case.provinces or Provinces()
    if provinces.anisotropy:
        likely = [channel for channel in case.channels if channel.is_likely]
        corridors = make_corridors(likely, model.picks.line_spacing, progress.muted())
        provinces = with_channels_as_lowland(provinces, corridors, model.picks)
    velocity = case.velocity
    if velocity and settings.anisotropy == "none" and not _has_ratio(settings, provinces):
        velocity = None
        if not settings.mass_conservation:
            progress.warn('The ice velocity draws out no relief, as the anisotropy is "none".')
    return estimate_anisotropy(
        model.residuals, settings, provinces, velocity, model.error, progress
    )


@one_blas_thread()
def with_roughness(
    model: FittedModel, progress: Progress, fits: Sequence[Fit] | None = None
) -> FittedModel:
    """The `fits` of an earlier step, which a user may have edited, are taken as they are."""
    # Faults in the channels have been told already.
    profiles = profiles_of(model, progress.muted())
    if fits is None:
        fits = fit_roughness(profiles, model.settings, progress.part(0, 0.3))
    maps, trial = parameter_maps(
        profiles, fits, model.grid, model.settings, model.anisotropy, progress.part(0.3, 1)
    )
    return replace(model, roughness=Roughness(profiles, fits, maps, trial))


def profiles_of(model: FittedModel, progress: Progress) -> Profiles:
    case = model.case
    profiles = sample_profiles(
        model.picks, model.residuals, model.settings, case.provinces, case.channels, progress
    )
    size = model.trend.size if isinstance(model.trend, Trend) else None
    return replace(profiles, error=model.error, _glacier_size=size)


def _has_ratio(settings: Settings, provinces: Provinces) -> bool:
    return bool(
        settings.anisotropy_ratio or any(ratio for _, ratio in provinces.anisotropy.values())
    )
