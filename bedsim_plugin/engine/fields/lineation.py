"""The anisotropy in the random field, as a filter on its noise.

Drawing a von Karman field out multiplies its amplitudes by a function of the wave's direction.
That is a short series in cos and sin of 2m times the direction, so each term is one inverse FFT,
weighted in every cell by the local anisotropy. The mean power over all directions stays the same.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..core.anisotropy import LARGEST_RATIO
from ..core.arrays import Array, bands
from ..core.fourier import Filters
from ..core.progress import Progress
from ..core.windows import Window
from ..statistics.model import RoughnessModel
from ..statistics.von_karman import corner_wavenumber
from ..synthetic.frame import wave_vectors

# Each costs every member two inverse FFTs, and two grids of weights.
_MOST_HARMONICS = 5
# Many more than the harmonics, so that higher ones do not alias onto them.
_ANGLES = 64
# The series stops where the rest could not be told from the scatter between members.
_POWER_LEFT_OUT = 0.01
# Steps of 1.4 % in the ratio.
_LOG_RATIOS = np.linspace(0, np.log(LARGEST_RATIO), 128)


class TypicalModel(NamedTuple):
    """The one model, for the whole grid, that the series is fitted to."""

    length_cells: float
    nu: float
    log_ratio: float

    @classmethod
    def of(cls, overview: RoughnessModel, cell_size: float) -> TypicalModel:
        logs = np.log(overview.anisotropy[1] if overview.anisotropy else 1)
        length, nu = float(np.median(overview.length)), float(np.median(overview.nu))
        return cls(length / cell_size, nu, float(np.sqrt(np.mean(logs**2))))


class Lineation:
    """The filter for a grid that starts `padding` cells into periodic noise of `shape`."""

    def __init__(
        self,
        anisotropy: tuple[Array, Array],
        typical: TypicalModel,
        padding: int,
        shape: tuple[int, int],
    ) -> None:
        azimuth, ratio = anisotropy
        series = _series(typical.nu, typical.log_ratio)
        weights = np.empty((2 * len(series) - 1, *shape), np.float32)
        rows, columns = Window(padding, padding, *ratio.shape).slices
        for band in bands(*ratio.shape):
            _weigh(series, azimuth[band], ratio[band], weights[:, rows, columns][:, band])
        for view, side in (weights[:, rows].transpose(0, 2, 1), columns), (weights, rows):
            view[:, : side.start] = view[:, side.start, None]
            view[:, side.stop :] = view[:, side.stop - 1, None]

        east, north = (part.astype(np.float32) for part in wave_vectors(shape))
        # Relief wider than the characteristic length has no direction.
        corner = np.float32(corner_wavenumber(typical.length_cells, typical.nu))
        power = turn = np.square(east + 1j * north) * (1 / (east**2 + north**2 + corner**2))
        even = np.s_[: shape[0] // 2 + 1]
        gains = [turn[even].real ** 2 + turn[even].imag ** 2, turn[even].real, turn.imag]
        for _ in series[2:]:
            power = power * turn
            gains += [power[even].real, power.imag]
        self._shape, self._change = shape, Filters(shape, Window(0, 0, *shape), gains, weights)

    def applied(self, noise: Array, progress: Progress) -> Array:
        """The filtered noise. Real noise is changed in place, and complex noise is a transform."""
        total = fft.irfft2(noise, self._shape) if np.iscomplexobj(noise) else noise
        self._change.add(noise, total, progress)
        return total


def _weigh(series: Array, azimuth: Array, ratio: Array, weights: Array) -> None:
    """Fill in those of the change in the mean, and then of each harmonic's cosine and sine."""
    place = np.clip(np.log(ratio) / _LOG_RATIOS[1], 0, len(_LOG_RATIOS) - 1)
    below = np.floor(place)
    node, steps = below.astype(np.intp), np.diff(series, append=series[:, -1:])
    sizes = series.take(node, axis=1) + (place - below) * steps.take(node, axis=1)
    weights[0] = sizes[0] - 1
    angle = (180 - 2 * azimuth) * np.float32(np.pi / 180)
    for order in range(1, len(series)):
        weights[2 * order - 1] = 2 * sizes[order] * np.cos(order * angle)
        weights[2 * order] = 2 * sizes[order] * np.sin(order * angle)


def _series(nu: float, typical_log_ratio: float) -> Array:
    """(harmonic, log ratio): the cosine series of the amplitude, with a mean square of 1."""
    angles = 2 * np.pi * np.arange(_ANGLES) / _ANGLES
    sizes = _LOG_RATIOS[:, None]
    amplitude = (np.cosh(sizes) + np.sinh(sizes) * np.cos(angles)) ** (-(nu + 1) / 2)
    series = fft.rfft(amplitude).real.T
    power = 2 * np.cumsum(series**2, axis=0) - series[0] ** 2
    typical = power[:, min(round(typical_log_ratio / _LOG_RATIOS[1]), len(sizes) - 1)]
    last = int(np.clip(np.argmax(typical / typical[-1] > 1 - _POWER_LEFT_OUT), 1, _MOST_HARMONICS))
    return (series[: last + 1] / np.sqrt(power[last])).astype(np.float32)
