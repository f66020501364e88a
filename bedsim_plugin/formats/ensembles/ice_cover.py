"""Which cells of an ensemble are ice, kept in its metadata.

Another copy of the DEM differs from the rock in the beds, and that difference is no ice.
"""

from __future__ import annotations

import base64
import binascii
import json
import zlib
from collections.abc import Callable, Mapping

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.windows import Window
from ...engine.method.ensemble import Ensemble
from .. import crs

_ROWS_AT_ONCE = 512


def ice_record(ensemble: Ensemble) -> dict[str, str]:
    """For `provenance`: whether an ice surface bounds the beds, and a bit for each cell of ice."""
    grid, ice = ensemble.grid, ensemble._ice
    record = {"under_surface": "yes"} if ice.ceiling else {}
    if ice.has_margin:
        tops = range(0, grid.rows, _ROWS_AT_ONCE)
        strips = (Window(top, 0, _ROWS_AT_ONCE, grid.columns).grown(0, grid.shape) for top in tops)
        bits = np.vstack([np.packbits(ice.cells(strip.of(grid)), axis=1) for strip in strips])
        place = [grid.west, grid.north, grid.cell_size, grid.rows, grid.columns, grid.crs]
        text = base64.b64encode(zlib.compress(bits.tobytes())).decode()
        record["ice"] = json.dumps({"grid": place, "cells": text})
    return record


def recorded_ice(
    metadata: Mapping[str, str], grid: Grid, source: str
) -> Callable[[Grid], Array] | None:
    """What marks the ice in a window of the `grid`, which may be a part of the recorded one."""
    if "BEDSIM_ICE" not in metadata:
        return None
    try:
        record = json.loads(metadata["BEDSIM_ICE"])
        own = Grid(*record["grid"])
        size = own.rows * -(-own.columns // 8)
        packed = zlib.decompressobj().decompress(base64.b64decode(record["cells"]), size)
        bits = np.frombuffer(packed, np.uint8).reshape(own.rows, -1)
    except (ValueError, TypeError, KeyError, zlib.error, binascii.Error) as error:
        raise BedSimError(f"The ice recorded in {source} is damaged: {error}.") from error
    if own.crs and grid.crs and not crs.same(own.crs, grid.crs):
        return None

    def cells(window: Grid) -> Array:
        rows, columns = (np.floor(part).astype(int) for part in own.place_of(window.x, window.y))
        unpacked = np.unpackbits(bits[np.clip(rows, 0, own.rows - 1)], axis=1)
        return unpacked[:, np.clip(columns, 0, own.columns - 1)].astype(bool)

    return cells
