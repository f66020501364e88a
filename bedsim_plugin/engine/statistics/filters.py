"""The filters that measure roughness along a profile, and tables of their expected output."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..core.arrays import Array, look_up, product
from ..core.settings import Settings
from ..survey.profiles import Profiles
from .von_karman import SMALLEST_NU, ring_gains, ring_variances

_NU_NODES = 50
_LOG_LENGTH_STEP = 0.1
_RATIO_NODES = 600


def high_pass_kernel(width: float, step: float) -> Array:
    """A profile less its cosine-weighted mean over `width`, which is at least four samples.

    At four samples this is a quarter of the second difference.
    """
    samples = max(round(width / step, 1), 4)
    half = int(np.ceil(samples / 2)) - 1
    weights = 1 + np.cos(2 * np.pi * np.arange(-half, half + 1) / samples)
    kernel = -weights / weights.sum()
    kernel[half] += 1
    return kernel


def h1_step(profiles: Profiles, settings: Settings) -> float:
    """The distance between the samples that H1 is defined on, which may be finer than the picks."""
    return min(profiles.step, max(settings.cell_size, settings.high_pass / 4))


def h1_gains(profiles: Profiles, settings: Settings) -> Array:
    step = h1_step(profiles, settings)
    return ring_gains(high_pass_kernel(settings.high_pass, step), step / settings.cell_size)


def second_difference_gains(lag_cells: float) -> Array:
    return ring_gains(np.array([1.0, -2.0, 1.0]), lag_cells)


class ExpectedRoughness:
    """The rms that filters give on a field with H = 1, for cells of known length.

    `length` is in cells. A filter is given by its `ring_gains`.
    """

    def __init__(self, length: Array, max_nu: float) -> None:
        self._first, last = (
            int(np.floor(np.log(end) / _LOG_LENGTH_STEP)) for end in (length.min(), length.max())
        )
        self._row, self._nu = self.rows(length), np.linspace(SMALLEST_NU, max_nu, _NU_NODES)
        self._variances = np.array([_rings(n, max_nu) for n in range(self._first, last + 2)])

    def rows(self, length: Array) -> Array:
        """Where these lengths lie in the tables."""
        return np.log(length) / _LOG_LENGTH_STEP - self._first

    def mean_squares(self, gains: Array) -> Array:
        """By length and nu, and by filter if the `gains` have a column for each."""
        return product(self._variances, gains)

    def log_table(self, gains: Array) -> Array:
        """Log rms by length and nu. Tables can be subtracted to get ratios."""
        return 0.5 * np.log(self.mean_squares(gains))

    def solve(self, table: Array, log_rms: Array, wanted: Array | None = None) -> Array:
        """Per cell, the nu at which `table` gives `log_rms`, or `wanted`'s entry at that nu."""
        return self.inverse(table, self._nu if wanted is None else wanted)(self._row, log_rms)

    @staticmethod
    def inverse(table: Array, wanted: Array) -> Callable[[Array, Array], Array]:
        """A function of rows and entries of `table`, which gives `wanted` in that column.

        The table must fall with nu. Beyond its ends, nu stays at its bound.
        """
        falling = np.minimum.accumulate(table, axis=1)
        levels = np.linspace(falling.min(), falling.max() + 1e-9, _RATIO_NODES)
        answers = np.broadcast_to(wanted, table.shape)
        found = np.array([np.interp(-levels, -row, own) for row, own in zip(falling, answers)])

        def answer(rows: Array, entries: Array) -> Array:
            columns = (entries - levels[0]) / (levels[1] - levels[0])
            return look_up(found, rows, columns)

        return answer


@lru_cache(128)
def _rings(node: int, max_nu: float) -> Array:
    nus = np.linspace(SMALLEST_NU, max_nu, _NU_NODES)
    return ring_variances(np.exp(node * _LOG_LENGTH_STEP), nus)
