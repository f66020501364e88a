"""What an ice-sheet model asks of a bed: its own grid, and a value in every cell."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.progress import Progress
from ...engine.core.rasters import filled_from_nearest
from .. import crs as systems
from ..placing.atomic import PathLike
from .files import grid_of
from .reading.netcdf import agree
from .reading.opened import OpenedRaster

FOR_MODELS_HELP = (
    "Writes netCDF as ice-sheet models want it: y rising, no empty cells, and the name topg or thk."
)
GRID_LIKE_HELP = (
    "A raster or netCDF file whose CRS, extent and cells the result is to have. A CRS given beside "
    "it is that of x and y in files that name none."
)


def read_grid(path: PathLike, crs: str | None = None) -> Grid:
    """The grid of a raster or of a model's netCDF file, to simulate on.

    Pass its `crs` to `read_tracks`, and its `extent` and `cell_size` to `simulate`.

    Parameters
    ----------
    path
        A raster with square cells in metres, named as for `read_raster`.
    crs
        The CRS of a file that names none. One that names another keeps its own.
    """
    raster, given = OpenedRaster(path, "grid"), systems.checked(crs)
    raster.check_placed(needs_crs=False)
    grid = grid_of(raster)
    if given and grid.crs and not agree(grid.crs, given, grid.x[:1], grid.y[:1]):
        return grid
    return replace(grid, crs=given or grid.crs)


def grid_arguments(grid: Grid, extent: Any, cell_size: float | None) -> dict[str, Any]:
    """The copied grid as keyword arguments, where the user has given these two as well."""
    if extent or (cell_size and not np.isclose(cell_size, grid.cell_size)):
        raise BedSimError("A copied grid has its own extent and cell size. Leave those out.")
    return {"extent": grid.extent, "cell_size": grid.cell_size}


class GapFiller:
    """Gives the empty cells of a bed the nearest value, and says so once."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._told = progress, False

    def __call__(self, bed: Array) -> Array:
        empty = np.isnan(bed)
        cure = "To simulate them, give no mask, and a mask distance of 0."
        if empty.all():
            raise BedSimError(f"Models take no empty cells, and a whole region is empty. {cure}")
        if empty.any() and not self._told:
            self._told = True
            self._progress.warn(
                f"Models take no empty cells, so they get the nearest value. {cure}"
            )
        return filled_from_nearest(bed)
