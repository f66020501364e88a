"""The array type, and small numerical tools shared across the engine."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray
from scipy import ndimage, sparse

Array = NDArray[Any]
EIGHT_NEIGHBOURS = np.ones((3, 3), bool)
# Few enough for the cache, and so many that threads seldom wait for the interpreter between calls.
_CELLS_AT_ONCE = 60_000


def bands(lines: int, length: int, least: int = 1) -> list[slice]:
    """Runs of lines so long, for work that should stay in the cache, in multiples of `least`."""
    step = max(_CELLS_AT_ONCE // max(length, 1) // least, 1) * least
    return [slice(first, min(first + step, lines)) for first in range(0, lines, step)]


def look_up(tables: Array, rows: Array, columns: Array) -> Array:
    """(..., place): tables (..., row, column) read bilinearly at very many places.

    Their edges go on outwards.
    """
    *others, height, width = tables.shape
    tables = np.pad(tables.reshape(-1, height, width), [(0, 0), (0, 1), (0, 1)], "edge")
    down, across = np.diff(tables, axis=1), np.diff(tables, axis=2)
    terms = tables[:, :-1, :-1], across[:, :-1], down[:, :, :-1], np.diff(down, axis=2)
    level, slope, rise, twist = (term.astype(np.float32).reshape(len(tables), -1) for term in terms)
    result = np.empty((len(tables), rows.size), np.float32)
    sides = (rows.ravel(), height), (columns.ravel(), width)
    for band in bands(rows.size, 2 * len(tables)):
        (top, v), (left, u) = (_whole_and_rest(places[band], size) for places, size in sides)
        node = top * width + left
        upper = level.take(node, 1) + u * slope.take(node, 1)
        result[:, band] = upper + v * (rise.take(node, 1) + u * twist.take(node, 1))
    return result.reshape(*others, *rows.shape)


def _whole_and_rest(places: Array, nodes: int) -> tuple[Array, Array]:
    places = np.clip(places, 0, nodes - 1)
    # NaN gets a node, and stays NaN in the rest.
    whole = np.floor(np.fmax(places, 0))
    return whole.astype(np.intp), (places - whole).astype(np.float32, copy=False)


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
    down, across = map(cubic_weights, (rows, columns), nodes.shape[-2:])
    return spread(nodes, down, across)


def spread(nodes: Array, down: sparse.csr_matrix, across: sparse.csr_matrix) -> Array:
    """`down @ nodes @ across.T` in float32, on the last two axes."""
    if nodes.ndim > 2:
        return np.array([spread(layer, down, across) for layer in nodes])
    wide = across @ nodes.T.astype(np.float32, order="C")
    return (down @ np.ascontiguousarray(wide.T)).astype(np.float32, copy=False)


def zeros(shape: int | tuple[int, ...], dtype: DTypeLike = np.float32) -> Array:
    """Unlike those of `np.zeros`, these come in large pages, which are much quicker to fill."""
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


def shared_out(room: Array, size: int, least: float) -> Callable[[Array], Array]:
    """What spreads values in proportion to the `room`, and keeps their mean over `size` cells.

    Where the room averages less than `least`, some of that mean is lost.
    """
    share = room / np.maximum(blurred(room, size), least)
    return lambda values: share * blurred(values, size)


def smooth_step(share: Array) -> Array:
    """0 up to 0 and 1 from 1 on, with no kink at either."""
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)


def significant(value: float, digits: int) -> float:
    """Rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def in_figures(value: float, digits: int) -> str:
    """The same for a reader: 12,300 and not 1.23e+04."""
    return f"{significant(value, digits):,.12g}"
