"""What the members of an ensemble say together, cell by cell."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.intervals import QUANTILE_METHOD, quantiles
from ..core.moments import Moments
from ..core.settings import Setting
from ..core.words import counted

DEFAULT_PERCENTS = 5.0, 50.0, 95.0
PERCENTS = Setting(
    "Percents", "The quantiles to find, in percent; 50 is the median.", "5 50 95", most=100
)
LEVEL = Setting(
    "Level",
    "The probability is that of lying below this height. With a level raster, it is added to that.",
    "0",
    unit="m",
    least=-1e6,
    most=1e6,
)


@dataclass(frozen=True, eq=False)
class EnsembleStatistics:
    """Float32 grids, NaN wherever a member is, from `ensemble_statistics`.

    Parameters
    ----------
    mean, std
        The mean and the sample standard deviation, in metres.
    quantiles, percents
        A grid of metres for each of the percents.
    probability
        The share of members below the level.
    """

    mean: Array
    std: Array
    quantiles: Array
    percents: tuple[float, ...]
    probability: Array


def checked_percents(percents: str | float | Sequence[float]) -> tuple[float, ...]:
    """Rising, and without repeats. Text is split at spaces and commas."""
    words = percents.replace(",", " ").split() if isinstance(percents, str) else percents
    try:
        values = np.unique(np.array(words, float)).tolist()
    except (TypeError, ValueError):
        values = []
    if not values:
        raise BedSimError(f'Percents must be numbers, such as 5 50 95, not "{percents}".')
    return tuple(map(PERCENTS.checked, values))


def check_member_count(count: int, source: str = "The ensemble") -> None:
    if count < 2:
        raise BedSimError(
            f"{source} has {counted(count, 'member')}, and statistics need two or more. "
            "Give the whole ensemble, or all its member files."
        )


def ensemble_statistics(
    members: Iterable[Array],
    percents: str | float | Sequence[float] = DEFAULT_PERCENTS,
    level: float | Array = 0.0,
    *,
    quantile_method: str = QUANTILE_METHOD.default,
    bounds: tuple[float | Array, float | Array] | None = None,
) -> EnsembleStatistics:
    """Statistics of an `Ensemble`, or of any arrays of one shape, held in memory all at once.

    The truth lies under each quantile with its stated probability, however few the members are.
    For files of any size there is `write_statistics`.

    Parameters
    ----------
    members
        Two or more, in metres.
    percents
        The quantiles to find, from 0 to 100.
    level
        That of the probability, in metres: a number, or an array of a member's shape.
    quantile_method
        "sample" gives the plain percentiles of the members, as numpy does.
    bounds
        The lowest and the highest that a quantile may be, in metres: numbers or arrays. By default
        those of an `Ensemble`.
    """
    lowest, highest = bounds or _bounds_of(members)
    percents, beds = checked_percents(percents), [np.asarray(bed) for bed in members]
    check_member_count(len(beds))
    shape = beds[0].shape
    if any(bed.shape != shape for bed in beds) or np.shape(level) not in ((), shape):
        raise BedSimError(f"The members and the level must all have one shape, here {shape}.")
    # As float32, so that a member equals a level that it was set to.
    level = np.asarray(level, np.float32)
    stack = np.array(beds, np.float32)
    moments, below = Moments(shape), np.zeros(shape)
    stack[np.isinf(stack)] = np.nan
    for bed in stack:
        moments.add(bed)
        below += bed < level
    empty = np.isnan(moments.mean)
    probability = np.where(empty | np.isnan(level), np.nan, below / len(stack))
    method = QUANTILE_METHOD.checked(quantile_method)
    bands = quantiles(stack, percents, lowest, highest, method).astype(np.float32)
    mean, std = moments.mean.astype(np.float32), moments.deviation.astype(np.float32)
    return EnsembleStatistics(mean, std, bands, percents, probability.astype(np.float32))


def _bounds_of(members: Any) -> tuple[float | Array, float | Array]:
    if not hasattr(members, "_ice"):
        return -np.inf, np.inf
    least, ceiling = members.settings.least_thickness, members._ice.ceiling
    return bed_bounds("thickness" in members.content, ceiling and ceiling.on(members.grid), least)


def bed_bounds(
    is_thickness: bool, surface: Array | None, least_thickness: float
) -> tuple[float | Array, float | Array]:
    """The lowest and the highest that a member could be."""
    if is_thickness:
        return least_thickness, np.inf
    return -np.inf, np.inf if surface is None else np.nan_to_num(
        surface - least_thickness, nan=np.inf
    )
