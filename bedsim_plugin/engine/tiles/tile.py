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
from ..core.anisotropy import Anisotropy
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
from ..method.conditioning import (
    Conditioner,
    Data,
    Frame,
    Survey,
    gather_data,
    interpolator_of,
    masked_cells,
)
from ..method.inputs import Case
from ..statistics.fractal import look_up_dimension
from ..statistics.model import RoughnessModel
from ..statistics.parameters import ParameterMaps
from .coarse import Blocks
from .kept import Kept

_NO_CELLS = np.zeros(0, np.int64)


class Contents(NamedTuple):
    """What a tile's core holds. `rim` counts from the corner of the whole grid."""

    rim: Array
    blocks: Array
    probe_is_measured: Array
    counts: CellCounts | None
    conflicts: tuple[Conflicts, ...]


class Residuals(NamedTuple):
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

    case: Case
    core: Window
    piece: Window
    probes: Array
    coarse_factor: int
    anisotropy: Anisotropy
    survey: Survey
    roughness: tuple[ParameterMaps, Fields] | None
    kept: Kept

    def gather(self, progress: Progress) -> Work:
        """Work that gives `Contents` for the key None, and else `Residuals`."""
        grid = self.case.grid
        picks, bounds, measured = self._data()
        data, shape = measured.data, (grid.whole or grid).shape
        own = self.core.select(data.cells, grid.columns)[0]
        rows, columns = np.divmod(data.cells[own], grid.columns) + np.array(grid.offset)[:, None]
        blocks = Blocks(rows, columns, shape, self.coarse_factor)
        is_measured = np.isin(self.probes, data.cells)
        probed = np.searchsorted(data.cells, self.probes[is_measured])
        needed = len(own) or len(self.probes)
        draped = self._draped(progress) if needed else None

        def contents() -> Contents:
            rim = rim_of(measured.marked()[self.core.slices])
            rim += np.add(grid.offset, (self.core.top, self.core.left)).astype(np.int32)
            if not bounds:
                return Contents(rim, blocks.table(), is_measured, None, ())
            inside = self.core.select(picks.cells, grid.columns)[0]
            conflicts = bounds.conflicts(
                replace(picks, cells=picks.cells[inside], z=picks.z[inside])
            )
            counts = bounds.counts(self.core.slices)
            return Contents(rim, blocks.table(), is_measured, counts, conflicts)

        def work(key: Draped | None, progress: Progress) -> Contents | Residuals:
            if key is None:
                return contents()
            left, field = measured.z, np.zeros(len(self.probes), np.float32)
            if draped and (whole := draped(key, progress)) is not None:
                left = measured.less(whole, key if isinstance(key, int) else None)
                field = whole.take(self.probes)
            return Residuals(blocks.sums(left[own]), left[probed], field)

        return work

    def spline_work(
        self, supports: TileSupports, centres: Sequence[Array], progress: Progress
    ) -> Work:
        """Work that gives the tile's spline at these rows and columns of the whole grid."""
        interpolator = self._interpolator(supports, progress).reframed(supports, _NO_CELLS)
        draped = self._draped(progress)
        sketch = interpolator.sketcher(*map(np.subtract, centres, self.case.grid.offset))
        return lambda key, progress: sketch(draped(key, progress), key, progress)

    def piece_work(self, supports: TileSupports, progress: Progress) -> Work:
        """Work that gives a member's piece, or that of the smooth surface."""
        if self.is_empty(supports.rim):
            return lambda *_: np.full(self.piece.shape, np.nan, np.float32)
        data = self._data()
        empty = self.kept.get(
            "masked", lambda: masked_cells(self.case, data.measured.marked(), supports.rim)
        )
        frame = Frame(supports, empty, supports.opened, self._interpolator(supports, progress))
        interpolator = Conditioner(self.case, self.anisotropy, data, frame, progress)
        draped = self._draped(progress, scaled=False)

        def work(key: Any, progress: Progress) -> Array:
            if (field := draped(key, progress)) is not None:
                bed = interpolator.condition(field, progress, key)
            else:
                bed = interpolator.surface(progress)
            return bed[self.piece.slices].copy()

        return work

    def is_empty(self, rim: Array) -> bool:
        """Whether all of the piece is masked. A core with data has some of their rim."""
        case, piece = self.case, self.piece.slices
        return self.kept.get(
            "empty",
            lambda: bool(masked_cells(case, np.zeros(case.grid.shape, bool), rim)[piece].all()),
        )

    def _data(self) -> Data:
        return self.kept.get("data", lambda: gather_data(self.case, self.survey))

    def _interpolator(self, supports: TileSupports, progress: Progress) -> LinearInterpolator:
        frame = Frame(supports, _NO_CELLS, None)
        return self.kept.get(
            "interpolator",
            lambda: interpolator_of(self.case, self.anisotropy, self._data(), frame, progress),
        )

    def _draped(
        self, progress: Progress, scaled: bool = True
    ) -> Callable[[Draped, Progress], Array | None]:
        """A function that gives the field of a key, if it has one. A conditioner scales its own."""
        grid, trend, make = self.case.grid, self.case.trend, None
        if self.roughness:
            maps, fields = self.roughness
            make = self.kept.get(
                "sampler", lambda: fields.sampler(model_on(grid, maps, fields.settings), progress)
            )

        def field(key: Draped, progress: Progress) -> Array | None:
            if trend and key == TREND:
                return filled_from_nearest(trend.on(grid))
            if not (make and isinstance(key, int)):
                return None
            values = self.kept.get(key, partial(make, key, progress))
            return self.case.scaled(values, key) if scaled else values

        return field
