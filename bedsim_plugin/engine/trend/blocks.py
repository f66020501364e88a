"""Square blocks of a grid's cells, which are the same in a tile as in the whole grid."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import Array, resampled
from ..core.grid import Grid
from ..core.operators import coarsened


class Blocks:
    """`nodes` are the blocks as a grid, and `offset` places them among those of the whole."""

    def __init__(self, grid: Grid, factor: int) -> None:
        self.factor, self._shape = factor, grid.shape
        self.offset = grid.offset[0] // factor, grid.offset[1] // factor
        self._before = top, left = [start % factor for start in grid.offset]
        rows, columns = (max(math.ceil(n / factor), 2) for n in np.add(grid.shape, self._before))
        west, north = grid.west - left * grid.cell_size, grid.north + top * grid.cell_size
        self.nodes = Grid(west, north, factor * grid.cell_size, rows, columns, grid.crs)

    def places(self, rows: Array, columns: Array) -> list[Array]:
        """Those of cells among the blocks. Whole numbers are the middles of blocks."""
        return [
            (n + first + 0.5) / self.factor - 0.5 for n, first in zip((rows, columns), self._before)
        ]

    def means(self, values: Array) -> Array:
        sides = zip(self._before, self.nodes.shape, self._shape)
        pad = [(first, blocks * self.factor - first - cells) for first, blocks, cells in sides]
        return coarsened(np.pad(values, pad, "edge"), self.factor)

    def spread(self, values: Array) -> Array:
        """The blocks' values, smoothly over the cells."""
        rows, columns = self._shape
        if self.factor == 1:
            return values[:rows, :columns]
        return resampled(values, *self.places(np.arange(rows), np.arange(columns)))
