"""Picks left out, each predicted by a spline through the kept picks around it.

Places are complex numbers of metres, east + i north.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..core import kriging
from ..core.arrays import Array
from ..core.progress import Progress

# A few picks of the nearest line give its slope, and thinned ones reach the lines all around.
_CLOSE, _FAR = 6, 30
# Steps of this size stay out of step with any regular survey.
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Holdout:
    """Row i of `near` lists the `places` that predict place `targets[i]`.

    Each row of `left_out` marks the places of one fold, and `fold` gives each target's row.
    """

    places: Array
    left_out: Array
    fold: Array
    targets: Array
    near: Array

    def only(self, chosen: Array) -> Holdout:
        return replace(
            self, fold=self.fold[chosen], targets=self.targets[chosen], near=self.near[chosen]
        )

    def offsets(self, batch: slice = np.s_[:]) -> Array:
        """From each target to the places that predict it."""
        return self.places[self.near[batch]] - self.places[self.targets[batch], None]

    @property
    def distances(self) -> Array:
        """From each target to the nearest kept place."""
        return np.abs(self.offsets()).min(axis=1)

    def weights(
        self, plate_length: float, nugget: float, step: float, threads: int, progress: Progress
    ) -> Array:
        """(target, near): those of a spline in which slope takes over at `plate_length`.

        The picks' error is the `nugget` share of the variogram at a lag of `step` metres.
        """

        def work(batch: slice) -> Array:
            places = self.offsets(batch) / plate_length
            system = kriging.LocalKriging(places, nugget, step / plate_length)
            return system.weights(np.zeros((1, 1), complex))[..., 0]

        return kriging.in_batches(work, len(self.targets), threads, progress)

    def errors(self, weights: Array, values: Array) -> Array:
        """Each target's prediction less its value."""
        return np.sum(weights * (values[self.near] - values[self.targets, None]), axis=1)


def hold_out(
    places: Array, folds: Sequence[Array], wanted: Array, most: int, close: Array, far: Array
) -> Holdout | None:
    """About `most` of the `wanted` places as targets. None if no fold can be spared.

    Each is predicted from the nearest of the `close` places and of the `far` ones, which are
    thinned. All three are indices of `places`.
    """
    usable = [
        number
        for number, out in enumerate(folds)
        if out[wanted].any() and np.sum(~out[close]) + np.sum(~out[far]) >= _CLOSE
    ]
    if not usable:
        return None
    share = most / sum(np.count_nonzero(folds[number][wanted]) for number in usable)
    numbers, targets, near = [], [], []
    for number in usable:
        out = folds[number]
        own = wanted[out[wanted]]
        own = own[(np.arange(len(own)) + number) * _GOLDEN_RATIO % 1 < share]
        neighbours = []
        for pool, count in (far, _FAR), (close, _CLOSE):
            count = min(count, *(np.count_nonzero(~folds[other][pool]) for other in usable))
            if count:
                neighbours.append(_nearest(places, own, pool[~out[pool]], count))
        if not neighbours:
            return None
        numbers.append(np.full(len(own), number))
        targets.append(own)
        near.append(np.hstack(neighbours))
    return Holdout(
        places, np.array(folds), np.concatenate(numbers), np.concatenate(targets), np.vstack(near)
    )


def _nearest(places: Array, targets: Array, pool: Array, count: int) -> Array:
    points = np.column_stack([places.real, places.imag])
    tree = cKDTree(points[pool], leafsize=64, balanced_tree=False, compact_nodes=False)
    return pool[tree.query(points[targets], range(1, count + 1))[1]]
