"""A raster's values at points, read one window at a time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from osgeo import gdal

from ...engine.core.arrays import Array, weight_matrix
from ...engine.core.bilinear import bilinear
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.progress import Progress
from ...engine.core.rasters import cubic
from ...engine.core.windows import Window
from .. import crs as systems
from .reading.opened import OpenedRaster

_WINDOW = 1024
# With more cells than this to one of the grid's, whole windows would take too much memory.
_FINEST = 4


def values_at(
    path: str,
    x: Array,
    y: Array,
    crs: str,
    progress: Progress,
    only_band: int | None = None,
    smooth: bool = False,
    role: str = "",
) -> Array:
    """(band, point): bilinear between cell centres. NaN outside the raster and in empty cells.

    Beside an empty cell or the edge, the cells that have a value share the weight. `only_band`
    counts from 1, and `smooth` asks for cubic convolution. With a `role`, one of `ROLES`, only
    that role's variable and band are read.
    """
    raster = OpenedRaster(path, role)
    chosen = role or only_band is not None
    bands = [raster.chosen_band(only_band, progress) - 1] if chosen else []
    return bands_at(raster, x, y, crs, progress, bands, smooth)


def bands_at(
    raster: OpenedRaster,
    x: Array,
    y: Array,
    crs: str,
    progress: Progress,
    bands: Sequence[int] = (),
    smooth: bool = False,
) -> Array:
    """As `values_at`, for the `bands` counted from 0, or else all."""
    bands = bands or range(len(raster.band_names))
    raster.check_placed(needs_crs=bool(crs))
    pixel = _pixels(raster, x, y, crs)
    size = np.array(raster.shape[::-1])[:, None]
    inside = np.flatnonzero(((pixel >= -1e-6) & (pixel <= size + 1e-6)).all(axis=0))
    place = np.clip(pixel[:, inside] - 0.5, 0, size - 1)

    window = (place[1] // _WINDOW) * raster.shape[1] + place[0] // _WINDOW
    order = np.argsort(window, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(window[order])) + 1) if len(order) else []
    values = np.full((len(bands), len(x)), np.nan)
    read, margin = (cubic, 2) if smooth else (bilinear, 0)
    for index, band in enumerate(bands):
        for number, group in enumerate(groups):
            share = (index + number / len(groups)) / len(bands)
            progress.advance(share, "Sampling the raster")
            low = np.maximum(place[:, group].min(axis=1).astype(int) - margin, 0)
            high = np.ceil(place[:, group].max(axis=1)).astype(int) + 1 + margin
            extent = np.minimum(high, size[:, 0]) - low
            cells = raster.read(band, Window(*low[::-1].tolist(), *extent[::-1].tolist()))
            values[index, inside[group]] = read(cells, *(place[:, group] - low[:, None]))
    return values


def unturned_on(raster: OpenedRaster, band: int, grid: Grid, progress: Progress) -> Array | None:
    """What `bands_at` gives at the centres of a grid in the raster's CRS, several times faster.

    None unless the raster's rows run along the grid's, and its cells are not far smaller.
    """
    west, width, skew_x, north, skew_y, height = raster.placement
    if skew_x or skew_y or _FINEST * min(abs(width), abs(height)) < grid.cell_size:
        return None
    pixels = (grid.y - north) / height, (grid.x - west) / width
    rows, columns = (
        np.flatnonzero((pixel >= -1e-6) & (pixel <= size + 1e-6))
        for pixel, size in zip(pixels, raster.shape)
    )
    down, across = (np.clip(pixel - 0.5, 0, size - 1) for pixel, size in zip(pixels, raster.shape))
    values, side = np.full(grid.shape, np.nan, np.float32), _WINDOW // 2
    for top, left in itertools.product(*(range(0, len(part), side) for part in (rows, columns))):
        progress.pulse()
        own = rows[top : top + side], columns[left : left + side]
        places = down[own[0]], across[own[1]]
        low = [int(place.min()) for place in places]
        sizes = [math.ceil(place.max()) + 1 - first for place, first in zip(places, low)]
        cells = raster.read(band, Window(*low, *sizes))
        values[np.ix_(*own)] = _bilinear_on(cells, *map(np.subtract, places, low))
    return values


def _bilinear_on(cells: Array, rows: Array, columns: Array) -> Array:
    known = np.isfinite(cells)
    down, across = (
        weight_matrix(
            np.column_stack([np.floor(place), np.ceil(place)]).astype(int),
            np.column_stack([1 - place % 1, place % 1]),
            size,
        )
        for place, size in zip((rows, columns), cells.shape)
    )
    total, weights = (
        (across @ (down @ part).T).T for part in (np.where(known, cells, 0), 1.0 * known)
    )
    own = known[np.ix_(np.rint(rows).astype(int), np.rint(columns).astype(int))]
    return np.where(own, total / np.maximum(weights, 0.25), np.nan)


def _pixels(raster: OpenedRaster, x: Array, y: Array, crs: str) -> Array:
    """Columns and rows from the raster's corner, with fractions."""
    if crs:
        x, y = systems.transform(x, y, crs, raster.crs, f"A point on {raster.name}")
    if raster.crs and systems.reference(raster.crs).IsGeographic():
        west = raster.placement[0] + min(raster.placement[1] * raster.shape[1], 0)
        x = west + (x - west) % 360
    if (inverse := gdal.InvGeoTransform(raster.placement)) is None:
        raise BedSimError(f"The cells of {raster.name} have no size. Georeference it again.")
    return np.array(
        [start + across * x + up * y for start, across, up in (inverse[:3], inverse[3:])]
    )
