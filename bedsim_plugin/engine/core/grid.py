"""The north-up grid of square cells that every raster shares."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from shapely.geometry.base import BaseGeometry

from .arrays import Array
from .errors import BedSimError
from .limits import check_cells

_FEWEST_CELLS_ACROSS = 4
_MOST_NODES = 1e6


@dataclass(frozen=True)
class Grid:
    """North-up square cells. Values belong to cell centres.

    Parameters
    ----------
    west, north
        Outer edges of the first column and the first row, in metres.
    cell_size
        Side of a cell, in metres.
    rows, columns
        Number of cells from north to south, and from west to east.
    crs
        The coordinate reference system, such as "EPSG:3031", or its WKT.
    whole
        The grid that a tile is cut from, with which it agrees on every cell.
    """

    west: float
    north: float
    cell_size: float
    rows: int
    columns: int
    crs: str = ""
    whole: Grid | None = field(default=None, compare=False, repr=False)

    @classmethod
    def from_extent(
        cls,
        extent: Sequence[float],
        cell_size: float,
        crs: str = "",
        threads: int | None = None,
        tiled: bool = False,
    ) -> Grid:
        """Cover an extent, growing east and south to a whole number of cells.

        Parameters
        ----------
        extent
            Outer cell edges (xmin, xmax, ymin, ymax), in metres.
        cell_size
            Side of a cell, in metres.
        crs
            The coordinate reference system, such as "EPSG:3031", or its WKT.
        threads
            A grid is refused if a run on so many threads would not fit in memory. Default: one a
            core.
        tiled
            Whether it will be made in tiles, and so need not fit in memory.

        Examples
        --------
        >>> bedsim.Grid.from_extent((0, 1000, 0, 450), 100).shape
        (5, 10)
        """
        west, east, south, north = (float(edge) for edge in extent)
        if not (np.isfinite(extent).all() and west < east and south < north):
            raise BedSimError(
                f"The extent {west:.10g} {east:.10g} {south:.10g} {north:.10g} is empty. "
                "Give it as XMIN XMAX YMIN YMAX."
            )
        width, height = east - west, north - south
        size = f"an extent of {width:,.0f} x {height:,.0f} m"
        check_cells(width, height, cell_size, threads, tiled)
        # The slack keeps rounding in the extent from adding a row or column.
        columns, rows = (math.ceil(side / cell_size - 1e-3) for side in (width, height))
        if max(rows, columns) < _FEWEST_CELLS_ACROSS or min(rows, columns) < 1:
            raise BedSimError(
                f"A cell size of {cell_size:g} m is too large for {size}. "
                "Use a smaller cell size, in metres, or a larger extent."
            )
        return cls(west, north, float(cell_size), rows, columns, crs)

    @classmethod
    def around(
        cls,
        x: Array,
        y: Array,
        cell_size: float,
        crs: str = "",
        threads: int | None = None,
        tiled: bool = False,
    ) -> Grid:
        """The smallest grid that holds the points and has its edges on multiples of the cell.

        Parameters
        ----------
        x, y
            The points, in metres.
        cell_size
            Side of a cell, in metres.
        crs
            The coordinate reference system, such as "EPSG:3031", or its WKT.
        threads
            A grid is refused if a run on so many threads would not fit in memory. Default: one a
            core.
        tiled
            Whether it will be made in tiles, and so need not fit in memory.
        """
        west, east, south, north = (
            float(value) / cell_size for value in (x.min(), x.max(), y.min(), y.max())
        )
        edges = np.floor(west), np.floor(east) + 1, np.ceil(south) - 1, np.ceil(north)
        return cls.from_extent([edge * cell_size for edge in edges], cell_size, crs, threads, tiled)

    @classmethod
    def tied_to(cls, x: Array, y: Array, pitch: float, margin: int = 0) -> Grid:
        """A coarse lattice placed by the points, so that a false origin changes nothing.

        Parameters
        ----------
        x, y
            The points, in metres.
        pitch
            Side of a cell, in metres. It is widened to keep to about a million cells.
        margin
            Number of cells to add on each side.
        """
        width, height = float(np.ptp(x)), float(np.ptp(y))
        pitch = max(pitch, math.sqrt(width * height / _MOST_NODES))
        # The odd fraction keeps the lines of a regular survey off the borders between cells.
        edge = (margin + 0.37) * pitch
        rows, columns = (int(side / pitch) + 2 * margin + 2 for side in (height, width))
        return cls(float(x.min()) - edge, float(y.max()) + edge, pitch, rows, columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def offset(self) -> tuple[int, int]:
        """The row and column of the whole grid at which this one starts."""
        whole, size = self.whole or self, self.cell_size
        return round((whole.north - self.north) / size), round((self.west - whole.west) / size)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        east = self.west + self.columns * self.cell_size
        return self.west, east, self.north - self.rows * self.cell_size, self.north

    @property
    def x(self) -> Array:
        return self.west + (np.arange(self.columns) + 0.5) * self.cell_size

    @property
    def y(self) -> Array:
        return self.north - (np.arange(self.rows) + 0.5) * self.cell_size

    def place_of(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Rows and columns from the corner, with fractions.

        Parameters
        ----------
        x, y
            The points, in metres.
        """
        whole, (top, left) = self.whole or self, self.offset
        return (whole.north - y) / self.cell_size - top, (x - whole.west) / self.cell_size - left

    def cell_of(self, x: Array, y: Array) -> Array:
        """The flat index of each point's cell, or -1 outside. The outer edges count as inside.

        Parameters
        ----------
        x, y
            The points, in metres.
        """
        row, column = self.place_of(x, y)
        inside = (column >= 0) & (column <= self.columns) & (row >= 0) & (row <= self.rows)
        index = np.clip(row, 0, self.rows - 1).astype(np.int64) * self.columns
        index += np.clip(column, 0, self.columns - 1).astype(np.int64)
        return np.where(inside, index, -1)

    def centres(self, cells: Array) -> Array:
        """The (x, y) of cell centres, in metres.

        Parameters
        ----------
        cells
            Flat indices: row times the number of columns, plus column.
        """
        row, column = np.divmod(cells, self.columns)
        return np.column_stack([self.x[column], self.y[row]])

    def cells_in(self, area: BaseGeometry) -> Array:
        """Sorted flat indices of the cells whose centres lie in a polygon or multipolygon.

        A scan line fill, since testing millions of centres one by one takes seconds.

        Parameters
        ----------
        area
            A polygon or multipolygon, in the CRS of the grid.
        """
        rings = [
            np.asarray(ring.coords)[:, :2]
            for part in getattr(area, "geoms", [area])
            if part.geom_type == "Polygon" and not part.is_empty
            for ring in (part.exterior, *part.interiors)
        ]
        if not rings:
            return np.zeros(0, np.int64)
        start, end = (
            np.column_stack(self.place_of(*np.vstack([ring[part] for ring in rings]).T)[::-1]) - 0.5
            for part in (np.s_[:-1], np.s_[1:])
        )
        levels = np.sort([start[:, 1], end[:, 1]], axis=0)
        side, row = _ranges(*np.clip(np.ceil(levels), 0, self.rows).astype(np.int64))
        step = (end - start)[side]
        column = start[side, 0] + (row - start[side, 1]) * step[:, 0] / step[:, 1]
        column = np.clip(np.ceil(column), 0, self.columns).astype(np.int64)
        crossings = np.sort(row * self.columns + column)
        return _ranges(crossings[::2], crossings[1::2])[1]


def _ranges(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Every integer of each range, and the number of the range that it came from."""
    lengths = stops - starts
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (stops - np.cumsum(lengths))[owner]
