"""What the members of an ensemble say together of lakes and gates, added up one at a time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from ..core.arrays import EIGHT_NEIGHBOURS, Array, in_figures, significant
from ..core.grid import Grid
from ..core.intervals import quantiles
from ..core.progress import Progress
from ..core.settings import Setting
from ..water.routing import RoutedBed
from .regions import Regions

ROUTE_AREA = Setting(
    "Area of a main route",
    "A main route drains at least this area.",
    "1 % of the ensemble's area",
    unit="km2",
    least=1e-9,
    most=1e9,
)
_ROUTE_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Lakes:
    """The lakes of one region, in each member of an ensemble.

    Parameters
    ----------
    name, polygon
        The region.
    volume, area
        One for each member, in cubic and in square metres. NaN if the region has no value.
    count
        How many lakes lie in it, wholly or in part, in each member.
    known_share
        How much of the region has values, from 0 to 1.
    """

    name: str
    polygon: BaseGeometry
    volume: Array
    area: Array
    count: Array
    known_share: float


@dataclass(frozen=True, eq=False)
class Water:
    """The figures of `write_water`, for each member.

    Parameters
    ----------
    lakes
        Those of the whole grid, and then of each region.
    gates
        By the name of a gate, the share of all the ground that drains through it, from 0 to 1.
    """

    lakes: tuple[Lakes, ...]
    gates: Mapping[str, Array]

    def describe(self) -> list[str]:
        """A sentence for each region and each gate, with the mean and its 90 % interval."""

        def told(values: Array, unit: str, most: float = np.inf) -> str:
            low, high = quantiles(values, [5, 95], 0, most)
            mean, low, high = (in_figures(one, 4) for one in (values.mean(), low, high))
            return f"{mean}{unit} (90 %: {low} to {high})"

        lakes = [
            f"Lakes in {one.name}: {told(one.volume / 1e9, ' km³')} "
            f"on {told(one.area / 1e6, ' km²')}."
            if one.known_share
            else f"Lakes in {one.name}: unknown."
            for one in self.lakes
        ]
        gates = self.gates.items()
        return lakes + [
            f"Water through {name}: {told(100 * own, ' %', 100)}." for name, own in gates
        ]


class WaterSums:
    """`route_area` is in square metres, as the cells' `areas` are."""

    def __init__(
        self,
        grid: Grid,
        areas: Array,
        regions: Mapping[str, BaseGeometry],
        gates: list[str],
        route_area: float | None,
    ) -> None:
        self._regions, self._areas, self._gates = Regions(grid, regions), areas, gates
        self._shares, self.route_area = self._regions.shares(grid), route_area
        self._lakes: list[Array] = []
        self._gate_shares: list[list[float]] = []
        self._empty = np.zeros(grid.shape, bool)
        # How many members have a lake, a main route, and a way through each gate.
        self._counts = np.zeros((2 + len(gates), *grid.shape), np.uint32)

    def add(self, routed: RoutedBed) -> None:
        filled, wet = np.isfinite(routed.depth), routed.depth > 0
        whole = self._areas[filled].sum()
        self.route_area = self.route_area or significant(_ROUTE_SHARE * whole, 2)
        self._empty |= ~filled
        marks = wet, routed.upstream >= self.route_area, *routed.through
        for counts, marked in zip(self._counts, marks):
            counts += marked
        self._gate_shares.append([self._areas[own].sum() / whole for own in routed.through])
        cells = np.flatnonzero(wet)
        shares, area = self._shares[:, cells].tocoo(), self._areas.take(cells)
        labels, count = ndimage.label(wet, EIGHT_NEIGHBOURS)
        met = (shares.row * np.int64(count + 1) + labels.take(cells)[shares.col])[shares.data > 0]
        number = np.bincount(np.unique(met) // (count + 1), minlength=len(self._regions))
        self._lakes.append(
            np.array([shares @ (area * routed.depth.take(cells)), shares @ area, number])
        )

    def probabilities(self) -> Array:
        """Of a lake, a main route, and draining through each gate. NaN where any member is."""
        return np.where(self._empty, np.nan, self._counts / np.float32(len(self._lakes)))

    def result(self, progress: Progress) -> Water:
        known, cells = (self._shares @ own.ravel() for own in (~self._empty, self._areas > 0))
        shares = self._regions.known_shares(known, cells, progress)
        sums = np.where(known[:, None, None] > 0, np.transpose(self._lakes, (2, 1, 0)), np.nan)
        lakes = (
            Lakes(name, polygon, own[0], own[1], own[2], float(share))
            for (name, polygon), own, share in zip(self._regions.items, sums, shares)
        )
        return Water(tuple(lakes), dict(zip(self._gates, np.transpose(self._gate_shares))))
