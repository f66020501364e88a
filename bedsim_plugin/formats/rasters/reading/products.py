"""What some gridded products mean by their values, although their files do not say so."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from .names import RasterName, file_of
from .storage import Storage

# As in the files' names, "ITS_LIVE_velocity_120m_RGI14A_0000_v02.nc", and in their titles.
_ITS_LIVE = re.compile(r"its_?live.*?(?<![a-z\d])v(?:ersion |0)?(\d)(?!\d)", re.IGNORECASE)


def firn_beside(given: RasterName, storage: Storage) -> str | None:
    """The name of the air in the firn, which BedMachine Antarctica has taken off its surface."""
    if given.firn and storage.bands[0].name == "surface" and "firn" in storage.variables:
        dataset = f'NETCDF:"{file_of(given.dataset)}":firn'
        return str(replace(RasterName(dataset), crs=given.crs))
    return None


def is_in_map_metres(given: RasterName, storage: Storage) -> bool:
    """Whether a velocity is measured on its map, as in ITS_LIVE since version 2."""
    if given.metres:
        return given.metres == "map"
    for text in storage.metadata.get("title", ""), Path(file_of(given.dataset)).name:
        if found := _ITS_LIVE.search(text):
            return int(found[1]) >= 2
    # A renamed mosaic is known by a variable that came with version 2, and one of version 1 in
    # High Mountain Asia by a code that EPSG never gave.
    return "sensor_flag" in storage.variables and "EPSG:102027" not in storage.crs
