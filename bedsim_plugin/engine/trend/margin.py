"""The thickness of ice that has a margin: a valley glacier, or an ice sheet beside a nunatak.

    thickness = c psi^0.4 (slope + 0.03)^(-1/3),     psi - L^2 laplacian(psi) = 1

with psi = 0 off the ice. Across a valley much narrower than L, psi is a parabola that grows with
the square of the width. Far from any margin it is 1, and on an ice sheet the slope is far under
0.03, so there the formula says nothing.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ..core.arrays import Array, smooth_step
from ..core.operators import Smoother, coarsened, coarsening, factorized, laplacian
from ..holdout.squares import Squares
from .ice import Ice, Samples

# L, in ice thicknesses: about as far as the drag of a valley's side is felt.
_REACH_IN_THICKNESSES = 10
# Between the square root that a parabolic valley has, and the fourth root of a plastic ice cap.
_WIDTH_POWER = 0.4
# Weaker than the -1 of a constant basal stress, since steep ice bears more.
_SLOPE_POWER, _FLAT_SLOPE = -1 / 3, 0.03
# The slope is smoothed over this share of the half-width.
_SLOPE_WIDTH = 0.5
# A cell at the edge has some of the rock's slope, but a narrow branch has no other cells.
_EDGE_WEIGHT = 0.05
# Where psi reaches this, the ice is an ice sheet's; it is a valley's from so much below.
_INLAND, _INLAND_FADE = 0.8, 0.4
# A change of exponent levels off beyond this logarithm, lest it run wild where no picks lie.
_WIDEST_LOG = 2.0
_LEAST_PSI = 1e-6
# A sparse factorization of so many cells takes about half a second.
_MOST_UNKNOWNS = 60_000
# Departures from the formula are smooth over the first share of the half-width, and forgotten
# over the second.
_SMOOTH_LENGTH, _MEMORY_LENGTH = 0.6, 2.0
# Against the bending of one cell, so that the departures all but pass through the picks.
_PICK_WEIGHT = 100.0
# The formula's usual relative error on a branch with no picks, and how many blocks that is worth.
_USUAL_ERROR, _USUAL_ERROR_BLOCKS = 0.3, 5
# In half-widths: the extent of such an error, and how far from the picks it is fully there.
_ERROR_LENGTH = 2.0


@dataclass(frozen=True, eq=False)
class Margin:
    """Maps on the ice's nodes, which are 0 off the ice, and the usual half-width in cells.

    `thickness` is the formula's. `nearness` falls from
    1 in a narrow valley to 0 far from any margin. `variations` are what a change of each
    exponent would add to the thickness.
    """

    thickness: Array
    nearness: Array
    variations: list[Array]
    half_width: float

    @classmethod
    def fitted(cls, ice: Ice, samples: Samples, usual_thickness: float) -> Margin:
        inwards = ndimage.distance_transform_edt(ice.covered)
        reach = _REACH_IN_THICKNESSES * usual_thickness / ice.nodes.cell_size
        half_width = float(np.minimum(inwards[ice.covered], reach).mean())
        psi = _screened_poisson(ice.covered, inwards, reach)
        weights = np.maximum(ice.interior, _EDGE_WEIGHT * ice.covered)
        slope = np.hypot(*Smoother(weights, *ice.gradient)(_SLOPE_WIDTH * half_width))
        shape = psi**_WIDTH_POWER * (slope + _FLAT_SLOPE) ** _SLOPE_POWER
        at_picks = samples.read(shape)
        factor = max(np.sum(at_picks * samples.thickness) / np.sum(at_picks**2), 0)
        nearness = smooth_step((_INLAND - psi) / _INLAND_FADE) * ice.covered
        thickness, nearness = np.array([factor * shape, nearness], np.float32)
        variations = []
        for base in np.maximum(psi, _LEAST_PSI), slope + _FLAT_SLOPE:
            log = np.log(base, dtype=np.float32)
            log -= np.average(samples.read(log), weights=at_picks)
            variations.append(thickness * np.tanh(log / _WIDEST_LOG))
        return cls(thickness, nearness, variations, half_width)

    def departures(self, ice: Ice, samples: Samples, residuals: Array) -> Array:
        """The samples' `residuals` carried along the ice, and across it to its very edge.

        The spline alone would take the margin for a measurement that the formula is right there.
        """
        factor = coarsening(ice.covered.sum(), _MOST_UNKNOWNS)
        covered = coarsened(ice.covered, factor) > 0
        bending = laplacian(np.flatnonzero(covered), covered.shape)
        smooth, memory = (
            max(share * self.half_width / factor, 1) for share in (_SMOOTH_LENGTH, _MEMORY_LENGTH)
        )
        one = sparse.identity(bending.shape[0])
        stiffness = (bending + one / smooth**2) @ (bending + one / memory**2)
        row, column = np.array(np.divmod(samples.cells, ice.nodes.columns)) // factor
        unknown = (np.cumsum(covered) - 1).take(row * covered.shape[1] + column)
        counts, sums = (
            np.bincount(unknown, values, bending.shape[0]) for values in (None, residuals)
        )
        weights = _PICK_WEIGHT * (counts > 0)
        values = np.zeros(covered.shape)
        loads = weights * sums / np.maximum(counts, 1)
        values[covered] = np.round(factorized(stiffness + sparse.diags(weights))(loads), 3)
        return self.nearness * _refined(values, covered, factor, ice.covered.shape)

    def trend_sd(self, samples: Samples, residuals: Array, distances: Array) -> Array:
        """The standard error of the trend, in metres, which is 0 at the picks."""
        places = samples.column + 1j * samples.row
        blocks = Squares.over(places, self.error_length).numbers(places)
        missed, expected = (
            np.bincount(blocks, values) / np.bincount(blocks)
            for values in (residuals, samples.read(self.thickness))
        )
        seen = np.sum(missed**2) / max(np.sum(expected**2), 1e-9)
        trust = len(missed) / (len(missed) + _USUAL_ERROR_BLOCKS)
        share = math.sqrt(trust * seen + (1 - trust) * _USUAL_ERROR**2)
        return share * self.thickness * self.nearness * smooth_step(distances / self.error_length)

    @property
    def error_length(self) -> float:
        """In cells."""
        return _ERROR_LENGTH * self.half_width


def _screened_poisson(covered: Array, inwards: Array, reach: float) -> Array:
    factor = coarsening(covered.sum(), _MOST_UNKNOWNS)
    coarse = coarsened(covered, factor) >= 0.5
    psi = np.zeros(coarse.shape)
    if count := int(coarse.sum()):
        bending = laplacian(np.flatnonzero(coarse), coarse.shape, zero_outside=True)
        matrix = (reach / factor) ** 2 * bending + sparse.identity(count)
        psi[coarse] = np.round(factorized(matrix)(np.ones(count)), 6)
    if factor > 1:
        psi = _refined(psi, np.ones(coarse.shape, bool), factor, covered.shape)
        # Coarse cells blur the margin and lose narrow branches, so the fine ones have a say.
        narrow = -np.expm1(-(inwards**2) / (2 * reach**2))
        psi = np.clip(psi, narrow, -np.expm1(-inwards / reach))
    return np.clip(psi, _LEAST_PSI, 1) * covered


def _refined(values: Array, known: Array, factor: int, shape: tuple[int, ...]) -> Array:
    """Coarse cells spread smoothly over the fine ones that they were made of."""
    if factor == 1:
        return values
    weights, fine = (
        part.repeat(factor, axis=0).repeat(factor, axis=1)[: shape[0], : shape[1]]
        for part in (known, values)
    )
    return Smoother(weights, fine)(0.6 * factor)[0]
