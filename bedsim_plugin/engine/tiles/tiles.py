"""Beds made tile by tile, as the whole grid would give them.

The statistics are those of the whole survey, and the noise hangs on position alone, so all tiles
see one field U. The interpolation of residuals - U is local among lines, but not in a wide gap.
A first pass over the tiles therefore gathers residuals - U, for a coarse
spline of the whole grid. In the last, each tile is interpolated with its border pinned to that.
In between, the tiles beside wide gaps are interpolated once more, to correct the coarse spline.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.blas import one_blas_thread
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.jobs import Job, Runner, Work, in_threads
from ..core.limits import check_tiles, tiles_to_keep
from ..core.progress import Progress
from ..core.threads import map_in_order
from ..core.windows import Window
from ..fields.members import Fields
from ..interpolation.interpolator import CHANNEL_RELIEF, SMOOTH_SURFACE, FieldKey
from ..interpolation.masking import check_filled
from ..method.gridding import SurveyContext, survey_context
from ..method.inputs import Case
from ..method.model import FittedModel
from ..statistics.model import overview_grid
from ..statistics.parameters import ParameterMaps
from ..statistics.tension import length_for
from ..trend.trend import Trend
from .cache import TileCache
from .coarse import coarse_factor, pin_depth
from .layout import TileLayout
from .solution import CoarseSolution, FieldSolution
from .tile import Tile, model_on

# Two lines then lie between a piece and its tile's border, and screen it from that. The anisotropic
# correction fades out as far from the data, and reads no farther.
_HALO_IN_SPACINGS = 2
# Each tile conserves mass by itself, and the flow carries a change farther than the plate does.
_HALO_IN_SPACINGS_WITH_FLOW = 2.5
# A wrong slope at the border fades by a factor of e in each length of the plate.
_HALO_IN_PLATE_LENGTHS = 4
# In cells. Among dense lines it still covers the filters that are sized in cells.
_LEAST_HALO = 24
# The blending of provinces must not feel the tile's border.
_HALO_IN_BOUNDARY_WIDTHS = 2
# A tile is set up once for so many members, and only their first pass is lost in an interruption.
_MEMBERS_AT_ONCE = 20
# What finished pieces may take of the memory, or of one message from a worker.
_BYTES_AT_ONCE = 2**28


def is_tiled(case: Case) -> bool:
    return (case.settings.tile_size or np.inf) < max(case.grid.shape)


class Tiles:
    """Without roughness, a model gives only the smooth surface. `settings` hold the texture."""

    @one_blas_thread()
    def __init__(self, model: FittedModel, progress: Progress) -> None:
        self.model, self.settings = model, model.settings
        tracks, grid, settings = model.picks, model.grid, model.settings
        if model.roughness and settings.iterations:
            raise BedSimError(
                "The iterations for the fractal dimension need the whole grid at once. With a "
                "tile size, set the iterations to 0."
            )
        if model.roughness and settings.drainage != "none":
            raise BedSimError(
                "Water may cross the whole grid, so beds cannot be drained in tiles. Leave out the "
                "tile size, or set the drainage to none."
            )
        spacing = tracks.line_spacing / grid.cell_size
        self._factor = coarse_factor(grid.shape, spacing)
        self.layout = TileLayout(grid.shape, settings.tile_size or 0, self._halo(spacing))
        at_work = self.layout.widest, min(settings.threads, len(self.layout))
        check_tiles(*at_work)
        room = tiles_to_keep(*at_work, _MEMBERS_AT_ONCE)
        self._caches = [TileCache(tile < room) for tile in range(len(self.layout))]
        progress.info(
            f"Tiles: {len(self.layout):,}, {self.layout.widest:,} cells wide with overlap."
        )
        self._context = survey_context(model, progress)
        self._roughness: tuple[ParameterMaps, Fields] | None = None
        self._gather_picks(progress.part(0, 0.9))
        if model.roughness:
            profiles, maps = model.roughness.profiles, model.roughness.maps
            overview = model_on(overview_grid(grid), maps, settings)
            fields = Fields.fitted(grid.shape, overview, settings, profiles, progress.part(0.9, 1))
            self._roughness, self.settings = (maps, fields), fields.settings

    def pieces(
        self, wanted: Mapping[Any, Sequence[int]], runner: Runner | None, progress: Progress
    ) -> Generator[tuple[Any, int, Array], None, None]:
        """Each key with the number of a tile that is `wanted` of it, and that piece."""
        runner, keys = runner or in_threads(self.settings.threads), list(wanted)
        for first in range(0, len(keys), _MEMBERS_AT_ONCE):
            batch = keys[first : first + _MEMBERS_AT_ONCE]
            share = progress.part(first / len(keys), (first + len(batch)) / len(keys))
            solutions = dict(self._shared)
            try:
                if members := [key for key in batch if key not in solutions]:
                    reports = self._gather(members, runner, share.part(0, 0.25))
                    solutions |= self._solve(reports, runner, share.part(0.25, 0.5))
                own = {key: set(wanted[key]) for key in batch}
                yield from self._make(own, solutions, runner, share.part(0.5, 1))
            finally:
                for cache, key in product(self._caches, batch):
                    cache.forget(key)

    def beds(self, keys: Sequence[FieldKey], progress: Progress) -> Generator[Array, None, None]:
        """Whole beds, in memory."""
        shape, every = self.model.grid.shape, range(len(self.layout))
        size = int(np.clip(_BYTES_AT_ONCE // (4 * shape[0] * shape[1]), 1, _MEMBERS_AT_ONCE))
        for first in range(0, len(keys), size):
            made: dict[FieldKey, dict[int, Array]] = {key: {} for key in keys[first : first + size]}
            share = progress.part(first / len(keys), (first + len(made)) / len(keys))
            for key, tile, piece in self.pieces(dict.fromkeys(made, every), None, share):
                made[key][tile] = piece
            for key in list(made):
                yield self.layout.joined(made.pop(key).__getitem__, Window(0, 0, *shape))

    def _halo(self, spacing: float) -> int:
        settings, cell = self.settings, self.model.grid.cell_size
        # A plate without tension has no length, and the lines then screen it.
        bending = _HALO_IN_PLATE_LENGTHS * min(length_for(settings.tension, cell) / cell, spacing)
        reach = (
            (_HALO_IN_SPACINGS_WITH_FLOW if self.model.flow else _HALO_IN_SPACINGS) * spacing,
            bending,
            _HALO_IN_BOUNDARY_WIDTHS * settings.boundary_width / cell,
        )
        return int(max(*reach, _LEAST_HALO)) + pin_depth(self._factor)

    def _gather_picks(self, progress: Progress) -> None:
        """The first pass for what all members share."""
        model, tiles = self.model, range(len(self.layout))
        keys = [SMOOTH_SURFACE, CHANNEL_RELIEF] if model.channels else [SMOOTH_SURFACE]
        runner = in_threads(self.settings.threads)
        reports = self._gather([None, *keys], runner, progress.part(0, 0.3))
        contents, outside = reports.pop(None), self._context.outside.cells.T
        self._whole = CoarseSolution(
            model, self.layout, self._factor, contents, outside, progress.part(0.3, 0.6)
        )
        check_filled(not all(self._tile(n).is_empty(self._whole.rim_near(n)) for n in tiles))
        self._shared = self._solve(reports, runner, progress.part(0.6, 1))

    def _gather(
        self, keys: Sequence[Any], runner: Runner, progress: Progress
    ) -> dict[Any, list[Any]]:
        """By key, the report of each tile."""
        count = len(self.layout)
        set_ups = (self._tile(tile).gather for tile in range(count))
        return _gathered(set_ups, count, keys, runner, progress, "Gathering the tiles' data")

    def _solve(
        self, reports: Mapping[Any, Sequence[Array]], runner: Runner, progress: Progress
    ) -> dict[FieldKey, FieldSolution]:
        whole, keys = self._whole, list(reports)

        def solved(fine: Mapping[Any, Sequence[Array]]) -> dict[FieldKey, FieldSolution]:
            def solve(key: FieldKey) -> FieldSolution:
                splines = dict(zip(whole.beside_gaps, fine.get(key, ())))
                return whole.solve(reports[key], splines, progress.muted())

            return dict(zip(keys, map_in_order(solve, keys, self.settings.threads)))

        solutions = solved({})
        if not (tiles := whole.beside_gaps):
            return solutions

        def spline_work(number: int) -> Callable[[Progress], Work]:
            return partial(
                self._tile(number).spline_work, whole.around(number, solutions), tiles[number]
            )

        set_ups = map(spline_work, tiles)
        return solved(_gathered(set_ups, len(tiles), keys, runner, progress, "Bridging the gaps"))

    def _make(
        self,
        wanted: Mapping[Any, set[int]],
        solutions: Mapping[FieldKey, FieldSolution],
        runner: Runner,
        progress: Progress,
    ) -> Iterator[tuple[Any, int, Array]]:
        keys = [[key for key in wanted if tile in wanted[key]] for tile in range(len(self.layout))]
        together = max(_BYTES_AT_ONCE // (4 * self.layout.size**2), 1)

        def job(number: int) -> Job:
            around = self._whole.around(number, solutions)
            set_up = partial(self._tile(number).piece_work, around, self._whole.rim_near(number))
            return Job(set_up, keys[number], together)

        order = [(key, tile) for tile, own in enumerate(keys) for key in own]
        jobs = (job(tile) for tile, own in enumerate(keys) if own)
        with closing(runner(jobs, progress)) as results:
            for number, (key, tile) in enumerate(order):
                progress.advance(number / len(order), "Making the tiles")
                yield key, tile, next(results)
        progress.advance(1, "Making the tiles")

    def _tile(self, number: int) -> Tile:
        whole, window = self.model.grid, self.layout.window(number)
        grid = replace(window.of(whole), whole=whole)
        roughness = self._roughness and (self._roughness[0].around(grid), self._roughness[1])
        scale, outside = self._context
        return Tile(
            _cut(self.model, grid),
            self.layout.core(number).within(window),
            self.layout.piece(number).within(window),
            self._factor,
            SurveyContext(scale.around(grid), outside.beside(grid, whole.shape)),
            roughness,
            self._caches[number],
        )


def _cut(model: FittedModel, grid: Grid) -> FittedModel:
    """The model of a tile, with no more than a worker needs of it."""
    picks, (west, east, south, north), slack = model.picks, grid.extent, grid.cell_size
    near = (picks.x > west - slack) & (picks.x < east + slack)
    near &= (picks.y > south - slack) & (picks.y < north + slack)
    picks = replace(picks.taken(near), flights=())
    halo = _HALO_IN_SPACINGS * picks.line_spacing
    return replace(
        model.on(grid),
        case=replace(model.case, tracks=picks, grid=grid),
        picks=picks,
        residuals=replace(picks, z=model.residuals.z[near]),
        trend=model.trend.around(grid) if isinstance(model.trend, Trend) else model.trend,
        anisotropy=model.anisotropy and model.anisotropy.around(grid, halo),
        trial=None,
        roughness=None,
    )


def _gathered(
    set_ups: Iterable[Callable[[Progress], Work]],
    count: int,
    keys: Sequence[Any],
    runner: Runner,
    progress: Progress,
    stage: str,
) -> dict[Any, list[Any]]:
    """By key, the results of `count` jobs."""
    found: dict[Any, list[Any]] = {key: [] for key in keys}
    with closing(runner((Job(set_up, keys, len(keys)) for set_up in set_ups), progress)) as results:
        for number in range(count * len(keys)):
            progress.advance(number / count / len(keys), stage)
            found[keys[number % len(keys)]].append(next(results))
    return found
