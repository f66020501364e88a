"""For each member, a copy of a model's input file whose bed, thickness and surface agree."""

from __future__ import annotations

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...engine.analysis.model_geometry import Flotation, ModelGeometry
from ...engine.core.arrays import Array, in_figures
from ...engine.core.errors import BedSimError
from ...engine.core.options import refuse_unknown, takes_options
from ...engine.core.progress import UNHEARD, Progress
from .. import crs as systems
from ..ensembles.members import member_paths, open_members
from ..gdal_errors import gdal_errors, open_handles, required
from ..placing.atomic import PathLike, check_outputs, replacing, together
from ..rasters.reading.netcdf import map_variables
from .regridding import Regridder
from .template import Template, read_template
from .variables import add_variable, write_heights

TEMPLATE_HELP = "The model's own netCDF input file, in the layout of PISM, IGM or OGGM."
VARIABLES_HELP = {
    "bed_variable": "The template's bed, if it has no usual name.",
    "thickness_variable": "Its ice thickness, likewise.",
    "surface_variable": "Its ice surface, likewise.",
    "mask_variable": "A variable that is above 0 on the ice. Default: the thickness tells.",
}
# The name and the CF standard name of a variable that the template lacks.
_ADDED = {"bed": ("topg", "bedrock_altitude"), "thickness": ("thk", "land_ice_thickness")}
# Metres by which a bed must be moved to count as moved.
_NOTICEABLE = 0.1
# Thin margins always lose a few cells. More than this share points to unlike surfaces.
_DOUBTFUL_SHARE = 0.2


@takes_options(Flotation)
def write_model_input(
    path: PathLike,
    ensemble: PathLike | Sequence[PathLike],
    template: PathLike,
    *,
    bed_variable: str | None = None,
    thickness_variable: str | None = None,
    surface_variable: str | None = None,
    mask_variable: str | None = None,
    progress: Progress = UNHEARD,
    **settings: float | None,
) -> list[Path]:
    """Copy a model's input for each member, with its bed and the thickness that keeps the surface.

    Ice-free ground stays as it is, grounded ice stays grounded, and floating ice keeps its
    thickness and stays afloat. A bed or thickness that the template lacks is added, as topg or
    thk. It gives the paths of the files, none of which appears until all are complete.

    Parameters
    ----------
    path
        A name such as start.nc, for start_001.nc and so on.
    ensemble
        A file of beds or thicknesses, or several. Every band of each is a member. On another grid
        than the model's they are averaged or interpolated, and they must cover its ice.
    template
        The model's own netCDF input. A CRS that it lacks is the ensemble's, or may follow its
        name, as in "input.nc|crs=EPSG:32632".
    bed_variable, thickness_variable, surface_variable
        The template's variables, if they have no usual names.
    mask_variable
        A variable that is above 0 on the ice. Default: the ice is where it has a thickness.
    progress
        Hears how far the work is, the volume and the warnings, and can cancel it.
    {settings}
    """
    refuse_unknown(settings, Flotation)
    if Path(path).suffix.lower() != ".nc":
        raise BedSimError(f"Cannot write {path}: a model's input is netCDF, so end it in .nc.")
    members = open_members(ensemble, progress)
    paths = member_paths(Path(path), members.numbers, progress)
    chosen = bed_variable, thickness_variable, surface_variable, mask_variable
    parts = zip(("bed", "thickness", "surface", "mask"), chosen)
    named = {part: name for part, name in parts if name}
    with together():
        check_outputs(paths, [template, *(raster.source for raster in members.rasters)])
        model = read_template(template, named, Flotation().updated(settings), progress)
        geometry, regridder = model.geometry, Regridder(members.grid, model)
        summary = _Summary(geometry)
        for number, (target, band) in enumerate(zip(paths, members.bands)):
            progress.advance(number / len(paths), "Writing the model's input")
            wanted = regridder.read(*band)[None]
            if "thickness" in members.content:
                wanted = geometry.surface[-1:] - wanted
            bed = geometry.bed_nearest_to(wanted)
            thickness = geometry.thickness_over(bed)
            base = geometry.surface - thickness
            _write_copy(target, model, {"bed": bed, "thickness": thickness, "base": base})
            summary.add(wanted[0], bed[-1], thickness[-1])
    if members.grid.crs and not model.raster.crs:
        progress.info(f"{model.file} names no CRS, and is taken to be in that of the ensemble.")
    progress.info(f"The members were {regridder.method} onto the model's grid.")
    summary.tell(model, progress)
    return paths


