"""Plausible extremes: a transform that shortens the tails beyond the range of the picks.

Gaussian relief has no highest peak, but a landscape does. Within the range of the picks, and near
the smooth surface, a bed stays as it is. An excess e beyond that becomes w log(1 + e / w), which
has no kink and leaves no flats.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from .stage import Member, Stage

# Lines cover little of a bed, whose true extremes pass theirs by about this share of their range.
_WIDTH_IN_THICKNESSES = 0.5
_WIDTH_IN_RANGES = 0.1


class Extremes(Stage):
    """For picks that lie `low` to `high` above any `background`, and their smooth `surface`."""

    def __init__(
        self,
        low: float,
        high: float,
        background: Array | None,
        surface: Array,
        held: Array,
        thickness: Array | float,
    ) -> None:
        level = np.float32(0) if background is None else background
        width = np.maximum(_WIDTH_IN_RANGES * (high - low), _WIDTH_IN_THICKNESSES * thickness)
        self._width = np.broadcast_to(width.astype(np.float32), surface.shape)
        self._floor = np.minimum(surface - self._width, level + np.float32(low))
        self._ceiling = np.maximum(surface + self._width, level + np.float32(high))
        self._floor.put(held, -np.inf)
        self._ceiling.put(held, np.inf)

    def apply(self, bed: Array, member: Member | None) -> Array:
        for sign, limit, beyond in (1, self._ceiling, np.greater), (-1, self._floor, np.less):
            cells = np.flatnonzero(beyond(bed, limit))
            excess = sign * (bed.take(cells) - limit.take(cells))
            width = self._width.flat[cells]
            bed.put(cells, limit.take(cells) + sign * width * np.log1p(excess / width))
        return bed
