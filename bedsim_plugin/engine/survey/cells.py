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
    """

    cells: Array
    z: Array
    links: Array


def cell_means(tracks: Tracks, grid: Grid, extra_points: Points | None = None) -> CellMeans:
    """Average the picks, and any extra points, in each cell that holds some."""
    cell, z = grid.cell_of(tracks.x, tracks.y), tracks.z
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
        cell = np.concatenate([cell, grid.cell_of(extra_points.x, extra_points.y)])
        z = np.concatenate([z, extra_points.z])
    inside = (cell >= 0) & np.isfinite(z)
    counts = np.bincount(cell[inside])
    cells = np.flatnonzero(counts)
    means = np.bincount(cell[inside], z[inside])[cells] / counts[cells]
    return CellMeans(cells, means, np.searchsorted(cells, pairs))
