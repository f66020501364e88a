"""Picks averaged into the cells of a grid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Array, weight_matrix
from ..core.errors import BedSimError
from ..core.grid import Grid
from .tracks import Points, Tracks


@dataclass(frozen=True, eq=False)
class CellMeans:
    """Sorted flat indices of the measured cells, and the mean elevation in each.

    Each row of `links` holds the positions, in `cells`, of two cells that a line joins.
    `places` holds the mean row and column of each cell's picks; whole numbers are cell centres.
    `flown` holds their share that is not extra points.
    `blunders` holds what was taken off each mean, as spikes and offset flights.
    `errors` holds the rms measurement error of the picks in each, if they have any.
    """

    cells: Array
    z: Array
    links: Array
    places: Array
    flown: Array
    blunders: Array
    errors: Array | None = None

    @property
    def as_picked(self) -> Array:
        return self.z + self.blunders

    def around(self, values: Array, grid: Grid, reach: int) -> Iterator[Array]:
        """For each step within a square, the `values` of the cells there. NaN is unmeasured."""
        (rows, columns), width = np.divmod(self.cells, grid.columns), grid.columns + 2 * reach
        cells = (rows + reach) * width + columns + reach
        placed = np.full((grid.rows + 2 * reach) * width, np.nan, np.float32)
        placed[cells] = values
        steps = np.arange(-reach, reach + 1)
        return (placed.take(cells + step) for step in (steps[:, None] * width + steps).ravel())


def cell_means(
    tracks: Tracks, grid: Grid, extra_points: Points | None = None, error: float = 0
) -> CellMeans:
    """Average the picks, and any extra points, in each cell that holds some.

    `error` is that of picks without one of their own. Extra points are exact.
    """
    x, y, z = tracks.x, tracks.y, tracks.z
    cell = grid.cell_of(x, y)
    pairs = np.column_stack([cell[:-1], cell[1:]])
    pairs = pairs[(np.diff(tracks.track) == 0) & (np.diff(cell) != 0)]
    pairs = pairs[(pairs >= 0).all(axis=1)]
    if extra_points is not None:
        cell = np.append(cell, grid.cell_of(extra_points.x, extra_points.y))
        x, y, z = (np.append(getattr(tracks, name), getattr(extra_points, name)) for name in "xyz")
    inside = (cell >= 0) & np.isfinite(z)
    cells, slot = _numbered(cell[inside])
    counts = np.bincount(slot)

    def mean(values: Array) -> Array:
        return np.bincount(slot, values[inside]) / counts

    places = np.array([mean(part) for part in grid.place_of(x, y)]) - 0.5
    errors = None
    if error or tracks.error is not None:
        own = error if tracks.error is None else np.nan_to_num(tracks.error, nan=error)
        squares = np.zeros(len(z))
        squares[: len(tracks)] = own**2
        # Picks so close together share their error, so their number does not lessen it.
        errors = np.sqrt(mean(squares))
    flown = np.ones(len(cells)) if extra_points is None else mean(np.arange(len(z)) < len(tracks))
    blunders = np.zeros(len(cells))
    if tracks.blunder is not None:
        blunders = mean(np.pad(tracks.blunder, (0, len(z) - len(tracks))))
    return CellMeans(cells, mean(z), np.searchsorted(cells, pairs), places, flown, blunders, errors)


def check_on_grid(tracks: Tracks, grid: Grid) -> None:
    if (grid.cell_of(tracks.x, tracks.y) < 0).all():
        west, east, south, north = grid.extent
        raise BedSimError(
            f"The extent (x {west:,.0f} to {east:,.0f}, y {south:,.0f} to {north:,.0f}) holds no "
            f"picks: they lie at x {tracks.x.min():,.0f} to {tracks.x.max():,.0f}, y "
            f"{tracks.y.min():,.0f} to {tracks.y.max():,.0f}. Check the extent and the CRS."
        )


def block_means(column: Array, row: Array) -> sparse.csr_matrix:
    """The matrix that averages points within each square between whole columns and rows."""
    column, row = (np.floor(part).astype(np.int64) for part in (column, row))
    block = _numbered(row * (np.ptp(column) + 1) + column)[1]
    shares = 1 / np.bincount(block)[block]
    return weight_matrix(block[:, None], shares[:, None], block.max() + 1).T


def _numbered(values: Array) -> tuple[Array, Array]:
    """The distinct values, and which each is. They come in runs, which are quicker to sort."""
    first = np.flatnonzero(np.diff(values, prepend=values[:1] - 1))
    distinct, number = np.unique(values[first], return_inverse=True)
    return distinct, np.repeat(number, np.diff(first, append=len(values)))
