"""The thickness and volume of the ice over each member of an ensemble."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.flotation import floating_thickness, thickness_above_flotation
from ..core.grid import Grid
from ..core.progress import Progress
from ..survey.provinces import cells_covered

WHOLE_GRID = "whole grid"


@dataclass(frozen=True, eq=False)
class IceVolume:
    """The ice in one region, in each member of an ensemble.

    Parameters
    ----------
    name, polygon
        The region.
    area
        That of its cells with ice in any member, in square metres.
    volume
        One for each member, in cubic metres.
    above_flotation
        The part of each that the sea does not bear. NaN for a thickness without an ice surface.
    """

    name: str
    polygon: BaseGeometry
    area: float
    volume: Array
    above_flotation: Array

    def describe(self) -> str:
        """The mean volumes, and the range that holds 90 % of the members, in one sentence."""

        def told(values: Array) -> str:
            low, high = np.percentile(values, [5, 95]) / 1e9
            # Two digits of the range.
            digits = int(np.clip(1 - np.floor(np.log10(max(high - low, 1e-6))), 0, 6))
            mean, low, high = (f"{one:,.{digits}f}" for one in (values.mean() / 1e9, low, high))
            return f"{mean} km³ (90 %: {low} to {high})"

        text = f"Ice in {self.name}: {told(self.volume)} on {self.area / 1e6:,.6g} km²"
        if (self.above_flotation < self.volume).any():
            text += f", of which {told(self.above_flotation)} above flotation"
        return f"{text}."


class VolumeSums:
    """Adds up the ice of `count` members, a window of the grid at a time."""

    def __init__(
        self, grid: Grid, regions: Mapping[str, BaseGeometry], count: int, is_thickness: bool
    ) -> None:
        west, east, south, north = grid.extent
        self._regions = [(WHOLE_GRID, box(west, south, east, north)), *regions.items()]
        self._is_thickness = is_thickness
        self._sums = np.zeros((len(self._regions), 2, count))
        self._areas, self._cells, self._empty = np.zeros((3, len(self._regions)))
        self._afloat = 0

    def add(
        self, window: Grid, members: Sequence[Array], surface: Array | None, areas: Array | float
    ) -> Array:
        """(member, row, column): the thickness. `areas` are those of the cells, in m²."""
        thickness = np.array(members, np.float32)
        thickness[np.isinf(thickness)] = np.nan
        if not self._is_thickness and surface is not None:
            gap = np.maximum(surface - thickness, 0)
            # Over a sea bed, not all that lies under the surface is ice.
            thickness = np.minimum(gap, floating_thickness(surface))
            self._afloat += int((thickness < gap).any(axis=0).sum())
        filled = np.isfinite(thickness).all(axis=0)
        weights = np.where(filled, areas, 0).ravel()
        icy = weights * (thickness > 0).any(axis=0).ravel()
        insides = [np.flatnonzero(cells_covered(polygon, window)) for _, polygon in self._regions]
        for number, member in enumerate(thickness):
            parts = [np.nan_to_num(member), np.full(member.shape, np.nan)]
            if surface is not None:
                parts[1] = np.nan_to_num(thickness_above_flotation(member, surface))
            weighted = np.reshape(parts, (2, -1)) * weights
            self._sums[:, :, number] += [weighted[:, cells].sum(axis=1) for cells in insides]
        self._areas += [icy[cells].sum() for cells in insides]
        self._cells += [len(cells) for cells in insides]
        self._empty += [np.sum(weights[cells] == 0) for cells in insides]
        return thickness

    def result(self, progress: Progress) -> tuple[IceVolume, ...]:
        if self._empty[0] == self._cells[0]:
            raise BedSimError("The ice surface has no value on the ensemble. Check its CRS.")
        if len(self._regions) > 1 and not self._cells[1:].any():
            raise BedSimError("The regions cover no cell of the ensemble. Check their CRS.")
        if self._afloat:
            progress.warn(
                f"In {self._afloat:,} cells the ice floats, and is only as thick as its surface "
                "allows. That takes heights above sea level: check the datum."
            )
        for (name, polygon), cells, empty in zip(self._regions, self._cells, self._empty):
            if empty:
                progress.warn(
                    f"The volume of {name} lacks {empty:,.0f} of its {cells:,.0f} cells, where a "
                    "member or the ice surface has no value."
                )
            if polygon.difference(self._regions[0][1]).area > 0.01 * polygon.area:
                progress.warn(f"The volume of {name} lacks the part that lies beyond the grid.")
        return tuple(
            IceVolume(*region, float(area), *sums)
            for region, area, sums in zip(self._regions, self._areas, self._sums)
        )


def check_surface_given(surface: object, is_thickness: bool) -> None:
    if surface is None and not is_thickness:
        raise BedSimError(
            "The thickness and volume of ice over beds need an ice surface. Give one."
        )
