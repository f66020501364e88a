"""A vector layer as a table with one row for each point or vertex."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from osgeo import ogr

from ...engine.core.arrays import Array
from ...engine.core.progress import Progress
from ..gdal_errors import gdal_errors, required
from ..vectors.layer import Layer
from .numbers import decimal_mark, plain_number
from .table import BLOCK, GEOMETRY, ColumnBuilder, Columns, NoPicks, Table, as_numbers

_FEATURES_AT_ONCE = 20_000
_PLAIN_POINTS = {b"\x01\x01\x00\x00\x00": 2, b"\x01\xe9\x03\x00\x00": 3}


def layer_table(layer: Layer) -> Table:
    names, kind = layer.fields, "table"
    if layer.has_geometry:
        first = next((blob for blob, _ in layer.features([]) if blob), b"")
        has_z = np.isfinite(_vertices(first, layer.source)[:, 2]).any()
        names += GEOMETRY if has_z else GEOMETRY[:2]
        kind = "point layer"
        if first and ogr.CreateGeometryFromWkb(first).GetDimension() == 1:
            if not has_z:
                raise NoPicks(f"{layer.source} holds lines without z. Give points or 3-D lines.")
            names, kind = (*names, BLOCK), "line layer"
    return Table(layer.source, names, layer.crs, partial(_read, layer), kind, max(layer.count, 0))


def _read(layer: Layer, numeric: Sequence[str], text: Sequence[str], progress: Progress) -> Columns:
    builder = ColumnBuilder(numeric, text)
    fields = [name for name in dict.fromkeys([*numeric, *text]) if name not in (*GEOMETRY, BLOCK)]
    features, done = iter(layer.features(fields)), 0
    while batch := list(islice(features, _FEATURES_AT_ONCE)):
        progress.advance(min(done / max(layer.count, 1), 1), f"Reading {layer.source}")
        blobs, rows = zip(*batch)
        values = dict(zip(fields, zip(*rows)))
        values[BLOCK] = tuple(range(done + 1, done + len(batch) + 1))
        points, repeats = _coordinates(blobs, layer.source)
        for name in numeric:
            if name in GEOMETRY:
                builder.add_numbers(name, points[:, GEOMETRY.index(name)].copy())
            else:
                where = partial(_place, layer.source, name, done)
                builder.add_numbers(name, np.repeat(_numbers(values[name], where), repeats))
        for name in text:
            builder.add_text(name, np.repeat(np.array(values[name], object), repeats))
        done += len(batch)
    return builder.finish()


def _numbers(values: Sequence[Any], where: Callable[[int], str]) -> Array:
    """A text field may hold numbers with decimal commas or thousands separators."""
    if any(isinstance(value, str) for value in values):
        mark = decimal_mark((value for value in values if isinstance(value, str)), None)
        values = [plain_number(v, mark) if isinstance(v, str) else v for v in values]
    return as_numbers(values, where)


def _place(source: str, name: str, before: int, row: int) -> str:
    return f'Feature {before + row + 1} of {source}, field "{name}",'


def _coordinates(blobs: Sequence[bytes], source: str) -> tuple[Array, Array]:
    """The (x, y, z) of all vertices, and how many each feature has."""
    headers = {blob[:5] for blob in blobs}
    axes = _PLAIN_POINTS.get(headers.pop()) if len(headers) == 1 else None
    if axes is None:
        parts = [_vertices(blob, source) for blob in blobs]
        return np.vstack(parts), np.array([len(part) for part in parts])
    points = np.full((len(blobs), 3), np.nan)
    points[:, :axes] = np.frombuffer(b"".join(blobs), f"V5,({axes},)<f8")["f1"]
    return points, np.ones(len(blobs), np.int64)


def _vertices(blob: bytes, source: str) -> Array:
    found: list[tuple[float, ...]] = []
    if blob:
        with gdal_errors(f"{source} has a broken geometry"):
            geometry = required(ogr.CreateGeometryFromWkb(blob))
        if geometry.GetDimension() > 1:
            raise NoPicks(f"{source} holds polygons. Picks must be points or 3-D lines.")
        found = [(*point, np.nan)[:3] for point in _stored_points(geometry)]
    return np.array(found or [(np.nan,) * 3])


def _stored_points(geometry: ogr.Geometry) -> list[tuple[float, ...]]:
    """Of parts within parts too. An arc gives its own points, and none made up between them."""
    if not geometry.GetGeometryCount():
        return [] if geometry.IsEmpty() else list(geometry.GetPoints())
    joined = ogr.GT_Flatten(geometry.GetGeometryType()) == ogr.wkbCompoundCurve
    points: list[tuple[float, ...]] = []
    for index in range(geometry.GetGeometryCount()):
        # Each piece of a compound curve starts where the last one ended.
        points += _stored_points(geometry.GetGeometryRef(index))[joined and index > 0 :]
    return points
