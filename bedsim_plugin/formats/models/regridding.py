"""The members of an ensemble on the cells of a model."""

from __future__ import annotations

import math

import numpy as np
from osgeo import gdal, gdal_array

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.windows import Window
from .. import crs as systems
from ..gdal_errors import gdal_errors
from ..rasters.files import Raster
from .template import Template

# In cells. A model's coordinates are often rounded to float32.
_SAME_PLACE = 0.02
_METHODS = {
    "copied": gdal.GRA_NearestNeighbour,
    "averaged": gdal.GRA_Average,
    "interpolated": gdal.GRA_Bilinear,
}


class Regridder:
    """From `grid` onto the template's cells. A file that names no CRS is in that of the other.

    `method` is "copied", "averaged" or "interpolated".
    """

    def __init__(self, grid: Grid, template: Template) -> None:
        self._grid, self._template = grid, template
        own = template.raster.crs
        self._reprojects = bool(own and grid.crs) and not systems.same(own, grid.crs)
        rows, columns = np.nonzero(template.geometry.ice.any(axis=0))
        x, y = self._positions(rows, columns)
        next_x, next_y = self._positions(rows[0] + np.array([0, 1]), columns[0] + np.array([1, 0]))
        sides = np.hypot(next_x - x[0], next_y - y[0])
        self._check_extent(x, y, float(sides.max()) / 2)

        down, across = grid.place_of(x, y)
        size = float(np.sqrt(sides.prod())) / grid.cell_size
        centred = max(np.abs(place % 1 - 0.5).max() for place in (down, across)) < _SAME_PLACE
        self.method = "averaged" if size > 1 else "interpolated"
        if centred and np.abs(sides / grid.cell_size - 1).max() < _SAME_PLACE:
            self.method = "copied"
        margin = math.ceil(sides.max() / grid.cell_size) + 2
        top, left = (max(int(place.min()) - margin, 0) for place in (down, across))
        bottom = min(int(down.max()) + margin + 1, grid.rows)
        right = min(int(across.max()) + margin + 1, grid.columns)
        self._window = Window(top, left, bottom - top, right - left)

    def read(self, raster: Raster, band: int) -> Array:
        """One member, north up. It is NaN where it has no value, and far from the ice."""
        model, cells = self._template.raster, self._window.of(self._grid)
        values = np.full(model.shape, np.nan)
        with gdal_errors(f"Cannot bring {raster.path} onto the grid of {self._template.file}"):
            source = gdal_array.OpenArray(raster.read(self._window, [band])[0].astype(np.float64))
            source.SetGeoTransform(
                (cells.west, cells.cell_size, 0, cells.north, 0, -cells.cell_size)
            )
            target = gdal_array.OpenArray(values)
            target.SetGeoTransform(model.placement)
            for dataset, crs in (source, cells.crs), (target, model.crs):
                dataset.GetRasterBand(1).SetNoDataValue(math.nan)
                if self._reprojects:
                    dataset.SetProjection(systems.reference(crs).ExportToWkt())
            gdal.Warp(target, source, resampleAlg=_METHODS[self.method], errorThreshold=0)
            target.FlushCache()
        if gaps := np.count_nonzero(
            np.isnan(values) & self._template.geometry.grounded.any(axis=0)
        ):
            raise BedSimError(
                f"{raster.path} is empty under {gaps:,} cells of the grounded ice of "
                f"{self._template.file}. Simulate with no mask, a mask distance of 0 "
                f"(--max-distance 0), and {self._covering_extent}."
            )
        return values

    def _positions(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The centres of the model's cells, in the ensemble's CRS."""
        model = self._template.raster
        west, width, _, north, _, height = model.placement
        x, y = west + (columns + 0.5) * width, north + (rows + 0.5) * height
        if self._reprojects:
            return systems.transform(x, y, model.crs, self._grid.crs, self._template.file)
        return x, y

    def _check_extent(self, x: Array, y: Array, half_cell: float) -> None:
        west, south = (math.floor(values.min() - half_cell) for values in (x, y))
        east, north = (math.ceil(values.max() + half_cell) for values in (x, y))
        self._covering_extent = f"--extent {west} {east} {south} {north}"
        if outside := np.count_nonzero(self._grid.cell_of(x, y) < 0):
            own = " ".join(f"{edge:.10g}" for edge in self._grid.extent)
            doubt = " If the two should overlap, check their CRSs." * bool(outside == len(x))
            raise BedSimError(
                f"The ensemble, whose extent is {own}, does not cover {outside:,} of the "
                f"{len(x):,} cells of ice in {self._template.file}. Simulate with "
                f"{self._covering_extent} --max-distance 0.{doubt}"
            )
