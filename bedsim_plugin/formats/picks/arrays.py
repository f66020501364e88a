"""MAT and netCDF files as tables: radar layers, the picks of a radargram, or plain columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from .. import crs as systems
from ..radargrams.containers import Container, open_container
from ..radargrams.layers import holds_layers, layer_picks
from ..radargrams.providers import provider_of
from ..radargrams.traces import read_heights
from ..rasters.reading.roles import declared_unit
from ..vectors.layer import open_layer
from .features import layer_table
from .names import role_of
from .table import ColumnBuilder, Columns, NoPicks, Table, as_numbers

_FRAME = re.compile(r"(\d{8}_\d\d)_\d{3}")
_WIDEST_MATRIX = 100


def open_arrays(path: Path, usual_layer: str) -> Table:
    container = open_container(path)
    if provider := provider_of(container.names):
        found, crs = read_heights(container, provider, path)
        return _radar_table(path, found, crs, f"{provider.name} radargram")
    if "lyr_id" in container.names:
        raise NoPicks(f"{path} only lists the layers of a flight.", understood=True)
    if holds_layers(container):
        found = layer_picks(container, path)
        return _radar_table(path, found, systems.LON_LAT, "Open Polar Radar layers")
    if path.suffix.lower() != ".mat":
        # A netCDF file of points that follows the CF conventions tells GDAL its CRS.
        with suppress(BedSimError):
            if (layer := open_layer(path, "point", usual_layer)).crs and layer.has_geometry:
                return layer_table(layer)
    columns = _plain_columns(container, path)
    named = [container.text(name) for name in ("crs", "CRS", "epsg", "EPSG")]
    return _table(path, columns, systems.checked(max(named)), "table of arrays")


def _radar_table(path: Path, columns: dict[str, Array], crs: str, kind: str) -> Table:
    if np.isnan(columns["thickness"]).all() and np.isnan(columns["bed"]).all():
        raise NoPicks(f"{path} has no bed picks.", understood=True)
    frame = _FRAME.search(path.stem)
    return _table(path, columns, crs, kind, frame[1] if frame else "")


def _table(
    path: Path, columns: Mapping[str, Array], crs: str, kind: str, segment: str = ""
) -> Table:
    rows = len(next(iter(columns.values())))
    return Table(str(path), tuple(columns), crs, partial(_read, path, columns), kind, rows, segment)


def _read(
    path: Path,
    columns: Mapping[str, Array],
    numeric: Sequence[str],
    text: Sequence[str],
    progress: Progress,
) -> Columns:
    progress.pulse()
    builder = ColumnBuilder(numeric, text)
    for name in numeric:
        builder.add_numbers(name, as_numbers(columns[name], partial(_place, path, name)))
    for name in text:
        builder.add_text(name, columns[name])
    return builder.finish()


def _place(path: Path, name: str, row: int) -> str:
    return f'Element {row + 1} of "{name}" in {path}'


def _plain_columns(container: Container, path: Path) -> dict[str, Array]:
    """Vectors of one length, by themselves or in a struct, or else the columns of one matrix."""
    lengths = {
        name: max(shape, default=1)
        for name, shape in container.shapes.items()
        if sum(size > 1 for size in shape) == 1
    }
    groups = [{_with_unit(container, name): container.read(name) for name in lengths}]
    groups += map(container.fields, container.structs)
    tables = [columns for group in groups if (columns := _of_one_length(group))]
    placed = [columns for columns in tables if {"x", "lon"} & set(map(role_of, columns))]
    matrices = [
        name
        for name, shape in container.shapes.items()
        if len(shape) == 2 and 3 <= min(shape) <= _WIDEST_MATRIX
    ]
    if len(placed) == 1 or (len(tables) == 1 and not matrices):
        return (placed or tables)[0]
    if len(matrices) == 1 and not placed:
        matrix = container.read(matrices[0])
        matrix = matrix.T if matrix.shape[0] >= matrix.shape[1] else matrix
        return {f"column {number}": column for number, column in enumerate(matrix, start=1)}
    held = ", ".join(sorted(container.names)[:12]) or "nothing"
    raise NoPicks(
        f"{path} is neither a radar file that BedSim knows nor one table of picks. It holds: "
        f"{held}. Save vectors of one length, such as x, y and bed. For a MATLAB table, use "
        "writetable."
    )


def _with_unit(container: Container, name: str) -> str:
    unit = declared_unit(container.unit(name))
    return f"{name} ({unit})" if unit else name


def _of_one_length(arrays: Mapping[str, Array]) -> dict[str, Array]:
    vectors = {
        name: array.ravel()
        for name, array in arrays.items()
        if 1 < array.size == max(array.shape, default=0)
    }
    placed = [len(vector) for name, vector in vectors.items() if role_of(name) in ("x", "lon")]
    lengths = Counter(placed or map(len, vectors.values())).most_common(1)
    columns = {name: vector for name, vector in vectors.items() if len(vector) == lengths[0][0]}
    return columns if len(columns) > 1 else {}
