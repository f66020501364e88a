"""Courses that differ from member to member.

The ground is moved along a smooth random flow that stands still at the tracks. Nothing is torn, so
a channel passes through its crossings, stays open, and still meets its trunk.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..core.arrays import Array, smooth_step
from ..core.grid import Grid
from ..core.noise import smooth_noise

_FLOW_STREAMS = 41, 42
# A course is free to wander from this far from the nearest track, by at most this share of its
# distance from it. More would press the ground into a crease along the track.
_FREE_IN_SPACINGS, _MOST_IN_DISTANCES = 0.35, 0.4
# The flow's nodes lie so far apart, which gives a course about one bend between two tracks.
_BEND_IN_SPACINGS, _BEND_IN_ERRORS = 1 / 2, 2.0
_STEPS = 3


class Wandering:
    """All lengths are in cells. `position_sd` is the error of the course in each cell of the grid.

    `largest_sd` is that of all channels, in any tile. The cells `pinned` stay where they are.
    """

    def __init__(
        self, grid: Grid, position_sd: Array, largest_sd: float, pinned: Array, spacing: float
    ) -> None:
        spacing = max(spacing, 2 / _FREE_IN_SPACINGS)
        bend = max(_BEND_IN_SPACINGS * spacing, _BEND_IN_ERRORS * largest_sd)
        self._nodes = [(first + np.arange(n)) / bend for first, n in zip(grid.offset, grid.shape)]
        distance, free = distance_from(pinned), _FREE_IN_SPACINGS * spacing
        reach = np.minimum(position_sd, _MOST_IN_DISTANCES * np.maximum(distance, free))
        self._step = (reach * smooth_step(distance / free) / _STEPS).astype(np.float32)
        self.cells = np.flatnonzero(self._step)

    def sources(self, seed: int, member: int, presence: Array | float) -> Array:
        """The rows and columns from which the flow brings the ground to each of the `cells`."""
        shape, step = self._step.shape, self._step * presence
        rows, columns = self._nodes
        flow = [step * smooth_noise(seed, member, rows, columns, n) for n in _FLOW_STREAMS]
        places = np.array(np.divmod(self.cells, shape[1]), float)
        for _ in range(_STEPS):
            places += [ndimage.map_coordinates(part, places, None, 1, "nearest") for part in flow]
        return np.clip(places, 0, np.subtract(shape, 1)[:, None])


def distance_from(marked: Array) -> Array:
    """In cells. It is infinite where nothing is marked, as may be in a tile."""
    if not marked.any():
        return np.full(marked.shape, np.inf)
    return ndimage.distance_transform_edt(~marked)
