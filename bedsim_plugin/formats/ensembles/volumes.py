"""Regions to sum the ice over, the true areas of cells, and the table of volumes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon
from shapely.geometry.base import BaseGeometry

from ...engine.analysis.volumes import IceVolume
from ...engine.core.arrays import Array, significant
from ...engine.core.bilinear import bilinear
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.intervals import quantiles
from ...engine.core.progress import Progress
from .. import crs as systems
from ..placing.atomic import PathLike
from ..provenance import provenance
from ..vectors.interpretation import LINE_TYPE, ice_in
from ..vectors.layer import Layer, open_layer
from ..vectors.records import Records, vector_driver

# The ids of the Randolph Glacier Inventory and of GLIMS are never empty, as their names may be.
_ID_FIELDS = "rgi_id", "rgiid", "glac_id"
# WGS 84.
_SEMI_MAJOR_AXIS, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3
_PLACES_ACROSS, _STEP_METRES = 33, 100.0


def read_regions(source: PathLike | Layer, crs: str, progress: Progress) -> dict[str, BaseGeometry]:
    """One for each feature, or for each glacier id. A name that repeats gets a number."""
    layer = source if isinstance(source, Layer) else open_layer(source, "polygon", "regions")
    parts: dict[str | int, list[tuple[BaseGeometry, dict[str, Any]]]] = {}
    names: dict[str | int, str] = {}
    features: list[object] = []
    for polygon, values in layer.shapes("Polygon", crs, progress, *_ID_FIELDS, "name", LINE_TYPE):
        # The parts of one feature come with the same values.
        if not features or features[-1] is not values:
            features.append(values)
        *ids, name = (str(values[field] or "").strip() for field in (*_ID_FIELDS, "name"))
        glacier = next(filter(None, ids), "")
        key = glacier or len(features)
        names[key] = glacier or name or f"polygon {len(features)}"
        parts.setdefault(key, []).append((polygon, values))
    if not parts:
        raise BedSimError(f"The regions {layer.source} hold no polygons.")
    return dict(zip(named_apart(names.values()), map(ice_in, parts.values())))


def named_apart(names: Iterable[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})"


def check_table_name(path: PathLike) -> None:
    if vector_driver(path) == "ESRI Shapefile":
        raise BedSimError(f"Cannot write {path}: a shapefile cuts names short. Use .gpkg or .csv.")


def figure_fields(quantities: Sequence[str], percents: Sequence[float]) -> dict[str, type]:
    figures = ["mean", "std", *(f"p{percent:g}".replace(".", "_") for percent in percents)]
    return {f"{quantity}_{figure}": float for quantity in quantities for figure in figures}


def figures_of(
    members: Array, percents: Sequence[float], method: str, most: float = np.inf
) -> list[float | None]:
    """The values of `figure_fields`, for a quantity that is never negative."""
    found = [members.mean(), members.std(ddof=1), *quantiles(members, percents, 0, most, method)]
    return [significant(value, 7) if np.isfinite(value) else None for value in found]


def cell_areas(grid: Grid) -> Array | float:
    """In square metres on the ellipsoid. A polar map's own are out by up to 5 %."""
    if not grid.crs:
        return grid.cell_size**2
    x, y = np.meshgrid(*(np.linspace(n[0], n[-1], _PLACES_ACROSS) for n in (grid.x, grid.y)))
    here, east, north = (
        _in_space(x.ravel() + right, y.ravel() + up, grid.crs)
        for right, up in ((0, 0), (_STEP_METRES, 0), (0, _STEP_METRES))
    )
    scale = np.linalg.norm(np.cross(east - here, north - here), axis=1) / _STEP_METRES**2
    column, row = np.meshgrid(*(np.linspace(0, _PLACES_ACROSS - 1, n) for n in grid.shape[::-1]))
    scale = bilinear(scale.reshape(x.shape), column.ravel(), row.ravel())
    return grid.cell_size**2 * scale.reshape(grid.shape)


def _in_space(x: Array, y: Array, crs: str) -> Array:
    lon, lat = np.radians(systems.transform(x, y, crs, systems.LON_LAT, "the ensemble"))
    radius = _SEMI_MAJOR_AXIS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    ring, up = radius * np.cos(lat), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(lat)
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), up])


def volume_records(
    volumes: Sequence[IceVolume], percents: Sequence[float], crs: str, method: str
) -> Records:
    """A row for each region: the mean, standard deviation and quantiles of each quantity."""
    quantities = "thickness_m", "volume_km3", "above_flotation_km3"
    fields = {"region": str, "area_km2": float, **figure_fields(quantities, percents)}
    fields["known_share"] = float
    rows = []
    for one in volumes:
        values: list[object] = [one.name, one.area / 1e6 if one.known_share else None]
        for each in one.volume / max(one.area, 1e-9), one.volume / 1e9, one.above_flotation / 1e9:
            values += figures_of(each, percents, method)
        values.append(round(one.known_share, 4))
        rows.append((MultiPolygon(list(getattr(one.polygon, "geoms", [one.polygon]))).wkb, values))
    metadata = provenance("ice volumes", None, members=len(volumes[0].volume))
    return Records("volumes", "MultiPolygon", crs, fields, len(rows), rows, metadata)
