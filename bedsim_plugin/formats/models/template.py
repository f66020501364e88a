"""A model's own input file: which variables hold its geometry, and what they say."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal

from ...engine.analysis.model_geometry import CONTACT, Flotation, ModelGeometry, complete_geometry
from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from ...engine.core.windows import Window
from ..gdal_errors import gdal_errors
from ..placing.atomic import PathLike
from ..rasters.reading.names import RasterName, file_of
from ..rasters.reading.netcdf import (
    coordinate_of,
    is_netcdf,
    map_axes,
    map_variables,
    open_root,
    usual_variable,
)
from ..rasters.reading.opened import OpenedRaster
from ..rasters.reading.roles import ROLES, Role
from ..rasters.reading.storage import listed

# The parts of the geometry. The base is only kept in step with the others.
_PARTS = {
    "bed": ROLES["bed"],
    "thickness": ROLES["thickness"],
    "surface": ROLES["surface"],
    "base": Role("ice base", ("lsurf", "lsrf", "ice_base"), ("land_ice_base_altitude",)),
    # A variable that is just called "mask" has other codes in each model.
    "mask": Role("ice mask", ("icemask", "glacier_mask", "ice_mask", "icemaskobs")),
}


@dataclass(frozen=True, eq=False)
class Template:
    """`variables` names the parts that the file has, and `raster` is one of them, for its place."""

    file: str
    variables: Mapping[str, str]
    raster: OpenedRaster
    geometry: ModelGeometry


def read_template(
    path: PathLike, named: Mapping[str, str], flotation: Flotation, progress: Progress
) -> Template:
    """`named` holds the variables that the user chose, by their part of the geometry."""
    given = RasterName.parse(path)
    file = file_of(given.dataset)
    if not os.path.isfile(file):
        raise BedSimError(f"{file} does not exist.")
    if not is_netcdf(file):
        raise BedSimError(
            f"The template {file} is no netCDF file that GDAL opens. Give the model's own input "
            "file. One in the CDF-5 format can be converted with nccopy -k nc4."
        )
    with gdal_errors(f"Cannot read the template {file}"):
        maps = dict(map_variables(open_root(file)))
        variables = _find_variables(file, maps, named)
        _check_layout(file, {part: maps[name] for part, name in variables.items()})
    rasters = {
        part: OpenedRaster(
            str(replace(given, dataset=f'NETCDF:"{file}":{name}')),
            "" if part == "mask" else "height",
        )
        for part, name in variables.items()
    }
    values = {part: _all_times(raster) for part, raster in rasters.items()}
    mask = _deciding_mask(values, "mask" in named)
    bed, thickness, surface = map(values.get, ("bed", "thickness", "surface"))
    geometry = complete_geometry(bed, thickness, surface, mask, flotation)
    _check_ice(file, geometry)
    found = ", ".join(
        f"{part} from {name}"
        for part, name in variables.items()
        if part != "mask" or mask is not None
    )
    ice, afloat = (cells.any(axis=0).sum() for cells in (geometry.ice, geometry.floating))
    progress.info(f"{file}: {found}; {ice:,} cells of ice, {afloat:,} of them afloat.")
    placed = max(rasters.values(), key=lambda raster: bool(raster.crs))
    return Template(file, variables, placed, geometry)


def _find_variables(
    file: str, maps: Mapping[str, gdal.MDArray], named: Mapping[str, str]
) -> dict[str, str]:
    for name in named.values():
        if name not in maps:
            raise BedSimError(f'{file} has no variable "{name}". It has {listed(list(maps))}.')
    if len(set(named.values())) < len(named):
        raise BedSimError("Name another variable for each of bed, thickness, surface and mask.")
    free = {name: array for name, array in maps.items() if name not in named.values()}
    found = {part: named.get(part) or usual_variable(free, role) for part, role in _PARTS.items()}
    found = {part: name for part, name in found.items() if name}
    if len({"bed", "thickness", "surface"} & set(found)) < 2 and {"surface", "mask"} - set(found):
        raise BedSimError(
            f"{file} does not tell where its ice is. That takes two of a bed, a thickness and a "
            f"surface, or a surface and an ice mask. It has {listed(list(maps)) or 'no maps'}: "
            "name the variables of those that it holds."
        )
    return found


def _check_layout(file: str, arrays: Mapping[str, gdal.MDArray]) -> None:
    grids, times = set(), {}
    for part, array in arrays.items():
        dimensions = array.GetDimensions()
        axes = [dimensions[place] for place in map_axes(dimensions)]
        if not all(map(coordinate_of, axes)):
            raise BedSimError(f"{array.GetName()} in {file} has no x and y coordinates. Add them.")
        grids.add(tuple(axis.GetName() for axis in axes))
        times[part] = array.GetTotalElementsCount() // math.prod(axis.GetSize() for axis in axes)
    names = ", ".join(array.GetName() for array in arrays.values())
    if len(grids) > 1:
        raise BedSimError(
            f"{names} in {file} lie on different grids. Name variables that share one."
        )
    changing = times.get("thickness", times.get("surface", 1))
    if not changing or set(times.values()) - {1, changing}:
        raise BedSimError(
            f"{names} in {file} do not have the same time steps. Cut out the one to start from."
        )


def _all_times(raster: OpenedRaster) -> Array:
    whole = Window(0, 0, *raster.shape)
    return np.array([raster.read(time, whole) for time in range(len(raster.band_names))])


def _deciding_mask(values: Mapping[str, Array], is_named: bool) -> Array | None:
    """Where the ice is, unless the heights tell that. Some masks only say where ice may grow."""
    if "mask" not in values:
        return None
    mask, thickness = values["mask"] > 0, values.get("thickness")
    if is_named or thickness is None or not (thickness > CONTACT).any():
        return mask
    # A published thickness has gaps inside the outline.
    gaps = mask & np.isnan(thickness) & ("surface" in values)
    return (thickness > CONTACT) | gaps if gaps.any() else None


def _check_ice(file: str, geometry: ModelGeometry) -> None:
    if not geometry.ice.any():
        raise BedSimError(
            f"{file} has no ice, so no bed would change. For a model that starts free of ice, "
            "simulate on its grid and write the beds for models."
        )
    if unknown := np.count_nonzero(geometry.ice & np.isnan(geometry.surface)):
        raise BedSimError(
            f"The surface of {file} is unknown in {unknown:,} cells of ice. Fill them."
        )
