"""Leading a course through the low points of the tracks that lie between its cross-sections."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..channels.crossings import Crossings, find_crossings
from ..channels.polyline import Polyline
from ..core.arrays import Array
from .transect import TrackIndex

# A course moves along a track by at most this share of the span between two cross-sections.
_FARTHEST_IN_SPANS = 0.5
# Shares of the channel's depth: a crossing this far above the floor is worth moving, and the
# farthest move must gain so much.
_LEAST_CLIMB, _COST_OF_MOVING = 0.15, 0.3
_MOST_MOVES = 40


def through_low_points(
    index: TrackIndex,
    points: Array,
    fixed: Array,
    floors: Array,
    depth: float,
    curve: Callable[[Array], Array],
) -> Array:
    """The (x, y) `points`, with others between them where that lowers the tracks' crossings.

    `floors` are the elevations at the `fixed` ones, and `curve` gives the line through any points.
    """
    tracks = index.tracks
    sign = -1 if tracks.quantity == "thickness" else 1

    def survey(points: Array) -> tuple[Polyline, Array, Crossings, Array]:
        """The line, how far along it the fixed points are, its crossings, and their climbs."""
        line = Polyline.coarse(curve(points))
        stations = np.maximum.accumulate(line.project(fixed).along)
        found = find_crossings(tracks, index.tree, line.points, line.length / 100)
        climbs = found.floors - sign * np.interp(found.along, stations, floors)
        return line, stations, found, np.maximum(climbs / depth - _LEAST_CLIMB, 0)

    tried: set[tuple[int, int]] = set()
    line, stations, found, climbs = survey(points)
    for _ in range(_MOST_MOVES):
        spans = np.clip(np.searchsorted(stations, found.along), 1, len(stations) - 1)
        keys = list(zip(tracks.track[found.picks].tolist(), spans.tolist()))
        waiting = climbs * np.array([key not in tried for key in keys], bool)
        if not waiting.any():
            break
        worst = int(np.argmax(waiting))
        tried.add(keys[worst])
        start, end = stations[spans[worst] - 1 : spans[worst] + 1]
        picks = np.flatnonzero(tracks.track == keys[worst][0])
        moves = np.hypot(*(index.tree.data[picks] - found.points[worst]).T)
        moves /= _FARTHEST_IN_SPANS * max(end - start, 1e-9)
        picks, moves = picks[moves <= 1], moves[moves <= 1]
        along = line.project(index.tree.data[picks]).along
        height = sign * (tracks.z[picks] - np.interp(along, stations, floors)) / depth
        cost = np.maximum(height, 0) + _COST_OF_MOVING * moves**2
        knots = line.project(points).along
        # Right beside another point it would put a kink in the line.
        cost[np.abs(along[:, None] - knots).min(axis=1) < (end - start) / 20] = np.inf
        cost[(along <= start) | (along >= end)] = np.inf
        if not np.isfinite(cost).any():
            continue
        best = np.argmin(cost)
        led = np.insert(points, np.sum(knots < along[best]), index.tree.data[picks[best]], axis=0)
        if (trial := survey(led))[3].sum() < climbs.sum():
            points, (line, stations, found, climbs) = led, trial
    return points
