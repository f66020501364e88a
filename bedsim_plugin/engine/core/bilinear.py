"""Reading a grid between its cells. Places are rows and columns, whole at the cells' centres."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .arrays import Array, weight_matrix


def bilinear_matrix(rows: Array, columns: Array, shape: tuple[int, ...]) -> sparse.csr_matrix:
    """The matrix from the flattened cells to the places. The edges continue outwards."""
    return weight_matrix(*bilinear_corners(rows, columns, shape), shape[0] * shape[1])


def bilinear(cells: Array, column: Array, row: Array) -> Array:
    """NaN in an empty cell. Beside one, the cells that have a value share the weight."""
    corners, weights = bilinear_corners(row, column, cells.shape)
    values = cells.take(corners)
    known = np.isfinite(values)
    total = np.einsum("pc,pc->p", weights, np.where(known, values, 0))
    if known.all():
        return total
    own = cells[np.rint(row).astype(int), np.rint(column).astype(int)]
    present = np.einsum("pc,pc->p", weights, known)
    return np.where(np.isfinite(own), total / np.maximum(present, 0.25), np.nan)


def bilinear_corners(rows: Array, columns: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """(place, 4): the flat indices of the cells around each place, and their weights."""
    rows, columns = np.clip(rows, 0, shape[0] - 1), np.clip(columns, 0, shape[1] - 1)
    top, bottom = np.floor(rows).astype(np.int64), np.ceil(rows).astype(np.int64)
    left, right = np.floor(columns).astype(np.int64), np.ceil(columns).astype(np.int64)
    down, across = rows - top, columns - left
    cells = [row * shape[1] + column for row in (top, bottom) for column in (left, right)]
    weights = [part * other for part in (1 - down, down) for other in (1 - across, across)]
    return np.column_stack(cells), np.column_stack(weights)
