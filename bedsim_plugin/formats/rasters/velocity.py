"""Ice velocity, turned from the axes of its raster to those of the beds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.rasters import Velocity, at_centres
from ...engine.core.words import counted
from .. import crs as systems
from ..placing.atomic import PathLike
from .reading.names import RasterName, file_of
from .reading.opened import OpenedRaster, y_variable_beside
from .warped import WarpedRaster, read_raster, with_a_crs

_STEP_METRES = 10.0


@dataclass(frozen=True)
class _Component:
    """The velocity along our x (`axis` 0) or y (1), from `parts` along the axes of `own_crs`.

    Parts `in_map_metres` are measured on that map, and are scaled to the ground.
    """

    parts: tuple[WarpedRaster, WarpedRaster]
    own_crs: str
    axis: int
    in_map_metres: bool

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
        step = np.hypot(across, up)
        along = (first * across + second * up) / step
        if self.in_map_metres:
            along *= systems.ground_metres(u, v, far_u, far_v, self.own_crs, self.name) / step
        return along

    def on(self, grid: Grid) -> Array:
        own = self.parts[self.axis]
        unturned = own.crs and self.own_crs and systems.same(own.crs, self.own_crs)
        if unturned and not self.in_map_metres:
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
        raster of x alone. They lie along the axes of the file's own CRS. Of several time steps,
        choose one as in "velocity.nc|band=2".
    crs
        The CRS to turn them into: that of the tracks.
    progress
        Hears which variables were taken, and can cancel later reading.
    y
        The y component, if it is a raster of its own. It must be in the same CRS and unit.
    """
    path = with_a_crs(path, "velocity_x", systems.checked(crs), progress)
    y, opened = y or y_variable_beside(path), OpenedRaster(path, "velocity_x")
    x_band, y_band = _bands(path, y, opened)
    first = read_raster(path, crs, progress, band=x_band, role="velocity_x")
    second = read_raster(y or path, crs, progress, band=y_band, role="velocity_y")
    own_crs = first.own_crs
    if not systems.same(own_crs, second.own_crs):
        raise BedSimError(f"{first.name} and {second.name} must share a CRS, to be one velocity.")
    if first.unit and second.unit and first.unit != second.unit:
        raise BedSimError(
            f"The components of the ice velocity are in {first.unit} and in {second.unit}. "
            "Give both in one unit."
        )
    on_map = opened.is_in_map_metres and bool(own_crs and first.crs)
    if on_map := on_map and bool(systems.reference(own_crs).IsProjected()):
        progress.info(
            f"{first.name} is taken to be in metres of its map, as ITS_LIVE 2 is, and is scaled "
            "to the ground. To leave it as it is, add |metres=ground to its name."
        )
    east, north = (_Component((first, second), own_crs, axis, on_map) for axis in (0, 1))
    return east, north


def _bands(path: str, y: PathLike | None, x_raster: OpenedRaster) -> tuple[int, int]:
    """Those of x and y. A time step that is chosen for x holds for y too, unless y has its own."""
    chosen, count = RasterName.parse(path).band, len(x_raster.band_names)
    if not y and count == 2 and not x_raster.is_series:
        band = x_raster.chosen_band(None, UNHEARD.muted())
        return band, 3 - band
    if y and (count == 1 or chosen is not None):
        band = 1 if chosen is None else chosen
        several = len(OpenedRaster(y, "velocity_y").band_names) > 1
        return band, RasterName.parse(y).band or (band if several else 1)
    found = counted(count, "time step" if x_raster.is_series else "band")
    cure = "Give one raster with the two bands x and y, or one raster for each component."
    if y:
        cure = f'Choose one, as in "{file_of(path)}|band=1".'
    raise BedSimError(f"The ice velocity {x_raster.name} has {found}. {cure}")
