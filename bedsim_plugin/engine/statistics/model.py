"""What the statistics steps hand on: fits, parameter grids, and the finished model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, blurred
from ..core.grid import Grid
from .von_karman import fractal_dimension

_OVERVIEW_CELLS = 128


@dataclass(frozen=True)
class Fit:
    """Von Karman parameters, with standard errors, for one stretch of one province's profiles.

    Parameters
    ----------
    province
        The name of the province.
    track
        The number of the line, or -1 for all lines, -2 for pairs of loose points, or -3 if
        the picks were too few and the parameters are assumed.
    start, end
        The stretch of that line, in metres along it.
    samples
        Number of samples that were fitted.
    height, height_error
        The rms height H and its standard error, in metres.
    length, length_error
        The characteristic length and its standard error, in metres.
    nu, nu_error
        The smoothness and its standard error. The fractal dimension is 3 - nu, and no less than 2.
    correlations
        Those of the errors: H with length, H with nu, and length with nu.
    """

    province: str
    track: int
    start: float
    end: float
    samples: int
    height: float
    height_error: float
    length: float
    length_error: float
    nu: float
    nu_error: float
    correlations: tuple[float, ...] = ()


class LongRange(NamedTuple):
    """Smooth relief wider than the lines are apart, which the von Karman fit leaves out.

    Parameters
    ----------
    ratio
        Its rms over the H around it.
    width
        Its width, in metres.
    """

    ratio: float
    width: float


class _Extras:
    """The standard names of two fields."""

    grain: tuple[Array, Array] | None
    swell: LongRange | None

    @property
    def anisotropy(self) -> tuple[Array, Array] | None:
        return self.grain

    @property
    def long_range(self) -> LongRange | None:
        return self.swell


@dataclass(frozen=True, eq=False)
class ParameterGrids(_Extras):
    """The roughness that the profiles show, in each cell. `parameter_grids` makes them.

    Parameters
    ----------
    grid
        The cells.
    height
        The rms height H, in metres.
    length
        The characteristic length, in metres.
    h1
        The small-scale roughness H1: the rms that the high-pass leaves, in metres.
    province
        The number of each cell's province.
    high_pass
        Width of that cosine high-pass, in metres.
    step
        Distance between the samples that it was applied to, in metres.
    grain
        The anisotropy, if any: its azimuth in degrees and its ratio. Also read as `anisotropy`.
    swell
        The long-range component, if any. Also read as `long_range`.
    """

    grid: Grid
    height: Array
    length: Array
    h1: Array
    province: Array
    high_pass: float
    step: float
    grain: tuple[Array, Array] | None = None
    swell: LongRange | None = None


@dataclass(frozen=True, eq=False)
class RoughnessModel(_Extras):
    """The von Karman parameters of each cell, from which random fields are made.

    Parameters
    ----------
    grid
        The cells.
    height
        The rms height H, in metres.
    length
        The characteristic length, in metres.
    nu
        The smoothness. The fractal `dimension` is 3 - nu, and no less than 2.
    province
        The number of each cell's province. The parameters may jump where it changes.
    grain
        The anisotropy, if any: its azimuth in degrees and its ratio. Also read as `anisotropy`.
    swell
        The long-range component, if any. Also read as `long_range`.
    """

    grid: Grid
    height: Array
    length: Array
    nu: Array
    province: Array | None = None
    grain: tuple[Array, Array] | None = None
    swell: LongRange | None = None

    @property
    def dimension(self) -> Array:
        return fractal_dimension(self.nu)

    def overview(self) -> RoughnessModel:
        """The model in every so many cells, at most 128 a side."""
        grid = overview_grid(self.grid)
        some = (np.s_[:: round(grid.cell_size / self.grid.cell_size)],) * 2
        axes = self.anisotropy and (self.anisotropy[0][some], self.anisotropy[1][some])
        return RoughnessModel(grid, self.height[some], self.length[some], self.nu[some], None, axes)

    def blended(self, width: float) -> RoughnessModel:
        """The model with its jumps between provinces spread out. A jump in H would be a cliff.

        Parameters
        ----------
        width
            Distance over which one province passes into the next, in metres.
        """
        size = int(width / self.grid.cell_size / 4) * 2 + 1
        if size == 1 or self.province is None:
            return self
        height, length = (
            np.exp(blurred(np.log(part), size)) for part in (self.height, self.length)
        )
        return replace(self, height=height, length=length, nu=blurred(self.nu, size))


def overview_grid(grid: Grid) -> Grid:
    """Every so many cells. What all tiles must agree on is taken from these."""
    stride = (max(grid.shape) - 1) // _OVERVIEW_CELLS + 1
    shift = (stride - 1) * grid.cell_size / 2
    rows, columns = ((size - 1) // stride + 1 for size in grid.shape)
    return Grid(grid.west - shift, grid.north + shift, stride * grid.cell_size, rows, columns)
