"""Cross-sections and faults as layers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from shapely.geometry import LineString, Point

from ...engine.core.errors import BedSimError
from ...engine.core.progress import UNHEARD, Progress
from ...engine.interpretation.faults import Fault
from ...engine.interpretation.sections import CrossSection
from ..placing.atomic import PathLike
from ..provenance import provenance
from .layer import Layer, open_layer
from .records import Records, write_records

SECTION_FIELDS = dict.fromkeys(("elevation", "depth", "width", "score"), float)
FAULT_FIELDS = dict.fromkeys(("severity", "name", "message"), str)


def section_records(sections: Sequence[CrossSection], crs: str) -> Records:
    rows = [
        (
            LineString(section.points).wkb,
            [_rounded(getattr(section, name)) for name in SECTION_FIELDS],
        )
        for section in sections
    ]
    metadata = provenance("cross-sections")
    return Records("cross_sections", "LineString", crs, SECTION_FIELDS, len(rows), rows, metadata)


def write_cross_sections(path: PathLike, sections: Sequence[CrossSection], crs: str) -> None:
    """Write one line of three points for each section: an edge, the deepest point, an edge.

    Parameters
    ----------
    path
        A .gpkg, .shp, .geojson or .fgb file. A .csv gets the figures without the lines.
    sections
        The result of `find_cross_sections`.
    crs
        The CRS that they are in: that of the tracks.
    """
    write_records(path, section_records(sections, crs))


def read_cross_sections(
    source: PathLike | Layer, crs: str, progress: Progress = UNHEARD
) -> list[CrossSection]:
    """The sections of a line layer. A line's middle vertex, or its midpoint, is its deepest.

    Parameters
    ----------
    source
        A file, with "|layername=NAME" if it holds several line layers and none is "cross_sections".
    crs
        The CRS to bring the lines into: that of the tracks.
    progress
        Hears the warnings, and can cancel.
    """
    layer = source if isinstance(source, Layer) else open_layer(source, "line", "cross_sections")
    return [section for section, _ in sections_with(layer, crs, progress)]


def sections_with(
    layer: Layer, crs: str, progress: Progress, *names: str
) -> Iterator[tuple[CrossSection, dict[str, Any]]]:
    for line, values in layer.shapes("LineString", crs, progress, *SECTION_FIELDS, *names):
        points = np.asarray(line.coords)
        middle = (points[(len(points) - 1) // 2] + points[len(points) // 2]) / 2
        try:
            elevation, depth, _, score = np.array([values[name] for name in SECTION_FIELDS], float)
        except ValueError as error:
            raise BedSimError(f"{layer.source} has a value that is no number: {error}.") from error
        corners = np.array([points[0], middle, points[-1]])
        yield CrossSection(corners, elevation, depth, None if np.isnan(score) else score), values


def fault_records(faults: Sequence[Fault], crs: str) -> Records:
    rows = [(Point(f.x, f.y).wkb, (f.severity, f.name, f.message)) for f in faults]
    return Records("faults", "Point", crs, FAULT_FIELDS, len(rows), rows, provenance("faults"))


def _rounded(value: float | None) -> float | None:
    return None if value is None or np.isnan(value) else round(float(value), 3)
