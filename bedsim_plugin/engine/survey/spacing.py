"""The line spacing, from the empty circles between the picks."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Array, weighted_median

_PIXELS_ACROSS = 1024, 4096
_WELL_RESOLVED_PIXELS = 8


def measure_gaps(x: Array, y: Array, step: float) -> tuple[float, float]:
    """The typical and the largest diameter of an empty circle enclosed by picks.

    For parallel or crossing lines that diameter is the line spacing. It needs no track ids or
    headings. A survey that encloses nothing, such as one line, gets a tenth of its length.
    """
    size = float(max(np.ptp(x), np.ptp(y)))
    if size == 0:
        return 0.0, 0.0
    for across in _PIXELS_ACROSS:
        # Pixels as wide as a step keep the gaps along a line from counting as circles.
        pixel = max(size / across, min(step, size / 64))
        radii = _empty_circles((x - x.min()) / pixel, (y - y.min()) / pixel)
        if not len(radii):
            continue
        # Between weighting by length of line, which repeat flights would dominate, and by
        # area, which one wide void would.
        typical = 2 * weighted_median(radii, radii**1.5)
        if typical >= _WELL_RESOLVED_PIXELS or pixel > size / across:
            break
    if not len(radii):
        return max(size / 10, step), 0.0
    return typical * pixel, 2 * float(radii.max()) * pixel


def _empty_circles(x: Array, y: Array) -> Array:
    """Radii, in pixels, of the local maxima of the distance to the nearest pick."""
    rows, columns = np.rint(y).astype(np.int64), np.rint(x).astype(np.int64)
    empty = np.ones((rows.max() + 1, columns.max() + 1), bool)
    empty[rows, columns] = False
    distance = ndimage.distance_transform_edt(empty)
    peak = empty & (distance >= ndimage.maximum_filter(distance, 3, mode="constant", cval=np.inf))
    row, column = np.nonzero(peak)
    radius = distance[row, column]
    # A ridge between parallel lines counts once per diameter of its length.
    block = 2 ** np.ceil(np.log2(2 * radius)).astype(np.int64)
    key = (block * empty.shape[0] + row // block) * empty.shape[1] + column // block
    return radius[np.unique(key, return_index=True)[1]]
