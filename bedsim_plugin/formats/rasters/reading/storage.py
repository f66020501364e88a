"""A raster as it is stored, and how GDAL's two-dimensional formats give one."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from osgeo import gdal

from ....engine.core.arrays import Array
from ....engine.core.errors import BedSimError
from ....engine.core.windows import Window
from ... import crs
from ...archives import datasets_in
from ...gdal_errors import gdal_errors, required
from ...text import decoded
from .roles import Role

BAND_NAMES = "BEDSIM_BANDS"
UNPLACED = 0, 1, 0, 0, 0, 1
_MOST_LISTED = 30
_ZIPPED_SUFFIXES = ".tif", ".tiff", ".asc", ".img", ".bil", ".flt", ".hgt"


class Band(NamedTuple):
    """A value is `scale` times the stored number plus `offset`. The rest is in stored numbers."""

    name: str
    unit: str
    scale: float
    offset: float
    fills: tuple[float, ...]
    valid: tuple[float, float] = -math.inf, math.inf


@dataclass(frozen=True)
class Storage:
    """`placement` is a GDAL geotransform, and `block` the rows and columns stored together.

    `read` takes a band's index and a window. It gives the stored numbers, and which of them a
    mask hides. In netCDF, `variables` names the file's maps, and the bands of an `is_series` are
    time steps.
    """

    name: str
    shape: tuple[int, int]
    placement: Sequence[float]
    crs: str
    bands: Sequence[Band]
    metadata: Mapping[str, str]
    block: tuple[int, int]
    read: Callable[[int, Window], tuple[Array, Array | bool]]
    variables: Sequence[str] = ()
    is_series: bool = False


def open_bands(name: str, role: Role) -> Storage:
    failure, inside = f"Cannot read the raster {name}", datasets_in(name, _ZIPPED_SUFFIXES)
    if len(inside) > 1:
        raise BedSimError(f"{name} holds several rasters. Choose one of: {listed(inside)}.")
    with gdal_errors(failure):
        dataset = required(gdal.Open(inside[0]))
        numbers = range(1, dataset.RasterCount + 1)
        colours = {n: dataset.GetRasterBand(n).GetColorInterpretation() for n in numbers}
        parts = [part for part, _ in dataset.GetSubDatasets()]
    if not numbers:
        raise BedSimError(f"{name} holds several rasters. Choose one of: {listed(parts)}.")
    # GDAL takes an alpha band for a mask only if it holds whole numbers.
    alphas = [number for number in numbers[1:] if colours[number] == gdal.GCI_AlphaBand]
    kept = [number for number in numbers if number not in alphas]
    first = dataset.GetRasterBand(1)
    if role.is_height and colours[1] == gdal.GCI_RedBand and first.DataType == gdal.GDT_Byte:
        raise BedSimError(f"{name} is a colour picture, not heights. Export the raw values.")

    def read(index: int, window: Window) -> tuple[Array, Array | bool]:
        place = window.left, window.top, window.columns, window.rows
        with gdal_errors(failure):
            band = dataset.GetRasterBand(kept[index])
            stored, hidden = required(band.ReadAsArray(*place)), False
            masks = [dataset.GetRasterBand(number) for number in alphas]
            if not band.GetMaskFlags() & (gdal.GMF_ALL_VALID | gdal.GMF_NODATA):
                masks.append(band.GetMaskBand())
            for mask in masks:
                hidden = hidden | (required(mask.ReadAsArray(*place)) == 0)
            # Or GDAL would keep whole blocks of every band.
            band.FlushCache()
        return stored, hidden

    with gdal_errors(failure):
        # A GeoTIFF made from a netCDF file keeps its attributes under this prefix.
        metadata = {k.removeprefix("NC_GLOBAL#"): v for k, v in dataset.GetMetadata().items()}
        bands = with_recorded_names([_band(dataset.GetRasterBand(n)) for n in kept], metadata)
        shape, (columns, rows) = (dataset.RasterYSize, dataset.RasterXSize), first.GetBlockSize()
        system, placement = crs.name_of(dataset.GetSpatialRef()), dataset.GetGeoTransform()
    return Storage(name, shape, placement, system, bands, metadata, (rows, columns), read)


def _band(band: gdal.Band) -> Band:
    nodata, tags = band.GetNoDataValue(), {k.lower(): v for k, v in band.GetMetadata().items()}
    unit = band.GetUnitType() or tags.get("units") or tags.get("unit", "")
    fills = () if nodata is None else (nodata,)
    return Band(
        band.GetDescription(), decoded(unit), band.GetScale() or 1, band.GetOffset() or 0, fills
    )


def with_recorded_names(bands: list[Band], metadata: dict[str, str]) -> list[Band]:
    """netCDF has no names for bands, so BedSim keeps them in an attribute."""
    with suppress(ValueError, TypeError, RecursionError):
        names = json.loads(metadata.pop(BAND_NAMES, ""))
        if len(names) == len(bands):
            return [band._replace(name=str(name)) for band, name in zip(bands, names)]
    return bands


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" * (len(names) > _MOST_LISTED)
    return ", ".join(names[:_MOST_LISTED]) + more
