"""The volumes of members in memory. True areas need GDAL, which the rest of this does not."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...about import missing_libraries
from ...engine.analysis.ensemble_statistics import check_member_count
from ...engine.analysis.volumes import IceVolume, VolumeSums, check_surface_given
from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.rasters import SampledLike, as_sampled


def ice_volumes(
    members: Iterable[Array],
    grid: Grid,
    ice_surface: SampledLike | None = None,
    regions: Mapping[str, BaseGeometry] | None = None,
    *,
    is_thickness: bool | None = None,
    progress: Progress = UNHEARD,
) -> tuple[IceVolume, ...]:
    """The volume of ice in each member, and that above flotation: on the grid, then by region.

    Areas are those on the ellipsoid, as in `write_statistics`, which takes files of any size.

    Parameters
    ----------
    members
        An `Ensemble`, or arrays of metres on the grid.
    grid
        Their cells.
    ice_surface
        A raster of metres above sea level. A thickness needs it only for flotation.
    regions
        Polygons by name, in the CRS of the grid. They may overlap.
    is_thickness
        Whether the members hold a thickness, and not a bed. Default: as an `Ensemble` says, or no.
    progress
        Hears the warnings.
    """
    if is_thickness is None:
        is_thickness = "thickness" in getattr(members, "content", "")
    check_surface_given(ice_surface, is_thickness)
    surface, arrays = None, list(members)
    if ice_surface is not None:
        surface = as_sampled(ice_surface, grid, grid.crs, "ice surface")
    check_member_count(len(arrays))
    if any(np.shape(member) != grid.shape for member in arrays):
        raise BedSimError(f"The members must all have the shape of the grid, {grid.shape}.")
    cover = getattr(members, "_ice", None)
    ice = cover.cells(grid) if cover and cover.has_margin else None
    sums = VolumeSums(grid, regions or {}, len(arrays), is_thickness)
    sums.add(grid, arrays, surface.on(grid) if surface else None, _areas(grid, progress), ice)
    return sums.result(progress)


def _areas(grid: Grid, progress: Progress) -> Array | float:
    if grid.crs and missing_libraries(files=True, plots=False):
        progress.warn(
            "Without GDAL the areas are those on the map, which may be some per cent off."
        )
    elif grid.crs:
        from .volumes import cell_areas

        return cell_areas(grid)
    return grid.cell_size**2
