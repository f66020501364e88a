"""The spline in tension on many small sets of points at once, as ordinary kriging.

Places are complex numbers, east + i north. The last axis runs over the points of a set.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special

from .arrays import Array
from .progress import Progress
from .threads import map_in_order

_NEAREST = 1e-5
_SETS_AT_ONCE = 64
_ROOT_STEP, _TABLE_SIZE = 2e-4, 40_000


def plate_response(distance: Array) -> Array:
    """The generalized covariance of a plate, in units of the length where slope takes over."""
    distance = np.maximum(distance, _NEAREST)
    return -special.k0(distance) - np.log(distance)


def _fall(distance: Array) -> Array:
    distance = np.maximum(distance, _NEAREST)
    return (1 - distance * special.k1(distance)) / (2 * distance)


def response_fall(distance: Array) -> Array:
    """Half the rate at which the `plate_response` falls with the distance."""
    return _looked_up(distance, _fall)


def _looked_up(distance: Array, function: Callable[[Array], Array] = plate_response) -> Array:
    """The function within 1e-8, in a fifth of the time."""
    place = np.sqrt(distance)
    place *= 1 / _ROOT_STEP
    node = place.astype(np.intp)
    place -= node
    values, rises = _table(function)
    place *= rises.take(node, mode="clip")
    place += values.take(node, mode="clip")
    if (beyond := node >= len(rises)).any():
        place[beyond] = function(distance[beyond])
    return place


@cache
def _table(function: Callable[[Array], Array]) -> tuple[Array, Array]:
    values = function((_ROOT_STEP * np.arange(_TABLE_SIZE + 1)) ** 2)
    return values[:-1], np.diff(values)


def pair_offsets(places: Array) -> Array:
    """The offset within each pair of points, once."""
    one, other, _ = _pairs(places.shape[-1])
    return places[..., one] - places[..., other]


def pair_matrix(values: Array, diagonal: float) -> Array:
    """The symmetric matrix of values given for `pair_offsets`, with a border of zeros."""
    count = round((1 + (1 + 8 * values.shape[-1]) ** 0.5) / 2)
    ends = np.broadcast_to([diagonal, 0], (*values.shape[:-1], 2))
    return np.concatenate([values, ends], axis=-1).take(_pairs(count)[2], axis=-1)


class LocalKriging:
    """The one local system, for sets of `places` (set, point) in units of the plate's length.

    Each point has an error as large as the `nugget` share of the variogram at the lag `step`.
    """

    def __init__(self, places: Array, nugget: float, step: float) -> None:
        self._places, self.offsets = places, pair_offsets(places)
        at_zero, at_step = plate_response(np.array([0, step]))
        diagonal = at_zero + nugget * (at_zero - at_step)
        self._matrix = pair_matrix(_looked_up(lengths(self.offsets)), diagonal)
        # The border makes the weights sum to one.
        self._matrix[..., -1, :-1] = self._matrix[..., :-1, -1] = 1

    def solve(self, wanted: Array) -> Array:
        return np.linalg.solve(self._matrix, wanted)

    def weights(self, targets: Array) -> Array:
        """(set, point, target): how much of each point's value a target takes."""
        wanted = np.ones((*self._matrix.shape[:2], targets.shape[1]))
        wanted[:, :-1] = _looked_up(lengths(self._places[:, :, None] - targets[:, None]))
        return self.solve(wanted)[:, :-1]


def lengths(offsets: Array) -> Array:
    """Like `abs`, which guards against overflow and takes several times as long."""
    return np.sqrt(offsets.real**2 + offsets.imag**2)


def in_batches(
    work: Callable[[slice], Array], count: int, threads: int, progress: Progress
) -> Array:
    """The joined results of `work` on runs of sets that fit in the cache."""
    parts = []
    batches = (np.s_[first : first + _SETS_AT_ONCE] for first in range(0, count, _SETS_AT_ONCE))
    for part in map_in_order(work, batches, threads):
        progress.pulse()
        parts.append(part)
    return np.concatenate(parts)


@cache
def _pairs(count: int) -> tuple[Array, Array, Array]:
    one, other = np.triu_indices(count, 1)
    slots = np.full((count + 1, count + 1), len(one) + 1)
    slots[one, other] = slots[other, one] = np.arange(len(one))
    slots[np.arange(count), np.arange(count)] = len(one)
    return one, other, slots
