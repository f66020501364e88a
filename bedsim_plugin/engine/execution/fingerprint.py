"""Digests that tell whether two runs have the same inputs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..core.progress import Progress
from ..core.rasters import Sampled
from ..core.windows import split
from ..method.inputs import INPUTS, Case
from ..trend.ice import nodes_for

_CELLS_AT_ONCE = 2**22


def fingerprints(case: Case, progress: Progress) -> dict[str, str]:
    """By name, a digest of the grid and of each input. A raster counts by its values and unit."""
    parts: dict[str, Any] = {"grid": case.grid}
    for name, row in INPUTS.items():
        parts[name] = value = getattr(case, name)
        if value and row.kind in ("raster", "velocity"):
            rasters = value if row.many or row.kind == "velocity" else [value]
            parts[name] = [_read(raster, case, progress) for raster in rasters]
    # They hold the names of files, which may have moved.
    parts["tracks"] = {**vars(case.tracks), "flights": None}
    digests = {}
    for name, part in parts.items():
        digest = hashlib.sha256()
        for chunk in _chunks(part):
            digest.update(chunk)
        digests[name] = digest.hexdigest()
    return digests


def _read(raster: Sampled, case: Case, progress: Progress) -> Iterator[Any]:
    """All that a run reads of it: the trend reaches past the grid, and so may the picks."""
    yield getattr(raster, "unit", "")
    yield raster.at(case.tracks.x, case.tracks.y)
    for grid in case.grid, nodes_for(case.tracks, case.grid, case.outline):
        for window in split(grid.shape, _CELLS_AT_ONCE):
            progress.pulse()
            yield raster.on(window.of(grid))


def _chunks(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, BaseGeometry):
        yield value.wkb
    elif is_dataclass(value):
        yield from _chunks([getattr(value, item.name) for item in fields(value)])
    elif isinstance(value, (Mapping, list, tuple, Iterator)):
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _chunks(item)
            yield b","
    else:
        yield str(value).encode("utf-8", "backslashreplace")
