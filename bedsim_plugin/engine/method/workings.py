"""A fitted model set up to make beds on one window, with what each step gave."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from ..channels.channel import Channel
from ..channels.sills import channel_courses, describe_sills
from ..core.arrays import Array
from ..core.blas import one_blas_thread
from ..core.progress import UNHEARD, Progress, told_afterwards
from ..core.threads import meanwhile
from ..fields.iteration import fit_dimension
from ..statistics.model import Fit, ParameterGrids, RoughnessModel
from ..survey.profiles import Profiles
from ..survey.tracks import Tracks
from .conditioning import Conditioner
from .ensemble import Ensemble, Surface, surface_of, unconditional
from .fitting import with_roughness
from .gridding import on_whole_grid
from .model import FittedModel


class Tiled(NamedTuple):
    """Of a tiled run: the beds on its `sample` alone, and the smooth `surface` of the whole."""

    sample: Ensemble
    surface: Callable[[Progress], Surface]


@dataclass(frozen=True, eq=False)
class Workings:
    """An ensemble, and what each step on the way to it gave. `prepare` makes one.

    In a large tiled run the ensemble and the smooth surface cover the whole grid, and the other
    grids a sample of it, which is `model.grid`.

    Parameters
    ----------
    tracks, channels
        The survey and the traced channels, as given.
    interpolator
        Gives the smooth surface, and drapes fields over the data.
    profiles
        The residuals from the trend, sampled at the cell size.
    fits
        The von Karman fit of each province or section.
    parameters
        The maps of H, length and H1.
    model
        The maps of H, length and nu that the fields are made with.
    ensemble
        The beds.
    """

    tracks: Tracks
    channels: Sequence[Channel]
    interpolator: Conditioner
    profiles: Profiles
    fits: Sequence[Fit]
    parameters: ParameterGrids
    model: RoughnessModel
    ensemble: Ensemble
    _tiled: Tiled | None = None

    def surface(self, progress: Progress = UNHEARD) -> Surface:
        """The smooth surface, as `interpolate` gives it.

        Parameters
        ----------
        progress
            Lets a listener cancel the work.
        """
        if self._tiled:
            return self._tiled.surface(progress)
        return surface_of(self.interpolator.model, self.interpolator.surface(progress))

    def surface_without_channels(self, progress: Progress = UNHEARD) -> Array:
        """The smooth surface with the same anisotropy and constraints, but no channels.

        Parameters
        ----------
        progress
            Lets a listener cancel the work.
        """
        return _without_channels(self.interpolator, progress)


def on_sample(workings: Workings) -> Workings:
    """With all on one grid, which in a tiled run is its sample."""
    tiled = workings._tiled
    return replace(workings, ensemble=tiled.sample, _tiled=None) if tiled else workings


def conditioner_of(model: FittedModel, progress: Progress) -> Conditioner:
    return Conditioner(on_whole_grid(model, progress), progress)


@one_blas_thread()
def workings_of(model: FittedModel, progress: Progress) -> Workings:
    """A model that is fitted for the smooth surface alone gets its roughness here."""
    settings = model.settings
    # The spline does not need the roughness, nor the random field.
    with (
        told_afterwards(progress) as later,
        meanwhile(partial(conditioner_of, model, later), settings.threads) as finished,
    ):
        if model.roughness is None:
            model = with_roughness(model, progress.part(0, 0.5))
        profiles, fits, maps, _ = model.fitted_roughness
        parameters = maps.on(model.grid)
        cell_model = fit_dimension(parameters, settings, progress=progress.part(0.5, 0.75))
        fields = unconditional(cell_model, settings, progress.part(0.75, 1), profiles)
        conditioner = finished()
    conditioner.model = model
    return Workings(
        tracks=model.case.tracks,
        channels=model.case.channels,
        interpolator=conditioner,
        profiles=profiles,
        fits=fits,
        parameters=parameters,
        model=cell_model,
        ensemble=fields.conditioned(conditioner),
    )


def tell_sills(conditioner: Conditioner, progress: Progress) -> None:
    """What the channels do to the sills. A thickness has none."""
    model, case = conditioner.model, conditioner.model.case
    if not model.channels or not progress.listener or case.is_thickness:
        return
    surface = conditioner.surface(progress)
    courses = channel_courses(
        model.channels.channels, model.grid, surface, model.picks.line_spacing
    )
    for sentence in describe_sills(courses, surface, _without_channels(conditioner, progress)):
        progress.info(sentence)


def _without_channels(conditioner: Conditioner, progress: Progress) -> Array:
    model = conditioner.model
    if not model.channels:
        return conditioner.surface(progress)
    untraced = conditioner.gridded._replace(model=replace(model, channels=None))
    return Conditioner(untraced, progress.muted()).surface()
