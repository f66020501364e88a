"""Mass conservation tried on blocks of picks left out: its gain, and the error of the flow.

Members that all obeyed the same flow would agree far better than they are right. So each gets an
error of its own, as large as makes the spread shrink no more than the error on those blocks does.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..core.arrays import Array, significant
from ..core.operators import factorized
from ..core.progress import Progress
from ..holdout.squares import Squares
from ..trend.ice import Samples
from .flow import Flow
from .flux_correction import Correction, FluxBalance, holding, holding_load

_FEWEST_PICKS = 20
# No further fold is tried once so many cells have been solved for, and so many picks scored.
_ENOUGH_CELLS, _ENOUGH_PICKS = 15_000, 500
_PROBES = 6
# Without picks to tell, the error in a gap is taken to be this share of the residuals' scatter.
_USUAL_SHARE = 0.7


class FlowTrial(NamedTuple):
    """The rms error with the correction over that without, NaN if untested.

    A member's error of the flow has the size `noise`, and moves a bed by no more than the
    `largest_change`, in metres.
    """

    error_ratio: float
    noise: float
    largest_change: float


def try_flow(
    flow: Flow, trend: Array, samples: Samples, squares: Squares, progress: Progress
) -> FlowTrial | None:
    """`trend` is a thickness. None if the flow binds no grounded ice."""
    shape, residuals = trend.shape, samples.thickness - samples.read(trend)
    side, usual = (
        squares.side / flow.nodes.cell_size,
        samples.usual_thickness / flow.nodes.cell_size,
    )
    balance = FluxBalance(flow, trend + samples.smoothed(residuals, shape, side / 4), usual)
    if not balance.corners.any():
        return None
    scored = balance.trust.take(samples.cells) > 0.5
    sums, squared, count, solved = np.zeros(3), np.zeros((2, len(scored))), 0, 0
    for out in squares.folds(samples.places):
        progress.pulse()
        if (out & scored).any() and not out.all():
            errors, probed = _fold(balance, trend, samples, residuals, out, out & scored, side)
            squared[:, out & scored] = errors**2
            sums += probed
            count, solved = count + (out & scored).sum(), solved + balance.free.sum()
        if count >= _ENOUGH_PICKS and solved >= _ENOUGH_CELLS:
            break
    if count < _FEWEST_PICKS:
        usual_error = round(_USUAL_SHARE * float(residuals.std()), 2)
        return FlowTrial(np.nan, usual_error / side, usual_error)
    before, after = squared.sum(axis=1) / count
    prior, posterior, response = sums / count
    ratio = round(float(np.sqrt(after / max(before, 1e-9))), 3)
    noise = np.sqrt(max(after - before * posterior / prior, 0) / max(response, 1e-9))
    return FlowTrial(ratio, significant(noise, 3), round(float(before**0.5), 2))


def _fold(
    balance: FluxBalance,
    trend: Array,
    samples: Samples,
    residuals: Array,
    out: Array,
    scored: Array,
    side: float,
) -> tuple[Array, Array]:
    """At the `scored` picks: the errors before and after, and three sums of squares.

    Those are of a random field that the other picks hold, before and after, and of the answer to
    an error of the flow.
    """
    kept = samples.only(~out)
    first = trend + kept.smoothed(residuals[~out], trend.shape, side / 2)
    held, read = (
        balance.reading(samples.row[part], samples.column[part]) for part in (~out, scored)
    )
    # Only picks amid free cells can be matched.
    whole = np.ravel(held.sum(axis=1)) > 0.99
    root = balance.stiffness(zero_outside=False)
    spline = factorized(root @ root + holding(held[whole]))
    left = (kept.thickness - kept.read(first))[whole]
    thickness = first + balance.spread_out(spline(holding_load(held[whole], left)))
    correction = Correction(balance, held)
    error = (samples.read(thickness) - samples.thickness)[scored]
    errors = np.array([error, error + read @ correction(balance.misfit(thickness))])
    sums, random = np.zeros(3), np.random.default_rng(0)
    for probe in range(_PROBES):
        field = spline(root @ random.standard_normal(root.shape[0]))
        on_cells = np.zeros(trend.shape)
        on_cells[balance.free] = field
        misfit = balance.misfit(on_cells) - balance.misfit(0 * on_cells)
        parts = field, field + correction(misfit), correction(balance.flow_error(0, probe))
        sums += [np.sum((read @ part) ** 2) / _PROBES for part in parts]
    return errors, sums


def busiest_window(counts: Array, side: int) -> tuple[int, int]:
    """The middle of the square of `side` cells that holds the most."""
    density = ndimage.uniform_filter(counts.astype(np.float64), side, mode="constant")
    row, column = np.unravel_index(np.argmax(np.round(density, 9)), counts.shape)
    return int(row), int(column)
