"""One line of a survey, and finding lines near a point."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..channels.polyline import arc_lengths, crossing_points
from ..core.arrays import Array
from ..core.grid import Grid
from ..survey.provinces import Provinces
from ..survey.tracks import Tracks

_MOST_VERTICES = 2000


@dataclass(frozen=True, eq=False)
class Transect:
    """Positions and bed elevations by distance along a line.

    Parameters
    ----------
    x, y
        The places along the line, in metres.
    z
        The elevation of the bed at each, in metres, or NaN.
    distance
        How far along the line each is, in metres.
    track
        The number of the line in its survey, or -1 if it is none of those.
    """

    x: Array
    y: Array
    z: Array
    distance: Array
    track: int = -1

    @classmethod
    def of(cls, tracks: Tracks, track: int) -> Transect:
        """One line of a survey.

        Parameters
        ----------
        tracks
            The survey.
        track
            The number of the line, from 0.
        """
        part = slice(*np.searchsorted(tracks.track, [track, track + 1]))
        return cls(tracks.x[part], tracks.y[part], tracks.z[part], tracks.distance[part], track)

    @classmethod
    def through(cls, points: Array) -> Transect:
        """A drawn line, in even steps and without a bed.

        Parameters
        ----------
        points
            A row (x, y) for each vertex, in metres.
        """
        corners = arc_lengths(points)
        distance = np.union1d(np.linspace(0, corners[-1], _MOST_VERTICES // 2), corners)
        x, y = (np.interp(distance, corners, axis) for axis in points.T)
        return cls(x, y, np.full(len(x), np.nan), distance)

    def backwards(self) -> Transect:
        distance = self.length - self.distance[::-1]
        return Transect(self.x[::-1], self.y[::-1], self.z[::-1], distance, self.track)

    def heading(self, start: float = 0, end: float = np.inf) -> Array:
        """The unit vector from one distance to another. Eastward where they are one place.

        Parameters
        ----------
        start, end
            Distances along the line, in metres.
        """
        chord = self.at(end) - self.at(start)
        return chord / np.hypot(*chord) if chord.any() else np.array([1.0, 0.0])

    @property
    def length(self) -> float:
        return float(self.distance[-1])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(np.column_stack([self.x, self.y]), balanced_tree=False)

    def at(self, distance: Array | float) -> Array:
        """The (x, y) at one distance or at many.

        Parameters
        ----------
        distance
            Along the line, in metres.
        """
        return np.stack([np.interp(distance, self.distance, axis) for axis in (self.x, self.y)], -1)

    def locate(self, points: Array) -> tuple[Array, Array]:
        """For each point, the distance along to the nearest place on the line, and from it.

        Parameters
        ----------
        points
            A row (x, y) for each, in metres.
        """
        points = np.atleast_2d(points)
        pick = self._tree.query(points)[1]
        before, after = np.maximum(pick - 1, 0), np.minimum(pick + 1, len(self.x) - 1)
        start, end = self._tree.data[before], self._tree.data[after]
        chord = end - start
        share = np.sum((points - start) * chord, axis=1) / np.maximum(
            np.sum(chord**2, axis=1), 1e-12
        )
        along = self.distance[before] + np.clip(share, 0, 1) * (
            self.distance[after] - self.distance[before]
        )
        return along, np.hypot(*(points - self.at(along)).T)

    def stretch(self, start: float, end: float) -> Array:
        """Enough points between two distances to draw or intersect the line.

        Parameters
        ----------
        start, end
            Distances along the line, in metres.
        """
        start, end = np.clip(sorted((start, end)), 0, self.length)
        picks = int(np.diff(np.searchsorted(self.distance, [start, end]))[0])
        return self.at(np.linspace(start, end, min(picks + 2, _MOST_VERTICES)))

    def crossings(self, line: Array) -> Array:
        """The distances at which another line crosses this one.

        Parameters
        ----------
        line
            A row (x, y) for each of its vertices, in metres.
        """
        points = crossing_points(self.stretch(0, self.length), line)
        return np.sort(self.locate(points)[0]) if len(points) else np.zeros(0)

    def provinces_along(self, provinces: Provinces) -> list[tuple[str, float, float]]:
        """The name, start and end of each stretch that lies in a province's polygons.

        Parameters
        ----------
        provinces
            In the CRS of the line.
        """
        edges = np.linspace(0, self.length, _MOST_VERTICES)
        labels = provinces.at(*self.at((edges[1:] + edges[:-1]) / 2).T)
        cuts = np.flatnonzero(np.diff(labels, prepend=-1, append=-1))
        stretches = zip(labels[cuts[:-1]], edges[cuts[:-1]], edges[cuts[1:]])
        return [(provinces.names[label], start, end) for label, start, end in stretches if label]

    def sample(self, grid: Grid, values: Array) -> Array:
        """A raster's values under the picks, NaN off the grid.

        Parameters
        ----------
        grid
            The cells of the raster.
        values
            One for each cell, with the northern row first.
        """
        place = np.array([grid.north - self.y, self.x - grid.west]) / grid.cell_size - 0.5
        sampled = ndimage.map_coordinates(values, place, order=1, mode="nearest")
        return np.where(grid.cell_of(self.x, self.y) >= 0, sampled, np.nan)

    def with_gaps(self, longest_step: float) -> tuple[Array, Array]:
        """Distance and elevation, with a NaN in each longer step so that a plot breaks there.

        Parameters
        ----------
        longest_step
            The longest step that is no gap, in metres.
        """
        gaps = np.flatnonzero(np.diff(self.distance) > longest_step) + 1
        return np.insert(self.distance, gaps, np.nan), np.insert(self.z, gaps, np.nan)


class Sill(NamedTuple):
    """A climb of `height` metres, to the elevation `crest` at this distance along a line."""

    distance: float
    crest: float
    height: float


def highest_sill_on(floor: Transect) -> Sill | None:
    """The highest climb going the way that the floor falls, or None if there is no floor."""
    known = np.isfinite(floor.z)
    distance, z = floor.distance[known], floor.z[known]
    if not len(z):
        return None
    if np.sum((z - z.mean()) * distance) > 0:
        distance, z = distance[::-1], z[::-1]
    climb = z - np.minimum.accumulate(z)
    top = np.argmax(climb)
    return Sill(float(distance[top]), float(z[top]), float(climb[top]))


def transects(tracks: Tracks) -> Iterator[Transect]:
    return (Transect.of(tracks, track) for track in range(tracks.track[-1] + 1))


class TrackIndex:
    """A spatial index of a survey's picks."""

    def __init__(self, tracks: Tracks) -> None:
        self.tracks = tracks
        self.tree = cKDTree(np.column_stack([tracks.x, tracks.y]), balanced_tree=False)

    def tracks_near(self, point: Array, radius: float) -> list[int]:
        """The lines that pass within `radius` of a point, nearest first."""
        picks = np.array(
            self.tree.query_ball_point(point, radius + self.tracks.pick_spacing / 2), int
        )
        distances = np.hypot(*(self.tree.data[picks] - point).T)
        lines = self.tracks.track[picks[np.argsort(distances, kind="stable")]]
        return lines[np.sort(np.unique(lines, return_index=True)[1])].tolist()