def _write_copy(path: Path, template: Template, heights: Mapping[str, Array]) -> None:
    failure = f"Cannot write {path}"
    with replacing(path) as scratch:
        shutil.copyfile(template.file, scratch)
        with open_handles(failure) as handles, gdal_errors(failure):
            mode = gdal.OF_MULTIDIM_RASTER | gdal.OF_UPDATE
            handles["file"] = required(gdal.OpenEx(str(scratch), mode))
            _put_heights(handles["file"].GetRootGroup(), template, heights)


def _put_heights(root: gdal.Group, template: Template, heights: Mapping[str, Array]) -> None:
    geometry, names, maps = template.geometry, template.variables, dict(map_variables(root))
    like = maps[names.get("thickness") or names["surface"]]
    for part, metres in heights.items():
        if part in names:
            variable = maps[names[part]]
            cells = geometry.ice if part == "bed" else geometry.grounded
        elif part in _ADDED:
            add_variable(root, *_ADDED[part], like)
            variable, cells = root.OpenMDArray(_ADDED[part][0]), np.ones(metres.shape, bool)
        else:
            continue
        write_heights(variable, metres, cells, template.file, part == "thickness")


class _Summary:
    """What became of the members, at the model's last time."""

    def __init__(self, geometry: ModelGeometry) -> None:
        self._grounded, self._floating = geometry.grounded[-1], geometry.floating[-1]
        self._surface = geometry.surface[-1]
        self._thickness_sums: list[float] = []
        self._moved: list[list[int]] = []

    def add(self, wanted: Array, bed: Array, thickness: Array) -> None:
        self._thickness_sums.append(float(thickness.sum()))
        bared = self._grounded & (wanted > self._surface - _NOTICEABLE)
        raised = self._grounded & (bed > wanted + _NOTICEABLE)
        lowered = self._floating & (bed < wanted - _NOTICEABLE)
        self._moved.append([np.count_nonzero(cells) for cells in (bared, raised, lowered)])

    def tell(self, template: Template, progress: Progress) -> None:
        bared, raised, lowered = np.ceil(np.mean(self._moved, axis=0))
        if bared:
            text = f"In {bared:,.0f} cells of a typical member the bed reaches the surface."
            if bared > _DOUBTFUL_SHARE * self._grounded.sum():
                progress.warn(
                    f"{text} That leaves much of the model's ice with no thickness. Check that "
                    "the beds were simulated with its surface, outline and vertical datum."
                )
            else:
                progress.info(f"{text} They are free of ice.")
        if raised:
            progress.warn(
                f"In {raised:,.0f} cells of a typical member the bed was raised, to keep the "
                "model's grounded ice aground. If no sea reaches them, give a lower sea level."
            )
        if lowered:
            progress.info(
                f"In {lowered:,.0f} cells of a typical member the bed was lowered, to keep the "
                "model's floating ice afloat."
            )
        raster = template.raster
        if not raster.crs or systems.is_metric(raster.crs):
            km3 = abs(raster.placement[1] * raster.placement[5]) / 1e9
            volumes = km3 * np.array(self._thickness_sums)
            progress.info(
                f"The files hold {in_figures(volumes.mean(), 4)} km³ of ice on the map, from "
                f"{in_figures(volumes.min(), 4)} to {in_figures(volumes.max(), 4)}."
            )
