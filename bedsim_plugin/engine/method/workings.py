"""The pipeline on a grid that is one window, with what each stage gave."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from ..channels.channel import Channel
from ..channels.sills import channel_courses, describe_sills
from ..core.arrays import Array
from ..core.blas import one_blas_thread
from ..core.progress import UNHEARD, Progress, told_afterwards
from ..core.threads import meanwhile
from ..fields.iteration import fit_dimension
from ..interpolation.supports import ChannelSupports
from ..statistics.model import Fit, ParameterGrids, RoughnessModel, SpreadCheck
from ..survey.profiles import Profiles
from ..survey.tracks import Tracks
from .conditioning import Conditioner, Frame, whole_frame
from .ensemble import Ensemble, Surface, unconditional
from .inputs import Case
from .pipeline import fit_anisotropy, fit_statistics


class Tiled(NamedTuple):
    """Of a tiled run: the beds on its `sample` alone, and the smooth `surface` of the whole."""

    sample: Ensemble
    surface: Callable[[Progress], Array]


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
    _case: Case
    _without_channels: Callable[[], Array]
    _check: Callable[[Progress], SpreadCheck] | None = None
    _tiled: Tiled | None = None

    def surface(self, progress: Progress = UNHEARD) -> Surface:
        """The smooth surface, as `interpolate` gives it.

        Parameters
        ----------
        progress
            Lets a listener cancel the work.
        """
        content = "smooth thickness" if self._case.is_thickness else "smooth surface"
        values = (self._tiled or self.interpolator).surface(progress)
        return Surface(
            self.ensemble.grid, self.ensemble.settings, values, content, self._case.gains
        )

    def surface_without_channels(self, progress: Progress = UNHEARD) -> Array:
        """The smooth surface with the same anisotropy and constraints, but no channels.

        Parameters
        ----------
        progress
            Lets a listener cancel the work.
        """
        progress.pulse()
        return self._without_channels().copy()


def on_sample(workings: Workings) -> Workings:
    """With all on one grid, which in a tiled run is its sample."""
    tiled = workings._tiled
    return replace(workings, ensemble=tiled.sample, _tiled=None) if tiled else workings


def spread_check(workings: Workings, progress: Progress) -> SpreadCheck | None:
    """None without calibration."""
    return workings._check(progress) if workings._check else None


class _Spline:
    """The stages up to the conditioner, which `build` sets up without a word to the listener."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self._case, self._progress = case, progress
        with (
            told_afterwards(progress) as later,
            meanwhile(lambda: whole_frame(case, later), case.settings.threads) as framed,
        ):
            self.anisotropy = fit_anisotropy(case, progress)
            self._data, self._frame = framed()
        self.without_channels = cache(self._without_channels)
        progress.advance(1, "Setting up the spline")

    def build(self, frame: Frame | None = None) -> Conditioner:
        parts = self.anisotropy, self._data, frame or self._frame
        return Conditioner(self._case, *parts, self._progress.muted())

    def tell_sills(self, conditioner: Conditioner) -> None:
        """What the channels do to them, which costs a second spline. A thickness has none."""
        case, progress = self._case, self._progress
        if case.channels and progress.listener and not case.is_thickness:
            surface = conditioner.surface(progress)
            courses = channel_courses(case.channels, case.grid, surface, case.tracks.line_spacing)
            for sentence in describe_sills(courses, surface, self.without_channels()):
                progress.info(sentence)

    def _without_channels(self) -> Array:
        return self.build(Frame(ChannelSupports(None), self._frame.empty, None)).surface()


@one_blas_thread()
def set_up(case: Case, progress: Progress) -> Conditioner:
    """The conditioner alone, for a smooth surface or for fields that exist already."""
    spline = _Spline(case, progress.part(0, 0.6))
    spline.tell_sills(conditioner := spline.build())
    return conditioner


@one_blas_thread()
def work_out(case: Case, progress: Progress, sills: bool = True) -> Workings:
    spline, settings = _Spline(case, progress.part(0, 0.3)), case.settings
    # The two branches of the pipeline do not need each other.
    with meanwhile(spline.build, settings.threads) as built:
        profiles, fits, maps = fit_statistics(case, spline.anisotropy, progress.part(0.3, 0.7))
        parameters = maps.on(case.grid)
        model = fit_dimension(parameters, settings, progress=progress.part(0.7, 0.85))
        fields = unconditional(model, settings, progress.part(0.85, 1), profiles)
        conditioner = built()
    if sills:
        spline.tell_sills(conditioner)
    stages = conditioner, profiles, fits, parameters, model, fields.conditioned(conditioner)
    return Workings(case.tracks, case.channels, *stages, case, spline.without_channels, maps.check)
