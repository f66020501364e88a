"""A steady ice sheet over the example's bed, which flows west and gathers in its channels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse

from ..core.arrays import Array, resampled
from ..core.grid import Grid
from ..core.operators import coarsened, factorized

# The surface at the western and eastern edges in metres, and the mean flux in m²/a.
_LOW, _HIGH, _FLUX = 900.0, 1900.0, 2.5e5
# Ice feels its bed over about its own thickness, in metres, and thick ice flows far more easily.
_FELT_OVER, _EASE_POWER = 800.0, 3
_COARSENING = 5


class IceSheet(NamedTuple):
    surface: Array
    velocity: tuple[Array, Array]


def ice_sheet(grid: Grid, bed: Array) -> IceSheet:
    """The flux runs down the surface, and has no divergence: the mass balance is 0."""
    felt = ndimage.gaussian_filter(bed, _FELT_OVER / grid.cell_size, mode="nearest")
    ease = coarsened(np.linspace(_LOW, _HIGH, grid.columns) - felt, _COARSENING) ** _EASE_POWER
    surface = _LOW + (_HIGH - _LOW) * _potential(ease, grid.shape)
    # The stream function of that flow is a potential too, with the ease inverted.
    stream = _FLUX * grid.rows * _potential(1 / ease.T, grid.shape[::-1]).T
    down, across = np.gradient(stream)
    thickness = surface - ndimage.gaussian_filter(bed, 1, mode="nearest")
    east, north = np.round(np.array([down, across]) / -thickness, 2).astype(np.float32)
    return IceSheet(np.round(surface, 2).astype(np.float32), (east, north))


def _potential(ease: Array, shape: tuple[int, ...]) -> Array:
    """On the fine cells, p from div(ease grad p) = 0. It rises from 0 to 1 along a row."""
    rows, columns = ease.shape
    ease = ease.ravel() / ease.mean()
    down, across = (sparse.diags([-1.0, 1.0], [0, 1], (n - 1, n)) for n in (rows, columns))
    steps = sparse.vstack(
        [sparse.kron(down, sparse.identity(columns)), sparse.kron(sparse.identity(rows), across)]
    )
    place = np.arange(ease.size) % columns
    # The edges lie half a cell beyond the first and the last column.
    first, last = (2 * ease * (place == end) for end in (0, columns - 1))
    matrix = steps.T @ sparse.diags(abs(steps) @ ease / 2) @ steps + sparse.diags(first + last)
    coarse = np.round(factorized(matrix)(last), 7).reshape(rows, columns)
    bumps = coarse - (np.arange(columns) + 0.5) / columns
    places = ((np.arange(size) + 0.5) / _COARSENING - 0.5 for size in shape)
    return resampled(bumps, *places) + (np.arange(shape[1]) + 0.5) / shape[1]
