"""The cells that an outlet or a gate stands for."""

from __future__ import annotations

import numpy as np
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry

from ..channels.polyline import arc_lengths
from ..core.arrays import Array
from ..core.grid import Grid


class ShapeCells:
    """The cells in polygons, under lines and at points. Water cannot slip between a line's cells.

    Where it lies in empty cells or just beyond the grid, it stands for the cells beside those.
    """

    def __init__(self, shape: BaseGeometry, grid: Grid) -> None:
        cell = grid.cell_size
        grown = Grid(grid.west - cell, grid.north + cell, cell, grid.rows + 2, grid.columns + 2)
        found = []
        for part in getattr(shape, "geoms", [shape]):
            inside = grown.cells_in(part)
            # A polygon may be too narrow to hold a centre.
            outline = part.exterior if part.geom_type == "Polygon" else part
            found.append(inside if len(inside) else _cells_under(outline, grown))
        self._cells, self._columns = np.unique(np.concatenate(found)), grown.columns

    def among(self, filled: Array) -> Array:
        """Flat indices of those that are `filled`."""
        grown = np.pad(filled, 1)
        is_filled, width = grown.take(self._cells), self._columns
        steps = np.add.outer([-width, 0, width], [-1, 0, 1]).ravel()
        beside = np.add.outer(self._cells[~is_filled], steps).clip(0, grown.size - 1)
        rows, columns = np.divmod(
            np.union1d(self._cells[is_filled], beside[grown.take(beside)]), width
        )
        return (rows - 1) * filled.shape[1] + columns - 1


def _cells_under(line: BaseGeometry, grid: Grid) -> Array:
    west, east, south, north = grid.extent
    found = [np.zeros(0, np.int64)]
    near = line.intersection(box(west, south, east, north))
    for part in getattr(near, "geoms", [near]):
        if part.is_empty:
            continue
        points = np.array(part.coords)[:, :2]
        along = arc_lengths(points)
        steps = np.linspace(0, along[-1], int(4 * along[-1] / grid.cell_size) + 2)
        x, y = (np.interp(steps, along, axis) for axis in points.T)
        # With the corner of each diagonal step.
        found += [grid.cell_of(x, y), grid.cell_of(x[1:], y[:-1])]
    cells = np.concatenate(found)
    return cells[cells >= 0]
