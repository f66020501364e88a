"""Scores of an ensemble against known values, gathered one member at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..core.arrays import Array
from ..core.intervals import share_below
from ..core.moments import Moments

NOMINAL_COVERAGE = 0.9
_VALUES_HELD = 2**24


@dataclass(frozen=True)
class Scores:
    """How well an ensemble predicts known values.

    Parameters
    ----------
    count
        Number of points scored. With none, the rest is NaN.
    bias
        The mean of the ensemble mean less the truth, in metres.
    rmse
        The rms of that error, less the sampling noise of the ensemble mean, in metres.
    spread
        The rms standard deviation of the members, in metres.
    crps
        The mean fair continuous ranked probability score, in metres. Lower is better.
    coverage
        The share of the true values inside the 90 % interval, from 0 to 1.
    """

    count: int
    bias: float = math.nan
    rmse: float = math.nan
    spread: float = math.nan
    crps: float = math.nan
    coverage: float = math.nan


@dataclass(frozen=True, eq=False)
class PointScores:
    """Per point: the mean of so many `members` less the truth, their deviation, and the CRPS.

    `rank` is the share of the predictive distribution that lies under the truth.
    """

    members: int
    error: Array
    spread: Array
    crps: Array
    rank: Array

    @classmethod
    def joined(cls, parts: Sequence[PointScores]) -> PointScores:
        columns = ([getattr(part, item.name) for part in parts] for item in fields(cls)[1:])
        return cls(parts[0].members, *map(np.concatenate, columns))

    def covered(self, nominal: float = NOMINAL_COVERAGE) -> Array:
        """Which points lie in the interval of this share, as `intervals.quantiles` gives it."""
        return np.abs(self.rank - 0.5) <= nominal / 2

    def summary(self, chosen: Array | bool = True) -> Scores:
        """The scores of the chosen points, less those at which the members are empty."""
        chosen = np.isfinite(self.error) & chosen
        if not chosen.any():
            return Scores(0)
        error, variance = self.error[chosen], float(np.mean(self.spread[chosen] ** 2))
        return Scores(
            len(error),
            float(error.mean()),
            math.sqrt(max(np.mean(error**2) - variance / self.members, 0)),
            math.sqrt(variance),
            float(self.crps[chosen].mean()),
            float(self.covered()[chosen].mean()),
        )


class ScoreSheet:
    """Takes each member's values at the points where the `truth` is known.

    The CRPS is E|X - truth| - E|X - X'| / 2. Its pairs come from batches of members, which
    leaves it unbiased. There is one batch unless that would hold more than `most_values`.
    """

    def __init__(self, truth: Array, most_values: int = _VALUES_HELD) -> None:
        self._truth = truth
        self._batch_size = max(most_values // max(len(truth), 1), 2)
        self._batch: list[Array] = []
        self._moments = Moments(truth.shape)
        self._misses, self._gaps = np.zeros((2, len(truth)))
        self._members = self._pairs = 0
        self._below = np.zeros(len(truth), np.int64)
        self._under, self._over = np.full((2, len(truth)), np.inf)

    def add(self, values: Array) -> None:
        error = values - self._truth
        self._members += 1
        self._moments.add(error)
        self._misses += np.abs(error)
        self._below += error < 0
        np.minimum(self._under, -error, out=self._under, where=error < 0)
        np.minimum(self._over, error, out=self._over, where=error >= 0)
        self._batch.append(error.astype(np.float32))
        if len(self._batch) == self._batch_size:
            self._pair_batch()

    def result(self) -> PointScores:
        self._pair_batch()
        crps = self._misses / self._members - self._gaps / self._pairs / 2
        deviation = self._moments.deviation
        rank = share_below(self._members, self._below, self._under, self._over, deviation)
        return PointScores(self._members, self._moments.mean, deviation, crps, rank)

    def _pair_batch(self) -> None:
        size = len(self._batch)
        for rank, values in enumerate(np.sort(self._batch, axis=0)):
            self._gaps += np.float64(2 * rank + 1 - size) * values
        self._pairs += size * (size - 1) // 2
        self._batch = []
