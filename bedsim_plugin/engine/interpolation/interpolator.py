"""The deterministic interpolation I (Goff et al. 2014, section 4): channels, then the spline."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy

import numpy as np

from ..channels.channel import Channel
from ..channels.network import channel_network
from ..core.anisotropy import Anisotropy
from ..core.arrays import Array
from ..core.grid import Grid
from ..core.plane import LEVEL, Plane
from ..core.progress import UNHEARD, Progress
from ..core.settings import Settings
from ..survey.cells import cell_means, check_on_grid
from ..survey.tracks import Tracks
from .anisotropic_correction import AnisotropicCorrection
from .measured import Measured
from .spline import ROUGH, SMOOTH, Spline, plate_for, plate_over
from .supports import ANY_FIELD, NOTHING, TREND, Draped, Supports


class LinearInterpolator:
    """A linear map from values at the measured cells to a surface, set up once."""

    def __init__(
        self,
        measured: Measured,
        supports: Supports,
        anisotropy: Anisotropy | None,
        line_spacing: float,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self.grid, self._empty = measured.grid, np.zeros(0, np.int64)
        self._measured, self._supports = measured, supports
        data, fixed, held = measured.data, measured.marked(), supports.held
        fixed.put(held, True)
        # A measured cell comes first, so it wins over a channel value.
        cells, order = np.unique(np.append(data.cells, held), return_index=True)
        pins = np.hstack([measured.outside.cells, supports.pins])
        self._order = np.append(
            order, len(data.cells) + len(held) + np.arange(supports.pins.shape[1])
        )
        self._count = len(cells)
        plate = plate_over(supports.plate or plate_for(fixed.shape), measured.outside.cells)
        self._correction = None
        if anisotropy and not anisotropy.is_isotropic and fixed.any():
            self._correction = AnisotropicCorrection(
                np.hstack([fixed.nonzero(), measured.outside.cells]),
                self.grid,
                anisotropy,
                line_spacing,
                settings.threads,
                progress,
            )
        nugget = np.zeros(len(cells))
        nugget[np.searchsorted(cells, data.cells)] = measured.nugget
        nugget = np.concatenate([nugget, measured.nugget_outside, np.zeros(supports.pins.shape[1])])
        self._spline = Spline(
            fixed, settings.tension, settings.threads, progress, nugget, plate, pins
        )

    def reframed(self, supports: Supports, empty: Array) -> LinearInterpolator:
        """With other values at the same supports, and NaN at the flat indices `empty`."""
        other = copy(self)
        other._supports, other._empty = supports, empty
        return other

    def surface(self, progress: Progress = UNHEARD) -> Array:
        """The smooth surface through the data and the channels."""
        return self._draped(None, NOTHING, progress)

    def condition(
        self, field: Array, progress: Progress = UNHEARD, member: int | None = None
    ) -> Array:
        """Drape a field over the data: U + I(data - U), which is the paper's equation 1.

        The number of the `member` decides which measurement errors it assumes, if any.
        """
        return self._draped(field, ANY_FIELD if member is None else member, progress)

    def about_trend(self, trend: Array, progress: Progress) -> Array:
        """T + I(data - T)."""
        return self._draped(trend, TREND, progress)

    def sketcher(
        self, rows: Array, columns: Array
    ) -> Callable[[Array | None, Draped, Progress], Array]:
        """The rough spline of the data less a field on a lattice, without plane and correction."""
        sketch = self._spline.sketcher(rows, columns, self._correction)

        def of_field(field: Array | None, draped: Draped, progress: Progress) -> Array:
            values, plane = self._fixed_values(field, draped)
            return sketch(values, plane or LEVEL, progress)

        return of_field

    def _fixed_values(self, field: Array | None, draped: Draped) -> tuple[Array, Plane | None]:
        beyond = self._measured.outside
        measured, outside = self._measured.data.z, beyond.z
        if field is not None:
            measured = self._measured.less(field, None if isinstance(draped, str) else draped)
            outside = outside - (beyond.trend if draped == TREND else beyond.mirrored(field))
        others, plane = self._supports.values(measured, draped)
        return np.insert(np.append(measured, others)[self._order], self._count, outside), plane

    def _draped(self, field: Array | None, draped: Draped, progress: Progress) -> Array:
        values, plane = self._fixed_values(field, draped)
        tolerance = SMOOTH if draped in (NOTHING, TREND) else ROUGH
        bed = self._spline(values, progress, self._correction, plane, tolerance)
        if field is not None:
            bed += field
        self._measured.honour(bed)
        bed.put(self._empty, np.nan)
        return bed


def channel_surface(
    tracks: Tracks, grid: Grid, channels: Sequence[Channel], progress: Progress = UNHEARD
) -> Array:
    """The interpolated channels alone, NaN elsewhere."""
    check_on_grid(tracks, grid)
    data = cell_means(tracks, grid)
    network = channel_network(channels, tracks, data, grid, progress)
    surface = np.full(grid.shape, np.nan, np.float32)
    if network is not None:
        surface.put(network.cells, network(data.z))
        within = np.isfinite(surface.take(data.cells))
        surface.put(data.cells[within], data.z[within])
    return surface
