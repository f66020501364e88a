"""The ice's velocity and balance on the cells of the correction, and where they can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from shapely.geometry.base import BaseGeometry

from ..core.arrays import EIGHT_NEIGHBOURS, Array, smooth_step
from ..core.flotation import FREEBOARD
from ..core.grid import Grid
from ..core.operators import Smoother
from ..core.rasters import Sampled
from ..survey.outlines import ice_cells

# In m/a. Maps of slow ice are mostly noise, and errors of 10 m/a are common.
SLOWEST, _FAST = 30.0, 60.0
# The length of the mean velocity over the mean speed. Noise, and a turn too sharp, lower it.
_INCOHERENT, _COHERENT = 0.85, 0.95
# Metres of surface above flotation. Firn and a doubtful datum hide as much as the first.
_AFLOAT, _AGROUND = 20.0, 40.0


class FlowSources(NamedTuple):
    """The rasters, and what turns the velocity's and the balance's values into m/a."""

    velocity: tuple[Sampled, Sampled]
    to_velocity: tuple[float, float]
    balance: Sampled | None
    to_balance: float
    surface: Sampled
    outcrops: BaseGeometry | None
    outline: BaseGeometry | None

    def on(self, nodes: Grid) -> Flow:
        east, north = (part.on(nodes) * unit for part, unit in zip(self.velocity, self.to_velocity))
        surface, balance = self.surface.on(nodes), np.zeros(nodes.shape, np.float32)
        if self.balance:
            balance = np.nan_to_num(self.balance.on(nodes) * self.to_balance)
        known = np.isfinite(east + north + surface) & ice_cells(nodes, self.outcrops, self.outline)
        # Gaps are often stored as zeros, which reading blends into the cells beside them.
        known &= ~ndimage.binary_dilation((east == 0) & (north == 0), EIGHT_NEIGHBOURS)
        down, across = np.where(known, [-north, east], 0)
        return Flow(nodes, down, across, balance, surface, known)


@dataclass(frozen=True, eq=False)
class Flow:
    """The velocity `down` the rows and `across` them, in m/a. It is 0 unless `known`."""

    nodes: Grid
    down: Array
    across: Array
    balance: Array
    surface: Array
    known: Array

    def trust(self, width: float) -> tuple[Array, Array]:
        """From 0 to 1, and the speed, judged over `width` cells."""
        layers = self.down, self.across, np.hypot(self.down, self.across)
        down, across, mean_speed = Smoother(self.known, *layers)(width)
        speed = np.hypot(down, across)
        fast = smooth_step((speed - SLOWEST) / (_FAST - SLOWEST))
        coherence = speed / np.maximum(mean_speed, SLOWEST)
        steady = smooth_step((coherence - _INCOHERENT) / (_COHERENT - _INCOHERENT))
        return fast * steady * self.known, np.maximum(speed, SLOWEST)

    def grounding(self, thickness: Array, width: float) -> Array:
        """0 where ice of this thickness floats, and 1 where it is well aground."""
        known = self.known & np.isfinite(thickness)
        freeboard = self.surface - FREEBOARD * thickness
        freeboard = Smoother(known, np.where(known, np.minimum(freeboard, 2 * _AGROUND), 0))(width)
        return known * smooth_step((freeboard[0] - _AFLOAT) / (_AGROUND - _AFLOAT))

    def misfit(self, thickness: Array) -> Array:
        """div(thickness v) - balance in m/a, at the corners between cells. NaN beside a gap."""
        thickness = np.where(self.known, thickness, np.nan)
        down, across = thickness * self.down, thickness * self.across
        down, across = np.diff(down, axis=0), np.diff(across, axis=1)
        outflow = down[:, 1:] + down[:, :-1] + across[1:] + across[:-1]
        return outflow / (2 * self.nodes.cell_size) - at_corners(self.balance)

    def outflow(self, corners: Array) -> sparse.csr_matrix:
        """The matrix from thickness to cell size times div(thickness v), at the marked corners."""
        row, column = np.nonzero(corners)
        cells, weights = [], []
        for below, right in (0, 0), (0, 1), (1, 0), (1, 1):
            own = row + below, column + right
            cells.append(own[0] * self.nodes.columns + own[1])
            weights.append((below - 0.5) * self.down[own] + (right - 0.5) * self.across[own])
        places = np.tile(np.arange(len(row)), 4), np.concatenate(cells)
        return sparse.csr_matrix((np.concatenate(weights), places), (len(row), self.known.size))


def at_corners(values: Array) -> Array:
    return (values[1:, 1:] + values[1:, :-1] + values[:-1, 1:] + values[:-1, :-1]) / 4
