"""An ensemble at the nodes of a model's mesh, as CSV or MAT."""

from __future__ import annotations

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
from ..picks.columns import find_position
from ..picks.options import ReadOptions
from ..picks.rows import crs_of, in_crs_units
from ..picks.sources import Source, open_table
from ..placing.atomic import PathLike, replacing
from ..provenance import provenance
from ..rasters.files import open_raster
from ..rasters.netcdf import variable_name
from ..rasters.point_values import bands_at
from ..rasters.reading.opened import OpenedRaster

_VALUES_AT_ONCE = 500_000
_MOST_MAT_BYTES = 2**31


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
    """

    x: Array
    y: Array
    values: Array
    crs: str
    name: str


def sample_mesh(
    ensemble: PathLike,
    mesh: Source | tuple[Array, Array],
    *,
    crs: str | None = None,
    x_column: str | None = None,
    y_column: str | None = None,
    progress: Progress = UNHEARD,
) -> MeshSample:
    """Interpolate each band of a raster, bilinearly, at the nodes of a mesh.

    Parameters
    ----------
    ensemble
        A GeoTIFF or netCDF file, with a band for each realization.
    mesh
        A table or point layer, a MAT file with x and y, or the pair of arrays (x, y).
    crs
        The CRS of nodes that name none. Default: the ensemble's.
    x_column, y_column
        The columns or arrays of the coordinates, if they have no usual names.
    progress
        Hears how far the work is, and can cancel it.
    """
    raster = open_raster(ensemble, "relief")
    target = raster.grid.crs
    system, source = systems.checked(crs) or target, "the mesh"
    if isinstance(mesh, tuple):
        x, y = mesh
    elif isinstance(mesh, (str, Path)) and Path(mesh).suffix.lower() == ".mat":
        source, (x, y) = str(mesh), _mat_nodes(Path(mesh), x_column or "x", y_column or "y")
    else:
        table = open_table(mesh, "nodes")
        *names, lon_lat = find_position(table, ReadOptions(x_column, y_column))
        source, system = table.source, crs_of(table, lon_lat, system)
        numbers = table.read(
            list(dict.fromkeys(map(str, names))), [], progress.part(0, 0.2)
        ).numbers
        x, y = (in_crs_units(numbers[str(name)], str(name), system) for name in names)
    x, y = (np.asarray(values, np.float64).ravel() for values in (x, y))
    if len(x) != len(y) or not len(x) or not np.isfinite(x + y).all():
        raise BedSimError(f"Every node of {source} needs one x and one y. Export the mesh again.")
    if target:
        x, y = systems.transform(x, y, system, target, source)

    values = bands_at(OpenedRaster(ensemble, "relief"), x, y, target, progress.part(0.2, 1)).T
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
    return MeshSample(x, y, values, target, name)


def _mat_nodes(path: Path, *names: str) -> list[Array]:
    """The named arrays, at the top or inside a struct `mesh` or `md.mesh`."""
    cure = "In MATLAB: x = md.mesh.x; y = md.mesh.y; save('mesh.mat', 'x', 'y', '-v7')"
    try:
        found: Any = io.loadmat(str(path), simplify_cells=True)
        for inner in "md", "mesh":
            found = found[inner] if isinstance(found.get(inner), dict) else found
        return [np.asarray(found[name], np.float64) for name in names]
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
            io.savemat(str(scratch), arrays | provenance("mesh sample"), False, oned_as="column")


def _write_csv(path: Path, sample: MeshSample, progress: Progress) -> None:
    nodes, bands = sample.values.shape
    row = ",".join(["%d", "%.3f", "%.3f", *["%.3f"] * bands]) + "\n"
    with path.open("w", encoding="ascii", newline="") as file:
        file.write(f"node,x,y,{','.join(f'{sample.name}_{n + 1}' for n in range(bands))}\n")
        step = _VALUES_AT_ONCE // bands + 1
        for first in range(0, nodes, step):
            progress.advance(first / nodes, "Writing the nodes")
            part = np.arange(first, min(first + step, nodes))
            table = np.column_stack([part + 1, sample.x[part], sample.y[part], sample.values[part]])
            file.write((row * len(part) % tuple(table.ravel().tolist())).replace("nan", "NaN"))
    if sample.crs:
        path.with_suffix(".prj").write_text(systems.reference(sample.crs).ExportToWkt(), "utf-8")
