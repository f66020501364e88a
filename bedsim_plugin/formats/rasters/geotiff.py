"""A tiled float32 GeoTIFF, written one window at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...engine.core.arrays import Array
from ...engine.core.grid import Grid
from ...engine.core.windows import Window
from .. import crs
from ..gdal_errors import gdal_errors, open_handles, required

# In cells: GDAL's own side of a tile, and what TIFF asks a side to be a multiple of.
_TILE, _TILE_STEP = 256, 16
# The last tile of a row is stored whole. Among so many, what it wastes no longer matters.
_MANY_TILES = 8


@dataclass
class _BandSummary:
    """Stored with a band, so that QGIS can colour it without reading it all."""

    count: int = 0
    low: float = math.inf
    high: float = -math.inf
    total: float = 0
    squares: float = 0

    def add(self, values: Array) -> None:
        if values.size:
            # numpy sums in pairs, so float32 is enough.
            mean = float(values.mean())
            self.count += values.size
            self.low = min(self.low, float(values.min()))
            self.high = max(self.high, float(values.max()))
            self.total += values.size * mean
            rest = values - np.float32(mean)
            self.squares += float(np.square(rest, out=rest).sum()) + values.size * mean**2

    def store(self, band: gdal.Band) -> None:
        if self.count:
            mean = self.total / self.count
            deviation = math.sqrt(max(self.squares / self.count - mean**2, 0))
            band.SetStatistics(self.low, self.high, mean, deviation)


@contextmanager
def geotiff_writer(
    path: Path,
    grid: Grid,
    band_names: Sequence[str],
    metadata: Mapping[str, str],
    nodata: float,
    failure: str,
) -> Iterator[Callable[[int, Array, Window], None]]:
    # Random beds hardly compress, and compressing would take as long as making them.
    options = ["INTERLEAVE=BAND", "TILED=YES", "BIGTIFF=IF_SAFER"]
    height, width = map(_tile_side, grid.shape)
    options += [f"BLOCKXSIZE={width}", f"BLOCKYSIZE={height}"]
    summaries = [_BandSummary() for _ in band_names]

    def write(index: int, values: Array, window: Window) -> None:
        # A row of the file's tiles at a time, which stays in the cache.
        cuts = range(height - window.top % height, window.rows, height)
        for top, part in zip([0, *cuts], np.split(values, cuts)):
            write_rows(index, part, window.left, window.top + top)

    def write_rows(index: int, values: Array, left: int, top: int) -> None:
        empty = np.isnan(values)
        if empty.any():
            summaries[index].add(values[~empty])
            values = np.where(empty, np.float32(nodata), values)
        else:
            summaries[index].add(values)
        with gdal_errors(failure):
            band = handles["file"].GetRasterBand(index + 1)
            band.WriteArray(values, left, top)
            band.FlushCache()

    with open_handles(failure) as handles:
        with gdal_errors(failure):
            size = grid.columns, grid.rows, len(band_names)
            driver = gdal.GetDriverByName("GTiff")
            handles["file"] = required(driver.Create(str(path), *size, gdal.GDT_Float32, options))
            _describe(handles["file"], grid, band_names, metadata, nodata)
        yield write
        with gdal_errors(failure):
            for number, summary in enumerate(summaries, start=1):
                summary.store(handles["file"].GetRasterBand(number))


def _tile_side(cells: int) -> int:
    count = math.ceil(cells / _TILE)
    return _TILE if count > _MANY_TILES else math.ceil(cells / count / _TILE_STEP) * _TILE_STEP


def _describe(
    dataset: gdal.Dataset,
    grid: Grid,
    band_names: Sequence[str],
    metadata: Mapping[str, str],
    nodata: float,
) -> None:
    dataset.SetGeoTransform((grid.west, grid.cell_size, 0, grid.north, 0, -grid.cell_size))
    if grid.crs:
        dataset.SetSpatialRef(crs.reference(grid.crs))
    dataset.SetMetadata(dict(metadata))
    for number, name in enumerate(band_names, start=1):
        dataset.GetRasterBand(number).SetDescription(name)
        dataset.GetRasterBand(number).SetNoDataValue(nodata)
