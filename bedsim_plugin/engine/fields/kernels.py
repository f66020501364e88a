"""Every cell's von Karman kernel as a blend of a few basis spectra."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array, bands, look_up, product
from ..core.blas import one_blas_thread
from ..statistics.von_karman import HIGHEST_WAVENUMBER, amplitude_spectrum, corner_wavenumber

# In the worst kernel at its worst wavenumber, and as an rms over all. A field is then within a few
# parts in a thousand, far below the error of any fitted H. Each spectrum costs each member an FFT.
_WORST_ERROR, _RMS_ERROR = 0.05, 0.005
# It bounds the time and memory of a model whose parameters vary without limit.
_HIGHEST_RANK = 32
# Neighbouring nodes have like spectra, so this many span the same space as all.
_SAMPLED_NODES = 500
# Steps so short that the spectra are nearly linear from node to node.
_LOG_LENGTH_STEP = 0.05
_NU_STEP = 0.025
# It keeps the largest value short of the last node, and gives a constant two nodes.
_SLACK = 1e-4
# Likewise along a spectrum, whose logarithm is nearly straight on that axis.
_WAVENUMBERS = 256
# Past this plus nu, in units of 1 / corner wavenumber, a kernel has under 0.1 % of its variance.
_REACH = 3.5


class KernelBasis:
    """The fewest spectra that give the kernels within 0.5 % rms over all wavenumbers.

    Kernels are expanded on a lattice of (log length, nu), and a cell's weights are interpolated
    between its four nodes. Rounding to the nearest node would leave steps in the field.
    """

    @one_blas_thread()
    def __init__(self, length_cells: Array, nu: Array) -> None:
        self._down, lengths = _lattice(np.log(length_cells).ravel(), _LOG_LENGTH_STEP)
        self._across, nus = _lattice(nu.ravel(), _NU_STEP)
        used = np.zeros((len(lengths), len(nus)), bool)
        for band in bands(len(self._down), 1):
            down, across = (part[band].astype(np.intp) for part in (self._down, self._across))
            used.put(down * len(nus) + across, True)
        used[1:] |= used[:-1].copy()
        used[:, 1:] |= used[:, :-1].copy()
        down, across = np.nonzero(used)
        node_length, node_nu = np.exp(lengths[down]), nus[across]

        corner = corner_wavenumber(node_length, node_nu)
        self.reach_cells = float(np.max((_REACH + node_nu) / corner))
        # The spectra are smooth in log(q^2 + k^2), from zero wavenumber up.
        self._offset = float(corner.min()) ** 2
        ends = np.log(np.array([0, HIGHEST_WAVENUMBER**2]) + self._offset)
        self._axis = np.linspace(ends[0], ends[1], _WAVENUMBERS)
        wavenumbers = np.sqrt(np.maximum(np.exp(self._axis) - self._offset, 0))
        self._spectra, weights = _factorize(amplitude_spectrum(wavenumbers, node_length, node_nu))
        self._node_weights = np.zeros((*used.shape, len(self._spectra)), np.float32)
        self._node_weights[used] = weights

    def spectra(self, squared_wavenumber: Array) -> Array:
        place = np.log(squared_wavenumber + self._offset)
        place -= self._axis[0]
        place /= self._axis[1] - self._axis[0]
        return look_up(self._spectra[:, None], np.zeros_like(place), place)

    def weights(self) -> Array:
        """(spectrum, cell): how much of each spectrum a cell takes."""
        return look_up(np.moveaxis(self._node_weights, 2, 0), self._down, self._across)


def _lattice(values: Array, step: float) -> tuple[Array, Array]:
    """Each value's position among evenly spaced nodes, short of the last one, and the nodes."""
    low, span = float(values.min()), max(float(np.ptp(values)) * (1 + _SLACK), _SLACK)
    nodes = np.linspace(low, low + span, int(span / step) + 2)
    return ((values - low) * ((len(nodes) - 1) / span)).astype(np.float32, copy=False), nodes


def _factorize(amplitudes: Array) -> tuple[Array, Array]:
    """Spectra and weights whose product matches the amplitudes in relative terms."""
    typical = np.exp(np.log(amplitudes).mean(axis=0))
    scaled = amplitudes / typical
    sample = scaled[:: len(scaled) // _SAMPLED_NODES + 1]
    directions = np.linalg.svd(sample / sample.max(axis=1, keepdims=True), full_matrices=False)[2]
    for rank in range(1, min(_HIGHEST_RANK, len(directions)) + 1):
        # The sample finds the rank cheaply, and the whole lattice then confirms it.
        if _expand(sample, directions[:rank])[1] or rank == _HIGHEST_RANK:
            weights, enough = _expand(scaled, directions[:rank])
            if enough:
                break
    return directions[:rank] * typical, weights


def _expand(spectra: Array, basis: Array) -> tuple[Array, bool]:
    """The weights with the least squared relative error, and whether that is small enough."""
    rank = len(basis)
    pairs = (basis[:, None] * basis).reshape(rank * rank, -1)
    normal = product(spectra**-2, pairs.T).reshape(-1, rank, rank)
    weights = np.linalg.solve(normal, product(1 / spectra, basis.T)[..., None])[..., 0]
    errors = np.abs(product(weights, basis) / spectra - 1)
    return weights, bool(errors.max() < _WORST_ERROR and np.mean(errors**2) < _RMS_ERROR**2)
