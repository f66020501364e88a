"""Picks averaged into the cells of a grid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import BedSimError
from ..grid import Grid
from .tracks import Points, Tracks


@dataclass(frozen=True, eq=False)
class CellMeans:
    """Sorted flat indices of the measured cells, and the mean elevation in each.

    Each row of `links` holds the positions, in `cells`, of two cells that a line joins.
    `places` holds the mean row and column of each cell's picks; whole numbers are cell centres.
    """

    cells: Array
    z: Array
    links: Array
    places: Array


def cell_means(tracks: Tracks, grid: Grid, extra_points: Points | None = None) -> CellMeans:
    """Average the picks, and any extra points, in each cell that holds some."""
    x, y, z = tracks.x, tracks.y, tracks.z
    cell = grid.cell_of(x, y)
    if (cell < 0).all():
        west, east, south, north = grid.extent
        raise BedSimError(
            f"The extent (x {west:,.0f} to {east:,.0f}, y {south:,.0f} to {north:,.0f}) holds no "
            f"picks: they lie at x {tracks.x.min():,.0f} to {tracks.x.max():,.0f}, y "
            f"{tracks.y.min():,.0f} to {tracks.y.max():,.0f}. Check the extent and the CRS."
        )
    pairs = np.column_stack([cell[:-1], cell[1:]])
    pairs = pairs[(np.diff(tracks.track) == 0) & (np.diff(cell) != 0)]
    pairs = pairs[(pairs >= 0).all(axis=1)]
    if extra_points is not None:
        cell = np.append(cell, grid.cell_of(extra_points.x, extra_points.y))
        x, y, z = (np.append(getattr(tracks, name), getattr(extra_points, name)) for name in "xyz")
    inside = (cell >= 0) & np.isfinite(z)
    cells, means, places = average_in_cells(cell[inside], x[inside], y[inside], z[inside], grid)
    return CellMeans(cells, means, np.searchsorted(cells, pairs), places)


def average_in_cells(
    cell: Array, x: Array, y: Array, z: Array, grid: Grid
) -> tuple[Array, Array, Array]:
    """The cells that occur, and the mean elevation and (row, column) of the points in each."""
    counts = np.bincount(cell)
    cells = np.flatnonzero(counts)
    parts = z, grid.north - y, x - grid.west
    means, *places = (np.bincount(cell, part)[cells] / counts[cells] for part in parts)
    return cells, means, np.array(places) / grid.cell_size - 0.5
