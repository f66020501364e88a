"""A raster's values at points, read one window at a time."""

from __future__ import annotations

import numpy as np
from osgeo import gdal

from ..engine.arrays import Array
from ..engine.errors import BedSimError
from ..engine.progress import Progress
from . import crs as systems
from .gdal_errors import gdal_errors, required

_WINDOW = 1024


def values_at(path: str, x: Array, y: Array, crs: str, progress: Progress) -> Array:
    """(band, point): bilinear between cell centres. NaN outside the raster and in empty cells.

    Beside an empty cell or the edge, the cells that have a value share the weight.
    """
    failure = f"Cannot read the raster {path}"
    with gdal_errors(failure):
        dataset = required(gdal.Open(path))
        own, placement = systems.name_of(dataset.GetSpatialRef()), dataset.GetGeoTransform()
    if not dataset.RasterCount:
        raise BedSimError(f'{path} holds several rasters. Choose one, as in NETCDF:"file":surface.')
    if crs and not own:
        raise BedSimError(f"{path} names no CRS. Assign one to it.")
    x, y = systems.transform(x, y, crs, own, f"A point on {path}") if crs else (x, y)
    size = np.array([[dataset.RasterXSize], [dataset.RasterYSize]])
    if own and systems.reference(own).IsGeographic():
        west = min(placement[0], placement[0] + placement[1] * dataset.RasterXSize)
        x = west + (x - west) % 360
    inverse = required(gdal.InvGeoTransform(placement))
    pixel = np.array(
        [start + across * x + up * y for start, across, up in (inverse[:3], inverse[3:])]
    )
    inside = np.flatnonzero(((pixel >= -1e-6) & (pixel <= size + 1e-6)).all(axis=0))
    place = np.clip(pixel[:, inside] - 0.5, 0, size - 1)

    window = (place[1] // _WINDOW) * dataset.RasterXSize + place[0] // _WINDOW
    order = np.argsort(window, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(window[order])) + 1) if len(order) else []
    values = np.full((dataset.RasterCount, len(x)), np.nan)
    for index in range(dataset.RasterCount):
        for number, group in enumerate(groups):
            share = (index + number / len(groups)) / dataset.RasterCount
            progress.advance(share, "Sampling the raster")
            low = place[:, group].min(axis=1).astype(int)
            extent = np.ceil(place[:, group].max(axis=1)).astype(int) + 1 - low
            with gdal_errors(failure):
                band = dataset.GetRasterBand(index + 1)
                stored = required(band.ReadAsArray(*low.tolist(), *extent.tolist()))
            cells = stored.astype(np.float64) * (band.GetScale() or 1) + (band.GetOffset() or 0)
            cells[(stored == band.GetNoDataValue()) | (stored <= -9999) & _undeclared(band)] = (
                np.nan
            )
            values[index, inside[group]] = _bilinear(cells, *(place[:, group] - low[:, None]))
    return values


def _undeclared(band: gdal.Band) -> bool:
    """Whether the band leaves its nodata unsaid, so that -9999 and below must be taken for it."""
    return band.GetNoDataValue() is None and (band.GetScale() or 1) == 1


def _bilinear(cells: Array, column: Array, row: Array) -> Array:
    total, weights = np.zeros((2, len(row)))
    for down, vertical in (np.floor(row), 1 - row % 1), (np.ceil(row), row % 1):
        for across, horizontal in (np.floor(column), 1 - column % 1), (np.ceil(column), column % 1):
            value = cells[down.astype(int), across.astype(int)]
            weight = vertical * horizontal * np.isfinite(value)
            total += weight * np.nan_to_num(value, posinf=0, neginf=0)
            weights += weight
    own = cells[np.rint(row).astype(int), np.rint(column).astype(int)]
    return np.where(np.isfinite(own), total / np.maximum(weights, 0.25), np.nan)
