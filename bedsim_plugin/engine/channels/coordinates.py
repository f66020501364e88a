"""Along and across coordinates for the cells of a corridor (Goff and Nordfjord 2004).

Each cell is given its coordinates, instead of each coordinate a cell, so the way back to the
map leaves no holes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from shapely.geometry import LineString

from ..core.arrays import Array
from ..core.grid import Grid
from ..core.operators import laplacian
from .corridor import Corridor

# Cells just outside the edges tell where a track crosses them.
_FRINGE_CELLS = 2
# A line of cells this close to the centre line is unbroken, however narrow the channel.
AXIS_CELLS = 0.71


@dataclass(frozen=True, eq=False)
class ChannelCells:
    """Sorted flat indices of the cells in and just outside a corridor.

    `along` is in metres. `across` is 0 on the centre line and 1 and -1 on the left and right
    edges, and `half_width` is the local length of that unit.
    """

    cells: Array
    along: Array
    across: Array
    half_width: Array
    inside: Array
    on_axis: Array


def cells_near(corridor: Corridor, grid: Grid) -> Array:
    covered = corridor.outline.union(LineString(corridor.center.points))
    return grid.cells_in(covered.buffer(_FRINGE_CELLS * grid.cell_size, 4))


def channel_cells(corridor: Corridor, grid: Grid) -> ChannelCells:
    cells = cells_near(corridor, grid)
    points = grid.centres(cells)
    along, offset = corridor.center.project(points)
    distance = np.abs(offset)
    to_edge = np.empty(len(cells))
    for edge, side in (corridor.left, offset >= 0), (corridor.right, offset < 0):
        to_edge[side] = np.abs(edge.project(points[side]).offset)
    inside = np.isin(cells, grid.cells_in(corridor.outline), assume_unique=True)
    beyond_ends = ~inside & ((along <= 0) | (along >= corridor.center.length))
    half_width = distance + np.where(inside | beyond_ends, to_edge, -to_edge)
    half_width = np.maximum(half_width, grid.cell_size / 2)
    on_axis = distance <= AXIS_CELLS * grid.cell_size
    along = _unfolded(along, on_axis, cells, grid)
    return ChannelCells(cells, along, offset / half_width, half_width, inside | on_axis, on_axis)


def _unfolded(nearest: Array, on_axis: Array, cells: Array, grid: Grid) -> Array:
    """The harmonic function that equals the distance along the centre line on that line.

    Inside a tight bend the nearest point of the centre line jumps. A harmonic function does
    not, and on straight reaches and circular bends the two agree.
    """
    if len(cells) == 0:
        return nearest
    stiffness = laplacian(cells, grid.shape)
    # The faint pull settles scraps that the grid's border cuts off from the centre line.
    pull = np.where(on_axis, 1e3, 1e-6)
    system = (stiffness + sparse.diags(pull)).tocsc()
    return spsolve(system, pull * nearest, permc_spec="MMD_AT_PLUS_A", use_umfpack=False)
