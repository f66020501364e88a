"""The least change of thickness that brings the flux divergence to the balance.

To a thickness H it adds the d that minimizes

    bending(d) + strength * sum(trust (cell / speed)^2 (div(d v) + smoothed(div(H v) - a) + e)^2)

with d = 0 at the picks, on rock and on floating ice. The misfit is smoothed first, since at the
scale of a cell it is the bed's own roughness, which the velocity of the surface does not feel.
It is linear: one sparse factorization serves all members. e is a member's own error of the flow.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage, sparse

from ..core.arrays import Array
from ..core.bilinear import bilinear_matrix
from ..core.noise import smooth_noise
from ..core.operators import factorized, laplacian
from .flow import Flow, at_corners

# Lengths in ice thicknesses: of the misfit's smoothing, of the correction's reach where the flow
# does not bind it, and of the errors of the flow.
_SMOOTHING, _REACH, _ERROR_LENGTH = 0.4, 1.5, 3.0
_LEAST_SMOOTHING_CELLS = 0.7
# The correction has died away so many reaches beyond the trusted flow.
_FRINGE = 3.0
# How much stiffer the correction is along the flow than across it.
STRENGTH = 200.0
# Far above the strength, so that the picks hold.
_PICK_WEIGHT = 1e5
_STREAM = 23


class FluxBalance:
    """Where the flow binds a `thickness`, whose `usual` value is given in cells.

    The `free` cells may change, and the misfit counts at the `corners`.
    """

    def __init__(self, flow: Flow, thickness: Array, usual: float) -> None:
        self.flow, self._usual = flow, max(usual, 1.0)
        trust, speed = flow.trust(self._usual / 2)
        grounding = flow.grounding(thickness, self._usual / 2)
        self.trust = trust * grounding
        self.reach = _REACH * self._usual
        self.corners = np.isfinite(flow.misfit(thickness)) & (at_corners(self.trust) > 0.01)
        self.corners &= at_corners((grounding > 0).astype(np.float32)) == 1
        self.free = np.zeros(trust.shape, bool)
        if self.corners.any():
            beyond = ndimage.distance_transform_edt(self.trust <= 0.01)
            self.free = (beyond <= _FRINGE * self.reach) & (grounding > 0)
        self._roots = np.sqrt(at_corners(self.trust))[self.corners]
        self._weights = self._roots / at_corners(speed)[self.corners]
        outflow = flow.outflow(self.corners)[:, np.flatnonzero(self.free)]
        self.rows = sparse.diags(self._weights) @ outflow
        self._width = max(_SMOOTHING * usual, _LEAST_SMOOTHING_CELLS)
        self._share = self._smoothed(np.ones(self.corners.shape, np.float32))

    def smoothed_misfit(self, thickness: Array) -> Array:
        """At the corners, in m/a."""
        return self._smoothed(self.flow.misfit(thickness)) / self._share

    def misfit(self, thickness: Array) -> Array:
        """The same as metres of thickness from one cell to the next, as far as it is trusted."""
        return self.smoothed_misfit(thickness) * self._weights * self.flow.nodes.cell_size

    def flow_error(self, seed: int, member: int, offset: tuple[int, int] = (0, 0)) -> Array:
        """A member's error of the misfit, of unit size. `offset` places the cells in the whole."""
        rows, columns = (
            (start + np.arange(size)) / (_ERROR_LENGTH * self._usual)
            for start, size in zip(offset, self.corners.shape)
        )
        return smooth_noise(seed, member, rows, columns, _STREAM)[self.corners] * self._roots

    def stiffness(self, zero_outside: bool) -> sparse.csr_matrix:
        """Its square is the bending of the free cells."""
        one = sparse.identity(int(self.free.sum()))
        bending = laplacian(np.flatnonzero(self.free), self.free.shape, zero_outside)
        return self.reach * bending + one / self.reach

    def reading(self, row: Array, column: Array) -> sparse.csr_matrix:
        """The matrix from the free cells to these places, bilinear, with 0 in the other cells."""
        return bilinear_matrix(row, column, self.free.shape)[:, np.flatnonzero(self.free)]

    def spread_out(self, values: Array) -> Array:
        """Values of the free cells on all the cells."""
        whole = np.zeros(self.free.shape, np.float32)
        # Rounded, since the last digits would differ from one BLAS to another.
        whole[self.free] = np.round(values, 2)
        return whole

    def _smoothed(self, values: Array) -> Array:
        inside = np.where(self.corners, np.nan_to_num(values), 0)
        return ndimage.gaussian_filter(inside, self._width, truncate=3)[self.corners]


class Correction:
    """`held` reads the places at which the thickness must stay as it is."""

    def __init__(self, balance: FluxBalance, held: sparse.csr_matrix) -> None:
        self._balance = balance
        root, rows = balance.stiffness(zero_outside=True), balance.rows
        self._solve = factorized(root @ root + STRENGTH * (rows.T @ rows) + holding(held))

    def __call__(self, misfit: Array) -> Array:
        """The change of the free cells that cancels a misfit."""
        return self._solve(-STRENGTH * (self._balance.rows.T @ misfit))


def holding(held: sparse.csr_matrix) -> sparse.csr_matrix:
    return _PICK_WEIGHT * (held.T @ held)


def holding_load(held: sparse.csr_matrix, values: Array) -> Array:
    return _PICK_WEIGHT * (held.T @ values)
