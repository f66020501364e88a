"""Adding inputs to the trend, each as far as the picks have tested it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..core.arrays import Array, smooth_step
from ..core.notices import Notice
from ..core.progress import Progress
from ..holdout.gains import Gain, rms
from .block_trial import BlockTrial
from .features import Candidate, FirstTrend
from .ice import Ice, Samples
from .ridge import RidgeRegression

# A feature is held to the range that it has at the picks. Where one lies so many of those ranges
# beyond it, its input is not trusted at all.
_SUSPECT, _WILD = 0.5, 1.5
_FADE_CELLS = 2


class Regression(NamedTuple):
    """What the inputs add to the first trend, if anything, and the errors that they leave.

    Where an input has a gap or is untested, the `variance` that it removes elsewhere comes back.
    """

    added: Array | None
    variance: Array
    gains: tuple[Gain, ...]
    trial: BlockTrial | None


def regress(
    candidates: Iterable[Candidate],
    samples: Samples,
    trial: BlockTrial | None,
    first: FirstTrend,
    ice: Ice,
    progress: Progress,
) -> Regression:
    # The glacier's own thickness is always used, and is credited to the first input.
    granted = bool(first.relief.any())
    variance = np.zeros(ice.nodes.shape, np.float32)
    if trial is None:
        untried = [Gain(one.name, bool(granted and not n)) for n, one in enumerate(candidates)]
        return Regression(None, variance, tuple(untried), None)
    ridge = RidgeRegression(trial.errors_of(first.residuals), trial.squares.numbers(trial.places))
    kept: list[Array] = []
    gains, before = [], rms(trial.errors)
    if first.base and not granted:
        gains.append(Gain("Background", True, before, rms(ridge.errors)))
        before = rms(ridge.errors)
    for name, sets, known in candidates:
        own, unexplained = [], rms(ridge.errors)
        for features in filter(None, sets):
            progress.pulse()
            if ridge.add(np.array([trial.errors_of(samples.read(part)) for part in features]).T):
                own += features
        if own:
            own, trust = _as_tested(name, own, samples, ice, progress)
            variance += (unexplained**2 - rms(ridge.errors) ** 2) * (1 - trust * known)
            kept += own
        gains.append(Gain(name, bool(own or granted), before, rms(ridge.errors)))
        before, granted = rms(ridge.errors), False
    added = None
    if kept:
        terms = (np.float32(factor) * part for factor, part in zip(ridge.coefficients(), kept))
        added = np.asarray(sum(terms))
    return Regression(
        added, variance * ice.covered, tuple(gains), replace(trial, errors=ridge.errors)
    )


def _as_tested(
    name: str, features: Sequence[Array], samples: Samples, ice: Ice, progress: Progress
) -> tuple[list[Array], Array]:
    """The features within their range at the picks, and the trust in them, from 0 to 1."""
    held, excess = [], np.zeros(ice.nodes.shape, np.float32)
    for feature in features:
        tested = feature.take(samples.cells)
        held.append(np.clip(feature, tested.min(), tested.max()))
        np.maximum(excess, np.abs(feature - held[-1]) / max(np.ptp(tested), 1e-9), out=excess)
    excess = ndimage.maximum_filter(excess * ice.covered, 2 * _FADE_CELLS + 1)
    trust = ndimage.uniform_filter(
        smooth_step((_WILD - excess) / (_WILD - _SUSPECT)), 2 * _FADE_CELLS + 1
    )
    if (wild := (excess > 2 * _WILD) & ice.mapped).any():
        x, y = ice.nodes.centres(
            np.array([np.argmax(ndimage.uniform_filter(excess * wild, 2 * _FADE_CELLS + 1))])
        )[0]
        text = (
            f"{name}: in {wild.sum():,} cells it is unlike anything at the picks, most of all near "
            f"{x:.0f} {y:.0f}, and gives no trend there. Check it for clouds, voids or seams."
        )
        progress.warn(Notice(text, place=(x, y)))
    return [feature * trust for feature in held], trust
