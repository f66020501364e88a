"""The measured cells: how much each says of the bed, and what a field leaves of them."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from ..core.bilinear import bilinear_matrix
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.rasters import filled_from_nearest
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
        trend: Array | None,
    ) -> None:
        self.data, self.grid, self.outside = data, grid, outside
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
        places = np.divmod(data.cells, grid.columns) + offsets
        self._reading = bilinear_matrix(places[0], places[1], grid.shape).astype(np.float32)
        self.trend, self.trend_gaps, self._residuals = trend, np.zeros(0, np.int64), data.z
        if trend is not None:
            self.trend_gaps = np.flatnonzero(np.isnan(trend))
            self.trend = filled_from_nearest(trend.astype(np.float32))
            self._residuals = data.z - self._reading @ self.trend.ravel()
        # Where an error is given, the beds need not pass through the mean.
        self._exact = np.flatnonzero(self._errors.given == 0)
        self._easing = None
        if of_place[self._exact].any():
            self._easing = Easing(data.cells[self._exact], np.hypot(*offsets)[self._exact], grid)

    def marked(self) -> Array:
        """True in the measured cells."""
        marks = np.zeros(self.grid.shape, bool)
        marks.put(self.data.cells, True)
        return marks

    def less(self, field: Array | None, member: int | None) -> Array:
        """The means less the trend and any field, which are read where the picks lie."""
        if field is None:
            return self._residuals
        grid = self.grid
        if field.shape != grid.shape or not np.isfinite(field).all():
            raise BedSimError(
                f"The unconditional field must fill all {grid.rows} x {grid.columns} "
                "cells of the grid. Make it again, without a mask."
            )
        read = self._reading @ field.ravel()
        return self._residuals - read + (0 if member is None else self._errors.drift(member))

    def honour(self, bed: Array) -> None:
        """Bring a bed through the means as they were picked, blunders too, in place."""
        cells = self.data.cells[self._exact]
        if self._easing:
            self._easing.ease(bed, self.data.z[self._exact])
        bed.put(cells, self.data.as_picked[self._exact])
