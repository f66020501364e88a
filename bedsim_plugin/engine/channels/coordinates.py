"""Along and across coordinates for the cells of a corridor (Goff and Nordfjord 2004).

Each cell is given its coordinates, instead of each coordinate a cell, so the way back to the
map leaves no holes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from shapely.geometry import LineString
from shapely.ops import unary_union

from ..core.arrays import Array
from ..core.bilinear import bilinear_corners
from ..core.grid import Grid
from ..core.operators import factorized, laplacian
from ..survey.cells import CellMeans
from .corridor import Corridor

# The coordinates go on beyond the edges to this `across`, so as to take in the shoulders.
OUTERMOST = 2.0
# Beyond the edges, a unit of `across` is at least so many cells.
_LEAST_SHOULDER_CELLS = 3
# Cells just outside tell where a track crosses the outermost line.
_FRINGE_CELLS = 2
# A line of cells this close to the centre line is unbroken, however narrow the channel.
AXIS_CELLS = 0.71


@dataclass(frozen=True, eq=False)
class ChannelCells:
    """Sorted flat indices of the cells in and around a corridor.

    `along` is in metres, and runs on past both ends. `across` is 0 on the centre line and 1 and -1
    on the left and right edges, and `unit` is its local length in metres.
    """

    cells: Array
    along: Array
    across: Array
    unit: Array
    inside: Array
    on_axis: Array

    @property
    def aside(self) -> Array:
        """The size of `across`. It is 0 in each cell of the axis, even in a narrow channel."""
        return np.where(self.on_axis, 0, np.abs(self.across))

    def at_picks(self, data: CellMeans, grid: Grid) -> tuple[Array, Array, Array]:
        """Positions in `data` of the measured cells here, and `along` and `across` of their picks.

        On a steep wall it matters that those lie off the centres of their cells.
        """
        _, measured, own = np.intersect1d(data.cells, self.cells, True, return_indices=True)
        rows, columns = data.places[:, measured]
        corners, weights = bilinear_corners(rows, columns, grid.shape)
        slots = np.minimum(np.searchsorted(self.cells, corners), len(self.cells) - 1)
        slots = np.where(self.cells[slots] == corners, slots, own[:, None])
        along, across = (
            np.sum(weights * part[slots], axis=1) for part in (self.along, self.across)
        )
        return measured, along, across


def channel_cells(corridor: Corridor, grid: Grid, run_out: tuple[float, float]) -> ChannelCells:
    """They reach `run_out` metres past the start and the end."""
    center, cell = corridor.center, grid.cell_size
    cells = _cells_around(corridor, grid, run_out)
    points = grid.centres(cells)
    along, offset = center.project(points)
    inside = np.isin(cells, grid.cells_in(corridor.outline), assume_unique=True)
    on_axis = np.abs(offset) <= AXIS_CELLS * cell
    past_ends = (along <= 0) | (along >= center.length)

    half_width = np.abs(offset)
    for edge, side in (corridor.left, offset >= 0), (corridor.right, offset < 0):
        to_edge = np.abs(edge.project(points[side]).offset)
        half_width[side] += np.where(inside[side], to_edge, -to_edge)
    for end, own in (0, along <= 0), (-1, along >= center.length):
        away, normal = points[own] - center.points[end], center.normals[end]
        along[own] += away[:, 0] * normal[1] - away[:, 1] * normal[0]
        offset[own] = away[:, 0] * normal[0] + away[:, 1] * normal[1]
        left, right = np.abs(
            [edge.project(center.points[[end]]).offset for edge in (corridor.left, corridor.right)]
        )
        half_width[own] = np.where(offset[own] >= 0, left, right)

    half_width = np.maximum(half_width, AXIS_CELLS * cell)
    beyond = np.maximum(np.abs(offset) - half_width, 0)
    shoulder = np.maximum(half_width, _LEAST_SHOULDER_CELLS * cell)
    across = np.clip(offset / half_width, -1, 1) + np.sign(offset) * beyond / shoulder
    along = _unfolded(along, on_axis | past_ends, cells, grid)
    unit = np.where(beyond > 0, shoulder, half_width)
    return ChannelCells(cells, along, across, unit, inside | on_axis, on_axis)


def _cells_around(corridor: Corridor, grid: Grid, run_out: tuple[float, float]) -> Array:
    center, cell = corridor.center, grid.cell_size
    edges = np.vstack([corridor.left.points, corridor.right.points])
    widest = float(np.abs(center.project(edges).offset).max())
    reach = (OUTERMOST - 1) * max(widest, _LEAST_SHOULDER_CELLS * cell) + _FRINGE_CELLS * cell
    parts = [corridor.outline.buffer(reach, 4)]
    for end, length in (0, -run_out[0]), (-1, run_out[1]):
        onward = center.points[end] + length * center.normals[end, ::-1] * (1, -1)
        parts.append(
            LineString([center.points[end], onward]).buffer(widest + reach, 4, cap_style=2)
        )
    return grid.cells_in(unary_union(parts))


def _unfolded(nearest: Array, fixed: Array, cells: Array, grid: Grid) -> Array:
    """The harmonic function that equals the distance along the centre line on that line.

    Inside a tight bend the nearest point of the centre line jumps. A harmonic function does
    not, and on straight reaches and circular bends the two agree.
    """
    if len(cells) == 0:
        return nearest
    # The faint pull settles scraps that the grid's border cuts off from the centre line.
    pull = np.where(fixed, 1e3, 1e-6)
    solve = factorized(laplacian(cells, grid.shape) + sparse.diags(pull))
    return np.round(solve(pull * nearest) / grid.cell_size, 4) * grid.cell_size
