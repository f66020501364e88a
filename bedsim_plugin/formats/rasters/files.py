"""North-up float32 GeoTIFF and netCDF files, read and written by band or by window."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.windows import Window
from .. import crs
from ..placing.atomic import PathLike, cut_short, free_bytes, replacing
from ..provenance import check_format
from .geotiff import geotiff_writer
from .netcdf import netcdf_writer
from .reading.opened import OpenedRaster

NODATA = -9999.0
RASTER_SUFFIXES = ".tif", ".tiff", ".nc"
# Cells count as square if the far edge is off by less than this share of one.
_MOST_DRIFT = 0.01


def check_raster_name(path: PathLike, for_models: bool = False) -> None:
    if Path(path).suffix.lower() not in RASTER_SUFFIXES:
        raise BedSimError(f"Cannot write {path}: end the name in .tif (GeoTIFF) or .nc (netCDF).")
    if for_models and Path(path).suffix.lower() != ".nc":
        raise BedSimError(
            f"Cannot write {path}: the layout for models is netCDF, so end it in .nc."
        )


@contextmanager
def window_writer(
    path: PathLike,
    grid: Grid,
    band_names: Sequence[str],
    metadata: Mapping[str, str],
    for_models: bool = False,
) -> Iterator[Callable[[int, Array, Window], None]]:
    """A function that writes a window of the band of that index, from one thread at a time.

    Windows come in any order, but must not overlap. Cells left out stay empty.
    The file appears when the block ends well. `for_models` is as in `netcdf_writer`.
    """
    check_raster_name(path, for_models)
    details = grid, band_names, metadata, NODATA, f"Cannot write {path}"
    size = np.float32().nbytes * grid.rows * grid.columns * len(band_names)

    def write_window(index: int, values: Array, window: Window) -> None:
        if values.shape != window.shape:
            raise ValueError(f"Values of shape {values.shape} do not fill {window}.")
        write(index, values, window)

    with replacing(path) as scratch:
        if size > (free := free_bytes(scratch)):
            raise BedSimError(
                f"Cannot write {path}: it takes {size / 1e6:,.1f} MB, and the disk has room for "
                f"{free / 1e6:,.1f} MB. Make room, or write to another disk."
            )
        if Path(path).suffix.lower() == ".nc":
            writer = netcdf_writer(scratch, *details, for_models)
        else:
            writer = geotiff_writer(scratch, *details)
        with writer as write:
            yield write_window
        if scratch.stat().st_size < size or not _reads_back(scratch, grid, len(band_names)):
            raise cut_short(path)


def _reads_back(path: Path, grid: Grid, bands: int) -> bool:
    with suppress(BedSimError):
        raster = OpenedRaster(path)
        raster.read(bands - 1, Window(grid.rows - 1, grid.columns - 1, 1, 1))
        return (raster.shape, len(raster.band_names)) == (grid.shape, bands)
    return False


def write_raster(
    path: PathLike,
    grid: Grid,
    bands: Mapping[str, Array],
    metadata: Mapping[str, str],
    for_models: bool = False,
) -> None:
    with window_writer(path, grid, list(bands), metadata, for_models) as write:
        for index, values in enumerate(bands.values()):
            write(index, values, Window(0, 0, *grid.shape))


@dataclass(frozen=True)
class Raster:
    """A raster on disk. Each read opens it anew, so threads can share one.

    `path` names it to the user, and `source` to `OpenedRaster`. It is stored in pieces of `block`
    rows and columns.
    """

    path: str
    source: str
    grid: Grid
    band_names: tuple[str, ...]
    metadata: Mapping[str, str]
    block: tuple[int, int]
    role: str

    def band(self, index: int) -> Array:
        """Band `index`, counted from 0, as float32 with NaN for no data."""
        return self.read(Window(0, 0, *self.grid.shape), [index])[0]

    def read(self, window: Window, indices: Sequence[int] | None = None) -> Array:
        """(band, row, column) in a window, as `band` gives them. All bands by default."""
        indices = range(len(self.band_names)) if indices is None else indices
        values = np.empty((len(indices), *window.shape), np.float32)
        opened = OpenedRaster(self.source, self.role)
        for index, cells in zip(indices, values):
            cells[:] = opened.read(index, window, np.float32)
        return values


def open_raster(path: PathLike, role: str = "") -> Raster:
    """A raster that lies on a `Grid` as it is."""
    opened = OpenedRaster(path, role)
    check_format(opened.metadata, opened.name)
    details = opened.band_names, opened.metadata, opened.block, role
    return Raster(opened.name, os.fspath(path), grid_of(opened), *details)


def grid_of(raster: OpenedRaster) -> Grid:
    west, width, skew_x, north, skew_y, height = raster.placement
    if raster.crs and not crs.is_metric(raster.crs):
        raise BedSimError(
            f"{raster.name} is in {crs.label(raster.crs)}, but must have square cells in metres. "
            "Warp it to a metric CRS."
        )
    if skew_x or skew_y or not raster.is_placed:
        raise BedSimError(f"{raster.name} must be north-up, with square cells. Warp it first.")
    if abs(width + height) * max(raster.shape) > _MOST_DRIFT * width:
        (rows, columns), size = raster.shape, f"{min(width, -height):.6g}"
        edges = west, west + columns * width, north + rows * height, north
        raise BedSimError(
            f"{raster.name} has cells of {width:.6g} x {-height:.6g} m, but must have square "
            f"cells. Resample it, as with gdalwarp -tr {size} {size}. To simulate on its area, "
            f"give --cell-size {size} --extent {' '.join(f'{edge:.10g}' for edge in edges)}; "
            "model-input then brings the beds onto a model's own cells."
        )
    return Grid(west, north, width, *raster.shape, raster.crs)
