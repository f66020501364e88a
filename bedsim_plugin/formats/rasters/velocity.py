"""Ice velocity, turned from the axes of its raster to those of the beds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.rasters import Velocity, at_centres
from .. import crs as systems
from ..placing.atomic import PathLike
from .reading.opened import y_variable_beside
from .warped import WarpedRaster, read_raster

_STEP_METRES = 10.0


@dataclass(frozen=True)
class _Component:
    """The velocity along our x (`axis` 0) or y (1), from `parts` along the axes of `own_crs`."""

    parts: tuple[WarpedRaster, WarpedRaster]
    own_crs: str
    axis: int

    @property
    def name(self) -> str:
        return self.parts[0].name

    @property
    def unit(self) -> str:
        return self.parts[0].unit or self.parts[1].unit

    def at(self, x: Array, y: Array) -> Array:
        ends = (x, y), (x + _STEP_METRES * (1 - self.axis), y + _STEP_METRES * self.axis)
        (u, v), (far_u, far_v) = (
            systems.transform(east, north, self.parts[0].crs, self.own_crs, self.name)
            for east, north in ends
        )
        across, up = far_u - u, far_v - v
        if systems.reference(self.own_crs).IsGeographic():
            across = ((across + 180) % 360 - 180) * np.cos(np.radians(v))
        first, second = (part.at(x, y) for part in self.parts)
        return (first * across + second * up) / np.hypot(across, up)

    def on(self, grid: Grid) -> Array:
        own = self.parts[self.axis]
        if own.crs and self.own_crs and systems.same(own.crs, self.own_crs):
            return own.on(grid)
        return at_centres(self, grid)


def read_velocity(
    path: PathLike, crs: str, progress: Progress = UNHEARD, *, y: PathLike | None = None
) -> Velocity:
    """The ice velocity along the x and y of a CRS.

    Parameters
    ----------
    path
        A raster with the two bands x and y, a netCDF file that has both by their usual names, or a
        raster of x alone. They lie along the axes of the file's own CRS.
    crs
        The CRS to turn them into: that of the tracks.
    progress
        Hears which variables were taken, and can cancel later reading.
    y
        The y component, if it is a raster of its own. It must be in the same CRS and unit.
    """
    first = read_raster(path, crs, progress, role="velocity_x")
    own_crs, bands = first.own_crs, first.band_count
    y = y or y_variable_beside(path)
    if bands != (1 if y else 2):
        raise BedSimError(
            f"The ice velocity {first.name} has {bands} band{'s' * (bands > 1)}. Give one raster "
            "with the two bands x and y, or one raster for each component."
        )
    band = 1 if y else 3 - first.band
    second = read_raster(y or path, crs, progress, band=band, role="velocity_y")
    if not systems.same(own_crs, second.own_crs):
        raise BedSimError(f"{first.name} and {second.name} must share a CRS, to be one velocity.")
    if first.unit and second.unit and first.unit != second.unit:
        raise BedSimError(
            f"The components of the ice velocity are in {first.unit} and in {second.unit}. "
            "Give both in one unit."
        )
    return _Component((first, second), own_crs, 0), _Component((first, second), own_crs, 1)
