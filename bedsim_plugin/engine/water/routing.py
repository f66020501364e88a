"""Where the water of one bed stands and goes, under the ice or on the bare bed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from ..core.arrays import EIGHT_NEIGHBOURS, Array
from ..core.errors import BedSimError
from ..core.flotation import ICE_DENSITY
from ..core.grid import Grid
from .basins import Basins, rim_of_filled
from .shape_cells import ShapeCells

# Shreve's (1972) potential, in metres of bed, is the bed plus so many times the ice surface.
_SURFACE_WEIGHT = ICE_DENSITY / (1000 - ICE_DENSITY)


class RoutedBed(NamedTuple):
    """The `depth` of lakes, the `upstream` area, and the level of each cell's `sill`.

    `through` marks, for each gate, the cells that drain through it. `cut_off` counts the cells that
    no path joins to the outlets.
    """

    depth: Array
    upstream: Array
    sill: Array
    through: list[Array]
    cut_off: int


class Router:
    """For beds on the `grid`, whose cells have those `areas`. Without a `surface` they are bare.

    Water leaves at the `outlets`, or else at the edge and at empty cells.
    """

    def __init__(
        self,
        grid: Grid,
        areas: Array,
        surface: Array | None,
        ice: Array | None,
        outlets: BaseGeometry | None,
        gates: Mapping[str, BaseGeometry],
    ) -> None:
        self._areas, self._surface, self._ice = areas, surface, ice
        self._outlets = None if outlets is None else ShapeCells(outlets, grid)
        self._gates = [ShapeCells(line, grid) for line in gates.values()]
        self.gates_met = np.zeros(len(gates), bool)

    def route(self, bed: Array, with_sills: bool) -> RoutedBed:
        potential = bed
        if self._surface is not None:
            potential = bed + _SURFACE_WEIGHT * self._surface.astype(float)
        filled = np.isfinite(potential)
        if not filled.any():
            raise BedSimError("A member has no cell with both a bed and an ice surface.")
        outlets, cut_off = self._outlets_of(filled)
        routes = Basins(potential, outlets | (cut_off & rim_of_filled(filled))).routes()
        level = routes.upstream(potential)
        depth, sill = level - potential, np.where(cut_off, np.nan, level)
        if self._surface is not None:
            # Where there is no ice, the surface is that of the water, and rises with it.
            bare = bed == self._surface if self._ice is None else ~self._ice
            depth[bare] /= 1 + _SURFACE_WEIGHT
            if with_sills:
                # The ocean meets the bed, whatever the ice above it does.
                sill = Basins(bed, self._outlets_of(np.isfinite(bed))[0]).filled()
        upstream = routes.downstream(np.where(filled, self._areas, np.nan))
        through, taken = [], np.zeros(bed.shape, bool)
        for number, gate in enumerate(self._gates):
            own = np.zeros(bed.shape, bool)
            own.put(gate.among(filled), True)
            self.gates_met[number] |= own.any()
            # Where two gates meet end to end, the water of the cell that they share counts once.
            alone = own & ~taken
            through.append(routes.upstream(alone if alone.any() else own, np.logical_or))
            taken |= own
        return RoutedBed(depth, upstream, sill, through, int(cut_off.sum()))

    def _outlets_of(self, filled: Array) -> tuple[Array, Array]:
        """The outlets, and the ground that is cut off from them."""
        outlets = np.zeros(filled.shape, bool)
        if self._outlets is None:
            return rim_of_filled(filled), outlets
        outlets.put(self._outlets.among(filled), True)
        if not outlets.any():
            raise BedSimError("The outlets meet no cell of the ensemble. Check their CRS.")
        bodies = ndimage.label(filled, EIGHT_NEIGHBOURS)[0]
        return outlets, filled & ~np.isin(bodies, np.unique(bodies[outlets]))
