"""Regions to sum over: the whole grid, and those of the given polygons that meet it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import sparse
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.progress import Progress
from ..survey.provinces import valid_area

WHOLE_GRID = "whole grid"
# A region of fewer cells takes its share of each cell that it touches, and not the cells' centres.
_FEW_CELLS = 9
_NEGLIGIBLE_SHARE = 0.01
_MOST_NAMED = 3


class Regions:
    def __init__(self, grid: Grid, polygons: Mapping[str, BaseGeometry]) -> None:
        self._whole = _box(grid)
        areas = {name: valid_area(polygon) for name, polygon in polygons.items()}
        met = [(name, area) for name, area in areas.items() if area.intersection(self._whole).area]
        if polygons and not met:
            raise BedSimError("The regions cover no cell of the ensemble. Check their CRS.")
        self.items, self._beyond = [(WHOLE_GRID, self._whole), *met], len(polygons) - len(met)

    def __len__(self) -> int:
        return len(self.items)

    def shares(self, window: Grid) -> sparse.csr_matrix:
        """(region, cell of the window): how much of each cell counts to each region."""
        size, half = window.rows * window.columns, window.cell_size / 2
        cells, shares = [np.arange(size)], [np.ones(size)]
        for _, polygon in self.items[1:]:
            if polygon.area >= _FEW_CELLS * window.cell_size**2:
                cells.append(window.cells_in(polygon))
                shares.append(np.ones(len(cells[-1])))
                continue
            cells.append(window.cells_in(polygon.buffer(1.5 * half, 4)))
            squares = (
                box(x - half, y - half, x + half, y + half) for x, y in window.centres(cells[-1])
            )
            shares.append(np.array([polygon.intersection(one).area / one.area for one in squares]))
        starts = np.cumsum([0, *map(len, cells)])
        return sparse.csr_matrix(
            (np.concatenate(shares), np.concatenate(cells), starts), (len(self), size)
        )

    def known_shares(self, known: Array, cells: Array, progress: Progress) -> Array:
        """How much of each region has values, from its `known` cells and all. It warns once."""
        on_grid = [area.intersection(self._whole).area / area.area for _, area in self.items]
        shares = known / np.maximum(cells, 1e-12) * on_grid
        partial = [
            name
            for (name, _), share in zip(self.items[1:], shares[1:])
            if share < 1 - _NEGLIGIBLE_SHARE
        ]
        faults = []
        if self._beyond:
            faults.append(f"Regions that lie beyond the grid, and have no row: {self._beyond:,}.")
        if partial:
            faults.append(
                f"Regions whose sum lacks a part that lies beyond the grid or has no value: "
                f"{len(partial):,}, such as {', '.join(partial[:_MOST_NAMED])}. See known_share."
            )
        if faults:
            progress.warn(" ".join(faults))
        return shares


def _box(grid: Grid) -> BaseGeometry:
    west, east, south, north = grid.extent
    return box(west, south, east, north)
