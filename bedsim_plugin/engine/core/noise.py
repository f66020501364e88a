"""Noise as a function of seed, member and position."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from .arrays import Array, cubic_weights, spread

Draw = Callable[[np.random.Generator, tuple[int, int]], Array]
_BLOCK = 128
_NORMAL_QUANTILES = special.ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)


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
    """Looked up by 16 random bits, in a fifth of the time that drawing them takes."""
    bits = generator.bit_generator.random_raw(shape[0] * shape[1] // 4)
    return _NORMAL_QUANTILES.take(bits.view(np.uint16), mode="wrap").reshape(shape)


def smooth_noise(seed: int, member: int, rows: Array, columns: Array, stream: int) -> Array:
    """An endless smooth field of unit variance, at these rising rows and columns of its nodes."""
    top, left = (int(np.floor(side[0])) - 1 for side in (rows, columns))
    shape = int(rows[-1] - top) + 3, int(columns[-1] - left) + 3
    down, across = map(cubic_weights, (rows - top, columns - left), shape)
    for weights in down.data.reshape(-1, 4), across.data.reshape(-1, 4):
        weights /= np.sqrt(np.sum(weights**2, axis=1, keepdims=True))
    noise = white_noise(seed, member, top, left, shape, stream)
    return spread(noise, down, across)
