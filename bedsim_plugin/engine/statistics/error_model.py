"""The variance that the model gives to each error on picks left out, for any calibration."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core import kriging
from ..core.arrays import Array, product, significant
from ..core.bilinear import bilinear_matrix
from ..core.progress import Progress
from ..core.settings import Settings
from ..holdout.prediction import Holdout
from ..holdout.profiles import independent_errors, spline_errors
from ..survey.profiles import Profiles
from .filters import ExpectedRoughness, h1_gains, second_difference_gains
from .parameters import COARSE_LAG_IN_SPACINGS
from .tension import length_for
from .von_karman import ring_correlations

_LOG_LAG_STEP = 0.2
_LAGS = np.expm1(_LOG_LAG_STEP * np.arange(50))
_LONG_RANGE_IN_SPACINGS = 2.0
# Longer relief is the long-range component's, and a longer kernel would only cost time.
_LONGEST_IN_SPACINGS = 3
# Errors have long tails, so their size is fitted and not their square. A normal's is this.
_NORMAL_SIZE = (2 / np.pi) ** 0.5
# Scales the L1 likelihood to the Gaussian's curvature.
_WEIGHT = 1.4


class Calibration(NamedTuple):
    """The logs of the factors on the `relief` between the lines and on the `length`.

    `contrast` is the power to which that relief follows the local one, so 0 makes it the same
    throughout a province. `long_range` is the rms of the long-range component over H.
    """

    relief: float = 0.0
    length: float = 0.0
    contrast: float = 1.0
    long_range: float = 0.0


# How far each usually is from what the profiles say. With little evidence they stay near that.
USUAL_CHANGE = Calibration(0.25, 0.18, 0.3, 0.7)


class TwoScales:
    """The model by H1 and its relief: the rms second difference at 1/4 of the line spacing."""

    def __init__(self, profiles: Profiles, settings: Settings) -> None:
        self.cell, self.max_nu, spacing = settings.cell_size, settings.max_nu, profiles.line_spacing
        self.fine = h1_gains(profiles, settings)
        lag = (
            max(COARSE_LAG_IN_SPACINGS * spacing, 0.75 * settings.high_pass, profiles.step)
            / self.cell
        )
        self.coarse = second_difference_gains(lag)
        self.long_range = significant(_LONG_RANGE_IN_SPACINGS * spacing, 3)
        self.lengths = (
            max(4 * self.cell, profiles.step),
            _LONGEST_IN_SPACINGS * max(spacing, 6 * profiles.step),
        )

    def log_relief(self, height: Array, length: Array, h1: Array) -> Array:
        expected = ExpectedRoughness(length / self.cell, self.max_nu)
        tables = expected.log_table(self.fine), expected.log_table(self.coarse)
        return np.log(height) + expected.solve(tables[0], np.log(h1 / height), tables[1])

    def height(self, log_relief: Array, length: Array, h1: Array) -> Array:
        expected = ExpectedRoughness(length / self.cell, self.max_nu)
        fine, coarse = expected.log_table(self.fine), expected.log_table(self.coarse)
        return np.exp(log_relief - expected.solve(fine - coarse, np.log(h1) - log_relief, coarse))

    def calibrated(
        self, found: Calibration, log_relief: Array, usual: Array, length: Array
    ) -> tuple[Array, Array]:
        least, most = np.minimum(length, self.lengths[0]), np.maximum(length, self.lengths[1])
        relief = found.relief + usual + found.contrast * (log_relief - usual)
        return relief, np.clip(length * np.exp(found.length), least, most)


class ErrorModel:
    """The errors on the picks left out, and the model's variance for each.

    The predictions ignore the anisotropy, which was fitted to these picks and would flatter them.
    """

    def __init__(
        self,
        holdout: Holdout,
        profiles: Profiles,
        maps: Array,
        scales: TwoScales,
        settings: Settings,
        progress: Progress,
    ) -> None:
        cell, self._scales = settings.cell_size, scales
        plate_length = length_for(settings.tension, cell)
        errors, weights = spline_errors(holdout, profiles, plate_length, settings.threads, progress)
        self.errors = np.abs(errors)
        self._of_picks = profiles.error_variance * (1 + np.sum(weights**2, axis=1))
        self._lags = kriging.in_batches(
            lambda batch: _lag_weights(holdout.offsets(batch) / cell, weights[batch]),
            len(weights),
            settings.threads,
            progress,
        )
        # A cubic B-spline is nearly a Gaussian with a variance of a third.
        variogram = -np.expm1(-0.75 * (_LAGS * cell / scales.long_range) ** 2)
        self._of_long_range = np.maximum(product(self._lags, variogram), 0)

        height, self._length, h1 = maps
        self._relief, self._log_h1 = scales.log_relief(height, self._length, h1), np.log(h1)
        province = profiles.province[holdout.targets]
        self.usual = {int(n): self._relief[province == n].mean() for n in np.unique(province)}
        self._usual = np.array([self.usual[n] for n in province.tolist()])
        self._evidence = independent_errors(holdout, profiles)

        lengths = np.append(self._length, scales.lengths) / cell
        self._tables = tables = ExpectedRoughness(lengths, settings.max_nu)
        fine, self._coarse = tables.log_table(scales.fine), tables.log_table(scales.coarse)
        self._column = tables.inverse(fine - self._coarse, np.arange(fine.shape[1]))
        self._variograms = tables.mean_squares(1 - ring_correlations(_LAGS)).astype(np.float32)

    def scores(self, found: Calibration) -> tuple[Array, Array]:
        """Each error in standard deviations, and that deviation."""
        relief, length = self._scales.calibrated(found, self._relief, self._usual, self._length)
        row = self._tables.rows(length / self._scales.cell)
        column = self._column(row, self._log_h1 - relief)
        reading = bilinear_matrix(row, column, self._coarse.shape).astype(np.float32)
        log_height = relief - reading @ self._coarse.ravel()
        variograms = reading @ self._variograms.reshape(-1, len(_LAGS))
        shares = np.einsum("tl,tl->t", self._lags, variograms)
        shares = np.maximum(shares, 1e-9) + found.long_range**2 * self._of_long_range
        deviation = np.sqrt(np.exp(2 * log_height) * shares + self._of_picks)
        return self.errors / deviation, deviation

    def cost(self, found: Calibration) -> float:
        """The negative log of the posterior."""
        scores, deviation = self.scores(found)
        misfit = np.mean(np.log(deviation) + scores / _NORMAL_SIZE)
        prior = np.sum((np.subtract(found, Calibration()) / USUAL_CHANGE) ** 2) / 2
        return float(_WEIGHT * misfit * self._evidence + prior)


def _lag_weights(offsets: Array, weights: Array) -> Array:
    """(target, lag): what each prediction's error variance takes of the variogram at `_LAGS`."""
    shares = np.column_stack([weights, -np.ones(len(weights))])
    one, other = np.triu_indices(shares.shape[1], 1)
    lags = kriging.lengths(kriging.pair_offsets(np.pad(offsets, [(0, 0), (0, 1)])))
    node = np.clip(np.log1p(lags) / _LOG_LAG_STEP, 1, len(_LAGS) - 2.001)
    middle = np.rint(node).astype(int).clip(2)
    # The weights nearly cancel, so the variogram is interpolated by parabolas, not by lines.
    u = node - middle
    pairs = -2 * shares[:, one] * shares[:, other] * np.minimum(lags / _LAGS[1], 1) ** 2
    slots = middle + len(_LAGS) * np.arange(len(lags))[:, None]
    parts = (-1, u * (u - 1) / 2), (0, 1 - u * u), (1, u * (u + 1) / 2)
    size = len(lags) * len(_LAGS)
    sums = sum(np.bincount((slots + n).ravel(), (pairs * part).ravel(), size) for n, part in parts)
    return np.reshape(sums, (len(lags), -1)).astype(np.float32)
