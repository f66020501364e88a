"""Filters by FFT, in strips that stay in the cache, so that cost grows only as the cells do.

What lies between the passes is kept in a few large arrays. The system hands those out in large
pages, while many small ones would cost as much in page faults as the transforms do.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import fft

from .arrays import Array, bands
from .progress import UNHEARD, Progress
from .windows import Window

# Whole cache lines, and whole vectors of the FFT.
_LINES_AT_LEAST = 16
# They share the forward transform and a pass over the result, and each takes a grid of memory.
_FILTERS_AT_ONCE = 3


class Filters:
    """The sum of filtered copies of a periodic grid of `shape`, within a `window` of it.

    The real `gains` are laid out as `rfft2` does, and an even one needs only the first half of its
    rows. `weights` (filter, row, column) say how much each cell of the window takes of each copy.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        window: Window,
        gains: Iterable[Array],
        weights: Array | None = None,
    ) -> None:
        self._shape, self._window, self._weights = shape, window, weights
        self._strips = _runs(shape[1] // 2 + 1, shape[0])
        # Each value twice, for a real and an imaginary part, which saves a cast each time.
        self._gains = [
            [gain[:, strip].astype(np.float32).repeat(2, axis=1) for strip in self._strips]
            for gain in gains
        ]

    def add(self, source: Array, total: Array, progress: Progress = UNHEARD) -> None:
        """Add the sum to `total`, which may be the `source`. A complex source is its `rfft2`."""
        count, (rows, columns) = len(self._gains), self._window.slices
        # The first grid holds the source's transform, until the last group overwrites it.
        grids = min(count, _FILTERS_AT_ONCE + 1)
        work = np.empty((grids, self._shape[0], self._shape[1] // 2 + 1), np.complex64)
        if transformed := np.iscomplexobj(source):
            work[0] = source
        else:
            for band in _runs(*self._shape):
                work[0, band] = fft.rfft(source[band])
        for first in range(0, count, _FILTERS_AT_ONCE):
            progress.pulse()
            group = slice(first, first + _FILTERS_AT_ONCE)
            gains = self._gains[group]
            copies = work[int(group.stop < count) :][: len(gains), rows]
            for number, strip in enumerate(self._strips):
                waves = work[0, :, strip]
                waves = waves.copy() if transformed else fft.fft(waves, axis=0)
                for copy, gain in zip(copies, gains):
                    filtered = _filtered(waves, gain[number])
                    copy[:, strip] = fft.ifft(filtered, axis=0, overwrite_x=True)[rows]
            for band in _runs(self._window.rows, self._shape[1]):
                parts = fft.irfft(copies[:, band], self._shape[1])[..., columns]
                if self._weights is None:
                    for part in parts:
                        total[band] += part
                else:
                    total[band] += np.einsum("frc,frc->rc", parts, self._weights[group, band])


def _runs(lines: int, length: int) -> list[slice]:
    return bands(lines, length, least=_LINES_AT_LEAST)


def _filtered(waves: Array, gain: Array) -> Array:
    waves, half = waves.view(np.float32), len(gain)
    result = np.empty_like(waves)
    np.multiply(waves[:half], gain, out=result[:half])
    np.multiply(waves[half:], gain[len(waves) - half : 0 : -1], out=result[half:])
    return result.view(np.complex64)
