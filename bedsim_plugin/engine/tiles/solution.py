"""What the tiles' reports add up to: the plane, and the spline on their borders."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..constraints.conflicts import joined_conflicts
from ..core.arrays import Array
from ..core.plane import Plane
from ..core.progress import Progress
from ..core.windows import Window
from ..interpolation.interpolator import FieldKey, WindowBoundary
from ..interpolation.spline import plate_for
from ..method.model import FittedModel
from .coarse import CoarseSpline, pin_depth
from .layout import TileLayout
from .tile import TileContents


class FieldSolution(NamedTuple):
    """For one field: the plane, and the values at each tile's pins."""

    plane: Plane
    pins: Sequence[Array]


class CoarseSolution:
    """`outside` holds the rows and columns of the picks outside the grid.
    `beside_gaps` names the tiles whose own splines are needed, and at which rows and columns.
    """

    def __init__(
        self,
        model: FittedModel,
        layout: TileLayout,
        factor: int,
        contents: Sequence[TileContents],
        outside: Array,
        progress: Progress,
    ) -> None:
        self._model, self._layout = model, layout
        grid = model.grid
        if counts := [part.counts for part in contents if part.counts]:
            reduce(operator.add, counts).report(progress)
        for conflict in joined_conflicts(
            [one for part in contents for one in part.conflicts], grid
        ):
            progress.warn(conflict.describe())
        self._rim = np.concatenate([*(part.rim for part in contents), outside])
        table = np.hstack([part.blocks for part in contents])
        self._coarse = CoarseSpline(table, grid.shape, factor, model.settings, progress)
        self._pins = [
            _clear_of(outside, self._coarse.pins(layout.window(tile)), pin_depth(factor))
            for tile in range(len(layout))
        ]
        wide = model.picks.line_spacing / grid.cell_size
        self.beside_gaps = {
            tile: self._coarse.centres(layout.core(tile))
            for tile in range(len(layout))
            if self._coarse.borders_a_gap(layout.core(tile), wide)
        }

    def solve(
        self, sums: Sequence[Array], fine: Mapping[int, Array], progress: Progress
    ) -> FieldSolution:
        """From every tile's `sums` for one field, and the `fine` splines of some."""
        cores = {self._layout.core(tile): values for tile, values in fine.items()}
        pins = np.hstack(self._pins)
        plane, values = self._coarse.solve(np.concatenate(sums), cores, pins, progress)
        ends = np.cumsum([part.shape[1] for part in self._pins[:-1]])
        return FieldSolution(plane, np.split(values, ends))

    def around(self, tile: int, solutions: Mapping[FieldKey, FieldSolution]) -> WindowBoundary:
        window = self._layout.window(tile)
        solved = {
            key: (one.pins[tile], one.plane.from_cell(window.top, window.left))
            for key, one in solutions.items()
        }
        pins = self._pins[tile] - np.array([[window.top], [window.left]])
        return WindowBoundary(pins, _plate(window, self._model.grid.shape), solved)

    def rim_near(self, tile: int) -> Array:
        """The data within the mask distance of a tile, counted from its corner."""
        window, settings = self._layout.window(tile), self._model.settings
        reach = settings.max_distance / settings.cell_size + 1
        near = np.ones(len(self._rim), bool)
        for places, side in zip(self._rim.T, window.slices):
            near &= (places > side.start - reach) & (places < side.stop + reach)
        return self._rim[near] - np.array([window.top, window.left], np.int32)


def _clear_of(picks: Array, pins: Array, cells: float) -> Array:
    """Picks beyond the grid hold the plate themselves. A pin on one would contradict it."""
    if not len(picks):
        return pins
    return pins[:, np.isinf(cKDTree(picks).query(pins.T, distance_upper_bound=cells)[0])]


def _plate(window: Window, shape: tuple[int, int]) -> Window:
    """On the edges of the grid, it ends where the plate of the whole grid does."""
    whole = plate_for(shape)
    beyond = [
        ends + whole.top - size if side.stop == size else -whole.top
        for side, size, ends in zip(window.slices, shape, whole.shape)
    ]
    sizes = plate_for([have + more + whole.top for have, more in zip(window.shape, beyond)]).shape
    top, left = (
        whole.top if side.start == 0 else have + more - size
        for side, have, more, size in zip(window.slices, window.shape, beyond, sizes)
    )
    return Window(top, left, *sizes)
