"""The trend from the ice surface and covariates, fitted to the picks.

It starts from the background or, where the ice has a margin, from the thickness that the outline
and slope call for. The surface's undulations and each covariate are then added in turn, each as
far as it lowers the error on blocks of picks left out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.lattice import Lattice
from ..core.operators import Smoother, filled_smoothly
from ..core.progress import Progress
from ..core.rasters import Sampled, filled_from_nearest
from ..holdout.gains import Gain, rms
from ..survey.tracks import Tracks
from .block_trial import BlockTrial, block_trial, trial_squares
from .ice import Ice, Samples
from .margin import Margin
from .regression import Ridge
from .trend import Trend, TrendError
from .undulations import undulations

_LEAST_THICKNESS = 1.0
# Shares of a block's side. The thickness that scales the undulations must be too smooth to give
# away a block that is left out. A covariate may be right in its detail and wrong beyond it.
_THICKNESS_WIDTH, _DETAIL_WIDTH = 0.75, 0.25
# Waves that survive a Gaussian of this share of the side are wider than the blocks can test.
_LONG_WAVES = 0.75


class Sources(NamedTuple):
    surface: Sampled | None
    background: Sampled | None
    covariates: Sequence[Sampled]


class TrendFit(NamedTuple):
    """The `trend` is None if nothing adds to the background. The `trial` holds its errors."""

    trend: Trend | None
    gains: tuple[Gain, ...]
    trial: BlockTrial | None


@dataclass(frozen=True, eq=False)
class _Start:
    """The trend before any regression: `base` and `relief`, which leave `residuals`."""

    base: Sampled | None
    relief: Array
    residuals: Array
    margin: Margin | None


def fit_ice_trend(
    tracks: Tracks, ice: Ice, sources: Sources, threads: int, progress: Progress
) -> TrendFit:
    samples = Samples.of(tracks, ice, sources.surface, sources.background)
    if samples is None:
        if sources.surface and ice.known.any() and ice.covered.any():
            progress.warn(
                f"No pick lies both on the ice and on the ice surface {sources.surface.name}, so "
                "it gives no trend. Check the CRS and the extent of the surface and the outline."
            )
        return TrendFit(None, (), None)
    squares = trial_squares(samples, ice)
    side = squares.side / ice.nodes.cell_size
    trial = block_trial(samples, squares, ice.nodes.cell_size, threads, progress)
    start = _start(tracks, ice, samples, sources)
    progress.advance(0.3, "Fitting the trend")
    candidates = _candidate_features(ice, samples, sources, start, side)
    added, gains, trial = _regress(candidates, samples, trial, start, sources, progress)
    if added is None and start.margin is None:
        return TrendFit(None, gains, trial)

    def lattice(values: Array) -> Lattice:
        return Lattice(ice.nodes, values.astype(np.float32))

    relief, residuals = start.relief, start.residuals
    if added is not None:
        added = _anchored(added, ice, samples, start, side)
        relief, residuals = relief + added, residuals - samples.read(added)
    departures = error = covered = None
    if margin := start.margin:
        trend_sd = margin.trend_sd(samples, residuals, samples.distances(ice.nodes.shape))
        length = margin.error_length * ice.nodes.cell_size
        error, covered = TrendError(lattice(trend_sd), length), lattice(ice.covered)
        if not sources.background:
            departures = lattice(margin.departures(ice, samples, residuals))
    name = sources.background.name if sources.background else "trend"
    fill = lattice(ice.surface) if start.base and start.base is sources.surface else None
    trend = Trend(name, start.base, fill, lattice(relief), departures, error, covered)
    return TrendFit(trend, gains, trial)


def _anchored(added: Array, ice: Ice, samples: Samples, start: _Start, side: float) -> Array:
    """What the regression adds, with as much of its long waves as the picks themselves bear out.

    Blocks left out cannot test waves wider than they are, but a wide gap takes them in full.
    """
    # Where the first trend is a thickness, a change of level is a change of its factor.
    level = start.relief if start.relief.any() else np.ones(added.shape, np.float32)
    total, size = Smoother(ice.covered, added, level)(_LONG_WAVES * side)
    long_waves = level * np.divide(total, size, out=np.zeros_like(total), where=abs(size) > 1e-3)
    short_waves, unit = added - long_waves, samples.read(level)

    def split(values: Array) -> tuple[Array, float]:
        factor = float(np.sum(values * unit) / max(np.sum(unit**2), 1e-9))
        return values - factor * unit, factor

    wanted, wanted_level = split(start.residuals - samples.read(short_waves))
    offered, offered_level = split(samples.read(long_waves))
    share = float(np.clip(np.sum(wanted * offered) / max(np.sum(offered**2), 1e-9), 0, 1))
    return short_waves + share * long_waves + (wanted_level - share * offered_level) * level


def _start(tracks: Tracks, ice: Ice, samples: Samples, sources: Sources) -> _Start:
    margin, level = None, np.zeros(ice.nodes.shape, np.float32)
    if not ice.covered.all() and np.isfinite(samples.thickness).all():
        margin = Margin.fitted(ice, samples, samples.usual_thickness)
    if sources.background or margin is None:
        return _Start(sources.background, level, samples.z - samples.base, margin)
    residuals = samples.thickness - samples.read(margin.thickness)
    if tracks.quantity == "thickness":
        return _Start(None, margin.thickness, residuals, margin)
    return _Start(sources.surface, -margin.thickness, -residuals, margin)


def _candidate_features(
    ice: Ice, samples: Samples, sources: Sources, start: _Start, side: float
) -> Iterator[tuple[str, list[list[Array]]]]:
    """Each input's name, and its sets of features. Each set must prove itself."""
    shape, margin = ice.nodes.shape, start.margin

    def on_ice(values: Array) -> Array:
        """Centred on the picks, and free of what the rock holds."""
        values = filled_from_nearest(np.where(ice.covered, values, np.nan))
        return values - samples.read(values).mean()

    if not (sources.surface or margin or sources.covariates):
        return
    first = start.relief
    if start.base:
        is_surface = start.base is sources.surface
        first = first + (ice.surface if is_surface else filled_smoothly(start.base.on(ice.nodes)))
    # With the first trend among its features, an input can take that trend's place.
    replaced = [on_ice(first)] if sources.background or (margin and sources.covariates) else []
    if sources.surface or margin:
        features: list[Array] = []
        if sources.surface:
            width = _THICKNESS_WIDTH * side
            expected = np.maximum(samples.smoothed(samples.thickness, shape, width), 0)
            if margin:
                formula = samples.smoothed(samples.read(margin.thickness), shape, width)
                expected *= margin.thickness / np.maximum(formula, _LEAST_THICKNESS)
            features += undulations(ice, samples.usual_thickness, expected)
            if start.base is not sources.surface:
                features.append(on_ice(ice.surface))
        of_margin = margin.variations if margin else []
        if margin and sources.background:
            of_margin = [*replaced, on_ice(margin.thickness), on_ice(ice.surface)]
        names = ["ice surface"] * bool(sources.surface) + ["margin"] * bool(margin)
        yield " and ".join(names).capitalize(), [of_margin, features]
    for covariate in sources.covariates:
        values = covariate.on(ice.nodes)
        if np.isnan(values.take(samples.cells)).all():
            raise BedSimError(f"The covariate {covariate.name} covers no pick. Check its CRS.")
        values = on_ice(filled_smoothly(values))
        smooth = Smoother(np.ones(shape), values)(_DETAIL_WIDTH * side)[0]
        # Without its folder, since outputs are passed on.
        name = covariate.name.replace("\\", "/").rpartition("/")[2]
        yield f"Covariate {name}", [[values, values - smooth, *replaced]]


