"""Telling an ensemble from the other rasters of a project."""

from __future__ import annotations

import re
from functools import lru_cache

from qgis.core import Qgis, QgsRasterLayer

from ..engine.core.errors import BedSimError
from ..engine.core.progress import UNHEARD
from ..formats.ensembles.members import open_members
from ..formats.rasters.reading.opened import OpenedRaster

# Two bands of unknown origin are more likely the components of a velocity.
_FEWEST_FOREIGN_MEMBERS = 3


def is_ensemble(layer: QgsRasterLayer) -> bool:
    """Whether its bands are realizations, and it is no hillshade of them."""
    if not layer.isValid() or layer.providerType() != "gdal" or layer.renderer() is None:
        return False
    is_picture = layer.dataProvider().dataType(1) == Qgis.DataType.Byte
    if is_picture or layer.renderer().type() == "hillshade":
        return False
    return _holds_members(layer.id(), layer.source())


def holds_thickness(layer: QgsRasterLayer) -> bool:
    """Whether an ensemble's members are thicknesses, and not beds."""
    return _holds_thickness(layer.id(), layer.source())


def recorded_metadata(layer: QgsRasterLayer) -> dict[str, str]:
    """That of its file, or none if the file cannot be read."""
    try:
        return dict(OpenedRaster(layer.source()).metadata)
    except BedSimError:
        return {}


@lru_cache(maxsize=1024)
def _holds_thickness(layer_id: str, source: str) -> bool:
    try:
        return "thickness" in open_members(source, UNHEARD.muted()).content
    except BedSimError:
        return False


@lru_cache(maxsize=1024)
def _holds_members(layer_id: str, source: str) -> bool:
    """The id is for the cache, since a later layer may find another file under the same name."""
    try:
        raster = OpenedRaster(source)
    except BedSimError:
        return False
    names = raster.band_names
    if "BEDSIM_CONTENT" in raster.metadata:
        return all(name.startswith("realization") for name in names)
    # The names of members differ only in their numbers, unlike vx, vy and speed.
    stems = {re.sub(r"\d+", "", name) for name in names}
    return len(names) >= _FEWEST_FOREIGN_MEMBERS and len(stems) == 1
