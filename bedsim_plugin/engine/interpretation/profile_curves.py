"""Curves that a profile shows beside the picks."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from ..core.flotation import floating_thickness
from ..core.intervals import quantiles
from ..survey.tracks import Tracks
from .radargram import Placed
from .transect import Transect

ENVELOPE_PERCENTS = 5, 95


def surface_along(line: Transect, tracks: Tracks | None, placed: Placed) -> Array:
    """The ice surface at each point of a line: the picks' own, or else the radargrams', or NaN."""
    surface = np.full(len(line.x), np.nan)
    for radargram, placement in placed:
        near, traces = placement.nearest(line.distance)
        surface[near] = radargram.elevation_at(radargram.surface_us[traces], traces)
    if tracks is None or line.track < 0 or tracks.surface is None:
        return surface
    first, last = np.searchsorted(tracks.track, [line.track, line.track + 1])
    forwards = (tracks.x[first], tracks.y[first]) == (line.x[0], line.y[0])
    own = tracks.surface[first:last][:: 1 if forwards else -1]
    return np.where(np.isnan(own), surface, own)


def flotation_base(surface: Array) -> Array:
    """Where the base of floating ice would lie under this surface, from sea level.

    Firn is ignored, which puts it too deep by about eight times the air in the firn.
    """
    return np.maximum(surface, 0) - floating_thickness(surface)


def envelope(members: Array, surface: Array | float = np.inf) -> Array:
    """The 90 % interval of (member, place), which stays under any ice `surface`."""
    return quantiles(members, ENVELOPE_PERCENTS, highest=np.nan_to_num(surface, nan=np.inf))
