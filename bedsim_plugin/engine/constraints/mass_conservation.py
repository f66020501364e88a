"""Mass conservation: each bed is corrected so that its ice carries the flux that feeds it.

`fit_flow` settles what all members and tiles share, and `MassConservation` corrects one window.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.arrays import Array, smooth_step
from ..core.grid import Grid
from ..core.operators import coarsening
from ..core.progress import Progress
from ..core.rasters import Sampled
from ..core.settings import Settings
from ..core.windows import Window
from ..holdout.gains import Gain, rms
from ..survey.cells import block_means
from ..survey.tracks import Tracks
from ..trend.block_trial import BlockTrial, block_trial, trial_squares
from ..trend.blocks import Blocks
from ..trend.ice import Ice, Samples
from .flow import SLOWEST, FlowSources, at_corners
from .flow_checks import check_flow
from .flow_trial import FlowTrial, busiest_window, try_flow
from .flux_correction import Correction, FluxBalance
from .stage import Member, Stage

NAME = "Mass conservation"
_OVERVIEW_CELLS = 2**17
# Bounds on the sparse factorizations, whose time grows faster than their size.
_MOST_UNKNOWNS, _MOST_TRIAL_UNKNOWNS = 110_000, 25_000
# Beyond this the detail is lost anyway, and half as many cells take a third of the time.
_FINE_FACTOR = 4
# A tile of up to this side is corrected on the same cells whatever its size.
_USUAL_TILE = 2048
# So many trial errors show how far the error of the flow moves a bed.
_PROBES = 8


@dataclass(frozen=True, eq=False)
class FlowFit:
    """The correction's cells are `factor` of the grid's wide. `thickness` is the usual one in m."""

    sources: FlowSources
    factor: int
    thickness: float
    trial: FlowTrial


def fit_flow(
    tracks: Tracks,
    grid: Grid,
    sources: FlowSources,
    trend: Sampled | None,
    blocks: BlockTrial | None,
    settings: Settings,
    progress: Progress,
) -> tuple[FlowFit | None, Gain]:
    """None, with a warning, if it cannot help. It is tried on the trend's `blocks`, if any."""
    tile_size = settings.tile_size
    progress.advance(0, "Trying mass conservation on picks left out")
    stride = coarsening(grid.rows * grid.columns, _OVERVIEW_CELLS)
    overview = sources.on(Blocks(grid, stride).nodes)
    check_flow(overview, sources)
    speed = np.hypot(overview.down, overview.across)
    fast, cells = speed > SLOWEST, grid.rows * grid.columns
    at_once = min(cells, max(tile_size, _USUAL_TILE) ** 2) if tile_size else cells
    factor = coarsening(fast.mean() * at_once, _MOST_UNKNOWNS)
    if factor > _FINE_FACTOR:
        factor = coarsening(fast.mean() * at_once, _MOST_UNKNOWNS // 2)
    nodes = Blocks(grid, factor).nodes
    if fast.mean() * nodes.rows * nodes.columns > _MOST_TRIAL_UNKNOWNS:
        nodes = _trial_window(nodes, tracks, overview.nodes, fast)
    ice = Ice.of(nodes, sources.surface, sources.outcrops, sources.outline)
    trial, name = None, sources.velocity[0].name
    if fast.any() and (samples := Samples.of(tracks, ice, sources.surface, None)):
        expected = np.nan_to_num(trend.on(nodes)) if trend else np.zeros(nodes.shape, np.float32)
        if tracks.quantity != "thickness":
            expected = ice.surface - expected
        usual = samples.usual_thickness
        squares = blocks.squares if blocks else trial_squares(samples, ice)
        trial = try_flow(sources.on(nodes), expected, samples, squares, progress)
        if blocks is None:
            blocks = block_trial(samples, squares, nodes.cell_size, settings.threads, progress)
    if trial is None:
        progress.warn(
            f"Mass conservation changes nothing: no grounded ice near the picks flows steadily "
            f"at over {SLOWEST:g} m/a. The ice velocity {name} reaches {speed.max():,.3g} m/a; if "
            "that is too little, set the velocity unit."
        )
        return None, Gain(NAME, False, note="the velocity is nowhere to be trusted")
    before = after = math.nan
    if blocks and math.isfinite(trial.error_ratio):
        # The trial is of some of the blocks in fast ice, and stands for all of them.
        own = overview.nodes.cell_of(blocks.places.real, blocks.places.imag)
        changed = np.where((own >= 0) & fast.take(own), trial.error_ratio, 1)
        before, after = rms(blocks.errors), rms(changed * blocks.errors)
    if trial.error_ratio > 1:
        progress.warn(
            "Mass conservation is left out, since it makes the error on test picks in fast ice "
            f"{trial.error_ratio:.2f} times as large. Check the unit, the date and the noise "
            f"of the ice velocity {name}, and the mass balance."
        )
        return None, Gain(NAME, False, before, after)
    return FlowFit(sources, factor, usual, trial), Gain(NAME, True, before, after)


def _trial_window(nodes: Grid, tracks: Tracks, overview: Grid, fast: Array) -> Grid:
    side, ratio = math.isqrt(_MOST_TRIAL_UNKNOWNS), overview.cell_size / nodes.cell_size
    measured, cells = np.zeros(overview.shape, bool), overview.cell_of(tracks.x, tracks.y)
    measured.put(cells[cells >= 0], True)
    middle = busiest_window(measured & fast, max(round(side / ratio), 1))
    top, left = (
        int(np.clip((place + 0.5) * ratio - side / 2, 0, max(size - side, 0)))
        for place, size in zip(middle, nodes.shape)
    )
    return Window(top, left, side, side).grown(0, nodes.shape).of(nodes)


class MassConservation(Stage):
    """The correction of the beds of one window, which leaves the cells `held` as they are.

    `smooth` is the smooth surface, by which floating ice is told.
    """

    def __init__(
        self, fit: FlowFit, grid: Grid, smooth: Array, is_thickness: bool, held: Array, seed: int
    ) -> None:
        self._is_thickness, self._seed = is_thickness, seed
        self._blocks = blocks = Blocks(grid, fit.factor)
        self.flow, usual = fit.sources.on(blocks.nodes), fit.thickness / blocks.nodes.cell_size
        self.balance = FluxBalance(self.flow, self._thickness(smooth), usual)
        self.misfit_before, self._correction = self.misfit_of(smooth), None
        if not self.balance.corners.any():
            return
        row, column = blocks.places(*np.divmod(held, grid.columns))
        if len(held):
            means = block_means(column + 0.5, row + 0.5)
            row, column = means @ row, means @ column
        self._correction = Correction(self.balance, self.balance.reading(row, column))
        self._noise = self._noise_within(fit.trial, self._correction)
        self._share = np.ones(grid.shape, np.float32)
        self._share.put(held, 0)
        if fit.factor > 1 and len(held):
            # Blocks hold the picks only roughly.
            distance = ndimage.distance_transform_edt(self._share).astype(np.float32)
            self._share = smooth_step(distance / fit.factor)
        self._share *= 1 if is_thickness else -1

    def misfit_of(self, bed: Array) -> Array:
        """A map of the flux divergence less the balance in m/a, NaN where nothing binds it."""
        misfit = np.full(self.balance.corners.shape, np.nan, np.float32)
        misfit[self.balance.corners] = self.balance.smoothed_misfit(self._thickness(bed))
        return misfit

    def apply(self, bed: Array, member: Member | None) -> Array:
        """A numbered member has an error of the flow of its own."""
        if self._correction is None:
            return bed
        balance = self.balance
        misfit = balance.misfit(self._thickness(bed))
        if member and member.number is not None:
            error = balance.flow_error(self._seed, member.number, self._blocks.offset)
            misfit += self._noise * error
        bed += self._share * self._blocks.spread(balance.spread_out(self._correction(misfit)))
        return bed

    def _noise_within(self, trial: FlowTrial, correction: Correction) -> Array:
        """The size of the flow's error at each corner. Along a wide gap it would pile up."""
        balance, squares = self.balance, np.zeros(self.balance.free.shape, np.float32)
        for probe in range(_PROBES):
            error = trial.noise * balance.flow_error(0, probe, self._blocks.offset)
            squares += balance.spread_out(correction(error)) ** 2 / _PROBES
        # The middle of a gap moves most, but the error all over it adds to that.
        moved = ndimage.maximum_filter(np.sqrt(at_corners(squares)), 2 * round(balance.reach) + 1)
        moved = ndimage.gaussian_filter(moved, balance.reach / 2)
        limit = max(trial.largest_change, 0.01)
        return trial.noise * limit / np.maximum(moved[balance.corners], limit)

    def _thickness(self, bed: Array) -> Array:
        means = self._blocks.means(bed)
        return means if self._is_thickness else self.flow.surface - means
