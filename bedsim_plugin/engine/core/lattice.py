"""Smooth maps, kept on coarse cells and spread over fine ones when needed."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array, resampled
from .grid import Grid
from .windows import Window

# A cubic B-spline reaches two nodes.
_MARGIN = 2
# In cells, what rounding leaves between two corners that are the same.
_ALIGNED = 1e-6


@dataclass(frozen=True, eq=False)
class Lattice:
    """`values` at the cell centres of `nodes`, on the last two axes. Edges continue outwards."""

    nodes: Grid
    values: Array

    def on(self, grid: Grid) -> Array:
        """The float32 values in every cell."""
        rows, columns = self.places(grid.x, grid.y)
        window = Window(round(rows[0]), round(columns[0]), *grid.shape)
        off = abs(rows[0] - window.top) + abs(columns[0] - window.left)
        inside = window.grown(0, self.nodes.shape) == window
        # The nodes' own cells are not smoothed, in a tile as in the whole grid.
        if grid.cell_size == self.nodes.cell_size and off < _ALIGNED and inside:
            return self.values[(..., *window.slices)].astype(np.float32)
        return resampled(self.values, rows, columns)

    def parts_on(self, grid: Grid) -> Array:
        """The real and the imaginary part of complex values, in every cell."""
        return Lattice(self.nodes, np.array([self.values.real, self.values.imag])).on(grid)

    def places(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Rows and columns, counted from the first node."""
        rows, columns = self.nodes.place_of(x, y)
        return rows - 0.5, columns - 0.5

    def around(self, grid: Grid, beyond: float = 0) -> Lattice:
        """The part that the grid needs, and all within `beyond` metres of it."""
        west, east, south, north = grid.extent
        x, y = np.array([west - beyond, east + beyond]), np.array([north + beyond, south - beyond])
        (top, bottom), (left, right) = (
            np.clip(np.floor(ends), 0, size - 1).astype(int).tolist()
            for ends, size in zip(self.places(x, y), self.nodes.shape)
        )
        window = Window(top, left, bottom - top + 1, right - left + 1)
        window = window.grown(_MARGIN, self.nodes.shape)
        return Lattice(window.of(self.nodes), self.values[(..., *window.slices)].copy())


def nodes_over(grid: Grid, pitch: float) -> Grid:
    """Cells `pitch` wide that cover the grid with a margin, or the grid if its own are as wide."""
    if pitch <= grid.cell_size:
        return grid
    rows, columns = (math.ceil(n * grid.cell_size / pitch) + 2 * _MARGIN for n in grid.shape)
    edge = _MARGIN * pitch
    return Grid(grid.west - edge, grid.north + edge, pitch, rows, columns)
