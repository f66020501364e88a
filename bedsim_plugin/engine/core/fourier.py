"""Sums of filtered copies of a grid, by FFT."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import fft

from .arrays import Array, bands
from .progress import UNHEARD, Progress
from .windows import Window

# Whole cache lines, and whole vectors of the FFT.
_LINES_AT_LEAST = 16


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
        # Each value twice, for a real and an imaginary part, which saves a cast each time.
        self._gains = [gain.astype(np.float32).repeat(2, axis=1) for gain in gains]

    def add(self, source: Array, total: Array, progress: Progress = UNHEARD) -> None:
        """Add the sum to `total`, which may be the `source`. A complex source is its `rfft2`."""
        (rows, columns), (height, width) = self._window.slices, self._shape
        waves = (source if np.iscomplexobj(source) else fft.rfft2(source)).view(np.float32)
        work = np.empty_like(waves)
        for number, gain in enumerate(self._gains):
            progress.pulse()
            half = len(gain)
            np.multiply(waves[:half], gain, out=work[:half])
            np.multiply(waves[half:], gain[height - half : 0 : -1], out=work[half:])
            filtered = fft.ifft(work.view(np.complex64), axis=0, overwrite_x=True)[rows]
            # A band at a time, which stays in the cache.
            for band in bands(len(filtered), width, least=_LINES_AT_LEAST):
                part = fft.irfft(filtered[band], width)[:, columns]
                if self._weights is not None:
                    part *= self._weights[number, band]
                total[band] += part
