"""Rasters that exist before the grid does, and are read on any grid or at any points."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Protocol, Union

import numpy as np
from scipy import ndimage

from .arrays import Array
from .bilinear import bilinear
from .errors import BedSimError
from .grid import Grid
from .progress import UNHEARD


class Sampled(Protocol):
    """A raster that can be read anywhere, as `read_raster` and `GridValues` give.

    It is in the CRS of the tracks, and NaN where it has no value.
    """

    @property
    def name(self) -> str: ...

    def at(self, x: Array, y: Array) -> Array:
        """The value at each point, or NaN.

        Parameters
        ----------
        x, y
            The points, in metres.
        """

    def on(self, grid: Grid) -> Array:
        """The value at the centre of each cell, or NaN.

        Parameters
        ----------
        grid
            The cells.
        """


# A plain array has the shape of the grid that it is used with.
SampledLike = Union[Sampled, Array]
Velocity = tuple[Sampled, Sampled]
# At the end of a name, or of WKT.
_EPSG_CODE = re.compile(r'EPSG[:", ]+(\d+)["\]\s]*$', re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class GridValues:
    """An array on a grid of its own, as a raster input.

    Parameters
    ----------
    grid
        The cells of the array.
    values
        One for each cell, with the northern row first. NaN or a mask marks an empty cell.
    smooth
        Read it by cubic convolution, which leaves no facets, and not bilinearly.
    name
        What messages and reports call it.

    Examples
    --------
    >>> ramp = bedsim.GridValues(bedsim.Grid(0, 10, 10, 1, 2), np.array([[1.0, 3.0]]))
    >>> ramp.at(np.array([10.0]), np.array([5.0]))
    array([2.])
    """

    grid: Grid
    values: Array
    smooth: bool = False
    name: str = "array"

    def __post_init__(self) -> None:
        values = np.ma.filled(np.ma.masked_invalid(self.values).astype(np.float64), np.nan)
        if values.shape != self.grid.shape:
            raise BedSimError(
                f"An array of shape {values.shape} does not fit a grid of shape {self.grid.shape}. "
                "Give it with its own grid, as GridValues(grid, values)."
            )
        object.__setattr__(self, "values", values)

    def at(self, x: Array, y: Array) -> Array:
        """The value at each point, or NaN.

        Parameters
        ----------
        x, y
            The points, in metres.
        """
        grid, values = self.grid, np.full(len(x), np.nan)
        inside = grid.cell_of(x, y) >= 0
        column = np.clip((x[inside] - grid.west) / grid.cell_size - 0.5, 0, grid.columns - 1)
        row = np.clip((grid.north - y[inside]) / grid.cell_size - 0.5, 0, grid.rows - 1)
        values[inside] = (cubic if self.smooth else bilinear)(self.values, column, row)
        return values

    def on(self, grid: Grid) -> Array:
        """The value at the centre of each cell, or NaN.

        Parameters
        ----------
        grid
            The cells.
        """
        return at_centres(self, grid)


def as_sampled(source: SampledLike, grid: Grid | None, crs: str, label: str) -> Sampled:
    """The raster that is called `label`, which must be in `crs`. An array lies on the `grid`."""
    if isinstance(source, np.ndarray):
        if grid is None:
            raise BedSimError(
                f"This step has no grid to place an array on. Give the {label} as "
                "GridValues(grid, values)."
            )
        return GridValues(grid, source)
    if not hasattr(source, "on"):
        raise BedSimError(
            f"{str(source)[:80]} is no raster. Give an array, GridValues, or use read_raster."
        )
    check_crs(getattr(getattr(source, "grid", source), "crs", ""), crs, label)
    return source


def check_crs(own: str, crs: str, label: str) -> None:
    """The engine cannot project, and knows two CRSs to differ only by their EPSG codes."""
    if not own or not crs or own == crs:
        return
    one, other = (_EPSG_CODE.search(text) for text in (own, crs))
    text = f"The CRS of the {label} is {own[:60]}, and that of the tracks {crs[:60]}."
    if not (one and other):
        UNHEARD.warn(f"{text} They are taken to be the same.")
    elif one[1] != other[1]:
        raise BedSimError(f"{text} Give it in the CRS of the tracks; read_raster projects a file.")


def at_centres(source: Sampled, grid: Grid) -> Array:
    """The float32 values at the centres of the cells, read a strip at a time."""
    values = np.empty(grid.shape, np.float32)
    rows = max(2**20 // grid.columns, 1)
    for top in range(0, grid.rows, rows):
        x, y = np.meshgrid(grid.x, grid.y[top : top + rows])
        values[top : top + rows] = source.at(x.ravel(), y.ravel()).reshape(x.shape)
    return values


def filled_from_nearest(values: Array) -> Array:
    """Each empty cell given the nearest value, or 0 if there is none."""
    empty = np.isnan(values)
    if not empty.any():
        return values
    if empty.all():
        return np.zeros_like(values)
    nearest = ndimage.distance_transform_edt(empty, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def cubic(cells: Array, column: Array, row: Array) -> Array:
    """Cubic convolution, which leaves no facets. Near an edge or an empty cell it is bilinear."""
    padded = np.pad(np.where(np.isfinite(cells), cells, np.nan), (1, 2), constant_values=np.nan)
    top, left = row.astype(int), column.astype(int)
    total, horizontal = np.zeros(len(row)), _cubic_weights(column - left)
    for down, vertical in enumerate(_cubic_weights(row - top)):
        total += vertical * sum(w * padded[top + down, left + n] for n, w in enumerate(horizontal))
    short = np.isnan(total)
    total[short] = bilinear(cells, column[short], row[short])
    return total


def _cubic_weights(share: Array) -> list[Array]:
    rest = 1 - share
    return [
        -share * rest * rest / 2,
        1 + share * share * (1.5 * share - 2.5),
        1 + rest * rest * (1.5 * rest - 2.5),
        -rest * share * share / 2,
    ]
