"""White noise as a function of seed, member and position."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

_BLOCK = 128


def white_noise(seed: int, member: int, top: int, left: int, shape: tuple[int, int]) -> Array:
    """A window on an endless field of standard normal cells, from row `top` and column `left`."""
    rows = range(top // _BLOCK, (top + shape[0] - 1) // _BLOCK + 1)
    columns = range(left // _BLOCK, (left + shape[1] - 1) // _BLOCK + 1)
    noise = np.empty((len(rows), _BLOCK, len(columns), _BLOCK), np.float32)
    for down, row in enumerate(rows):
        for across, column in enumerate(columns):
            key = [part % 2**32 for part in (seed, member, row, column)]
            generator = np.random.Generator(np.random.SFC64(key))
            noise[down, :, across] = generator.standard_normal((_BLOCK, _BLOCK), np.float32)
    whole = noise.reshape(len(rows) * _BLOCK, len(columns) * _BLOCK)
    return whole[top % _BLOCK :, left % _BLOCK :][: shape[0], : shape[1]]
