"""The measured cells: how much each says of the bed, and what a field leaves of them."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..core.arrays import Array, weight_matrix
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.settings import Settings
from ..survey.cells import CellMeans
from .easing import Easing
from .outside import OutsidePicks
from .pick_errors import ErrorScale, PickErrors, squared_slope

_NEGLIGIBLE_CELLS = 0.02
# The steps of a staircase run on over several cells, and are largest on the steepest ground. They
# count so many times more than independent errors on the usual slope would.
_SLOPE_WEIGHT = 3


class Measured:
    """`nugget` holds the variance of each mean about its cell's bed, in the spline's units.

    It has two parts: the picks' error, and their distance from the centre times the slope.
    """

    def __init__(
        self,
        data: CellMeans,
        grid: Grid,
        settings: Settings,
        scale: ErrorScale,
        outside: OutsidePicks,
    ) -> None:
        self.data, self.grid, self.outside = data, grid, outside
        self.z = data.z - data.blunders
        offsets = data.places - np.divmod(data.cells, grid.columns)
        offsets[np.abs(offsets) < _NEGLIGIBLE_CELLS] = 0
        # A mean by itself has no others to be smoothed with, and easing it would leave a pimple.
        crowd = sum(np.isfinite(near) for near in data.around(data.z, grid, 1))
        offsets[:, crowd == 1] = 0
        slope = _SLOPE_WEIGHT * squared_slope(settings.tension)
        of_place = slope * np.sum(offsets**2, axis=0)
        self._errors = PickErrors(data, scale, grid, settings)
        self.nugget = of_place + self._errors.nugget
        usual_error = np.median(self._errors.nugget) if len(of_place) else 0
        self.nugget_outside = slope * outside.offsets + usual_error
        self._reading = _reading(data.cells, offsets, grid) if offsets.any() else None
        # Where an error is given, the beds need not pass through the mean.
        self._exact = np.flatnonzero(self._errors.given == 0)
        self._easing = None
        if of_place[self._exact].any():
            self._easing = Easing(data.cells[self._exact], np.hypot(*offsets)[self._exact], grid)
            # What is the picks' error stays in their own cells.
            usual = of_place[self._exact].mean() / _SLOPE_WEIGHT
            self._eased = usual / (usual + self._errors.nugget[self._exact])

    def marked(self) -> Array:
        """True in the measured cells."""
        marks = np.zeros(self.grid.shape, bool)
        marks.put(self.data.cells, True)
        return marks

    def less(self, field: Array, member: int | None) -> Array:
        """The means less a field, which is read where the picks lie."""
        grid = self.grid
        if field.shape != grid.shape or not np.isfinite(field).all():
            raise BedSimError(
                f"The unconditional field must fill all {grid.rows} x {grid.columns} "
                "cells of the grid. Make it again, without a mask."
            )
        read = (
            field.take(self.data.cells) if self._reading is None else self._reading @ field.ravel()
        )
        return self.z - read + (0 if member is None else self._errors.drift(member))

    def honour(self, bed: Array) -> None:
        """Bring a bed through the means, in place."""
        cells = self.data.cells[self._exact]
        if self._easing:
            now = bed.take(cells)
            self._easing.ease(bed, now + self._eased * (self.z[self._exact] - now))
        bed.put(cells, self.data.z[self._exact])


def _reading(cells: Array, offsets: Array, grid: Grid) -> sparse.csr_matrix:
    """Bilinear weights, from the cells of a grid to places so far from the centres of `cells`."""
    (rows, down), (columns, across) = (
        (
            np.clip([own, own + np.sign(offset).astype(int)], 0, size - 1),
            np.array([1 - np.abs(offset), np.abs(offset)], np.float32),
        )
        for own, offset, size in zip(np.divmod(cells, grid.columns), offsets, grid.shape)
    )
    corners = (rows[:, None] * grid.columns + columns).reshape(4, -1).T
    return weight_matrix(
        corners, (down[:, None] * across).reshape(4, -1).T, grid.rows * grid.columns
    )
