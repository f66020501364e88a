"""The hollows of a surface, how far they fill, and the routes that water takes over and out of it.

Water moves between a cell's eight neighbours, down the steepest slope, and leaves a hollow over
its lowest pass. It never enters an empty cell.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..core.arrays import EIGHT_NEIGHBOURS, Array
from .forest import Forest, Links, lowest_passes, spill_levels


def rim_of_filled(filled: Array) -> Array:
    """The filled cells at the edge of the grid, and beside empty ones."""
    return filled & ~ndimage.minimum_filter(filled, 3, mode="constant")


def _directions(shape: tuple[int, ...]) -> Iterator[tuple[tuple, tuple, int, float]]:
    """For four directions: the cells, their neighbours, and the step as a flat index and length."""
    whole, head, tail = slice(None), slice(None, -1), slice(1, None)
    yield (whole, head), (whole, tail), 1, 1.0
    yield (head, whole), (tail, whole), shape[1], 1.0
    yield (head, head), (tail, tail), shape[1] + 1, 2**0.5
    yield (head, tail), (tail, head), shape[1] - 1, 2**0.5


def borders(labels: Array) -> Links:
    """The pairs of neighbouring cells whose labels differ. A negative label borders on none."""
    found, marked, filled = [], np.zeros(labels.shape, bool), labels >= 0
    for here, there, step, _ in _directions(labels.shape):
        marked[:] = False
        marked[here] = (labels[here] != labels[there]) & filled[here] & filled[there]
        found.append(np.flatnonzero(marked) + np.array([[0], [step]]))
    one, other = np.hstack(found)
    return one, other


class Basins:
    """Each cell of the `surface` runs down to a pit, or to one of the cells marked as `outlets`."""

    def __init__(self, surface: Array, outlets: Array) -> None:
        self._surface, self._outlets = surface, np.flatnonzero(outlets)
        self._downhill = _steepest_descent(surface, outlets)
        self._is_end = self._downhill == np.arange(surface.size)
        self._pits = self._is_end.reshape(surface.shape) & ~outlets & np.isfinite(surface)
        # Pits that touch are level, and so one flat. All outlets are basin 0.
        labels, count = ndimage.label(self._pits, EIGHT_NEIGHBOURS)
        labels[~np.isfinite(surface)] = -1
        end = self._downhill
        while not self._is_end[end].all():
            end = end[end]
        self._basin, self._count = labels.take(end).reshape(surface.shape), count + 1
        one, other = borders(self._basin)
        heights = np.maximum(surface.take(one), surface.take(other))
        used = lowest_passes((self._basin.take(one), self._basin.take(other)), heights, count + 1)
        self._passes, self._heights = (one[used], other[used]), heights[used]

    def filled(self) -> Array:
        """The surface with every hollow full to its lowest pass. NaN where no outlet is joined."""
        sides = self._basin.take(self._passes[0]), self._basin.take(self._passes[1])
        levels = spill_levels(sides, self._heights, self._count)
        return np.maximum(self._surface, levels[self._basin])

    def routes(self) -> Forest:
        """From each cell to an outlet. In a lake they lead to the pass, and on a flat straight."""
        sloping = np.flatnonzero(~self._is_end)
        cells = np.arange(self._surface.size).reshape(self._surface.shape)
        links = [
            (sloping, self._downhill[sloping]),
            self._passes,
            borders(np.where(self._pits, cells, -1)),
        ]
        return Forest(links, self._outlets, self._surface.size)


def _steepest_descent(surface: Array, outlets: Array) -> Array:
    steepest = np.where(outlets, np.inf, 0).astype(surface.dtype)
    steps = np.zeros(surface.shape, np.int32)
    for here, there, step, length in _directions(surface.shape):
        fall = (surface[here] - surface[there]) / surface.dtype.type(length)
        for cells, slope, onward in (here, fall, step), (there, -fall, -step):
            steps[cells] += (slope > steepest[cells]) * (onward - steps[cells])
            np.fmax(steepest[cells], slope, out=steepest[cells])
    return np.arange(surface.size, dtype=np.int32) + steps.ravel()
