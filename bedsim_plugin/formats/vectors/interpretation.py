"""Channel, province and mask layers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from shapely.geometry import LineString, MultiPolygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ...engine.channels.channel import Channel, TracedLine, gather_channels
from ...engine.channels.polyline import MOST_VERTICES, thinned
from ...engine.core.errors import BedSimError
from ...engine.core.progress import UNHEARD, Progress
from ...engine.interpretation.sections import CrossSection
from ...engine.survey.provinces import Provinces, valid_area
from ..placing.atomic import PathLike
from ..provenance import provenance
from .layer import Layer, open_layer
from .records import Records, vector_driver, write_records
from .sections import section_records

_UNCERTAINTY_FIELDS = dict.fromkeys(("probability", "position_error", "score"), float)
CHANNEL_FIELDS = {
    "channel": str,
    "role": str,
    "width": float,
    "province": str,
    **_UNCERTAINTY_FIELDS,
}
_SHAPEFILE_NAME_LENGTH = 10
PROVINCE_FIELDS = {"name": str}
ANISOTROPY_FIELDS = {"azimuth": float, "ratio": float}

# The field in which GLIMS tells a glacier from the rock in it.
LINE_TYPE = "line_type"


def read_channels(
    source: PathLike | Layer, crs: str, progress: Progress = UNHEARD
) -> tuple[Channel, ...]:
    """The channels of a line layer.

    Parameters
    ----------
    source
        A file, with "|layername=NAME" if it holds several line layers and none is "channels".
    crs
        The CRS to bring the lines into: that of the tracks.
    progress
        Hears the warnings, and can cancel.
    """
    layer = source if isinstance(source, Layer) else open_layer(source, "line", "channels")
    lines = [line for line, _ in traced_lines(layer, crs, progress)]
    if len(lines) > 1 and not layer.field("role"):
        progress.warn(f'{layer.source} has no field "role", so every line counts as a centre line.')
    try:
        return gather_channels(lines)
    except BedSimError as error:
        raise BedSimError(f"{layer.source}: {error}") from error


def traced_lines(
    layer: Layer, crs: str, progress: Progress, *names: str
) -> Iterator[tuple[TracedLine, dict[str, Any]]]:
    """Each line as it was drawn, with the values of any further fields."""
    stored = [
        name if layer.field(name) else name[:_SHAPEFILE_NAME_LENGTH] for name in _UNCERTAINTY_FIELDS
    ]
    for line, values in layer.shapes("LineString", crs, progress, *CHANNEL_FIELDS, *stored, *names):
        progress.pulse()
        channel, role, province = (_text(values[name]) for name in ("channel", "role", "province"))
        width = _number(values, "width", layer) or None
        uncertainty = (_number(values, name, layer) for name in stored)
        drawn = np.asarray(line.coords)
        points = thinned(drawn)
        if len(points) < len(drawn):
            progress.warn(
                f'A line of channel "{channel}" has {len(drawn):,} vertices, and the limit is '
                f"{MOST_VERTICES:,}. It is thinned to {len(points):,}."
            )
        yield TracedLine(channel, role, points, width, province or None, *uncertainty), values


def named_polygons(layer: Layer, crs: str, progress: Progress) -> list[tuple[str, BaseGeometry]]:
    return [
        (_text(values["name"]) or "unnamed", polygon)
        for polygon, values in layer.shapes("Polygon", crs, progress, *PROVINCE_FIELDS)
    ]


def read_provinces(source: PathLike | Layer, crs: str, progress: Progress = UNHEARD) -> Provinces:
    """The provinces of a polygon layer. Polygons of one `name` are one province.

    Parameters
    ----------
    source
        A file, with "|layername=NAME" if it holds several polygon layers and none is "provinces".
    crs
        The CRS to bring the polygons into: that of the tracks.
    progress
        Hears the warnings.
    """
    layer = source if isinstance(source, Layer) else open_layer(source, "polygon", "provinces")
    polygons = named_polygons(layer, crs, progress)
    if len(polygons) > 1 and not layer.field("name"):
        progress.warn(f'{layer.source} has no field "name", so its polygons are one province.')
    return Provinces.from_polygons(polygons, province_anisotropy(layer, crs))


def province_anisotropy(layer: Layer, crs: str) -> dict[str, tuple[float | None, float | None]]:
    """A value given for one polygon holds for its whole province."""
    if not any(map(layer.field, ANISOTROPY_FIELDS)):
        return {}
    given: dict[str, dict[str, float]] = {}
    for _, values in layer.shapes("Polygon", crs, UNHEARD.muted(), "name", *ANISOTROPY_FIELDS):
        name = _text(values["name"]) or "unnamed"
        for field in ANISOTROPY_FIELDS:
            value = _number(values, field, layer)
            if value is not None and given.setdefault(name, {}).setdefault(field, value) != value:
                raise BedSimError(
                    f'{layer.source} gives province "{name}" more than one {field}. Give its '
                    "polygons the same one, or different names."
                )
    return {name: (own.get("azimuth"), own.get("ratio")) for name, own in given.items()}


def read_mask(source: PathLike | Layer, crs: str, progress: Progress = UNHEARD) -> BaseGeometry:
    """The union of a mask's polygons.

    Parameters
    ----------
    source
        A file, with "|layername=NAME" if it holds several polygon layers and none is "mask".
    crs
        The CRS to bring the polygons into: that of the tracks.
    progress
        Hears the warnings.
    """
    return read_polygons(source, crs, progress, name="mask")


def read_polygons(
    source: PathLike | Layer, crs: str, progress: Progress = UNHEARD, *, name: str = "outline"
) -> BaseGeometry:
    """The union of a layer's polygons, such as an outline or outcrops.

    Parameters
    ----------
    source
        A file, or one layer of it after "|layername=".
    crs
        The CRS to bring the polygons into: that of the tracks.
    progress
        Hears the warnings.
    name
        The layer to take from a file that holds several, and what messages call it.
    """
    layer = source if isinstance(source, Layer) else open_layer(source, "polygon", name)
    polygons = list(layer.shapes("Polygon", crs, progress, LINE_TYPE))
    if not polygons:
        raise BedSimError(f"The {name} {layer.source} holds no polygons.")
    return ice_in(polygons)


def ice_in(polygons: Sequence[tuple[BaseGeometry, Mapping[str, Any]]]) -> BaseGeometry:
    """Their union. Where GLIMS has drawn glaciers among them, it is those less their rock."""
    by_type: dict[object, list[BaseGeometry]] = {}
    for polygon, values in polygons:
        by_type.setdefault(values[LINE_TYPE], []).append(valid_area(polygon))
    if "glac_bound" not in by_type:
        return unary_union([polygon for own in by_type.values() for polygon in own])
    return unary_union(by_type["glac_bound"]).difference(
        unary_union(by_type.get("intrnl_rock", []))
    )


def channel_records(channels: Sequence[Channel], crs: str) -> Records:
    rows = [
        (
            LineString(line).wkb,
            (channel.name, role, *(getattr(channel, name) for name in list(CHANNEL_FIELDS)[2:])),
        )
        for channel in channels
        for role, line in [("center", channel.center), *(("edge", edge) for edge in channel.edges)]
    ]
    metadata = provenance("channels")
    return Records("channels", "LineString", crs, CHANNEL_FIELDS, len(rows), rows, metadata)


def province_records(provinces: Provinces, crs: str) -> Records:
    fields = {**PROVINCE_FIELDS, **ANISOTROPY_FIELDS}
    rows = [
        (
            MultiPolygon(list(getattr(area, "geoms", [area]))).wkb,
            (name, *provinces.anisotropy.get(name, (None, None))),
        )
        for name, area in provinces.areas
    ]
    metadata = provenance("provinces")
    return Records("provinces", "MultiPolygon", crs, fields, len(rows), rows, metadata)


def write_interpretation(
    path: PathLike,
    crs: str,
    channels: Sequence[Channel] = (),
    provinces: Provinces | None = None,
    sections: Sequence[CrossSection] = (),
) -> None:
    """Write a GeoPackage with the layers channels, provinces and cross_sections.

    Parameters
    ----------
    path
        The file to write, ending in .gpkg.
    crs
        The CRS that the lines and polygons are in.
    channels
        Each becomes a centre line and its edges.
    provinces
        Each becomes a multipolygon.
    sections
        Each becomes a line from edge to edge through its deepest point.
    """
    if vector_driver(path) != "GPKG":
        raise BedSimError(f"Cannot write {path}: end the name of an interpretation in .gpkg.")
    areas = province_records(provinces or Provinces(), crs)
    write_records(path, channel_records(channels, crs), areas, section_records(sections, crs))


def _text(value: Any) -> str:
    """GDAL hands on text that is not UTF-8 as its bytes. Such files come from Western Windows."""
    text = "" if value is None else str(value)
    raw = value if isinstance(value, bytes) else text.encode("utf-8", "surrogateescape")
    for encoding in "utf-8", "cp1252":
        with suppress(UnicodeDecodeError):
            return raw.decode(encoding).strip()
    return raw.decode("latin-1").strip()


def _number(values: dict[str, Any], field: str, layer: Layer) -> float | None:
    try:
        return float(text) if (text := _text(values[field])) else None
    except ValueError:
        raise BedSimError(
            f'{layer.source} has the {field} "{values[field]}". Give a plain number.'
        ) from None
