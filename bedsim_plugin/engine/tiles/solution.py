"""What the tiles' reports add up to: the channels, the plane, and the spline on their borders."""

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
from ..interpolation.spline import plate_for
from ..interpolation.supports import Draped
from ..method.model import FittedModel
from .coarse import CoarseCells, CoarseSpline, pin_depth
from .crossing import WholeChannels
from .layout import TileLayout
from .tile import TileContents, TileResiduals, TileSupports


class FieldSolution(NamedTuple):
    """For one field: the plane, the values in channels and at each tile's pins, and log f."""

    plane: Plane
    held: Array
    pins: Sequence[Array]
    spread: Array


class CoarseSolution:
    """`probes` are in the order in which the tiles report them. `plain` is for the data alone.

    `outside` holds the rows and columns of the picks outside the grid.
    `beside_gaps` names the tiles whose own splines are needed, and at which rows and columns.
    """

    def __init__(
        self,
        model: FittedModel,
        layout: TileLayout,
        factor: int,
        probes: Array,
        contents: Sequence[TileContents],
        plain: Sequence[TileResiduals],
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
        self._probe_order = np.argsort(probes)
        self._probes = probes[self._probe_order]
        measured = probes[np.concatenate([part.probe_is_measured for part in contents])]
        z = np.concatenate([part.at_probes for part in plain])
        self._channels = WholeChannels(model, measured, z, progress)
        rows, columns = np.divmod(self._channels.held, grid.columns)
        self._held = CoarseCells(rows, columns, grid.shape, factor)
        table = np.hstack([*(part.blocks for part in contents), self._held.table()])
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
        self,
        key: Draped,
        reports: Sequence[TileResiduals],
        fine: Mapping[int, Array],
        progress: Progress,
    ) -> FieldSolution:
        """From every tile's report on one field, and the `fine` splines of some."""
        sums, at_probes, field = map(np.concatenate, zip(*reports))
        held = self._channels.values(at_probes)
        sums = np.append(sums, self._held.sums(held))
        cores = {self._layout.core(tile): values for tile, values in fine.items()}
        plane, values = self._coarse.solve(sums, cores, np.hstack(self._pins), progress)
        pins = np.split(values, np.cumsum([part.shape[1] for part in self._pins[:-1]]))
        spread = np.zeros(0)
        if self._channels.opened and isinstance(key, int):
            field = field[self._probe_order]
            spread = self._channels.opened.table(
                lambda cells: field[np.searchsorted(self._probes, cells)]
            )
        return FieldSolution(plane, held, pins, spread)

    def around(self, tile: int, solutions: Mapping[Draped, FieldSolution]) -> TileSupports:
        window, grid = self._layout.window(tile), self._model.grid
        chosen, held = window.select(self._channels.held, grid.columns)
        corner, opened = (window.top, window.left), self._channels.opened
        solved = {
            key: (np.append(one.held[chosen], one.pins[tile]), one.plane.from_cell(*corner))
            for key, one in solutions.items()
        }
        if opened:
            tables = {key: one.spread for key, one in solutions.items()}
            opened = opened.within(window, grid.columns, tables)
        pins, plate = self._pins[tile] - np.array(corner)[:, None], _plate(window, grid.shape)
        return TileSupports(held, pins, plate, solved, self.rim_near(tile), opened)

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
