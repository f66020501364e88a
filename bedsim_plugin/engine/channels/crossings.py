"""Where radar tracks cross a centre line, and the ridges that they show across it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..core.arrays import Array
from ..core.notices import Notice
from ..survey.tracks import Tracks
from .polyline import Polyline

# A track that crosses at a slant reaches the edges up to so many half-widths along itself.
_LONGEST_SLANT = 3
# A ridge rises by this share of the channel's depth, and so many metres.
_RIDGE_IN_DEPTHS, _LEAST_RIDGE = 0.5, 5.0
# It is measured from the lowest floor within so many line spacings on each side.
_RIDGE_REACH_IN_SPACINGS = 2.5


class Crossings(NamedTuple):
    """In order `along` the line: the pick before each, its (x, y), and its floor and depth in m.

    The depth is that under the mean of the bed at the two edges.
    """

    along: Array
    picks: Array
    points: Array
    floors: Array
    depths: Array


class Ridge(NamedTuple):
    """A crossing that lies `height` metres above the floor on both sides of it."""

    along: float
    x: float
    y: float
    height: float

    def describe(self, channel: str) -> str:
        return Notice(
            f'A track shows a ridge {self.height:,.0f} m high across channel "{channel}", at '
            f"{self.x:.0f} {self.y:.0f}. If that is no real sill, move the line or split it there.",
            place=(self.x, self.y),
        )


def find_crossings(tracks: Tracks, tree: cKDTree, line: Array, half_width: float) -> Crossings:
    """The `tree` holds the picks. A thickness is turned over, so that its valleys are low too."""
    step = max(tracks.pick_spacing, 1e-3)
    center = Polyline(line, max(step, half_width / 8))
    # Wide enough for a few missing picks.
    reach = 4 * max(step, float(np.diff(center.along).max()))
    near = np.unique(np.concatenate([*tree.query_ball_point(center.points, reach), [0]]))
    first = near[near < len(tracks) - 1].astype(np.int64)
    first = first[tracks.track[first] == tracks.track[first + 1]]
    before, after = center.project(tree.data[first]), center.project(tree.data[first + 1])
    share = before.offset / np.where(before.offset == after.offset, 1, before.offset - after.offset)
    along = before.along + share * (after.along - before.along)
    crosses = (before.offset < 0) != (after.offset < 0)
    steps = np.maximum(tracks.distance[first + 1] - tracks.distance[first], 1e-9)
    slant = steps / np.maximum(np.abs(after.offset - before.offset), 1e-9)
    # Past an end, or midway between two bends, the side changes without the line being met.
    own = np.flatnonzero(crosses & (slant > 0.99))
    own = own[np.argsort(along[own], kind="stable")]

    sign, heights = -1 if tracks.quantity == "thickness" else 1, np.zeros((len(own), 3))
    for row, n in enumerate(own):
        track = tracks.track[first[n]]
        picks = slice(*np.searchsorted(tracks.track, np.array([track, track + 1], track.dtype)))
        to_edge = half_width * min(slant[n], _LONGEST_SLANT)
        places = tracks.distance[first[n]] + share[n] * steps[n] + np.array([0, -to_edge, to_edge])
        heights[row] = sign * np.interp(places, tracks.distance[picks], tracks.z[picks])
    depths = heights[:, 1:].mean(axis=1) - heights[:, 0]
    return Crossings(along[own], first[own], center.at(along[own]).T, heights[:, 0], depths)


def measured_ridges(crossings: Crossings, line_spacing: float) -> list[Ridge]:
    """The highest crossing of each ridge that is high beside the depth of the channel."""
    along, floors = crossings.along, crossings.floors
    heights, least = np.zeros(len(along)), np.zeros(len(along))
    reach = _RIDGE_REACH_IN_SPACINGS * line_spacing
    for n in range(1, len(along) - 1):
        start = min(int(np.searchsorted(along, along[n] - reach)), n - 1)
        stop = max(int(np.searchsorted(along, along[n] + reach)), n + 2)
        lows = [start + floors[start:n].argmin(), n + 1 + floors[n + 1 : stop].argmin()]
        if floors[n] >= floors[lows[0] : lows[1] + 1].max():
            heights[n] = floors[n] - floors[lows].max()
            least[n] = _RIDGE_IN_DEPTHS * crossings.depths[lows].mean()
    rows = np.column_stack([along, crossings.points, heights])
    return [Ridge(*row) for row in rows[heights > np.maximum(least, _LEAST_RIDGE)].tolist()]
