"""Lines resampled at even steps, so that they hold the same wavelengths as the grid."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..core.anisotropy import Anisotropy, heading_gain
from ..core.arrays import Array
from .errors import NO_ERROR, PickError
from .provinces import Provinces
from .tracks import Tracks

# However noisy the picks, this share of their roughness is taken to be the bed's.
_LEAST_RELIEF = 0.25


@dataclass(frozen=True, eq=False)
class Profiles:
    """Evenly spaced samples, line after line. `make_profiles` makes them.

    A province's profile is the line with the other provinces' samples as further gaps.

    Parameters
    ----------
    x, y
        The place of each sample, in metres.
    z
        Its residual from the trend, in metres. NaN in a gap.
    track
        The number of its line.
    distance
        How far along that line it is, in metres.
    province
        Its province, as an index into `provinces.names`.
    step
        Distance between samples, in metres.
    provinces
        The provinces, with the channels as lowland.
    tracks
        The picks that were sampled.
    anisotropy
        The anisotropy at each sample, as `Anisotropy.at` gives it, if there is any.
    error
        What the survey shows of the error of its picks.
    """

    x: Array
    y: Array
    z: Array
    track: Array
    distance: Array
    province: Array
    step: float
    provinces: Provinces
    tracks: Tracks
    anisotropy: Array | None = None
    error: PickError = NO_ERROR
    _noise_share: float = 1.0
    # The usual thickness and half-width of ice with a margin, in metres.
    _glacier_size: tuple[float, float] | None = None

    @property
    def error_variance(self) -> float:
        """That of a sample, in square metres, as far as the survey shows it."""
        return self.error.offset**2 + self._noise_share * self.error.noise**2

    @property
    def error_share(self) -> float:
        """The error variance over the variogram of the relief at a lag of one sample."""
        if not self.error_variance:
            return 0.0
        squares = np.diff(self.z)[np.diff(self.track) == 0] ** 2
        return (
            float(self.error_variance / max(np.nanmean(squares) / 2, 1e-9))
            if np.isfinite(squares).any()
            else 0.0
        )

    def less_noise(self, rms: Array, gain: float) -> Array:
        """The rms of the relief alone.

        Parameters
        ----------
        rms
            That of the filtered samples, in metres.
        gain
            How many times the variance of white noise the filter passes.
        """
        noise = gain * self._noise_share * self.error.noise**2
        return np.sqrt(np.maximum(rms**2 - noise, (_LEAST_RELIEF * rms) ** 2))

    @property
    def line_spacing(self) -> float:
        return self.tracks.line_spacing

    def with_anisotropy(self, anisotropy: Anisotropy) -> Profiles:
        """The same samples, each with the anisotropy at its place.

        Parameters
        ----------
        anisotropy
            From `find_anisotropy`.
        """
        return replace(
            self, anisotropy=None if anisotropy.is_isotropic else anisotropy.at(self.x, self.y)
        )

    def over_all_headings(self, squares: Array, lag: int) -> Array:
        """Squared differences as lines in all directions would give them.

        Parameters
        ----------
        squares
            A squared difference for each sample, in square metres.
        lag
            About how many samples the differences span.
        """
        if self.anisotropy is None:
            return squares
        short, long = (self.second_differences(n) ** 2 for n in (lag, 2 * lag))
        both = np.isfinite(short + long)
        exponent = np.log2((long[both].sum() + 1e-9) / (short[both].sum() + 1e-9))
        heading = np.gradient(self.x), np.gradient(self.y)
        return squares / heading_gain(self.anisotropy, *heading, round(max(exponent, 0), 2))

    def second_differences(self, lag: int) -> Array:
        """z(i - lag) - 2 z(i) + z(i + lag), where all three share a line and a province.

        Parameters
        ----------
        lag
            A number of samples.
        """
        result = np.full(len(self.z), np.nan)
        if 2 * lag < len(self.z):
            before, middle, after = np.s_[: -2 * lag], np.s_[lag:-lag], np.s_[2 * lag :]
            alike = self.track[before] == self.track[after]
            for side in before, after:
                alike &= self.province[side] == self.province[middle]
            change = self.z[before] - 2 * self.z[middle] + self.z[after]
            result[middle] = np.where(alike, change, np.nan)
        return result

    def filtered(self, kernel: Array) -> Array:
        """The convolution with a centred kernel, where it spans no gap and no boundary.

        Parameters
        ----------
        kernel
            An odd number of weights, one a sample.
        """
        half = len(kernel) // 2
        result = np.full(len(self.z), np.nan)
        if 2 * half < len(self.z):
            breaks = (np.diff(self.track) != 0) | (np.diff(self.province) != 0)
            piece = np.concatenate([[0], np.cumsum(breaks)])
            whole = piece[: -2 * half] == piece[2 * half :]
            result[half:-half] = np.where(
                whole, ndimage.convolve1d(self.z, kernel)[half:-half], np.nan
            )
        return result

    def undivided(self) -> Profiles:
        """The same samples, as one province."""
        return replace(self, province=np.zeros_like(self.province), provinces=Provinces())

    def lines(self) -> list[slice]:
        edges = np.flatnonzero(np.diff(self.track, prepend=-1, append=-1))
        return [slice(start, stop) for start, stop in zip(edges[:-1], edges[1:])]


def sample_step(tracks: Tracks, cell_size: float) -> float:
    """One cell, or the step between picks where that is clearly longer."""
    return tracks.pick_spacing if tracks.pick_spacing > 1.02 * cell_size else cell_size


def resample(
    tracks: Tracks, provinces: Provinces, cell_size: float, error: PickError = NO_ERROR
) -> Profiles:
    """Average the picks to one sample a cell along each line."""
    step = sample_step(tracks, cell_size)
    place = np.rint(tracks.distance / step).astype(np.int64)
    lengths = place[np.diff(tracks.track, append=-1) != 0] + 1
    first = np.cumsum(lengths) - lengths
    sample = first[tracks.track] + place
    weights = np.ones(len(sample))
    if tracks.pick_spacing < step / 2:
        # A sample averages as much line as a cell does, or the beds would be smoother between the
        # lines than on them. The other picks count only where a sample has no more.
        weights[np.abs(tracks.distance / step - place) > _chords(tracks)[tracks.track] / 2] = 1e-6
    counts = np.bincount(sample, weights)
    filled = np.flatnonzero(counts)

    def mean(values: Array) -> Array:
        return np.bincount(sample, values * weights)[filled] / counts[filled]

    # The picks of a sample are seldom centred on it, and on a slope that offset would pass
    # for roughness. Each mean is moved to its sample's centre along the profile.
    track = np.repeat(np.arange(len(lengths)), lengths)
    index = np.arange(len(track))
    centroid = mean(first[tracks.track] + tracks.distance / step)
    apart = 1e6
    x, y, z = (
        np.interp(index + apart * track, centroid + apart * track[filled], mean(values))
        for values in (tracks.x, tracks.y, tracks.z)
    )
    z[counts == 0] = np.nan
    distance, province = (index - first[track]) * step, provinces.at(x, y)
    share = float(np.mean(1 / np.maximum(counts[filled], 1)))
    return Profiles(x, y, z, track, distance, province, step, provinces, tracks, None, error, share)


def _chords(tracks: Tracks) -> Array:
    """How far each line runs in one cell, in cells: 1 along a row, and 0.7 at 45 degrees."""
    first = np.flatnonzero(np.diff(tracks.track, prepend=-1))
    last = np.append(first[1:], len(tracks)) - 1
    heading = np.arctan2(tracks.y[last] - tracks.y[first], tracks.x[last] - tracks.x[first])
    return 1 / (np.abs(np.cos(heading)) + np.abs(np.sin(heading)))
