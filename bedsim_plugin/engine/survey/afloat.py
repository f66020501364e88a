"""Which picks are the base of floating ice, and so not the bed."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..core.arrays import Array
from ..core.flotation import FREEBOARD
from .tracks import Tracks

# Thinner ice at sea level is as likely the edge of a glacier on a beach.
_THINNEST = 50.0
# Where a shelf's surface may lie above what its thickness explains, in metres. The air in firn
# adds up to 25 m, and near ice the ellipsoid lies up to 60 m from sea level.
_ON_GEOID, _ON_ANY_DATUM = (-10, 25), (-60, 75)
# Crevasses, tides and errors scatter a shelf's picks this far about their level.
_SCATTER = 20
# A shelf crowds its picks at one level: this many times those at the levels of grounded ice.
_CROWDED = 5
_FEWEST_PICKS = 20
# Ice floats over a few thicknesses, not pick by pick.
_SMOOTHED_METRES = 2000


def find_afloat(tracks: Tracks, on_geoid: bool) -> Array:
    """True for picks whose surface is as low as their thickness would float at.

    The datum and the firn are seldom known, so that level is taken from where the picks crowd.
    """
    if tracks.surface is None:
        return np.zeros(len(tracks), bool)
    thickness = tracks.z if tracks.quantity == "thickness" else tracks.surface - tracks.z
    excess = np.where(thickness > _THINNEST, tracks.surface - FREEBOARD * thickness, np.nan)
    highest = _highest_afloat(excess, *(_ON_GEOID if on_geoid else _ON_ANY_DATUM))
    afloat = excess < highest
    if np.count_nonzero(afloat) < min(_FEWEST_PICKS, len(tracks)):
        return np.zeros(len(tracks), bool)
    # A vote along each line. Picks that cannot be judged follow those around them.
    along = tracks.distance + tracks.track * (tracks.distance.max() + _SMOOTHED_METRES)
    votes = np.append(0, np.cumsum(afloat.astype(np.int64) - (excess >= highest)))
    first, stop = (np.searchsorted(along, along + side * _SMOOTHED_METRES / 2) for side in (-1, 1))
    return votes[stop] > votes[first]


def _highest_afloat(excess: Array, low: int, high: int) -> float:
    levels = np.arange(low - _SCATTER, high + 3 * _SCATTER)
    counts = np.histogram(excess, len(levels), (levels[0], levels[-1] + 1))[0]
    near = ndimage.convolve1d(counts, np.ones(_SCATTER, np.int64), mode="constant")
    peak = _SCATTER + int(np.argmax(near[_SCATTER : _SCATTER + high - low]))
    crowded = near[peak] >= max(_FEWEST_PICKS, _CROWDED * near[peak + 2 * _SCATTER], near[peak + 1])
    return float(levels[peak] + _SCATTER if crowded else low + _SCATTER)
