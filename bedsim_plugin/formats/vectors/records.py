"""Vector outputs: rows of geometry and values, and their writing to any GDAL format."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from osgeo import gdal, ogr

from ...engine.core.errors import BedSimError
from ...engine.core.progress import UNHEARD, Progress
from .. import crs
from ..gdal_errors import gdal_errors, open_handles, required
from ..placing.atomic import PathLike, cut_short, replacing
from .layer import Feature

VECTOR_DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".fgb": "FlatGeobuf",
    ".csv": "CSV",
}
_FIELD_TYPES = {int: ogr.OFTInteger, float: ogr.OFTReal, str: ogr.OFTString}
_ROWS_AT_ONCE = 10_000
# How a whole file ends. GDAL reads some that do not.
_ENDINGS = {".csv": rb"\n", ".geojson": rb"\n\]\s*}\s+", ".dbf": rb"\x1a", ".prj": rb"\]"}
_TAIL_BYTES = 16


@dataclass(frozen=True)
class Records:
    """One layer to write. `geometry` is a WKB type name such as "Point" or "MultiPolygon"."""

    name: str
    geometry: str
    crs: str
    fields: Mapping[str, type]
    count: int
    rows: Iterable[Feature]
    metadata: Mapping[str, str]

    def batches(self, progress: Progress) -> Iterator[list[Feature]]:
        rows, done = iter(self.rows), 0
        while batch := list(islice(rows, _ROWS_AT_ONCE)):
            progress.advance(done / max(self.count, 1), f"Writing {self.name}")
            done += len(batch)
            yield batch


def vector_driver(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in VECTOR_DRIVERS:
        raise BedSimError(f"Cannot write {path}: end the name in {', '.join(VECTOR_DRIVERS)}.")
    return VECTOR_DRIVERS[suffix]


def write_records(path: PathLike, *layers: Records, progress: Progress = UNHEARD) -> None:
    driver = vector_driver(path)
    if driver == "GPKG":
        _check_no_layer_is_lost(path, layers)
    with replacing(path) as scratch:
        # The shapefile driver writes its suffix in small letters, whatever it is given.
        file = scratch.with_suffix(scratch.suffix.lower())
        failure = f"Cannot write {path}"
        with open_handles(failure) as handles, gdal_errors(failure):
            create = gdal.GetDriverByName(driver).Create
            handles["file"] = required(create(str(file), 0, 0, 0, gdal.GDT_Unknown))
            counts = [_write_layer(handles["file"], item, driver, progress) for item in layers]
        if not _reads_back(file, driver, sum(counts), bool(layers[0].crs)):
            raise cut_short(path)
        file.rename(scratch)
        if driver == "CSV" and layers[0].crs:
            scratch.with_suffix(".prj").write_text(
                crs.reference(layers[0].crs).ExportToWkt(), "utf-8"
            )


def _check_no_layer_is_lost(path: PathLike, layers: Sequence[Records]) -> None:
    """A GeoPackage of several layers is someone's work, such as an interpretation."""
    held: set[str] = set()
    with suppress(BedSimError), gdal_errors("No earlier file"):
        dataset = required(gdal.OpenEx(os.fspath(path), gdal.OF_VECTOR, ["GPKG"]))
        held = {dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())}
    held.discard("layer_styles")
    if len(held) > 1 and (lost := sorted(held - {records.name for records in layers})):
        raise BedSimError(
            f"Cannot write {path}: it holds other layers, which would be lost "
            f"({', '.join(lost)}). Choose another name."
        )


def _reads_back(file: Path, driver: str, count: int, has_crs: bool) -> bool:
    for part in file.parent.iterdir():
        with part.open("rb") as stream:
            stream.seek(max(part.stat().st_size - _TAIL_BYTES, 0))
            if not re.search(_ENDINGS.get(part.suffix, b"") + rb"\Z", stream.read()):
                return False
    with suppress(BedSimError), gdal_errors("Incomplete"):
        dataset = required(gdal.OpenEx(str(file), gdal.OF_VECTOR, [driver]))
        layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
        # Counted one by one, since a header may promise rows that are not there.
        found = sum(sum(1 for _ in iter(layer.GetNextFeature, None)) for layer in layers)
        placed = driver == "CSV" or not has_crs or all(layer.GetSpatialRef() for layer in layers)
        return found == count and placed
    return False


def _write_layer(dataset: gdal.Dataset, records: Records, driver: str, progress: Progress) -> int:
    system = crs.reference(records.crs) if records.crs else None
    options = {
        "CSV": ["LINEFORMAT=LF", "STRING_QUOTING=IF_NEEDED"],
        "ESRI Shapefile": ["ENCODING=UTF-8"],
        # Its index would reorder the rows, and picks must stay in flight order.
        "FlatGeobuf": ["SPATIAL_INDEX=NO"],
    }.get(driver, [])
    kind = getattr(ogr, f"wkb{records.geometry}")
    layer = required(dataset.CreateLayer(records.name, system, kind, options))
    for name, value_type in records.fields.items():
        layer.CreateField(ogr.FieldDefn(name, _FIELD_TYPES[value_type]))
    if driver == "GPKG":
        layer.SetMetadata(dict(records.metadata))
    definition, count = layer.GetLayerDefn(), 0
    for batch in records.batches(progress):
        layer.StartTransaction()
        for geometry, values in batch:
            feature = ogr.Feature(definition)
            # A CSV has no geometry, and newer GDALs refuse one.
            if geometry and driver != "CSV":
                feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(geometry))
            for index, value in enumerate(values):
                if value is not None:
                    feature.SetField(index, as_cell(value) if driver == "CSV" else value)
            layer.CreateFeature(feature)
        layer.CommitTransaction()
        count += len(batch)
    return count


def as_cell(value: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value
