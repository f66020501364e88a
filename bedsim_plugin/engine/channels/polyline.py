"""Lines as arrays of points: lengths, crossings, parallels and nearest points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString

from ..core.arrays import Array

MOST_VERTICES = 20_000
# Still finer than any channel that a survey resolves, and quick to outline even if it is jagged.
THINNED_VERTICES = 2000


class Projection(NamedTuple):
    along: Array
    offset: Array


def arc_lengths(points: Array) -> Array:
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])


def thinned(points: Array) -> Array:
    """The line itself or, if it has too many vertices, those of them that are evenly spaced."""
    if len(points) <= MOST_VERTICES:
        return points
    along = arc_lengths(points[:, :2])
    after = np.searchsorted(along, np.linspace(0, along[-1], THINNED_VERTICES)[1:-1])
    # Both ends of a segment that spans several places stay, or its corner would be cut.
    long = after[1:][np.diff(after) == 0]
    return points[np.unique(np.concatenate([[0], after, long - 1, [len(points) - 1]]))]


def crossing_points(one: Array, other: Array) -> Array:
    """The (x, y) of the points where two lines meet."""
    shared = LineString(one).intersection(LineString(other))
    parts = getattr(shared, "geoms", [shared])
    return np.array([part.coords[0][:2] for part in parts if not part.is_empty]).reshape(-1, 2)


def _dot(one: Array, other: Array) -> Array:
    return one[..., 0] * other[..., 0] + one[..., 1] * other[..., 1]


class Polyline:
    """A line cut into short segments, so that the nearest vertex leads to the nearest segment."""

    def __init__(self, points: Array, longest_segment: float) -> None:
        along = arc_lengths(points)
        distinct = np.diff(along, prepend=-1) > 0
        points, along = points[distinct], along[distinct]
        self.length = float(along[-1])
        parts = np.ceil(np.diff(along) / max(longest_segment, self.length / MOST_VERTICES))
        corners = np.concatenate([[0], np.cumsum(parts)])
        self.along = np.interp(np.arange(corners[-1] + 1), corners, along)
        self.points = np.column_stack([np.interp(self.along, along, axis) for axis in points.T])
        self._segments = np.diff(self.points, axis=0)
        directions = self._segments / np.diff(self.along)[:, None]
        # At a corner the bisector tells left from right, where either segment alone may not.
        tangents = np.vstack([directions[:1], directions]) + np.vstack(
            [directions, directions[-1:]]
        )
        self.normals = (
            tangents[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*tangents.T), 1e-12)[:, None]
        )
        # Compact nodes slow the search for points far from a line.
        self._tree = cKDTree(self.points, compact_nodes=False)

    @classmethod
    def coarse(cls, points: Array) -> Polyline:
        """Fine enough to tell sides and order, before the channel's width is known."""
        return cls(points, arc_lengths(points)[-1] / 1000)

    def project(self, points: Array) -> Projection:
        """Distance along the line to the nearest point, and from it: positive on the left."""
        vertex = self._tree.query(points)[1]
        segment = np.clip([vertex - 1, vertex], 0, len(self._segments) - 1)
        step = self._segments.take(segment, axis=0)
        relative = points - self.points.take(segment, axis=0)
        share = np.clip(_dot(relative, step) / _dot(step, step), 0, 1)
        away = relative - share[..., None] * step
        distance = np.hypot(away[..., 0], away[..., 1])
        best = np.argmin(distance, axis=0), np.arange(len(points))
        along = self.along[segment[best]] + share[best] * np.diff(self.along)[segment[best]]
        left = _dot(away[best], self.normals.take(vertex, axis=0)) >= 0
        return Projection(along, np.where(left, distance[best], -distance[best]))

    def parallel(self, offsets: Array, wanted: Array | bool = True) -> Array:
        """The wanted vertices moved to the left by their offsets.

        Inside a bend tighter than the offset such a line loops back, and the loop is left out.
        """
        moved = self.points + offsets[:, None] * self.normals
        clear = np.abs(self.project(moved).offset) >= 0.98 * np.abs(offsets)
        clear[[0, -1]] |= clear.sum() < 2
        return moved[clear & wanted]

    def at(self, along: float | Array) -> Array:
        return np.array([np.interp(along, self.along, axis) for axis in self.points.T])
