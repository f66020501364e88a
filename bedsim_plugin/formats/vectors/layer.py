"""A vector layer as the readers see it, whether GDAL or QGIS holds it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from shapely import ops, wkb
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from .. import crs
from ..archives import datasets_in
from ..gdal_errors import gdal_errors, required
from ..placing.atomic import PathLike
from ..provenance import check_format
from ..text import decoded

Feature = tuple[bytes, Sequence[Any]]

LAYER_SUFFIXES = ".gpkg", ".shp", ".geojson", ".fgb", ".kml", ".kmz", ".gml"
# In one feature. Checking and joining a polygon cannot be cancelled, and takes a minute by then.
_MOST_VERTICES = 2_000_000
_VERTEX_BYTES = 16
_LONGEST_DEGREES, _LONGEST_METRES, _MOST_PIECES_OF_AN_EDGE = 0.05, 5000.0, 4000


@dataclass(frozen=True)
class Layer:
    """`features(names)` yields each geometry as WKB (empty for none), and those fields' values."""

    source: str
    crs: str
    fields: tuple[str, ...]
    has_geometry: bool
    count: int
    features: Callable[[Sequence[str]], Iterable[Feature]]

    def field(self, name: str) -> str | None:
        """The field of that name in any letter case."""
        return next((field for field in self.fields if field.lower() == name.lower()), None)

    def records(self, *names: str) -> Iterator[tuple[bytes, dict[str, Any]]]:
        """Each feature with the named values, which are None where the field is missing."""
        present = {name: field for name in names if (field := self.field(name))}
        for geometry, values in self.features(list(present.values())):
            yield geometry, {**dict.fromkeys(names), **dict(zip(present, values))}

    def shapes(
        self, kind: str, target_crs: str, progress: Progress, *names: str
    ) -> Iterator[tuple[BaseGeometry, dict[str, Any]]]:
        """Each single "LineString" or "Polygon", or any for "", in the target CRS, with values."""
        if not self.crs and target_crs and self.count:
            progress.warn(f"{self.source} has no CRS, so it is taken to be in that of the tracks.")

        def convert(x: Any, y: Any) -> Any:
            return crs.transform(np.array(x), np.array(y), self.crs, target_crs, self.source)

        longest = 0.0
        if kind != "LineString" and self.crs and target_crs and not crs.same(self.crs, target_crs):
            # An edge that is straight in its own CRS is curved in another. A line stays as drawn.
            longest = (
                _LONGEST_DEGREES if crs.reference(self.crs).IsGeographic() else _LONGEST_METRES
            )
        for blob, values in self.records(*names):
            if not blob:
                continue
            progress.pulse()
            shape = self._shape(blob, longest)
            for part in getattr(shape, "geoms", [shape]):
                if part.is_empty:
                    continue
                if kind and part.geom_type != kind:
                    raise BedSimError(
                        f"{self.source} holds a {part.geom_type} where a {kind} is needed. "
                        "Choose another layer."
                    )
                yield ops.transform(convert, part) if self.crs and target_crs else part, values

    def _shape(self, blob: bytes, longest_edge: float) -> BaseGeometry:
        with gdal_errors(f"{self.source} has a broken geometry"):
            geometry = required(ogr.CreateGeometryFromWkb(blob)).GetLinearGeometry()
            geometry.FlattenTo2D()
            geometry.CloseRings()
            if longest_edge:
                west, east, south, north = geometry.GetEnvelope()
                size = max(east - west, north - south)
                geometry.Segmentize(max(longest_edge, size / _MOST_PIECES_OF_AN_EDGE))
        if (vertices := geometry.WkbSize() // _VERTEX_BYTES) > _MOST_VERTICES:
            raise BedSimError(
                f"{self.source} has a line or polygon of about {vertices:,} vertices, and the "
                f"limit is {_MOST_VERTICES:,}. Simplify it to the size of the cells."
            )
        try:
            return wkb.loads(bytes(geometry.ExportToWkb()))
        except ShapelyError as error:
            raise BedSimError(
                f"{self.source} has a line or polygon with too few points. Delete or redraw it."
            ) from error


def open_layer(path: PathLike, kind: str, usual_name: str) -> Layer:
    """The layer named after "|layername=", or else the file's one layer of that kind.

    Among several, the one called `usual_name` is taken.
    """
    file, _, name = str(path).partition("|layername=")
    if not Path(file).exists():
        raise BedSimError(f"{file} does not exist.")
    failure = f"Cannot read {file}"
    with gdal_errors(failure):
        parts = datasets_in(file, LAYER_SUFFIXES)
        datasets = [required(gdal.OpenEx(part, gdal.OF_VECTOR)) for part in parts]
        owners = [(one.GetLayer(n), one) for one in datasets for n in range(one.GetLayerCount())]
        layers = [layer for layer, _ in owners]
        layer = _choose(layers, file, name, kind, usual_name)
        dataset = next(owner for one, owner in owners if one is layer)
        fields = tuple(decoded(field.GetName()) for field in layer.schema)
        system, count = crs.name_of(layer.GetSpatialRef()), layer.GetFeatureCount()
    check_format(layer.GetMetadata(), file)

    def features(names: Sequence[str]) -> Iterator[Feature]:
        # Going through the dataset keeps it open for as long as this function lives.
        rows = dataset.GetLayerByName(layer.GetName())
        indices = [fields.index(name) for name in names]
        rows.ResetReading()
        while True:
            with gdal_errors(failure):
                batch = [
                    _feature(row, indices)
                    for row in islice(iter(rows.GetNextFeature, None), 10_000)
                ]
            if not batch:
                return
            yield from batch

    source = file if len(layers) == 1 else f"{file} (layer {layer.GetName()})"
    return Layer(source, system, fields, layer.GetGeomType() != ogr.wkbNone, count, features)


def _feature(row: ogr.Feature, indices: list[int]) -> Feature:
    geometry = row.GetGeometryRef()
    blob = b"" if geometry is None else bytes(geometry.ExportToIsoWkb(ogr.wkbNDR))
    return blob, [decoded(row.GetField(index)) for index in indices]


def _choose(layers: list[ogr.Layer], file: str, name: str, kind: str, usual: str) -> ogr.Layer:
    if name:
        found = [layer for layer in layers if layer.GetName() == name]
    else:
        found = (
            [layer for layer in layers if layer.GetName().lower() == usual]
            # A download from GLIMS also has the footprints of its images as polygons.
            or [layer for layer in layers if layer.GetName() == f"glims_{kind}s"]
            or [
                layer
                for layer in layers
                if kind in ogr.GeometryTypeToName(layer.GetGeomType()).lower()
            ]
            or layers
        )
    if len(found) != 1:
        names = ", ".join(layer.GetName() for layer in layers) or "none"
        raise BedSimError(
            f"Cannot tell which layer of {file} holds the {usual} (it has: {names}). "
            f'Write "{file}|layername=NAME".'
        )
    return found[0]
