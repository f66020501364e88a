"""Measurement error: how far the surface may miss each measured cell, and how members vary there.

The spline becomes a smoothing spline, with a nugget that weighs a cell's error against the
roughness around it, so picks that conflict are averaged. Errors of radar picks run on along a
line, and smoothing cannot remove those. Each member therefore also moves the data by a smooth
random field, as large as the error.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.lattice import Lattice
from ..core.noise import smooth_noise
from ..core.settings import Settings
from ..statistics.smoothing import cosine_mean, nodes_for
from ..survey.cells import CellMeans
from ..survey.errors import PickError
from ..survey.profiles import resample
from ..survey.provinces import Provinces
from ..survey.tracks import Tracks
from .green import response_spectrum

# At this lag the bed's relief outweighs the noise of single picks.
_LAG_IN_SPACINGS = 1 / 12
_DRIFT_IN_SPACINGS = 1 / 4
_STREAM = 2
_WAVENUMBERS = 512


@dataclass(frozen=True, eq=False)
class ErrorScale:
    """The log of the nugget for an error of 1 m, and the lattice that the drift is drawn on.

    `noise` and `offset` are the variances of a cell mean that the survey itself shows.
    """

    log_nugget: Lattice | None
    corner: tuple[float, float]
    pitch: float
    noise: float
    offset: float

    def around(self, grid: Grid) -> ErrorScale:
        return replace(self, log_nugget=self.log_nugget and self.log_nugget.around(grid))


def error_scale(tracks: Tracks, error: PickError, grid: Grid, settings: Settings) -> ErrorScale:
    # Nodes count from the survey's corner, so that every window on it has the same ones.
    corner = float(tracks.x.min()), float(tracks.y.max())
    pitch = max(_DRIFT_IN_SPACINGS * tracks.line_spacing, 4 * grid.cell_size)
    exact = ErrorScale(
        None, corner, pitch, error.noise_variance(tracks, grid.cell_size), error.offset**2
    )
    given = settings.measurement_error or (tracks.error is not None and (tracks.error > 0).any())
    if not (given or exact.noise or exact.offset):
        return exact
    profiles = resample(tracks, Provinces(), grid.cell_size, error)
    lag = max(round(_LAG_IN_SPACINGS * tracks.line_spacing / profiles.step), 2)
    squares = profiles.second_differences(lag) ** 2
    if not np.isfinite(squares).any():
        if not given:
            return exact
        raise BedSimError(
            f"Measurement error is weighed against the roughness of lines of {2 * lag + 1} "
            "or more cells, and there are none. Use smaller cells, or no measurement error."
        )
    nodes = nodes_for(grid, settings.height_filter)
    local = cosine_mean(nodes, settings.height_filter, profiles.x, profiles.y, squares, lag)
    local = profiles.less_noise(np.sqrt(local), 6) ** 2
    phase = np.pi * np.arange(1, _WAVENUMBERS + 1) / _WAVENUMBERS
    gain = (2 * np.sin(phase * lag * profiles.step / grid.cell_size / 2)) ** 4
    expected = np.mean(_power_along_a_row(settings.tension) * gain)
    return replace(exact, log_nugget=Lattice(nodes, np.log(expected / local)))


def squared_slope(tension: float) -> float:
    """The mean squared rise from cell to cell, in units of the plate's response."""
    phase = np.pi * np.arange(1, _WAVENUMBERS + 1) / _WAVENUMBERS
    return float(np.mean(_power_along_a_row(tension) * (2 * np.sin(phase / 2)) ** 2))


@lru_cache(8)
def _power_along_a_row(tension: float) -> Array:
    spectrum = response_spectrum((_WAVENUMBERS,) * 2, tension)
    return ((spectrum[:-1] + spectrum[1:]) / 2).mean(axis=0)[1:]


class PickErrors:
    """`nugget` holds each measured cell's error variance, in units of the plate's response.

    That is the `given` error, or else the one that the survey shows. Only a given one drifts.
    """

    def __init__(self, data: CellMeans, scale: ErrorScale, grid: Grid, settings: Settings) -> None:
        self.nugget = np.zeros(len(data.cells))
        self.given = self.nugget if data.errors is None else data.errors
        if scale.log_nugget is None:
            return
        power = _power_along_a_row(settings.tension)
        local = np.exp(scale.log_nugget.on(grid).take(data.cells))
        shown = local * data.flown * (scale.noise + scale.offset)
        # An error well under the relief from cell to cell cannot be told from it, and does no harm.
        shown *= shown / (shown + squared_slope(settings.tension))
        self.nugget = np.minimum(np.where(self.given > 0, local * self.given**2, shown), power[0])
        self._seed, self._cells = settings.seed, data.cells
        west, north = scale.corner
        self._nodes = (north - grid.y) / scale.pitch, (grid.x - west) / scale.pitch

    def drift(self, member: int) -> Array:
        """By how much this member moves each measured cell."""
        if not self.given.any():
            return self.given
        field = smooth_noise(self._seed, member, *self._nodes, _STREAM)
        return self.given * field.take(self._cells)
