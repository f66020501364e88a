"""The mass balance that the flow must carry off, from its parts as they are published."""

from __future__ import annotations

from dataclasses import dataclass

from ...engine.constraints.flow_checks import metres_a_year
from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.rasters import Sampled
from ..placing.atomic import PathLike
from .warped import WarpedRaster, read_raster


@dataclass(frozen=True)
class _ApparentBalance:
    """The sum of rasters, each times a factor that gives metres of ice a year and its sign."""

    terms: tuple[tuple[WarpedRaster, float], ...]
    crs: str
    unit: str = "m/a"

    @property
    def name(self) -> str:
        return " less ".join(raster.name for raster, _ in self.terms)

    def at(self, x: Array, y: Array) -> Array:
        first, *rest = (factor * raster.at(x, y) for raster, factor in self.terms)
        return sum(rest, first)

    def on(self, grid: Grid) -> Array:
        first, *rest = (factor * raster.on(grid) for raster, factor in self.terms)
        return sum(rest, first)


def read_mass_balance(
    path: PathLike | None,
    crs: str,
    progress: Progress = UNHEARD,
    *,
    thickness_change: PathLike | None = None,
) -> Sampled:
    """The surface balance less the thickness change, as the `mass_balance` of a run.

    Each is in the unit that its file declares, or else in metres of ice a year. A netCDF series
    gives the mean of its time steps. Where either has a gap, so has the result.

    Parameters
    ----------
    path
        A raster of the surface mass balance, named as for `read_raster`. None stands for 0.
    crs
        The CRS of the tracks.
    progress
        Hears which variables were taken, and can cancel later reading.
    thickness_change
        A raster of the rate at which the ice thickens, in any CRS and cell size.
    """
    terms = []
    for source, role, sign in (path, "mass_balance", 1), (thickness_change, "thickness_change", -1):
        if source:
            raster = read_raster(source, crs, progress, role=role)
            terms.append((raster, sign * metres_a_year(raster, "m/a")))
            if raster.unit == "m":
                progress.warn(
                    f"{raster.name} is in metres, which are taken to be those of one year. If it "
                    "spans more, divide it by the years."
                )
    if not terms:
        raise BedSimError("Give a surface mass balance, a thickness change, or both.")
    return _ApparentBalance(tuple(terms), terms[0][0].crs)