def _regress(
    candidates: Iterator[tuple[str, list[list[Array]]]],
    samples: Samples,
    trial: BlockTrial | None,
    start: _Start,
    sources: Sources,
    progress: Progress,
) -> tuple[Array | None, tuple[Gain, ...], BlockTrial | None]:
    """What the inputs add to the first trend, if anything, their gains, and the errors left."""
    # The margin's formula is always used, and is credited to the first input.
    granted = bool(start.margin) and not sources.background
    if trial is None:
        untried = [Gain(name, granted and not n) for n, (name, _) in enumerate(candidates)]
        return None, tuple(untried), None
    ridge = Ridge(trial.errors_of(start.residuals), trial.squares.numbers(trial.places))
    kept: list[Array] = []
    gains, before = [], rms(trial.errors)
    if sources.background:
        gains.append(Gain("Background", True, before, rms(ridge.errors)))
        before = rms(ridge.errors)
    for name, sets in candidates:
        count = len(kept)
        for features in filter(None, sets):
            progress.pulse()
            if ridge.add(np.array([trial.errors_of(samples.read(part)) for part in features]).T):
                kept += features
        gains.append(Gain(name, len(kept) > count or granted, before, rms(ridge.errors)))
        before, granted = rms(ridge.errors), False
    added = None
    if kept:
        terms = (np.float32(factor) * part for factor, part in zip(ridge.coefficients(), kept))
        added = np.asarray(sum(terms))
    return added, tuple(gains), replace(trial, errors=ridge.errors)
