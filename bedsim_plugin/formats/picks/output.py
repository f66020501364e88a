"""Tracks as a layer of points."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.progress import UNHEARD, Progress
from ...engine.survey.provinces import Provinces
from ...engine.survey.tracks import Tracks
from ..placing.atomic import PathLike
from ..provenance import provenance
from ..vectors.layer import Feature
from ..vectors.records import Records, write_records

_POINT = struct.Struct("<BIdd")
_ROWS_AT_ONCE = 50_000


def point_rows(x: Array, y: Array, columns: Sequence[Array]) -> Iterator[Feature]:
    for first in range(0, len(x), _ROWS_AT_ONCE):
        lists = (values[first : first + _ROWS_AT_ONCE].tolist() for values in (x, y, *columns))
        for east, north, *row in zip(*lists):
            yield _POINT.pack(1, 1, east, north), row


def track_records(tracks: Tracks, provinces: Provinces | None = None) -> Records:
    fields: dict[str, type] = {"track": int, "distance": float, "x": float, "y": float, "z": float}
    columns = [getattr(tracks, name) for name in fields]
    for name in "error", "surface":
        if (values := getattr(tracks, name)) is not None:
            fields[name] = float
            columns.append(np.where(np.isnan(values), np.array(None), values))
    if tracks.quantity == "thickness":
        fields["thickness"] = float
        columns.append(tracks.z)
    if provinces is not None:
        fields["province"] = str
        columns.append(np.array(provinces.names, object)[provinces.at(tracks.x, tracks.y)])
    if any(tracks.flights):
        fields["flight"] = str
        columns.append(np.array(tracks.flights, object)[tracks.track])
    rows = point_rows(tracks.x, tracks.y, columns)
    return Records("tracks", "Point", tracks.crs, fields, len(tracks), rows, provenance("tracks"))


def write_tracks(path: PathLike, tracks: Tracks, progress: Progress = UNHEARD) -> None:
    """Write track, distance, x, y and z, and the error, surface and flight where they are known.

    Where z is a thickness, a column of that name repeats it, so that it is read back as one.

    Parameters
    ----------
    path
        A .gpkg, .shp, .geojson, .fgb or .csv file. A CSV gets its CRS in a .prj file beside it.
    tracks
        The survey.
    progress
        Hears how far the writing is, and may cancel it.
    """
    write_records(path, track_records(tracks), progress=progress)
