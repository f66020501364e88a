"""The thickness and volume of the ice over each member of an ensemble."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..core.arrays import Array, in_figures
from ..core.errors import BedSimError
from ..core.flotation import floating_thickness, thickness_above_flotation
from ..core.grid import Grid
from ..core.intervals import quantiles
from ..core.progress import Progress
from ..core.rasters import filled_from_nearest
from .regions import WHOLE_GRID, Regions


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
        One for each member, in cubic metres. NaN if no cell of the region has a value.
    above_flotation
        The part of each that the sea does not bear. NaN for a thickness without an ice surface.
    known_share
        How much of the region has values, from 0 to 1. The volumes lack the rest.
    """

    name: str
    polygon: BaseGeometry
    area: float
    volume: Array
    above_flotation: Array
    known_share: float = 1.0

    def describe(self) -> str:
        """The mean volumes, and their 90 % intervals, in one sentence."""

        def told(values: Array) -> str:
            low, high = quantiles(values, [5, 95], lowest=0) / 1e9
            # Two digits of the range.
            digits = int(np.clip(1 - np.floor(np.log10(max(high - low, 1e-6))), 0, 6))
            mean, low, high = (f"{one:,.{digits}f}" for one in (values.mean() / 1e9, low, high))
            return f"{mean} km³ (90 %: {low} to {high})"

        if np.isnan(self.volume).any():
            return f"Ice in {self.name}: unknown."
        area = in_figures(self.area / 1e6, 4)
        text = f"Ice in {self.name}: {told(self.volume)} on {area} km²"
        if (self.above_flotation < self.volume).any():
            text += f", of which {told(self.above_flotation)} above flotation"
        return f"{text}."


class VolumeSums:
    """Adds up the ice of `count` members, a window of the grid at a time."""

    def __init__(
        self, grid: Grid, regions: Mapping[str, BaseGeometry], count: int, is_thickness: bool
    ) -> None:
        self._regions, self._is_thickness = Regions(grid, regions), is_thickness
        self._sums = np.zeros((len(self._regions), 2, count))
        self._areas, self._cells, self._known = np.zeros((3, len(self._regions)))
        self._afloat = self._without_surface = 0

    def add(
        self,
        window: Grid,
        members: Sequence[Array],
        surface: Array | None,
        areas: Array | float,
        ice: Array | None = None,
    ) -> Array:
        """(member, row, column): the thickness. `areas` are those of the cells, in m².

        Cells that are not marked as `ice` have none, whatever the surface.
        """
        thickness = np.array(members, np.float32)
        thickness[np.isinf(thickness)] = np.nan
        if not self._is_thickness and surface is not None:
            gap = np.maximum(surface - thickness, 0)
            # Over a sea bed, not all that lies under the surface is ice.
            thickness = np.minimum(gap, floating_thickness(surface))
            self._afloat += int(
                np.sum((thickness < gap).any(axis=0) & (True if ice is None else ice))
            )
        if ice is not None:
            thickness[:, ~ice] = 0
        filled, has_ice = np.isfinite(thickness).all(axis=0), (thickness > 0).any(axis=0)
        if surface is not None and np.isfinite(surface).any():
            self._without_surface += int(np.sum(np.isnan(surface) & has_ice))
            surface = filled_from_nearest(surface)
        shares = self._regions.shares(window)
        weights = np.where(filled, areas, 0).ravel()
        for number, member in enumerate(np.nan_to_num(thickness)):
            grounded = np.full(member.shape, np.nan)
            if surface is not None:
                grounded = np.where(member > 0, thickness_above_flotation(member, surface), 0)
            self._sums[:, :, number] += (
                shares @ (np.reshape([member, grounded], (2, -1)) * weights).T
            )
        self._areas += shares @ (weights * has_ice.ravel())
        self._cells += shares @ np.ones(filled.size)
        self._known += shares @ filled.ravel()
        return thickness

    def result(self, progress: Progress) -> tuple[IceVolume, ...]:
        if not self._known[0]:
            raise BedSimError("The ice surface has no value on the ensemble. Check its CRS.")
        if self._afloat:
            progress.warn(
                f"In {self._afloat:,} cells the ice floats, and is only as thick as its surface "
                "allows. That takes heights above sea level: check the datum."
            )
        if self._without_surface:
            progress.warn(
                f"The ice surface has no value in {self._without_surface:,} cells of ice. Their "
                "flotation is judged from the nearest value."
            )
        if lacking := self._cells[0] - self._known[0]:
            progress.warn(
                f"The volume of {WHOLE_GRID} lacks {lacking:,.0f} of its {self._cells[0]:,.0f} "
                "cells, where a member or the ice surface has no value."
            )
        shares = self._regions.known_shares(self._known, self._cells, progress)
        sums = np.where(self._known[:, None, None] > 0, self._sums, np.nan)
        return tuple(
            IceVolume(name, polygon, float(area), own[0], own[1], float(share))
            for (name, polygon), area, own, share in zip(
                self._regions.items, self._areas, sums, shares
            )
        )


def check_surface_given(surface: object, is_thickness: bool) -> None:
    if surface is None and not is_thickness:
        raise BedSimError(
            "The thickness and volume of ice over beds need an ice surface. Give one."
        )
