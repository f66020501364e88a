"""One tile, with all that a worker needs to gather it and to make its pieces."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..constraints.cell_counts import CellCounts
from ..constraints.conflicts import Conflicts
from ..core.arrays import Array
from ..core.grid import Grid
from ..core.jobs import Work
from ..core.progress import Progress
from ..core.settings import Settings
from ..core.windows import Window
from ..fields.members import Fields
from ..interpolation.interpolator import (
    CHANNEL_RELIEF,
    FieldKey,
    LinearInterpolator,
    WindowBoundary,
)
from ..interpolation.masking import rim_of
from ..method.conditioning import Conditioner
from ..method.gridding import (
    GriddedPicks,
    SurveyContext,
    fit_interpolator,
    grid_picks,
    masked,
    masked_cells,
)
from ..method.model import FittedModel
from ..statistics.fractal import look_up_dimension
from ..statistics.model import RoughnessModel
from ..statistics.parameters import ParameterMaps
from .cache import TileCache
from .coarse import CoarseCells


class TileContents(NamedTuple):
    """What a tile's core holds. `rim` counts from the corner of the whole grid."""

    rim: Array
    blocks: Array
    counts: CellCounts | None
    conflicts: tuple[Conflicts, ...]


def model_on(grid: Grid, maps: ParameterMaps, settings: Settings) -> RoughnessModel:
    model = look_up_dimension(maps.on(grid), settings.max_nu, settings.cell_size)
    return model if any(maps.logs) else replace(model, province=None)


@dataclass(frozen=True, eq=False)
class Tile:
    """`core` and `piece` count from the tile's corner.

    A smooth surface needs no `roughness`.
    """

    model: FittedModel
    core: Window
    piece: Window
    coarse_factor: int
    context: SurveyContext
    roughness: tuple[ParameterMaps, Fields] | None
    cache: TileCache

    def gather(self, progress: Progress) -> Work:
        """Work that gives `TileContents` for the key None, and else the sums of residuals - U."""
        grid, (means, bounds, measured) = self.model.grid, self._picks()
        own = self.core.select(measured.data.cells, grid.columns)[0]
        rows, columns = np.divmod(measured.data.cells[own], grid.columns)
        top, left = grid.offset
        coarse = CoarseCells(
            rows + top, columns + left, (grid.whole or grid).shape, self.coarse_factor
        )
        field_of = self._fields(progress) if len(own) else lambda *_: None

        def contents() -> TileContents:
            rim = rim_of(measured.marked()[self.core.slices])
            rim += np.array([top + self.core.top, left + self.core.left], np.int32)
            if not bounds:
                return TileContents(rim, coarse.table(), None, ())
            inside = self.core.select(means.cells, grid.columns)[0]
            conflicts = bounds.conflicts(means.cells[inside], means.as_picked[inside])
            return TileContents(rim, coarse.table(), bounds.counts(self.core.slices), conflicts)

        def work(key: FieldKey | None, progress: Progress) -> TileContents | Array:
            if key is None:
                return contents()
            member = key if isinstance(key, int) else None
            return coarse.sums(measured.less(field_of(key, progress), member)[own])

        return work

    def spline_work(
        self, boundary: WindowBoundary, centres: Sequence[Array], progress: Progress
    ) -> Work:
        """Work that gives the tile's spline at these rows and columns of the whole grid."""
        top, left = self.model.grid.offset
        sketch = self._interpolator(boundary, progress).sketcher(
            centres[0] - top, centres[1] - left
        )
        field_of = self._fields(progress)
        return lambda key, progress: sketch(field_of(key, progress), key, progress)

    def piece_work(self, boundary: WindowBoundary, rim: Array, progress: Progress) -> Work:
        """Work that gives a member's piece, or that of the smooth surface.

        `rim` holds the rows and columns of data near enough to keep a cell from being masked.
        """
        if self.is_empty(rim):
            return lambda *_: np.full(self.piece.shape, np.nan, np.float32)
        model, picks = self.model, self._picks()
        empty = self.cache.get("masked", lambda: masked_cells(model, picks.measured.marked(), rim))
        gridded = masked(model, picks, self._interpolator(boundary, progress), empty)
        conditioner, field_of = Conditioner(gridded, progress), self._fields(progress, whole=False)

        def work(key: Any, progress: Progress) -> Array:
            if (field := field_of(key, progress)) is not None:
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

    def _interpolator(self, boundary: WindowBoundary, progress: Progress) -> LinearInterpolator:
        return self.cache.get(
            "interpolator", lambda: fit_interpolator(self.model, self._picks(), boundary, progress)
        ).bounded_by(boundary)

    def _fields(
        self, progress: Progress, whole: bool = True
    ) -> Callable[[FieldKey, Progress], Array | None]:
        """A function that gives a key's field, if any. Only a `whole` one has the trend's error."""
        grid, network, make = self.model.grid, self.model.channels, None
        if self.roughness:
            maps, fields = self.roughness
            make = self.cache.get(
                "sampler", lambda: fields.sampler(model_on(grid, maps, fields.settings), progress)
            )

        def field(key: FieldKey, progress: Progress) -> Array | None:
            if network and key == CHANNEL_RELIEF:
                return network.on(grid, network.relief)
            if not (make and isinstance(key, int)):
                return None
            values = self.cache.get(key, partial(make, key, progress))
            return self.model.with_trend_error(values, key) if whole else values

        return field
