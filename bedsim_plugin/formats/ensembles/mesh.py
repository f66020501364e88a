"""An ensemble at the nodes of a model's mesh, as CSV or MAT."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.progress import UNHEARD, Progress
from .. import crs as systems
from ..matlab import MAT_READ_ERRORS
from ..picks.columns import find_position, named_column
from ..picks.names import stem
from ..picks.options import ReadOptions
from ..picks.rows import crs_of, in_crs_units
from ..picks.sources import Source, open_table
from ..placing.atomic import PathLike, replacing
from ..provenance import provenance
from ..rasters.files import open_raster
from ..rasters.netcdf import variable_name
from ..rasters.point_values import bands_at
from ..rasters.reading.opened import OpenedRaster
from ..vectors.records import as_cell
from ..wildcards import expand_wildcards
from .members import open_members

NODE_HELP = "The column of the nodes' numbers or names, if it is not called node, id or the like."
_VALUES_AT_ONCE = 500_000
_MOST_MAT_BYTES = 2**31
_WHOLE_NUMBER = re.compile(r"-?\d+(\.0*)?")
_NODE_NAMES = (
    *("node", "nodeid", "nodenumber", "nodeno", "nodenr", "nodeindex", "nodes", "vertex"),
    *("vertexid", "pointid", "id", "nid", "index", "number", "no", "nr", "n", "name", "fid"),
    # In a file with no header, if it is not x or y.
    "column1",
)


@dataclass(frozen=True, eq=False)
class MeshSample:
    """An ensemble's values at the nodes of a mesh, which keep their order.

    Parameters
    ----------
    x, y
        The nodes, in metres.
    values
        (node, realization), in metres. NaN off the ensemble.
    crs
        That of `x` and `y`, and of the ensemble.
    name
        "bed" or "thickness".
    nodes
        The mesh's own number or name of each node. Without them they count from 1.
    """

    x: Array
    y: Array
    values: Array
    crs: str
    name: str
    nodes: Array | None = None


def sample_mesh(
    ensemble: PathLike | Sequence[PathLike],
    mesh: Source | tuple[Array, Array],
    *,
    crs: str | None = None,
    x_column: str | None = None,
    y_column: str | None = None,
    node_column: str | None = None,
    progress: Progress = UNHEARD,
) -> MeshSample:
    """Interpolate each band of a raster, bilinearly, at the nodes of a mesh.

    Parameters
    ----------
    ensemble
        A GeoTIFF or netCDF file, with a band for each realization, or several on one grid.
    mesh
        A table or point layer, a MAT file with x and y, or the pair of arrays (x, y).
    crs
        The CRS of nodes that name none. Default: the ensemble's.
    x_column, y_column
        The columns or arrays of the coordinates, if they have no usual names.
    node_column
        That of the nodes' numbers or names, if it is not called node, id or the like.
    progress
        Hears how far the work is, and can cancel it.
    """
    files = expand_wildcards([ensemble] if isinstance(ensemble, (str, os.PathLike)) else ensemble)
    raster = (
        open_raster(files[0], "relief")
        if len(files) == 1
        else open_members(files, progress).rasters[0]
    )
    nodes = None
    target = raster.grid.crs
    system, source = systems.checked(crs) or target, "the mesh"
    if isinstance(mesh, tuple):
        x, y = mesh
    elif isinstance(mesh, (str, Path)) and Path(mesh).suffix.lower() == ".mat":
        source = str(mesh)
        x, y, nodes = _mat_nodes(Path(mesh), x_column or "x", y_column or "y", node_column)
    else:
        table = open_table(mesh, "nodes")
        *names, lon_lat = find_position(table, ReadOptions(x_column, y_column))
        source, system = table.source, crs_of(table, lon_lat, system)
        positions = list(dict.fromkeys(map(str, names)))
        others = [name for name in table.names if name not in positions]
        ids = named_column(table, node_column) or _node_name(others)
        columns = table.read(positions, [ids] if ids else [], progress.part(0, 0.2))
        x, y = (in_crs_units(columns.numbers[str(name)], str(name), system) for name in names)
        if ids:
            nodes = np.array(columns.labels[ids].values, object)[columns.labels[ids].codes]
    x, y = (np.asarray(values, np.float64).ravel() for values in (x, y))
    if len(x) != len(y) or not len(x) or not np.isfinite(x + y).all():
        raise BedSimError(f"Every node of {source} needs one x and one y. Export the mesh again.")
    if nodes is not None and len(set(nodes)) != len(x):
        if node_column:
            raise BedSimError(f'"{node_column}" in {source} does not name each node once.')
        progress.warn(f"The numbers of the nodes in {source} repeat, so they are counted from 1.")
        nodes = None
    if target:
        x, y = systems.transform(x, y, system, target, source)

    shares = np.linspace(0.2, 1, len(files) + 1)
    values = np.vstack(
        [
            bands_at(OpenedRaster(file, "relief"), x, y, target, progress.part(start, end))
            for file, start, end in zip(files, shares, shares[1:])
        ]
    ).T
    empty = np.count_nonzero(np.isnan(values).any(axis=1))
    if empty == len(x):
        edges = " ".join(f"{edge:.10g}" for edge in raster.grid.extent)
        raise BedSimError(
            f"No node of {source} lies on a value of {raster.path}, whose extent is {edges}. The "
            f"first node is at {x[0]:.10g}, {y[0]:.10g}. Check the CRS of the mesh."
        )
    if empty:
        progress.warn(
            f"{empty:,} of {len(x):,} nodes lie off the ensemble or in empty cells, and get NaN. "
            "To fill them, simulate on the extent of the mesh with a mask distance of 0."
        )
    progress.info(f"Sampled {values.shape[1]:,} bands at {len(x):,} nodes.")
    name = variable_name(raster.metadata.get("BEDSIM_CONTENT", "ensemble"))
    return MeshSample(x, y, values, target, name, nodes)


def _node_name(names: Iterable[str]) -> str | None:
    """The one that most likely numbers the nodes."""
    stems = {stem(name): name for name in names}
    return next((stems[usual] for usual in _NODE_NAMES if usual in stems), None)


def _mat_nodes(path: Path, x: str, y: str, ids: str | None) -> tuple[Array, Array, Array | None]:
    """The named arrays, at the top or inside a struct `mesh` or `md.mesh`."""
    cure = "In MATLAB: x = md.mesh.x; y = md.mesh.y; save('mesh.mat', 'x', 'y', '-v7')"
    try:
        found: Any = io.loadmat(str(path), simplify_cells=True)
        for inner in "md", "mesh":
            found = found[inner] if isinstance(found.get(inner), dict) else found
        ids = ids or _node_name(found)
        nodes = np.array([f"{one:.15g}" for one in np.ravel(found[ids])], object) if ids else None
        return np.asarray(found[x], np.float64), np.asarray(found[y], np.float64), nodes
    except KeyError as error:
        raise BedSimError(f"{path} has no array {error}. {cure}") from error
    except MAT_READ_ERRORS as error:
        raise BedSimError(f"Cannot read {path}: {error}. {cure}") from error


def check_sample_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".csv", ".mat"):
        raise BedSimError(f"Cannot write {path}: end the name in .csv or .mat.")


def write_mesh_sample(path: PathLike, sample: MeshSample, progress: Progress = UNHEARD) -> None:
    """Write one row a node, and one column a realization.

    Parameters
    ----------
    path
        A .mat or .csv file. A CSV gets its CRS in a .prj file beside it.
    sample
        The result of `sample_mesh`.
    progress
        Hears how far the work is, and can cancel it.
    """
    check_sample_name(path)
    with replacing(path) as scratch:
        if scratch.suffix.lower() == ".csv":
            _write_csv(scratch, sample, progress)
        elif sample.values.nbytes >= _MOST_MAT_BYTES:
            raise BedSimError(f"Cannot write {path}: a MAT array holds under 2 GB. Write a CSV.")
        else:
            arrays = {"x": sample.x, "y": sample.y, sample.name: sample.values, "crs": sample.crs}
            if sample.nodes is not None:
                are_numbers = all(_WHOLE_NUMBER.fullmatch(str(n)) for n in sample.nodes)
                arrays["node"] = sample.nodes.astype(np.float64 if are_numbers else object)
            io.savemat(str(scratch), arrays | provenance("mesh sample"), False, oned_as="column")


def _write_csv(path: Path, sample: MeshSample, progress: Progress) -> None:
    nodes, bands = sample.values.shape
    row = ",%.3f" * (2 + bands) + "\n"
    names = range(1, nodes + 1) if sample.nodes is None else list(map(_quoted, sample.nodes))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(f"node,x,y,{','.join(f'{sample.name}_{n + 1}' for n in range(bands))}\n")
        step = _VALUES_AT_ONCE // bands + 1
        for first in range(0, nodes, step):
            progress.advance(first / nodes, "Writing the nodes")
            part = np.s_[first : first + step]
            table = np.column_stack([sample.x[part], sample.y[part], sample.values[part]])
            text = (row * len(table) % tuple(table.ravel().tolist())).replace("nan", "NaN")
            file.writelines(f"{name}{rest}\n" for name, rest in zip(names[part], text.split()))
    if sample.crs:
        path.with_suffix(".prj").write_text(systems.reference(sample.crs).ExportToWkt(), "utf-8")


def _quoted(node: object) -> str:
    text = str(node)
    text = text if _WHOLE_NUMBER.fullmatch(text) else str(as_cell(text))
    return '"{}"'.format(text.replace('"', '""')) if set(text) & set(',"\n') else text
