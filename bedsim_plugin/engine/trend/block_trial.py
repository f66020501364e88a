"""The blocks of picks left out on which every input beside the picks is tried.

A trend is only of use for what the picks around a gap do not tell already. So its coefficients
are fitted to the errors on these blocks, and not to the picks themselves.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.progress import Progress
from ..holdout.prediction import Holdout, hold_out
from ..holdout.squares import Squares
from .ice import Ice, Samples

# A block's side, in mean distances from the ice to the nearest pick: its gaps are then as wide.
_SIDE_IN_DISTANCES = 4
_LEAST_SIDE_CELLS = 3.0
_WANTED_BLOCKS, _FEWEST_BLOCKS = 16, 6
_MOST_TARGETS = 6000
# Shares of the side: the pitch of the far neighbours, and where slope takes over from curvature.
_FAR_PITCH, _PLATE_LENGTH = 0.25, 0.2
_NUGGET = 1e-2


@dataclass(frozen=True, eq=False)
class BlockTrial:
    """`errors` are those at the `holdout`'s targets, with the inputs that were tried so far."""

    squares: Squares
    holdout: Holdout
    weights: Array
    errors: Array

    @property
    def places(self) -> Array:
        return self.holdout.places[self.holdout.targets]

    def errors_of(self, values: Array) -> Array:
        """Those of the spline through any values at the samples."""
        return self.holdout.errors(self.weights, values)


def trial_squares(samples: Samples, ice: Ice) -> Squares:
    """Blocks that open gaps like the survey's own, or smaller ones where those are too few."""
    cell = ice.nodes.cell_size
    mean_distance = float(samples.distances(ice.nodes.shape)[ice.mapped].mean())
    side = max(_SIDE_IN_DISTANCES * mean_distance, _LEAST_SIDE_CELLS)
    while True:
        squares = Squares.over(samples.places, side * cell)
        if side == _LEAST_SIDE_CELLS or squares.numbers(samples.places).max() >= _WANTED_BLOCKS:
            return squares
        side = max(side / 2**0.5, _LEAST_SIDE_CELLS)


def block_trial(
    samples: Samples, squares: Squares, cell_size: float, threads: int, progress: Progress
) -> BlockTrial | None:
    """With the errors of the picks alone. None if they are too few to spare a block."""
    places, every = samples.places, np.arange(len(samples.z))
    far = Squares.over(places, _FAR_PITCH * squares.side).thinned(places)
    holdout = hold_out(places, squares.folds(places), every, _MOST_TARGETS, every, far)
    if not holdout or squares.numbers(places[holdout.targets]).max() + 1 < _FEWEST_BLOCKS:
        return None
    plate_length = max(_PLATE_LENGTH * squares.side, cell_size)
    weights = holdout.weights(plate_length, _NUGGET, cell_size, threads, progress)
    return BlockTrial(squares, holdout, weights, holdout.errors(weights, samples.z))
