"""Square blocks of a survey, to leave out or to thin its picks by."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array

FOLDS = 4
# This odd fraction of a side keeps the lines of a regular survey off the borders.
_SHIFT = 0.37


class Squares(NamedTuple):
    """Squares of `side` metres, counted from a `corner`. Places are complex: east + i north."""

    corner: complex
    side: float

    @classmethod
    def over(cls, places: Array, side: float) -> Squares:
        corner = complex(places.real.min(), places.imag.min())
        return cls(corner - _SHIFT * side * (1 + 1j), side)

    def numbers(self, places: Array) -> Array:
        """That of each place's square, from 0, among those that hold any of them."""
        return np.unique(self._keys(places), return_inverse=True)[1]

    def thinned(self, places: Array) -> Array:
        """The index of the first place in each square."""
        return np.unique(self._keys(places), return_index=True)[1]

    def folds(self, places: Array) -> list[Array]:
        """True for the places of each fold. No two squares of a fold touch."""
        column, row = self._indices(places)
        fold = column % 2 + row % 2 * 2
        return [fold == number for number in range(FOLDS)]

    def _keys(self, places: Array) -> Array:
        column, row = self._indices(places)
        return column * 2**32 + row

    def _indices(self, places: Array) -> Array:
        sides = (places - self.corner) / self.side
        return np.floor(np.array([sides.real, sides.imag])).astype(np.int64)
