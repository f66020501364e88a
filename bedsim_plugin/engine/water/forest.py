"""Paths that lead every node to an outlet, and sums and extremes along them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..core.arrays import Array

Links = tuple[Array, Array]


def lowest_passes(sides: Links, heights: Array, basins: int) -> Array:
    """The indices of the passes, each between two basins, over which those fill and spill.

    They are the tree that joins all basins at the least height (Cordonnier et al. 2019).
    """
    if not len(heights):
        return np.zeros(0, np.int64)
    pair = np.minimum(*sides).astype(np.int64) * basins + np.maximum(*sides)
    order = np.argsort(pair)
    pair, heights = pair[order], heights[order]
    is_first = np.diff(pair, prepend=-1) != 0
    pairs, least = pair[is_first], np.minimum.reduceat(heights, np.flatnonzero(is_first))
    group = np.cumsum(is_first) - 1
    lowest = np.flatnonzero(heights == least[group])
    # Among equal passes the first is taken, whatever the sort did with them.
    chosen = np.minimum.reduceat(order[lowest], np.flatnonzero(np.diff(group[lowest], prepend=-1)))
    # To scipy, a weight of 0 is no link.
    weights = least.astype(float) - float(least.min()) + 1
    graph = sparse.csr_matrix((weights, np.divmod(pairs, basins)), (basins, basins))
    one, other = csgraph.minimum_spanning_tree(graph, overwrite=True).nonzero()
    used = np.minimum(one, other).astype(np.int64) * basins + np.maximum(one, other)
    return chosen[np.searchsorted(pairs, used)]


class Forest:
    """The shortest way over the `links` from each of so many `nodes` to any of the `outlets`.

    `receiver` is the next node on the way. Outlets, and nodes that have no way, are their own.
    """

    def __init__(self, links: Sequence[Links], outlets: Array, nodes: int) -> None:
        to_outlets = np.full(len(outlets), nodes), outlets
        sides = tuple(np.concatenate(side).astype(np.int32) for side in zip(*links, to_outlets))
        graph = sparse.csr_matrix((np.ones(len(sides[0])), sides), (nodes + 1, nodes + 1))
        order, before = csgraph.breadth_first_order(graph, nodes, directed=False)
        self._order, before = order[1:], before[:-1]
        self.reached = before >= 0
        self.receiver = np.where(self.reached & (before < nodes), before, np.arange(nodes))
        place = np.full(nodes + 1, -1, np.int32)
        place[self._order] = np.arange(len(self._order))
        # In this order the receivers' places never fall, so each step from the outlets is a slice.
        self._below = place[before[self._order]]
        ends, donors = [len(outlets)], np.bincount(self._below + 1, minlength=len(order)).cumsum()
        while ends[-1] < len(self._order):
            ends.append(donors[ends[-1]])
        self._steps = list(zip(ends, ends[1:]))
        self._firsts = np.flatnonzero(np.diff(self._below, prepend=-1))
        self._cuts = np.searchsorted(self._firsts, ends).tolist()

    def downstream(self, values: Array, combine: Any = np.add) -> Array:
        """Each node's value combined with those of all nodes that drain through it."""
        ordered, receivers = values.take(self._order), self._below[self._firsts]
        for step in range(len(self._steps) - 1, -1, -1):
            own, end = slice(*self._cuts[step : step + 2]), self._steps[step][1]
            arriving = combine.reduceat(ordered[:end], self._firsts[own])
            ordered[receivers[own]] = combine(ordered[receivers[own]], arriving)
        return self._restored(values, ordered)

    def upstream(self, values: Array, combine: Any = np.maximum) -> Array:
        """Each node's value combined with those of all nodes on its way to the outlet."""
        ordered = values.take(self._order)
        for start, end in self._steps:
            combine(ordered[start:end], ordered[self._below[start:end]], out=ordered[start:end])
        return self._restored(values, ordered)

    def _restored(self, values: Array, ordered: Array) -> Array:
        result = values.copy()
        result.put(self._order, ordered)
        return result


def spill_levels(sides: Links, heights: Array, basins: int) -> Array:
    """The level to which each basin fills, over its `lowest_passes`, to spill into basin 0.

    It is NaN for one that is not joined to that.
    """
    spills, levels = (
        Forest([sides], np.zeros(1, int), basins),
        np.full(basins, -np.inf, heights.dtype),
    )
    levels[np.where(spills.receiver[sides[0]] == sides[1], *sides)] = heights
    return np.where(spills.reached, spills.upstream(levels), np.nan)
