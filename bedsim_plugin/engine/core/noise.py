"""Noise as a function of seed, member and position."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from .arrays import Array, cubic_weights, spread

Draw = Callable[[np.random.Generator, tuple[int, int]], Array]
_BLOCK = 128


def white_noise(
    seed: int, member: int, top: int, left: int, shape: tuple[int, int], *stream: int
) -> Array:
    """A window on an endless field of standard normal cells, from row `top` and column `left`.

    Each `stream` is independent of the others.
    """
    return keyed_noise(_normal, (seed, member, *stream), top, left, shape, by_rows=True)


def keyed_noise(
    draw: Draw,
    key: tuple[int, ...],
    top: int,
    left: int,
    shape: tuple[int, int],
    by_rows: bool = False,
) -> Array:
    """A window on the endless field that `draw` fills block by block. Each key has its own.

    A draw that fills its block `by_rows` can stop at the last row that is needed.
    """
    noise = None
    for row, down, own_rows in _blocks(top, shape[0]):
        for column, across, own_columns in _blocks(left, shape[1]):
            words = np.array([part % 2**32 for part in (*key, row, column)], np.uint32)
            size = own_rows.stop if by_rows else _BLOCK, _BLOCK
            block = draw(np.random.Generator(np.random.SFC64(words)), size)
            if noise is None:
                noise = np.empty(shape, block.dtype)
            noise[down, across] = block[own_rows, own_columns]
    return np.asarray(noise)


def _blocks(start: int, size: int) -> Iterator[tuple[int, slice, slice]]:
    """Each block along a side of a window, and what they share, in the window and in the block."""
    for number in range(start // _BLOCK, (start + size - 1) // _BLOCK + 1):
        corner = number * _BLOCK
        first, stop = max(corner, start), min(corner + _BLOCK, start + size)
        yield number, slice(first - start, stop - start), slice(first - corner, stop - corner)


def _normal(generator: np.random.Generator, shape: tuple[int, int]) -> Array:
    return generator.standard_normal(shape, np.float32)


def smooth_noise(seed: int, member: int, rows: Array, columns: Array, stream: int) -> Array:
    """An endless smooth field of unit variance, at these rising rows and columns of its nodes."""
    top, left = (int(np.floor(side[0])) - 1 for side in (rows, columns))
    shape = int(rows[-1] - top) + 3, int(columns[-1] - left) + 3
    down, across = (
        sparse.diags(1 / np.sqrt(np.ravel(weights.power(2).sum(axis=1)))) @ weights
        for weights in map(cubic_weights, (rows - top, columns - left), shape)
    )
    noise = white_noise(seed, member, top, left, shape, stream)
    return spread(noise, down, across)
