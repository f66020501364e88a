"""The long-range component of each member's field."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from ..core.grid import Grid
from ..core.lattice import Lattice
from ..core.noise import smooth_noise
from ..statistics.model import LongRange, RoughnessModel

_STREAM = 4


def long_range_sampler(
    long_range: LongRange, overview: RoughnessModel, grid: Grid
) -> Callable[[int, int], Array]:
    """A function of seed and member."""
    height = np.float32(long_range.ratio) * _usual_height(overview, long_range.width).on(grid)
    rows, columns = (
        (start + np.arange(size)) * grid.cell_size / long_range.width
        for start, size in zip(grid.offset, grid.shape)
    )

    def make(seed: int, member: int) -> Array:
        relief = smooth_noise(seed, member, rows, columns, _STREAM)
        relief *= height
        return relief

    return make


def _usual_height(overview: RoughnessModel, width: float) -> Lattice:
    """H, smoothed across provinces, or there would be a cliff at each boundary."""
    sigma = width / 2 / overview.grid.cell_size
    logs = ndimage.gaussian_filter(
        np.log(overview.height, dtype=float), min(sigma, max(overview.grid.shape)), mode="nearest"
    )
    return Lattice(overview.grid, np.exp(logs))
