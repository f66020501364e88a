"""QGIS's raster layers as the readers take them, with what the user has set on them."""

from __future__ import annotations

import math

from qgis.core import QgsRasterLayer

from ..formats.rasters.reading.names import Gap, RasterName
from .sources import crs_text


def raster_source(layer: QgsRasterLayer) -> str:
    """Its name for `read_raster`, with the CRS and the no-data values that it was given."""
    provider, dataset = layer.dataProvider(), str(layer.source())
    if provider is None or not provider.isValid():
        return dataset
    bands = range(1, layer.bandCount() + 1)
    gaps = tuple(
        Gap(_end(gap.min(), -math.inf), _end(gap.max(), math.inf), band)
        for band in bands
        for gap in provider.userNoDataValues(band)
    )
    ignored = any(
        provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
        for band in bands
    )
    crs = crs_text(layer.crs()) if layer.crs() != provider.crs() else ""
    return str(RasterName(dataset, crs, gaps, own_nodata=not ignored))


def _end(value: float, without: float) -> float:
    return without if math.isnan(value) else float(value)
