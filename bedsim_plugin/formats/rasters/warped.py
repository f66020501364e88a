"""Any raster that GDAL reads, whatever its CRS and cells, as values on our grids and points."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

from ...engine.core.arrays import Array
from ...engine.core.grid import Grid
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.rasters import at_centres
from .. import crs as systems
from ..placing.atomic import PathLike
from .point_values import unturned_on, values_at
from .reading.names import RasterName, file_of
from .reading.opened import OpenedRaster

# Cells this small, near the origin, are of longitude and latitude.
_LARGEST_DEGREES = 2.0


@dataclass(frozen=True)
class WarpedRaster:
    """One band of a file, from `read_raster`. Only the windows asked for are read.

    Parameters
    ----------
    name
        What messages call it.
    crs, own_crs
        The CRS in which it is read, and that of the file.
    band, band_count
        The band that is read, counted from 1, and how many the file has.
    smooth
        Whether it is read by cubic convolution, and not bilinearly.
    unit
        That of the values: "m" for a length, else as the file declares it, or "" if it does not.
    progress
        Can cancel the reading.
    """

    name: str
    crs: str
    band: int
    smooth: bool
    unit: str
    own_crs: str
    band_count: int
    _source: str
    _role: str
    progress: Progress = UNHEARD

    def __getstate__(self) -> dict[str, Any]:
        """A worker has another folder, and no listener."""
        file, source = file_of(self._source), self._source
        if os.path.exists(file):
            source = source.replace(file, os.path.abspath(file), 1)
        return vars(replace(self, _source=source, progress=UNHEARD))

    def at(self, x: Array, y: Array) -> Array:
        """The values at points, NaN outside the raster and in its gaps.

        Parameters
        ----------
        x, y
            The points, in metres in `crs`.
        """
        reading = self.band, self.smooth, self._role
        return values_at(self._source, x, y, self.crs, self.progress, *reading)[0]

    def on(self, grid: Grid) -> Array:
        """The float32 values at the centres of the cells of a grid in `crs`.

        Parameters
        ----------
        grid
            The cells.
        """
        if self.crs and self.own_crs and not self.smooth and systems.same(self.crs, self.own_crs):
            raster = OpenedRaster(self._source, self._role)
            if (values := unturned_on(raster, self.band - 1, grid, self.progress)) is not None:
                return values
        return at_centres(self, grid)


def read_raster(
    path: PathLike,
    crs: str,
    progress: Progress = UNHEARD,
    *,
    band: int | None = None,
    smooth: bool = False,
    role: str = "",
) -> WarpedRaster:
    """A raster to be read on any grid or at any points, with lengths in metres and NaN in gaps.

    Parameters
    ----------
    path
        Any raster that GDAL reads. Name one variable of a netCDF file as NETCDF:"file.nc":bed.
        What the file lacks or has wrong may follow, as in "dem.tif|crs=EPSG:3031|nodata=0|unit=ft".
    crs
        The CRS of the grids and points that it will be read on, and of a file that names none.
    progress
        Hears which variable or band was taken, and can cancel later reading.
    band
        Counted from 1. Default: the one named as the `role` usually is, or else the first.
    smooth
        Read by cubic convolution, which leaves no facets, rather than bilinearly.
    role
        What it is for, by which a variable is found among several: "bed", "surface", "thickness",
        "geoid", "velocity_x", "velocity_y", "mass_balance" or "thickness_change". These first four,
        and "height", must be lengths. The rest keep their unit. "snow_surface" is the surface with
        the air that BedMachine Antarctica has taken out of its firn, as the picks of a run need it.
    """
    target = systems.checked(crs)
    path = with_a_crs(path, role, target, progress)
    if band and band > 0:
        path = str(replace(RasterName.parse(path), band=band))
    raster = OpenedRaster(path, role)
    band = raster.chosen_band(band, progress)
    raster.check_placed(needs_crs=bool(target))
    if (changes := raster.describe_changes()) or not path.startswith(raster.name):
        progress.info(f"Reading {raster.name}{f', {changes}' * bool(changes)}.")
    facts = raster.unit(band - 1), raster.crs, len(raster.band_names)
    return WarpedRaster(raster.name, target, band, smooth, *facts, path, role, progress.muted())


def with_a_crs(path: PathLike, role: str, crs: str, progress: Progress) -> str:
    """The raster's name, with the run's `crs` added if the file has none and could be in that."""
    raster = OpenedRaster(path, role)
    if raster.crs or not (crs and raster.is_placed):
        return os.fspath(path)
    west, width, _, north, _, _ = raster.placement
    in_degrees = abs(west) <= 360 and abs(north) <= 90 and abs(width) < _LARGEST_DEGREES
    if in_degrees != bool(systems.reference(crs).IsGeographic()):
        return os.fspath(path)
    progress.warn(f"{raster.name} names no CRS, so it is taken to be in {systems.label(crs)}.")
    return str(replace(RasterName.parse(path), crs=crs))
