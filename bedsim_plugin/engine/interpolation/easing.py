"""Easing a bed onto the cell means of picks that lie off the centres of their cells.

An oblique line fills a staircase of cells. On a slope their means are off by a step, first to one
side and then to the other, and an exact spline would take the steps for relief and ring far beyond
them. So the spline smooths, and the means are put back afterwards. A few steps down the gradient of
the bending energy then share each step among the cells beside it, so that the line does not show.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array, weight_matrix, zeros
from ..core.grid import Grid

# More or longer steps make the beds too sure beside a line; with fewer, the line shows.
_STEPS, _STEP_LENGTH = 4, 0.62 / 64
# Picks this far from the centre, in cells, ease the cells around them in full.
_FULL_OFFSET = 0.2
_BESIDE = np.array([0.1, 0.42, 0.7, 0.42, 0.1], np.float32)


class Easing:
    """For the flat indices `cells`, whose picks lie `offsets` cells from their centres."""

    def __init__(self, cells: Array, offsets: Array, grid: Grid) -> None:
        # With a margin, so that the sums around each cell need no check of the edges.
        reach = len(_BESIDE) // 2
        weights = zeros((grid.rows + 2 * reach, grid.columns + 2 * reach))
        places = cells + reach * (2 * (cells // grid.columns) + weights.shape[1] + 1)
        own = np.minimum(offsets / _FULL_OFFSET, 1).astype(np.float32)
        for (down, across), share in np.ndenumerate(np.outer(_BESIDE, _BESIDE)):
            step = (down - reach) * weights.shape[1] + across - reach
            weights.reshape(-1)[places + step] += share * own
        weights = weights[reach:-reach, reach:-reach]
        band = np.flatnonzero(np.pad(weights[1:-1, 1:-1] > 0.05, 1))
        stencil = band[:, None] + [0, -1, 1, -grid.columns, grid.columns]
        touched = np.zeros(weights.size, bool)
        touched[stencil] = touched[cells] = True
        self._cells, slot = np.flatnonzero(touched), np.empty(weights.size, np.int32)
        slot[self._cells] = np.arange(len(self._cells))
        self._measured = slot[cells]
        own = np.minimum(weights[np.divmod(band, grid.columns)], 1)
        shares = np.sqrt(_STEP_LENGTH * own)[:, None]
        curvature = shares * np.array([-4, 1, 1, 1, 1], np.float32)
        self._curvature = weight_matrix(slot[stencil], curvature, len(self._cells))

    def ease(self, bed: Array, means: Array) -> None:
        """Change the cells around the `means`, in place."""
        values = bed.take(self._cells)
        for _ in range(_STEPS):
            values[self._measured] = means
            values -= self._curvature.T @ (self._curvature @ values)
        bed.put(self._cells, values)
