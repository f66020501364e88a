"""The array type, and small numerical tools shared across the engine."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy import ndimage, sparse

Array = NDArray[Any]
_CELLS_IN_A_BAND = 400_000


def weight_matrix(columns: Array, weights: Array, width: int) -> sparse.csr_matrix:
    """A sparse matrix whose row i holds `weights[i]` at `columns[i]`."""
    rows, per_row = columns.shape
    starts = np.arange(rows + 1) * per_row
    return sparse.csr_matrix((weights.ravel(), columns.ravel(), starts), shape=(rows, width))


def cubic_weights(positions: Array, nodes: int, mirrored: bool = False) -> sparse.csr_matrix:
    """Cubic B-spline weights of nodes 0, 1, 2 and so on.

    The end nodes continue outwards. `mirrored` ones do not, and their weights are float64.
    """
    columns = np.floor(positions).astype(np.int64)[:, None] + np.arange(-1, 3)
    gap = np.abs(positions[:, None] - columns)
    weights = ((2 - gap) ** 3 - 4 * np.maximum(1 - gap, 0) ** 3) / 6
    if mirrored:
        columns = np.minimum(np.maximum(columns, -1 - columns), 2 * nodes - 1 - columns)
        return weight_matrix(columns, weights, nodes)
    return weight_matrix(np.clip(columns, 0, nodes - 1), weights.astype(np.float32), nodes)


def resampled(nodes: Array, rows: Array, columns: Array) -> Array:
    """A lattice's B-spline at these fractional rows and columns. A crease would show in a bed."""
    down, across = cubic_weights(rows, nodes.shape[0]), cubic_weights(columns, nodes.shape[1])
    return spread(nodes, down, across)


def spread(nodes: Array, down: sparse.csr_matrix, across: sparse.csr_matrix) -> Array:
    """`down @ nodes @ across.T` in float32, a band of rows at a time, which stays in the cache."""
    result = np.empty((down.shape[0], across.shape[0]), np.float32)
    step = max(_CELLS_IN_A_BAND // max(across.shape[0], 1), 1)
    for top in range(0, len(result), step):
        band = down[top : top + step] if step < len(result) else down
        first, stop = band.indices.min(), band.indices.max() + 1
        own = band.data, band.indices - first, band.indptr
        wide = across @ nodes[first:stop].T.astype(np.float32, order="C")
        result[top : top + step] = sparse.csr_matrix(own) @ np.ascontiguousarray(wide.T)
    return result


def zeros(shape: int | tuple[int, ...], dtype: DTypeLike = np.float32) -> Array:
    """Unlike those of `np.zeros` they come in large pages, and are several times quicker to fill."""
    return np.full(shape, 0, dtype)


def product(left: Array, right: Array) -> Array:
    """`left @ right` without BLAS.

    QGIS loads another BLAS than plain Python does, and it rounds differently. In float32 one
    changed bit spreads, and a seed would no longer give the very same bed in both.
    """
    return np.einsum("...i,ij->...j" if right.ndim == 2 else "...i,i->...", left, right)


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values, kind="stable")
    total = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(total, total[-1] / 2)])


def blurred(values: Array, size: int) -> Array:
    """Three running means `size` cells wide, which are nearly a Gaussian filter."""
    for _ in range(3):
        values = ndimage.uniform_filter(values, size // 2 * 2 + 1, mode="nearest")
    return values


def smooth_step(share: Array) -> Array:
    """0 up to 0 and 1 from 1 on, with no kink at either."""
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)
