"""The anisotropy as a smooth field.

At each place it is one complex number, log(ratio) exp(2i angle), with the angle of the long axis
counted from east. Such numbers can be averaged, and zero means no anisotropy.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, special

from .arrays import Array, bands
from .grid import Grid
from .lattice import Lattice

LARGEST_RATIO = 6.0


@dataclass(frozen=True, eq=False)
class Anisotropy:
    """The direction and ratio of the bed's anisotropy, everywhere. `find_anisotropy` makes it.

    Parameters
    ----------
    corner
        The survey's north-west corner (x, y), in metres, from which coarse lattices count.
    """

    _vectors: Lattice
    corner: tuple[float, float]

    @property
    def is_isotropic(self) -> bool:
        return not self._vectors.values.any()

    def at(self, x: Array, y: Array) -> Array:
        """At each point, log(ratio) exp(2i angle), with the long axis's angle counted from east.

        Parameters
        ----------
        x, y
            The points, in metres.
        """
        places = self._vectors.places(x, y)
        return ndimage.map_coordinates(self._vectors.values, places, order=1, mode="nearest")

    def on(self, grid: Grid) -> tuple[Array, Array]:
        """The azimuth of the long axis, from 0 to 180 degrees, and the ratio, in every cell.

        Parameters
        ----------
        grid
            The cells.
        """
        east, north = self._vectors.parts_on(grid)
        # The two grids become the results.
        for band in bands(*grid.shape):
            x, y = east[band], north[band]
            azimuth = 90 - np.arctan2(y, x) * np.float32(90 / np.pi)
            x[:], y[:] = azimuth, np.exp(np.sqrt(x**2 + y**2))
        return east, north

    def around(self, grid: Grid, beyond: float) -> Anisotropy:
        """The part that a window needs.

        Parameters
        ----------
        grid
            The window.
        beyond
            How far past its edges to keep, in metres.
        """
        return Anisotropy(self._vectors.around(grid, beyond), self.corner)


def anisotropy_vector(azimuth: ArrayLike, ratio: ArrayLike) -> Array:
    return -np.log(ratio) * np.exp(-2j * np.radians(azimuth))


def stretched(places: Array, vectors: Array) -> Array:
    """Sets of places (set, point), moved to where each set's anisotropy vanishes. Area is kept."""
    half = np.abs(vectors)[:, None] / 2
    axis = np.exp(1j * np.angle(vectors))[:, None]
    return np.cosh(half) * places - np.sinh(half) * axis * places.conj()


def heading_gain(vectors: Array, east: Array, north: Array, exponent: float) -> Array:
    """The mean square along a heading over that of all headings, if it grows as lag^exponent."""
    # The squared length of a unit step that is `stretched`. Standing still counts as going east.
    east = np.where((east == 0) & (north == 0), 1, east)
    size = np.sqrt(vectors.real**2 + vectors.imag**2)
    along = vectors.real * (east**2 - north**2) + 2 * vectors.imag * east * north
    squared = np.cosh(size) - np.sinh(size) * along / ((east**2 + north**2) * size + 1e-300)
    return squared ** (exponent / 2) / mean_gain(vectors, exponent)


def mean_gain(vectors: Array, exponent: float) -> Array:
    """By how much `stretched` raises the mean square of all headings: a Legendre function."""
    sizes = np.linspace(0, np.log(LARGEST_RATIO), 64)
    table = special.hyp2f1(-exponent / 2, exponent / 2 + 1, 1, (1 - np.cosh(sizes)) / 2)
    return np.interp(np.abs(vectors), sizes, table)
