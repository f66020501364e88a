"""The response of a plate in tension to point loads."""

from __future__ import annotations

from functools import reduce

import numpy as np
from scipy import fft

from ..core.arrays import Array, bands


def squared_wavenumbers(shape: tuple[float, float], waves: tuple[int, int]) -> Array:
    """The eigenvalues of the five-point Laplacian, for the first so many cosines."""
    return np.add.outer(*_curvatures(shape, waves))


def _curvatures(shape: tuple[float, float], waves: tuple[int, int]) -> list[Array]:
    return [2 - 2 * np.cos(np.pi * np.arange(n) / size) for n, size in zip(waves, shape)]


def response_spectrum(
    shape: tuple[int, int], tension: float, waves: tuple[int, int] | None = None
) -> Array:
    """1 / ((1 - T) L^2 + T L) for the Laplacian L, for so many `waves` or up to Nyquist.

    With mirrored edges the cosine transform diagonalizes L. The mean is left free, so its
    entry is zero.
    """
    down, across = _curvatures(shape, waves or (shape[0] + 1, shape[1] + 1))
    spectrum = np.empty((len(down), len(across)))
    for band in bands(*spectrum.shape):
        squares = down[band, None] + across
        spectrum[band] = squares * (tension + (1 - tension) * squares)
    spectrum[0, 0] = np.inf
    return np.reciprocal(spectrum, out=spectrum)


class GreenTable:
    """The response at one cell to a unit load at another, looked up from a table."""

    def __init__(self, shape: tuple[int, int], tension: float, threads: int) -> None:
        self.shape, spectrum = shape, response_spectrum(shape, tension)
        self._table = fft.idctn(spectrum, type=1, overwrite_x=True, workers=threads)

    def between(self, rows: Array, columns: Array, mirrored: bool) -> Array:
        """For sets of cells (set, cell), the responses (set, cell, cell) within each set.

        The mirror images in the edges can be left out for sets that lie far from them.
        """
        downs = self._offsets(rows, self.shape[0], mirrored)
        acrosses = self._offsets(columns, self.shape[1], mirrored)
        width = self._table.shape[1]
        terms = (self._table.take(down * width + across) for down in downs for across in acrosses)
        return reduce(np.add, terms)

    @staticmethod
    def _offsets(index: Array, size: int, mirrored: bool) -> list[Array]:
        one, other = index[:, :, None], index[:, None, :]
        direct = np.abs(one - other)
        return [direct, size - np.abs(size - 1 - one - other)] if mirrored else [direct]
