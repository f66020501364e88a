"""An approximate inverse of the plate's response between the fixed cells.

The cells are ordered from coarse to fine, and each is predicted from its nearest predecessors
(Vecchia's approximation). The scaled prediction errors are nearly independent, so their matrix
B gives an inverse B'B. B acts on differences, which leaves the mean free.

Cells of one level are predicted in groups that share their predecessors. One solve then serves many
cells, and can afford to reach the next line of a survey as well as their own.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Array
from ..core.progress import Progress
from ..core.threads import map_in_order
from .green import GreenTable

# More predecessors would save steps of the solver, but a group's system costs the cube of its size.
_GROUP, _PREDECESSORS = 16, 48
# Around each cell of a group. About two in three of them come before it.
_CANDIDATES = 32
# So many groups at once hide the cost of a call, and stay in the cache.
_BATCH = 48
# In radii of a set. Farther from the edge, its mirror image adds little but a constant.
_MIRROR_REACH = 1


class Preconditioner:
    """For the cells at `rows` and `columns`, which give way by their `nugget`."""

    def __init__(
        self,
        rows: Array,
        columns: Array,
        green: GreenTable,
        nugget: Array,
        threads: int,
        progress: Progress,
    ) -> None:
        order, stops = _coarse_to_fine(rows, columns)
        points = np.column_stack([rows, columns])[order].astype(np.int32)

        def predict(batch: tuple[cKDTree, Array]) -> tuple[Array, Array]:
            progress.pulse()
            sets, used = _with_predecessors(*batch)
            return order[sets], _error_weights(points[sets], used, green, nugget[order[sets]])

        size = _PREDECESSORS + _GROUP
        found = [(np.zeros((0, size), np.intp), np.zeros((0, _GROUP, size - 1), np.float32))]
        found += map_in_order(predict, _batches(points, stops), threads)
        self._sets, self._weights = map(np.concatenate, zip(*found))

    def __call__(self, misfit: Array) -> Array:
        """The loads that would nearly remove a misfit. They sum to zero."""
        values = misfit.take(self._sets)
        rises = (values[:, 1:] - values[:, :1]).astype(np.float32)
        errors = np.einsum("gts,gs->gt", self._weights, rises)
        values[:, 1:] = np.einsum("gts,gt->gs", self._weights, errors)
        values[:, 0] = -values[:, 1:].sum(axis=1)
        return np.bincount(self._sets.ravel(), values.ravel(), len(misfit))


def _coarse_to_fine(rows: Array, columns: Array) -> tuple[Array, Array]:
    """An order of the cells in levels that are each spread evenly, and where those levels stop."""
    level = np.zeros(len(rows), np.int64)
    alive = np.arange(len(rows))
    size = 2
    while len(alive) > 1:
        row, column = rows[alive], columns[alive]
        block = (row // size) * (int(columns.max()) + 1) + column // size
        off_corner = (row % size) ** 2 + (column % size) ** 2
        ranked = np.lexsort((off_corner, block))
        alive = alive[ranked[np.diff(block[ranked], prepend=-1) != 0]]
        level[alive] += 1
        size *= 2
    stops = np.cumsum(np.unique(-level, return_counts=True)[1])
    order = np.argsort(-level, kind="stable")
    order = order[_grouped(np.array([rows, columns])[:, order], np.append(0, stops))]
    for own in np.split(order, stops):
        # Shuffled groups have predecessors on all sides. The last, which may be short, stays last.
        whole = own[: len(own) // _GROUP * _GROUP].reshape(-1, _GROUP)
        whole[:] = np.random.default_rng(0).permutation(whole)
    return order, stops


def _grouped(places: Array, ends: Array) -> Array:
    """An order within the runs between `ends`, which are cut across until they are groups."""
    order = np.arange(places.shape[1])
    while (sizes := np.diff(ends)).max(initial=0) > _GROUP:
        own, run = places[:, order], np.repeat(np.arange(len(sizes)), sizes)
        low, high = (extreme.reduceat(own, ends[:-1], 1) for extreme in (np.minimum, np.maximum))
        down, across = high - low
        along = np.where((down > across)[run], own[0], own[1])
        order = order[np.argsort(run * (along.max() + 1) + along, kind="stable")]
        ends = np.union1d(ends, ends[:-1] + -(-sizes // _GROUP) // 2 * _GROUP)
    return order


def _batches(points: Array, stops: Array) -> Iterator[tuple[cKDTree, Array]]:
    """(group, target), with a tree of their level and those before. The first cell is no target."""
    for start, stop in zip(stops, stops[1:]):
        tree = cKDTree(points[:stop], balanced_tree=False)
        targets = np.arange(start, stop, _GROUP)[:, None] + np.arange(_GROUP)
        for first in range(0, len(targets), _BATCH):
            yield tree, targets[first : first + _BATCH]


def _with_predecessors(tree: cKDTree, targets: Array) -> tuple[Array, Array]:
    """Each group's nearest predecessors and then its targets, and which slots are filled."""
    is_target, targets = targets < tree.n, np.minimum(targets, tree.n - 1)
    near = tree.query(tree.data[targets], k=min(_CANDIDATES, tree.n))[1]
    earlier = near < targets[:, :1, None]
    # The targets take turns to name their nearest, and a cell counts where it is first named.
    turns, never = np.cumsum(earlier, axis=2), _CANDIDATES + 1
    keys = np.where(earlier, near * 2 * never + turns, never).reshape(len(near), -1)
    keys = np.pad(keys, [(0, 0), (0, _PREDECESSORS)], constant_values=never)
    # The first cell of all is a last resort.
    keys[~earlier.any(axis=(1, 2)), -1] = 0
    cells, turns = np.divmod(np.sort(keys), 2 * never)
    turns[:, 1:][cells[:, 1:] == cells[:, :-1]] = never
    chosen = np.argsort(turns.astype(np.uint8), kind="stable")[:, :_PREDECESSORS]
    cells, turns = (np.take_along_axis(part, chosen, axis=1) for part in (cells, turns))
    used = np.hstack([turns < never, is_target])
    return np.where(used, np.hstack([cells, targets]), cells[:, :1]), used


def _error_weights(sets: Array, used: Array, green: GreenTable, nugget: Array) -> Array:
    """Weights on the rises from a set's first cell, for independent errors of unit variance."""
    rows, columns = sets[..., 0], sets[..., 1]
    radius = np.ptp(sets, axis=1).max(axis=1) / 2
    to_edge = np.minimum(sets, np.array(green.shape) - sets).min(axis=(1, 2))
    near_edge = to_edge < _MIRROR_REACH * radius
    response = green.between(rows, columns, mirrored=False)
    if near_edge.any():
        response[near_edge] = green.between(rows[near_edge], columns[near_edge], mirrored=True)
    slots = np.arange(used.shape[1])
    response[:, slots, slots] += nugget * used

    rises = response[:, 1:, 1:] - response[:, 1:, :1]
    rises -= response[:, :1, 1:] - response[:, :1, :1]
    used, slots = used[:, 1:], slots[:-1]
    group, slot = np.nonzero(~used)
    rises[group, slot] = rises[group, :, slot] = 0
    rises[group, slot, slot] = 1
    precision = np.linalg.solve(rises, np.eye(len(slots))[None, :, -_GROUP:])
    weights = np.linalg.solve(
        np.linalg.cholesky(precision[:, -_GROUP:]), precision.transpose(0, 2, 1)
    )
    return (weights * used[:, None]).astype(np.float32)
