"""The array type, and sparse interpolation weights shared across the engine."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]


def weight_matrix(columns: Array, weights: Array, width: int) -> sparse.csr_matrix:
    """A sparse matrix whose row i holds `weights[i]` at `columns[i]`."""
    rows, per_row = columns.shape
    starts = np.arange(rows + 1) * per_row
    return sparse.csr_matrix((weights.ravel(), columns.ravel(), starts), shape=(rows, width))


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values, kind="stable")
    total = np.cumsum(weights[order])
    return float(values[order][np.searchsorted(total, total[-1] / 2)])
