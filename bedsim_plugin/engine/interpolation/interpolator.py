"""The interpolation I: the spline in tension through the residuals at the measured cells."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from typing import NamedTuple, Union

import numpy as np

from ..core.anisotropy import Anisotropy
from ..core.arrays import Array
from ..core.plane import LEVEL, Plane
from ..core.progress import Progress
from ..core.settings import Settings
from ..core.windows import Window
from .anisotropic_correction import AnisotropicCorrection
from .measured import Measured
from .spline import ROUGH, SMOOTH, Spline, plate_for, plate_over

# Which field is draped: a member's, by its number, or one of those below.
FieldKey = Union[int, str]
ANY_FIELD, CHANNEL_RELIEF, SMOOTH_SURFACE = "any field", "channel relief", "no field"


class WindowBoundary(NamedTuple):
    """What holds a tile's spline to that of the whole grid: `pins`, as rows and columns.

    For each field, `solved` has their values and the plane of the whole grid.
    """

    pins: Array
    plate: Window
    solved: Mapping[FieldKey, tuple[Array, Plane]]


class LinearInterpolator:
    """A linear map from values at the measured cells to a surface, set up once.

    Only a tile has a `boundary`.
    """

    def __init__(
        self,
        measured: Measured,
        boundary: WindowBoundary | None,
        anisotropy: Anisotropy | None,
        line_spacing: float,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self._measured, self._boundary, self._empty = measured, boundary, np.zeros(0, np.int64)
        fixed, outside = measured.marked(), measured.outside.cells
        self._correction = None
        if anisotropy and not anisotropy.is_isotropic and fixed.any():
            places = np.hstack([fixed.nonzero(), outside])
            self._correction = AnisotropicCorrection(
                places, measured.grid, anisotropy, line_spacing, settings.threads, progress
            )
        border = boundary.pins if boundary else np.zeros((2, 0), np.int64)
        plate = plate_over(boundary.plate if boundary else plate_for(fixed.shape), outside)
        nugget = np.concatenate([measured.nugget, measured.nugget_outside, 0 * border[0]])
        pins = np.hstack([outside, border])
        self._spline = Spline(
            fixed, settings.tension, settings.threads, progress, nugget, plate, pins
        )
        # All beds share the picks, and so start from their spline. A tile's pins come later.
        self._start = None
        if boundary is None:
            picks = self._fixed_values(None, SMOOTH_SURFACE)
            found = self._spline.solve(*picks, self._correction, progress, SMOOTH)
            self._start = found._replace(base=None)

    def masked(self, empty: Array) -> LinearInterpolator:
        """With NaN at these flat indices. The set-up is shared."""
        other = copy(self)
        other._empty = empty
        return other

    def bounded_by(self, boundary: WindowBoundary) -> LinearInterpolator:
        """With other values at the same pins. The set-up is shared."""
        other = copy(self)
        other._boundary = boundary
        return other

    def drape(self, field: Array | None, key: FieldKey, progress: Progress) -> Array:
        """T + U + I(residuals - U) for the field U, which is the paper's equation 1.

        A member's number decides which measurement errors it assumes, if any.
        """
        values, plane = self._fixed_values(field, key)
        tolerance = SMOOTH if key in (SMOOTH_SURFACE, CHANNEL_RELIEF) else ROUGH
        bed = self._spline(values, progress, self._correction, plane, tolerance, self._start)
        for part in self._measured.trend, field:
            if part is not None:
                bed += part
        self._measured.honour(bed)
        bed.put(self._empty, np.nan)
        return bed

    def sketcher(
        self, rows: Array, columns: Array
    ) -> Callable[[Array | None, FieldKey, Progress], Array]:
        """A rough I(residuals - U) on a lattice, without the plane and the correction."""
        sketch = self._spline.sketcher(rows, columns, self._correction)

        def of_field(field: Array | None, key: FieldKey, progress: Progress) -> Array:
            values, plane = self._fixed_values(field, key)
            return sketch(values, plane or LEVEL, progress)

        return of_field

    def _fixed_values(self, field: Array | None, key: FieldKey) -> tuple[Array, Plane | None]:
        inside = self._measured.less(field, None if isinstance(key, str) else key)
        outside = self._measured.outside
        beyond = outside.z if field is None else outside.z - outside.mirrored(field)
        border, plane = self._boundary.solved[key] if self._boundary else ([], None)
        return np.concatenate([inside, beyond, border]), plane
