"""What a survey design reads: a DEM to fly over, and planned lines."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.progress import UNHEARD, Progress
from ...engine.validation.survey_design import KnownBed
from .. import crs as systems
from ..gdal_errors import gdal_errors, required
from ..placing.atomic import PathLike
from ..rasters.reading.opened import OpenedRaster
from ..rasters.warped import WarpedRaster, read_raster, with_a_crs
from ..scaling import BAND
from .layer import Layer, open_layer

DEM_BAND = replace(BAND, help="The band to fly over, such as one realization of an ensemble.")
PLANS_HELP = "Planned flight lines. Those with the same value in a field named plan are one plan."
CRS_HELP = (
    "The CRS to work in. Default: the DEM's if it is metric, else polar stereographic or UTM."
)
EXTENT_HELP = "Outer cell edges. Default: the DEM's."
MASK_HELP = "Polygons outside which nothing is flown or scored."
_UNNAMED = "planned lines"


@dataclass(frozen=True)
class Dem:
    """One band of a raster, and a north-up `grid` of square cells that suits it."""

    grid: Grid
    _raster: WarpedRaster

    def on(self, grid: Grid) -> Array:
        return self._raster.on(grid)


def read_dem(
    path: PathLike, crs: str | None = None, progress: Progress = UNHEARD, *, band: int = 1
) -> KnownBed:
    """Any georeferenced raster as a bed to fly over.

    Parameters
    ----------
    path
        A raster of heights, named as for `read_raster`.
    crs
        The CRS to work in. Default: the raster's if it is metric, else polar stereographic or UTM.
    progress
        Hears notes, and can cancel later reading.
    band
        Counted from 1, such as one realization of an ensemble.
    """
    path = with_a_crs(path, "bed", systems.checked(crs), progress)
    raster = OpenedRaster(path, "bed")
    raster.check_placed(needs_crs=True)
    target, (rows, columns) = systems.checked(crs) or raster.crs, raster.shape
    if not systems.is_metric(target):
        shares = np.array(np.meshgrid([0.1, 0.5, 0.9], [0.1, 0.5, 0.9])).reshape(2, -1)
        pixels = np.vstack([np.ones(9), shares * [[columns], [rows]]])
        x, y = np.reshape(raster.placement, (2, 3)) @ pixels
        target = systems.fitting_crs(x, y, raster.crs, raster.name)
        progress.info(f"The CRS is not in ground metres, so the lines are flown in {target}.")
    values = read_raster(path, target, progress, band=DEM_BAND.checked(band), role="bed")
    return Dem(_square_grid(raster, target), values)


def _square_grid(raster: OpenedRaster, crs: str) -> Grid:
    """The raster's own grid, or the one that GDAL would warp it to."""
    west, width, skew_x, north, skew_y, height = raster.placement
    if not (skew_x or skew_y) and math.isclose(width, -height) and systems.same(raster.crs, crs):
        return Grid(west, north, width, *raster.shape, crs)
    with gdal_errors(f"Cannot bring {raster.name} into {systems.label(crs)}"):
        frame = gdal.GetDriverByName("VRT").Create("", *raster.shape[::-1])
        frame.SetGeoTransform(raster.placement)
        frame.SetSpatialRef(systems.reference(raster.crs))
        warped = required(
            gdal.AutoCreateWarpedVRT(frame, None, systems.reference(crs).ExportToWkt())
        )
        west, width, _, north, _, _ = warped.GetGeoTransform()
        return Grid(west, north, width, warped.RasterYSize, warped.RasterXSize, crs)


def read_plans(
    source: PathLike | Layer, crs: str, progress: Progress = UNHEARD
) -> dict[str, list[Array]]:
    """Planned flight lines for `design_survey`, by the value of their field `plan`.

    Parameters
    ----------
    source
        A file, with "|layername=NAME" if it holds several line layers and none is "plans".
    crs
        The CRS to bring the lines into: that of the DEM's grid.
    progress
        Hears the warnings, and can cancel.
    """
    layer = source if isinstance(source, Layer) else open_layer(source, "line", "plans")
    plans: dict[str, list[Array]] = {}
    for line, values in layer.shapes("LineString", crs, progress, "plan"):
        name = "" if values["plan"] is None else str(values["plan"]).strip()
        plans.setdefault(name or _UNNAMED, []).append(np.asarray(line.coords))
    if not plans:
        raise BedSimError(f"{layer.source} holds no lines. Draw some, or give spacings.")
    return plans
