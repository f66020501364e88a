"""The one way from members to quantiles and intervals.

The truth is one more draw beside n members, so it lies under the k-th lowest of them with the
probability k / (n + 1). Plain sample percentiles ignore that: with ten members, their "90 %" holds
74 %. Between the members, and beyond the outermost, quantiles follow Student's t.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from .arrays import Array
from .settings import Setting

QUANTILE_METHOD = Setting(
    "Quantile method",
    "predictive quantiles hold their stated share of the truth at any ensemble size. sample gives "
    "the plain percentiles of the members, which are too close together unless there are many.",
    "predictive",
    choices=("predictive", "sample"),
)


def quantiles(
    members: Array,
    percents: Sequence[float],
    lowest: Array | float = -np.inf,
    highest: Array | float = np.inf,
    method: str = "predictive",
) -> Array:
    """(percent, ...) from (member, ...). It is NaN where any member is.

    No quantile is carried past the members beyond `lowest` or `highest`. 0 and 100 % are the
    outermost members.
    """
    ordered, count = np.sort(members, axis=0), len(members)
    found = np.empty((len(percents), *ordered.shape[1:]))
    scale = None
    for row, percent in enumerate(percents):
        place, beyond = percent / 100 * (count - 1), 0.0
        if method == "predictive" and 0 < percent < 100 and count > 1:
            scores, score = _scores(count), special.stdtrit(count - 1, percent / 100)
            place = float(np.interp(score, scores, np.arange(count)))
            beyond = score - np.clip(score, scores[0], scores[-1])
        lower = ordered[math.floor(place)].astype(np.float64)
        found[row] = lower + place % 1 * (ordered[math.ceil(place)] - lower)
        if beyond:
            if scale is None:
                scale = _scale(_deviation(ordered), count)
            least, most = np.fmin(lowest, ordered[0]), np.fmax(highest, ordered[-1])
            found[row] = np.clip(found[row] + beyond * scale, least, most)
    return np.where(np.isnan(ordered[-1]), np.nan, found)


def passes_members(count: int, percent: float) -> bool:
    """Whether that predictive quantile lies above the highest of so many members."""
    return 100 * count / (count + 1) < percent < 100


def share_below(count: int, below: Array, under: Array, over: Array, deviation: Array) -> Array:
    """The share, from 0 to 1, whose predictive quantile is the truth: the inverse of `quantiles`.

    So many of the `count` members are `below` it. The nearest lie `under` and `over` metres from
    it, or infinitely far where there is none.
    """
    scores = _scores(count)
    lower, upper = scores[np.maximum(below - 1, 0)], scores[np.minimum(below, count - 1)]
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = _scale(deviation, count)
        score = lower + (upper - lower) * under / (under + over)
        score = np.where(below == 0, upper - over / scale, score)
        score = np.where(below == count, lower + under / scale, score)
    # Members that all equal the truth hold it in every interval.
    return special.stdtr(count - 1, np.where((over == 0) & (deviation == 0), 0, score))


def _scores(count: int) -> Array:
    return special.stdtrit(count - 1, np.arange(1, count + 1) / (count + 1))


def _deviation(members: Array) -> Array:
    """A member at a time, since numpy would copy them all in double precision."""
    mean = members.mean(axis=0, dtype=np.float64)
    return np.sqrt(sum((member - mean) ** 2 for member in members) / (len(members) - 1))


def _scale(deviation: Array, count: int) -> Array:
    return deviation * math.sqrt(1 + 1 / count)
