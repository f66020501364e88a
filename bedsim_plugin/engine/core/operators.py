"""Sparse difference operators on the cells of a mask, and smoothing that keeps to a mask."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import fft, sparse
from scipy.sparse.linalg import splu

from .arrays import Array

# Where the weights add up to less than this, a weighted mean fades to 0.
_LEAST_WEIGHT = 1e-3


def laplacian(
    cells: Array, shape: tuple[int, ...], zero_outside: bool = False
) -> sparse.csr_matrix:
    """Minus the five-point Laplacian on the sorted flat indices `cells` of a grid.

    Nothing flows across the edge of the grid, nor out of the cells unless the values are
    `zero_outside` them.
    """
    count, (rows, columns) = len(cells), np.divmod(cells, shape[1])
    links = sparse.csr_matrix((count, count))
    for step, has_next in (1, columns < shape[1] - 1), (shape[1], rows < shape[0] - 1):
        after = np.minimum(np.searchsorted(cells, cells + step), count - 1)
        own = np.flatnonzero(has_next & (cells[after] == cells + step))
        links += sparse.csr_matrix((np.ones(len(own)), (own, after[own])), (count, count))
    links += links.T
    neighbours = np.diff(links.indptr)
    if zero_outside:
        neighbours = np.sum([rows > 0, rows < shape[0] - 1, columns > 0, columns < shape[1] - 1], 0)
    return (sparse.diags(neighbours.astype(float)) - links).tocsr()


def factorized(matrix: sparse.spmatrix) -> Callable[[Array], Array]:
    """The solver of a symmetric positive definite system. Round its results: it uses BLAS."""
    # Narrow panels stay in the cache, which saves a quarter of the time.
    given = {
        "diag_pivot_thresh": 0,
        "relax": 4,
        "panel_size": 4,
        "options": {"SymmetricMode": True},
    }
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", **given).solve


class Smoother:
    """Gaussian means of `layers`, at any width, to which each cell adds by its `weights`."""

    def __init__(self, weights: Array, *layers: Array) -> None:
        self._shape = weights.shape
        padded = [fft.next_fast_len(size, real=True) for size in weights.shape]
        self._wavenumbers = [np.pi * np.arange(size) / size for size in padded]
        pad = [(0, wanted - size) for wanted, size in zip(padded, weights.shape)]
        self._spectra = [
            fft.dctn(np.pad((layer * weights).astype(np.float32), pad, "symmetric"))
            for layer in (1, *layers)
        ]

    def sums(self, width: float) -> list[Array]:
        """The smoothed weights, and then each layer times them. `width` is sigma, in cells."""
        # The discrete Gaussian, which does not ring however narrow it is.
        down, across = (
            np.exp(width**2 * (np.cos(k) - 1)).astype(np.float32) for k in self._wavenumbers
        )
        rows, columns = self._shape
        gain = down[:, None] * across
        gain[gain < 1e-12] = 0
        return [fft.idctn(part * gain, overwrite_x=True)[:rows, :columns] for part in self._spectra]

    def __call__(self, width: float) -> list[Array]:
        weights, *sums = self.sums(width)
        weights = np.maximum(weights, _LEAST_WEIGHT)
        return [part / weights for part in sums]


def filled_smoothly(values: Array) -> Array:
    """Gaps filled from ever wider means, which leaves no creases in them."""
    known = np.isfinite(values)
    if known.all():
        return values
    level = values[known].mean()
    smoother = Smoother(known, np.where(known, values - level, 0))
    filled = np.zeros(values.shape, np.float32)
    for power in range(int(np.log2(max(values.shape))), -1, -1):
        weights, sums = smoother.sums(2.0**power)
        filled = (sums + 10 * _LEAST_WEIGHT * filled) / (weights + 10 * _LEAST_WEIGHT)
    return np.where(known, values, filled + level)


def coarsening(cells: float, most: int) -> int:
    """How many times wider cells must be, for so many to become no more than `most`."""
    return max(math.ceil(math.sqrt(cells / most)), 1)


def coarsened(values: Array, factor: int) -> Array:
    """Means over squares of `factor` cells. The last row and column continue outwards."""
    if any(pad := [-size % factor for size in values.shape]):
        values = np.pad(values, [(0, more) for more in pad], "edge")
    rows = values.reshape(-1, factor, values.shape[1]).mean(axis=1)
    return rows.reshape(len(rows), -1, factor).mean(axis=2)
