"""The stage that drains a bed whose hollows the picks show to be false.

In each round the hollows between the lines are raised, and what dams their outflow is
cut. The outflow takes the way that the picks hinder least. Lakes that they prove are left.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ..channels.wandering import distance_from
from ..core.arrays import Array, shared_out
from ..water.basins import Basins, rim_of_filled
from ..water.forest import Forest
from ..water.ponding import CLEARLY_LESS, PondingGauge
from .stage import FREE_IN_SPACINGS, Member, Stage

_MOST_ROUNDS = 7
# In standard deviations of the bed.
_DEEPEST_CUT = 2.0
# A cut is at first this share of the line spacing wide, and in the last round a cell.
_WIDEST_CUT = 0.08
# A bed's spread grows with this power of the distance from the picks.
_SPREAD_POWER = 0.7


class Drainage(Stage):
    """For beds about the smooth `surface`, whose `held` cells lie `spacing` cells apart.

    A thickness is drained as the bed that it gives under the `ice_surface`.
    """

    def __init__(
        self,
        gauge: PondingGauge,
        surface: Array,
        held: Array,
        spacing: float,
        ice_surface: Array | None,
    ) -> None:
        self._gauge, self._surface, self._ice_surface = gauge, surface, ice_surface
        self._proven = gauge.proven_levels()
        self._widths = np.geomspace(max(_WIDEST_CUT * spacing, 1), 1, _MOST_ROUNDS)
        self._is_held = np.zeros(surface.shape, bool)
        self._is_held.put(held, True)
        self._distance = distance_from(self._is_held).astype(np.float32)
        self._filled = np.isfinite(self._as_bed(surface))
        self._rim = rim_of_filled(self._filled)
        reach = FREE_IN_SPACINGS * spacing
        freedom = np.minimum(self._distance / reach, 1) ** _SPREAD_POWER * self._filled
        self._shared_out = shared_out(freedom, int(spacing), 1e-3)

    def apply(self, bed: Array, member: Member | None) -> Array:
        if member is None:
            return bed
        drained = self._as_bed(bed).copy()
        if self._gauge.of_picks >= CLEARLY_LESS * self._gauge.of_bed(drained):
            return bed
        deviation = self._shared_out(np.abs(np.nan_to_num(bed - self._surface)))
        spread = math.sqrt(math.pi / 2) * deviation
        ground = np.maximum(drained, self._proven)
        # Over the bed less its spread, the routes cross the lines at the low picks.
        routes = Basins(ground - spread, self._rim).routes()
        # Below this a hollow cannot be drained: the picks on its way out would stay as dams.
        lowest = routes.upstream(ground - _DEEPEST_CUT * spread)
        for width in self._widths:
            change = self._change(np.maximum(drained, self._proven), routes, lowest, width)
            # The picks are a fair sample of the mean bed, which cutting alone would lower.
            drained += change - self._shared_out(change)
            # Lines see only the wide hollows, which go first, so equality would stop too soon.
            if self._gauge.of_bed(drained) <= CLEARLY_LESS * self._gauge.of_picks:
                break
        return np.where(self._filled & ~self._is_held, self._as_bed(drained), bed)

    def _as_bed(self, values: Array) -> Array:
        return values if self._ice_surface is None else self._ice_surface - values

    def _change(self, ground: Array, routes: Forest, lowest: Array, width: float) -> Array:
        # A hollow fills only until it would wet a pick, or the lines would be left as grooves.
        depth = np.nan_to_num(Basins(ground, self._rim | self._is_held).filled() - ground)
        # Smoothed, the rise leaves the hollow's floor rough.
        rise = ndimage.gaussian_filter(depth, width)
        ground = np.where(self._filled, ground, np.inf)
        is_pit = ground == ndimage.minimum_filter(ground, 3)
        levels = routes.downstream(
            np.where(is_pit, np.fmax(ground + rise, lowest), np.inf), np.minimum
        )
        dams = np.maximum(np.where(self._filled, ground + rise, 0) - levels, 0)
        cut = ndimage.gaussian_filter(dams, width) * (width * math.sqrt(2 * math.pi))
        return -np.expm1(-self._distance / (2 * width)) * (rise - cut) * self._filled
