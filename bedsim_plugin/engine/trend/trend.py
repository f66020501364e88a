"""The fitted trend: a raster like a background, with the errors that each member draws of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from ..core.grid import Grid
from ..core.lattice import Lattice
from ..core.noise import smooth_noise
from ..core.rasters import Sampled
from ..survey.tracks import Tracks

_LOCAL_STREAM, _WHOLE_STREAM = 21, 22
# Beside thin ice the errors are large, and their log is held to this lest a member get spikes.
_WIDEST_LOG_ERROR = 0.5


class TrendError(NamedTuple):
    """Maps of metres on the trend's nodes.

    `local_sd` is that of a smooth field, `length` metres wide. The other errors do not average out:
    each of the `modes` has one factor a member, and `of_glacier` one for each of the `glaciers`.
    They act on the log of any `thickness`, which is negative in a bed, so that ice remains.
    """

    local_sd: Lattice
    length: float
    modes: Lattice
    of_glacier: Lattice
    glaciers: Lattice
    thickness: Lattice | None = None

    def drawn(self, whole: Grid, seed: int, member: int) -> Lattice:
        nodes = self.local_sd.nodes
        # A B-spline of noise stays correlated over two of its nodes.
        rows = 2 * (whole.north - nodes.y) / self.length
        columns = 2 * (nodes.x - whole.west) / self.length
        error = self.local_sd.values * smooth_noise(seed, member, rows, columns, _LOCAL_STREAM)
        random = np.random.default_rng([seed, member, _WHOLE_STREAM])
        for mode in self.modes.values:
            error += np.float32(random.standard_normal()) * mode
        factors = random.standard_normal(self.glaciers.values.max() + 1).astype(np.float32)
        error += self.of_glacier.values * factors[self.glaciers.values]
        if self.thickness is None:
            return Lattice(nodes, error)
        variance = self.local_sd.values**2 + self.of_glacier.values**2
        variance += np.sum(self.modes.values**2, axis=0)
        size = np.maximum(
            np.abs(self.thickness.values), np.sqrt(variance) / _WIDEST_LOG_ERROR + 1e-3
        )
        size = np.copysign(size, self.thickness.values)
        return Lattice(nodes, size * np.expm1(error / size - variance / size**2 / 2))

    def around(self, grid: Grid) -> TrendError:
        maps = {name: part for name, part in self._asdict().items() if isinstance(part, Lattice)}
        parts: dict[str, Any] = {name: part.around(grid) for name, part in maps.items()}
        return self._replace(**parts)


class GlacierSize(NamedTuple):
    """The usual measured thickness and the usual half-width, in metres."""

    thickness: float
    half_width: float


@dataclass(frozen=True, eq=False)
class Trend:
    """The `base` raster, if any, with the `fill` in its gaps, plus `relief` and `departures`.

    The `departures` pass through the picks, so the statistics must see the trend without them.
    Only ice with a margin has a `size`, and `ice`, which is 1 on it and 0 off it.
    """

    name: str
    base: Sampled | None
    fill: Lattice | None
    relief: Lattice
    error: TrendError | None = None
    departures: Lattice | None = None
    ice: Lattice | None = None
    size: GlacierSize | None = None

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

    def thickness_on(self, grid: Grid) -> Array | float:
        """That of a glacier, but at least its usual one. Ice without a margin gives 0."""
        if not (self.size and self.error and self.error.thickness):
            return 0
        return np.fmax(np.abs(_on(self.error.thickness, grid)), self.size.thickness)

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

        return replace(
            self,
            fill=cut(self.fill),
            relief=self.relief.around(grid, 2 * grid.cell_size),
            error=self.error and self.error.around(grid),
            departures=cut(self.departures),
            ice=None,
        )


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
