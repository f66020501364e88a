"""Picks just outside the grid, which hold the spline's margin as they would in a larger grid.

A field is known on the grid alone, so beyond the edge its mirror image stands in for it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.grid import Grid
from ..core.rasters import Sampled
from ..statistics.model import overview_grid
from ..survey.cells import cell_means
from ..survey.tracks import Tracks

# The nearest lines screen those behind them.
_REACH_IN_SPACINGS = 1.5
# The plate grows by the reach. This bounds the cost where the cells are tiny beside the spacing.
_MOST_CELLS = 256
# Points this many times closer together than they are to the grid act on it as a whole line does.
_CLOSER_THAN_GRID = 24


@dataclass(frozen=True, eq=False)
class OutsidePicks:
    """Cell means at the rows and columns `cells`, which count from the corner of the grid.

    `offsets` are the squared distances of their picks from the centres, and `z` is less any trend.
    """

    cells: Array
    z: Array
    offsets: Array

    def mirrored(self, field: Array) -> Array:
        folded = (place % (2 * size) for place, size in zip(self.cells, field.shape))
        return field[
            tuple(np.minimum(at, 2 * size - 1 - at) for at, size in zip(folded, field.shape))
        ]

    def beside(self, grid: Grid, shape: tuple[int, int]) -> OutsidePicks:
        """Those off a window's own stretch of the edge of a grid of this `shape`."""
        corner = np.array(grid.offset)[:, None]
        on_edge = np.clip(self.cells, 0, np.array(shape)[:, None] - 1) - corner
        own = ((on_edge >= 0) & (on_edge < np.array(grid.shape)[:, None])).all(axis=0)
        return OutsidePicks(self.cells[:, own] - corner, self.z[own], self.offsets[own])


def outside_picks(tracks: Tracks, trend: Sampled | None, grid: Grid) -> OutsidePicks:
    """Those that the `trend` does not reach are passed over."""
    spacing = max(tracks.spacing_at(overview_grid(grid)).max(), tracks.line_spacing)
    reach = min(math.ceil(_REACH_IN_SPACINGS * spacing / grid.cell_size), _MOST_CELLS)
    edge, (rows, columns) = reach * grid.cell_size, np.add(grid.shape, 2 * reach).tolist()
    grown = Grid(grid.west - edge, grid.north + edge, grid.cell_size, rows, columns)
    outside = np.flatnonzero(grid.cell_of(tracks.x, tracks.y) < 0)
    data = cell_means(tracks.taken(outside), grown)
    cells, levels = np.array(np.divmod(data.cells, columns)), np.zeros(len(data.cells))
    if trend and len(levels):
        x, y = (
            grown.west + (data.places[1] + 0.5) * grid.cell_size,
            grown.north - (data.places[0] + 0.5) * grid.cell_size,
        )
        levels = trend.at(x, y)
    offsets, cells = np.sum((data.places - cells) ** 2, axis=0), cells - reach
    used = np.flatnonzero(np.isfinite(levels))
    used = used[_thinned(cells[:, used], grid.shape)]
    return OutsidePicks(cells[:, used], (data.z - levels)[used], offsets[used])


def _thinned(cells: Array, shape: tuple[int, int]) -> Array:
    """The positions of those outside a grid of `shape`, the fewer the farther out."""
    away = np.hypot(*(cells - np.clip(cells, 0, np.array(shape)[:, None] - 1)))
    side = 2 ** np.log2(np.maximum(away / _CLOSER_THAN_GRID, 1)).astype(np.int64)
    first = np.unique(np.vstack([side, cells // side]), axis=1, return_index=True)[1]
    return np.sort(first[away[first] > 0])
