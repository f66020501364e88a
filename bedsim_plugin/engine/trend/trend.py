"""The fitted trend: a raster like a background, with the size of its errors.

Where the ice has a margin, each member adds a smooth error of the trend to its random field.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from ..core.grid import Grid
from ..core.lattice import Lattice
from ..core.noise import smooth_noise, white_noise
from ..core.rasters import Sampled
from ..survey.tracks import Tracks

_STREAM, _COMMON_STREAM = 21, 22
# The share of the trend's error variance that all branches of a member have in common.
_COMMON_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class TrendError:
    """The trend's own error in metres, which is `length` metres wide."""

    trend_sd: Lattice
    length: float

    def drawn(self, whole: Grid, seed: int, member: int) -> Lattice:
        """One member's error of the trend."""
        nodes = self.trend_sd.nodes
        # A B-spline of noise stays correlated over two of its nodes.
        rows, columns = (
            2 * way / self.length for way in (whole.north - nodes.y, nodes.x - whole.west)
        )
        error = (1 - _COMMON_SHARE) ** 0.5 * smooth_noise(seed, member, rows, columns, _STREAM)
        error += _COMMON_SHARE**0.5 * white_noise(seed, member, 0, 0, (1, 1), _COMMON_STREAM)
        return Lattice(nodes, self.trend_sd.values * error)


@dataclass(frozen=True, eq=False)
class Trend:
    """The `base` raster, if any, with the `fill` in its gaps, plus `relief` and `departures`.

    The `departures` pass through the picks, so the statistics must see the trend without them.
    Where the ice has a margin, `ice` is 1 on it and 0 off it.
    """

    name: str
    base: Sampled | None
    fill: Lattice | None
    relief: Lattice
    departures: Lattice | None = None
    error: TrendError | None = None
    ice: Lattice | None = None

    def at(self, x: Array, y: Array) -> Array:
        values = sum(_at(part, x, y) for part in (self.relief, self.departures) if part)
        if self.base is None:
            return np.asarray(values)
        base = self.base.at(x, y)
        if self.fill and (gaps := np.isnan(base)).any():
            base[gaps] = _at(self.fill, x[gaps], y[gaps])
        return base + values

    def on(self, grid: Grid) -> Array:
        values = sum(_on(part, grid) for part in (self.relief, self.departures) if part)
        if self.base is None:
            return np.asarray(values)
        base = self.base.on(grid)
        if self.fill and (gaps := np.isnan(base)).any():
            base = np.where(gaps, _on(self.fill, grid), base)
        return base + values

    @property
    def regression(self) -> Trend:
        """The part that a few coefficients make, which is no better on the lines than off them."""
        return replace(self, departures=None)

    def residuals(self, tracks: Tracks) -> Tracks:
        """Picks off the ice say nothing of its bed, and become NaN."""
        left = tracks.less(self.regression)
        if self.ice is None:
            return left
        return replace(left, z=np.where(_at(self.ice, tracks.x, tracks.y) > 0, left.z, np.nan))

    def with_error(self, field: Array, grid: Grid, seed: int, member: int | None) -> Array:
        """A member's field, with its own error of the trend."""
        if self.error is None or member is None or field.shape != grid.shape:
            return field
        return field + _on(self.error.drawn(grid.whole or grid, seed, member), grid)

    def around(self, grid: Grid) -> Trend:
        """The part that a tile needs."""

        def cut(part: Lattice | None) -> Lattice | None:
            return part and part.around(grid, 2 * grid.cell_size)

        error = self.error and replace(self.error, trend_sd=self.error.trend_sd.around(grid))
        relief = self.relief.around(grid, 2 * grid.cell_size)
        return Trend(self.name, self.base, cut(self.fill), relief, cut(self.departures), error)


def _at(part: Lattice, x: Array, y: Array) -> Array:
    values = ndimage.map_coordinates(part.values, part.places(x, y), float, 1, "nearest")
    return np.where(part.nodes.cell_of(x, y) >= 0, values, np.nan)


def _on(part: Lattice, grid: Grid) -> Array:
    if part.nodes.cell_size != grid.cell_size:
        return part.on(grid)
    rows, columns = (
        np.clip(np.rint(places), 0, size - 1).astype(int)
        for places, size in zip(part.places(grid.x, grid.y), part.nodes.shape)
    )
    return part.values[rows][:, columns]
