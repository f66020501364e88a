"""Outlets and gates as layers, and the table of lakes and gates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from shapely.geometry import GeometryCollection, MultiLineString
from shapely.geometry.base import BaseGeometry

from ...engine.analysis.water_sums import Water
from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from ..placing.atomic import PathLike
from ..provenance import provenance
from ..vectors.layer import Layer, open_layer
from ..vectors.records import Records
from .volumes import figure_fields, figures_of, named_apart


def read_outlets(source: PathLike | Layer, crs: str, progress: Progress) -> BaseGeometry:
    layer = source if isinstance(source, Layer) else open_layer(source, "polygon", "outlets")
    if not (shapes := [shape for shape, _ in layer.shapes("", crs, progress)]):
        raise BedSimError(f"The outlets {layer.source} hold no polygons, lines or points.")
    return GeometryCollection(shapes)


def read_gates(source: PathLike | Layer, crs: str, progress: Progress) -> dict[str, BaseGeometry]:
    """One for each feature. A name that repeats gets a number."""
    layer = source if isinstance(source, Layer) else open_layer(source, "line", "gates")
    features: list[tuple[dict[str, object], list[BaseGeometry]]] = []
    for line, values in layer.shapes("LineString", crs, progress, "name"):
        # The parts of one feature come with the same values.
        if not features or features[-1][0] is not values:
            features.append((values, []))
        features[-1][1].append(line)
    if not features:
        raise BedSimError(f"The gates {layer.source} hold no lines.")
    names = (
        str(values["name"] or "").strip() or f"gate {number}"
        for number, (values, _) in enumerate(features, start=1)
    )
    return dict(zip(named_apart(names), (MultiLineString(lines) for _, lines in features)))


def water_records(
    water: Water,
    gates: Mapping[str, BaseGeometry],
    percents: Sequence[float],
    crs: str,
    method: str,
) -> Records:
    """A row for each region and each gate. What belongs to the other kind is left empty."""
    of_lakes = figure_fields(("lake_volume_km3", "lake_area_km2", "lake_count"), percents)
    of_gates = figure_fields(["water_share"], percents)
    fields = {"name": str, "kind": str, **of_lakes, **of_gates, "known_share": float}
    rows: list[tuple[bytes, list[object]]] = []
    for one in water.lakes:
        sums = one.volume / 1e9, one.area / 1e6, one.count
        figures = [figure for each in sums for figure in figures_of(each, percents, method)]
        rest = [*[None] * len(of_gates), round(one.known_share, 4)]
        rows.append((one.polygon.wkb, [one.name, "region", *figures, *rest]))
    for name, shares in water.gates.items():
        figures = figures_of(shares, percents, method, most=1)
        rows.append((gates[name].wkb, [name, "gate", *[None] * len(of_lakes), *figures, None]))
    metadata = provenance("water", None, members=len(water.lakes[0].volume))
    return Records("water", "Unknown", crs, fields, len(rows), rows, metadata)
