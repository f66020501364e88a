"""Tracks as a layer of points."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np

from ...engine.progress import UNHEARD, Progress
from ...engine.survey.provinces import Provinces
from ...engine.survey.tracks import Tracks
from ..atomic import PathLike
from ..layer import Feature
from ..provenance import provenance
from ..records import Records, write_records

_POINT = struct.Struct("<BIdd")
_ROWS_AT_ONCE = 50_000


def track_records(tracks: Tracks, provinces: Provinces | None = None) -> Records:
    fields: dict[str, type] = {"track": int, "distance": float, "x": float, "y": float, "z": float}

    def rows() -> Iterator[Feature]:
        for first in range(0, len(tracks), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            columns = [getattr(tracks, name)[part] for name in fields]
            if provinces is not None:
                columns.append(
                    np.array(provinces.names)[provinces.at(tracks.x[part], tracks.y[part])]
                )
            for row in zip(*(column.tolist() for column in columns)):
                yield _POINT.pack(1, 1, row[2], row[3]), row

    named = fields if provinces is None else {**fields, "province": str}
    return Records("tracks", "Point", tracks.crs, named, len(tracks), rows(), provenance("tracks"))


def write_tracks(path: PathLike, tracks: Tracks, progress: Progress = UNHEARD) -> None:
    """Write track, distance, x, y and z. A CSV gets its CRS in a .prj file beside it."""
    write_records(path, track_records(tracks), progress=progress)
