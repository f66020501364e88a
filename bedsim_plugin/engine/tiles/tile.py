"""One tile, with all that a worker needs to gather it and to make its pieces."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..constraints.cell_counts import CellCounts
from ..constraints.conflicts import Conflicts
from ..constraints.open_channels import OpenChannels
from ..core.arrays import Array
from ..core.grid import Grid
from ..core.jobs import Work
from ..core.plane import Plane
from ..core.progress import Progress
from ..core.rasters import filled_from_nearest
from ..core.settings import Settings
from ..core.windows import Window
from ..fields.members import Fields
from ..interpolation.interpolator import LinearInterpolator
from ..interpolation.masking import rim_of
from ..interpolation.supports import TREND, Draped
from ..method.conditioning import Conditioner
from ..method.gridding import (
    GriddedModel,
    GriddedPicks,
    SurveyContext,
    WindowBoundary,
    fit_interpolator,
    grid_picks,
    masked_cells,
)
from ..method.model import FittedModel
from ..statistics.fractal import look_up_dimension
from ..statistics.model import RoughnessModel
from ..statistics.parameters import ParameterMaps
from .cache import TileCache
from .coarse import CoarseCells

_NO_CELLS = np.zeros(0, np.int64)


class TileContents(NamedTuple):
    """What a tile's core holds. `rim` counts from the corner of the whole grid."""

    rim: Array
    blocks: Array
    probe_is_measured: Array
    counts: CellCounts | None
    conflicts: tuple[Conflicts, ...]


class TileResiduals(NamedTuple):
    """The data less a field, by block and at the measured probes, and the field at all probes."""

    sums: Array
    at_probes: Array
    field: Array


@dataclass(eq=False)
class TileSupports:
    """A tile's `Supports`, which the whole grid has worked out: its channels and its border.

    `rim` holds the rows and columns of data near enough to keep a cell from being masked.
    """

    held: Array
    pins: Array
    plate: Window | None
    solved: Mapping[Draped, tuple[Array, Plane]]
    rim: Array
    opened: OpenChannels | None

    def values(self, measured: Array, draped: Draped) -> tuple[Array, Plane | None]:
        return self.solved[draped]


def model_on(grid: Grid, maps: ParameterMaps, settings: Settings) -> RoughnessModel:
    model = look_up_dimension(maps.on(grid), settings.max_nu, settings.cell_size)
    return model if any(maps.logs) else replace(model, province=None)


@dataclass(frozen=True, eq=False)
class Tile:
    """`core` and `piece` count from the tile's corner. `probes` are the core's cells in channels.

    A smooth surface needs no `roughness`.
    """

    model: FittedModel
    core: Window
    piece: Window
    probes: Array
    coarse_factor: int
    context: SurveyContext
    roughness: tuple[ParameterMaps, Fields] | None
    cache: TileCache

    def gather(self, progress: Progress) -> Work:
        """Work that gives `TileContents` for the key None, and else `TileResiduals`."""
        grid = self.model.grid
        picks, bounds, measured = self._picks()
        data, shape = measured.data, (grid.whole or grid).shape
        own = self.core.select(data.cells, grid.columns)[0]
        rows, columns = np.divmod(data.cells[own], grid.columns) + np.array(grid.offset)[:, None]
        blocks = CoarseCells(rows, columns, shape, self.coarse_factor)
        is_measured = np.isin(self.probes, data.cells)
        probed = np.searchsorted(data.cells, self.probes[is_measured])
        needed = len(own) or len(self.probes)
        draped = self._draped(progress) if needed else None

        def contents() -> TileContents:
            rim = rim_of(measured.marked()[self.core.slices])
            rim += np.add(grid.offset, (self.core.top, self.core.left)).astype(np.int32)
            if not bounds:
                return TileContents(rim, blocks.table(), is_measured, None, ())
            inside = self.core.select(picks.cells, grid.columns)[0]
            conflicts = bounds.conflicts(picks.cells[inside], picks.as_picked[inside])
            counts = bounds.counts(self.core.slices)
            return TileContents(rim, blocks.table(), is_measured, counts, conflicts)

        def work(key: Draped | None, progress: Progress) -> TileContents | TileResiduals:
            if key is None:
                return contents()
            left, field = measured.data.z, np.zeros(len(self.probes), np.float32)
            if draped and (whole := draped(key, progress)) is not None:
                left = measured.less(whole, key if isinstance(key, int) else None)
                field = whole.take(self.probes)
            return TileResiduals(blocks.sums(left[own]), left[probed], field)

        return work

    def spline_work(
        self, supports: TileSupports, centres: Sequence[Array], progress: Progress
    ) -> Work:
        """Work that gives the tile's spline at these rows and columns of the whole grid."""
        interpolator = self._interpolator(supports, progress).reframed(supports, _NO_CELLS)
        draped = self._draped(progress)
        sketch = interpolator.sketcher(*map(np.subtract, centres, self.model.grid.offset))
        return lambda key, progress: sketch(draped(key, progress), key, progress)

    def piece_work(self, supports: TileSupports, progress: Progress) -> Work:
        """Work that gives a member's piece, or that of the smooth surface."""
        if self.is_empty(supports.rim):
            return lambda *_: np.full(self.piece.shape, np.nan, np.float32)
        picks = self._picks()
        empty = self.cache.get(
            "masked", lambda: masked_cells(self.model, picks.measured.marked(), supports.rim)
        )
        boundary = WindowBoundary(supports, empty, supports.opened)
        spline = self._interpolator(supports, progress).reframed(supports, np.flatnonzero(empty))
        conditioner = Conditioner(GriddedModel(self.model, picks, boundary, spline), progress)
        draped = self._draped(progress, scaled=False)

        def work(key: Any, progress: Progress) -> Array:
            if (field := draped(key, progress)) is not None:
                bed = conditioner.condition(field, progress, key)
            else:
                bed = conditioner.surface(progress)
            return bed[self.piece.slices].copy()

        return work

    def is_empty(self, rim: Array) -> bool:
        """Whether all of the piece is masked. A core with data has some of their rim."""
        model, piece = self.model, self.piece.slices
        return self.cache.get(
            "empty",
            lambda: bool(masked_cells(model, np.zeros(model.grid.shape, bool), rim)[piece].all()),
        )

    def _picks(self) -> GriddedPicks:
        return self.cache.get("picks", lambda: grid_picks(self.model, self.context))

    def _interpolator(self, supports: TileSupports, progress: Progress) -> LinearInterpolator:
        return self.cache.get(
            "interpolator", lambda: fit_interpolator(self.model, self._picks(), supports, progress)
        )

    def _draped(
        self, progress: Progress, scaled: bool = True
    ) -> Callable[[Draped, Progress], Array | None]:
        """A function that gives the field of a key, if it has one. A conditioner scales its own."""
        grid, trend, make = self.model.grid, self.model.trend, None
        if self.roughness:
            maps, fields = self.roughness
            make = self.cache.get(
                "sampler", lambda: fields.sampler(model_on(grid, maps, fields.settings), progress)
            )

        def field(key: Draped, progress: Progress) -> Array | None:
            if trend and key == TREND:
                return filled_from_nearest(trend.on(grid))
            if not (make and isinstance(key, int)):
                return None
            values = self.cache.get(key, partial(make, key, progress))
            return self.model.scaled(values, key) if scaled else values

        return field
