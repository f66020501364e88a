"""Each channel's own form, to be cut into the beds that have it.

A channel that only some members have cannot be part of the interpolation, which is set up once
for all. Its form is kept apart instead, as the change that it makes to the smooth surface.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import cKDTree

from ..core.arrays import Array, smooth_step
from ..core.grid import Grid
from ..core.operators import laplacian
from ..core.progress import Progress
from ..core.windows import Window
from .channel import Channel
from .coordinates import ChannelCells
from .corridor import Corridor
from .lines import Line, fill_weights, knot_weights
from .network import joined_to_trunks
from .zones import floor_and_rim

_LEAST_MARGIN_CELLS = 3
# Beyond the channel, the ground makes way for this many standard deviations of its course.
_ROOM_TO_WANDER = 4.0
# The walls follow the form down to this share of the half-width. The axis follows it exactly.
_WALL_DETAIL = 1 / 8
_AXIS_PULL = 1e3
# Where the crossing is so many times as far as the nearest pick, the surface knows a wall better.
_REMOTE = 1.5
_ARRAYS = "elevation", "pull", "span", "floor", "cut", "sway"


@dataclass(frozen=True, eq=False)
class Form:
    """A channel at the sorted flat indices `cells`, which lie in and around it.

    The bed is drawn to `elevation` with the weight `pull`, and may change where `cut` is set.
    `span` is how many cells along the channel the walls have that elevation from.
    `floor` is 1 on the floor and fades up the walls. `sway` is the position error in cells,
    fading to 0 far from the channel.
    """

    channel: Channel
    cells: Array
    elevation: Array
    pull: Array
    span: Array
    floor: Array
    cut: Array
    sway: Array

    def within(self, window: Window, columns: int) -> Form:
        """Its part in a window of a grid so many `columns` wide."""
        chosen, cells = window.select(self.cells, columns)
        return replace(self, cells=cells, **{name: getattr(self, name)[chosen] for name in _ARRAYS})

    def change(self, surface: Array, away: Array) -> Array:
        """At `cells`, what turns the `surface` into the channel.

        It is a membrane, drawn to the form inside the channel and fixed some way outside. It is
        also fixed at the data, from which each cell of the grid is so many cells `away`.
        """
        change = np.zeros(len(self.cells), np.float32)
        free = np.flatnonzero(self.cut & (away.take(self.cells) > 0))
        if not len(free):
            return change
        cells = self.cells[free]
        remoteness = self.span[free] / (away.take(cells) + 1) / _REMOTE
        pull = self.pull[free] * np.exp(-(remoteness**2))
        system = laplacian(cells, surface.shape, zero_outside=True) + sparse.diags(pull + 1e-6)
        wanted = pull * (self.elevation[free] - surface.take(cells))
        change[free] = spsolve(system.tocsc(), wanted, "MMD_AT_PLUS_A", use_umfpack=False)
        return change


def channel_forms(
    corridors: Sequence[Corridor],
    frames: dict[int, ChannelCells],
    lines: dict[int, list[Line]],
    z: Array,
    grid: Grid,
    progress: Progress,
) -> list[Form]:
    """Those of the crossed channels, for the elevations `z` of the measured cells."""
    forms = []
    for number, frame in frames.items():
        progress.pulse()
        joined = joined_to_trunks(corridors, number, lines, z, grid.cell_size)
        forms.append(_form(corridors[number], frame, joined, z, grid))
    return forms


def _form(corridor: Corridor, frame: ChannelCells, lines: list[Line], z: Array, grid: Grid) -> Form:
    error = corridor.channel.position_error or 0
    margin = max(corridor.half_width, _LEAST_MARGIN_CELLS * grid.cell_size)
    room = max(margin, _ROOM_TO_WANDER * error)
    inside = frame.cells[frame.inside]
    cells = np.union1d(inside, grid.cells_in(corridor.outline.buffer(room, 4)))
    distance = cKDTree(grid.centres(inside)).query(grid.centres(cells))[0]

    along, across = frame.along[frame.inside], frame.across[frame.inside]
    half_width = frame.half_width[frame.inside] / grid.cell_size
    walls, share = (
        smooth_step(2 * (1 - np.abs(across))),
        floor_and_rim(frame, frame.inside, grid.cell_size)[0],
    )
    # The walls are known no finer than the course is.
    detail = _WALL_DETAIL * half_width + error / grid.cell_size

    elevation, pull, span, floor = np.zeros((4, len(cells)))
    slots, off_axis = np.searchsorted(cells, inside), ~frame.on_axis[frame.inside]
    elevation[slots] = fill_weights(lines, along, across) @ (knot_weights(lines) @ z)
    pull[slots] = np.where(off_axis, np.maximum(walls, share) / detail**2, _AXIS_PULL)
    span[slots] = off_axis * _to_crossing(lines, along, across) / grid.cell_size
    floor[slots] = share
    sway = error / grid.cell_size * smooth_step(2 * (1 - distance / room))
    return Form(corridor.channel, cells, elevation, pull, span, floor, distance < margin, sway)


def _to_crossing(lines: list[Line], along: Array, across: Array) -> Array:
    """For each cell, the distance along the nearest line to where a track crosses that."""
    levels = np.array([line.across for line in lines])
    nearest, distance = (
        np.searchsorted((levels[1:] + levels[:-1]) / 2, across),
        np.empty(len(along)),
    )
    for number, line in enumerate(lines):
        own = nearest == number
        distance[own] = cKDTree(line.along[:, None]).query(along[own, None])[0]
    return distance
