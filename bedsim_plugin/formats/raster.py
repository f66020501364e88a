"""North-up float32 GeoTIFF and netCDF files, read and written one band at a time."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal

from ..engine.arrays import Array
from ..engine.errors import BedSimError
from ..engine.grid import Grid
from . import crs
from .atomic import PathLike, replacing
from .gdal_errors import gdal_errors, required
from .netcdf import as_in_geotiff, netcdf_writer
from .provenance import check_format

NODATA = -9999.0
RASTER_SUFFIXES = ".tif", ".tiff", ".nc"


def check_raster_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in RASTER_SUFFIXES:
        raise BedSimError(f"Cannot write {path}: end the name in .tif (GeoTIFF) or .nc (netCDF).")


@contextmanager
def raster_writer(
    path: PathLike, grid: Grid, band_names: Sequence[str], metadata: Mapping[str, str]
) -> Iterator[Callable[[Array], None]]:
    """A function that writes the next band. The file appears when the block ends well."""
    check_raster_name(path)
    writer = netcdf_writer if Path(path).suffix.lower() == ".nc" else _geotiff_writer
    indices = iter(range(len(band_names)))
    details = grid, band_names, metadata, NODATA, f"Cannot write {path}"
    with replacing(path) as scratch, writer(scratch, *details) as write:
        yield lambda values: write(next(indices), values)


@contextmanager
def _geotiff_writer(
    path: Path,
    grid: Grid,
    band_names: Sequence[str],
    metadata: Mapping[str, str],
    nodata: float,
    failure: str,
) -> Iterator[Callable[[int, Array], None]]:
    # Random beds hardly compress, and compressing would take as long as making them.
    options = ["INTERLEAVE=BAND", "TILED=YES", "BIGTIFF=IF_SAFER"]

    def write(index: int, values: Array) -> None:
        empty = np.isnan(values)
        known = values[~empty] if empty.any() else values
        with gdal_errors(failure):
            band = dataset.GetRasterBand(index + 1)
            band.SetDescription(band_names[index])
            band.SetNoDataValue(nodata)
            if known.size:
                figures = known.min(), known.max(), known.mean(), known.std()
                band.SetStatistics(*map(float, figures))
            band.WriteArray(np.where(empty, np.float32(nodata), values))
            band.FlushCache()

    try:
        with gdal_errors(failure):
            size = grid.columns, grid.rows, len(band_names)
            driver = gdal.GetDriverByName("GTiff")
            dataset = required(driver.Create(str(path), *size, gdal.GDT_Float32, options))
            dataset.SetGeoTransform((grid.west, grid.cell_size, 0, grid.north, 0, -grid.cell_size))
            if grid.crs:
                dataset.SetSpatialRef(crs.reference(grid.crs))
            dataset.SetMetadata(dict(metadata))
        yield write
    finally:
        with gdal_errors(failure):
            dataset = None


def write_raster(
    path: PathLike, grid: Grid, bands: Mapping[str, Array], metadata: Mapping[str, str]
) -> None:
    with raster_writer(path, grid, list(bands), metadata) as write:
        for values in bands.values():
            write(values)


@dataclass(frozen=True)
class Raster:
    """A raster on disk. Each read opens it anew, so threads can share one."""

    path: str
    grid: Grid
    band_names: tuple[str, ...]
    metadata: Mapping[str, str]

    def band(self, index: int) -> Array:
        """Band `index`, counted from 0, as float32 with NaN for no data."""
        with gdal_errors(f"Cannot read {self.path}"):
            dataset = required(gdal.Open(self.path))
            band = dataset.GetRasterBand(index + 1)
            stored = required(band.ReadAsArray())
            values = stored.astype(np.float32) * (band.GetScale() or 1) + (band.GetOffset() or 0)
            values[stored == band.GetNoDataValue()] = np.nan
        return values


def open_raster(path: PathLike) -> Raster:
    name = os.fspath(path)
    with gdal_errors(f"Cannot read the raster {name}"):
        dataset = required(gdal.Open(name))
        west, width, skew_x, north, skew_y, height = dataset.GetGeoTransform()
        system = crs.name_of(dataset.GetSpatialRef())
        bands = range(1, dataset.RasterCount + 1)
        names = tuple(dataset.GetRasterBand(number).GetDescription() for number in bands)
        metadata, names = as_in_geotiff(dataset.GetMetadata(), names)
    if (
        skew_x
        or skew_y
        or abs(width + height) > 1e-6 * width
        or (system and not crs.is_metric(system))
    ):
        raise BedSimError(
            f"{name} must be north-up, with square cells in metres. Warp it to a metric CRS."
        )
    check_format(metadata, name)
    grid = Grid(west, north, width, dataset.RasterYSize, dataset.RasterXSize, system)
    return Raster(name, grid, names, metadata)
