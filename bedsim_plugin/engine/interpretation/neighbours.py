"""A line among the others: which way it runs, the tracks that cross it, and those beside it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from .sections import CrossSection, mark_section, sections_on
from .transect import TrackIndex, Transect

_COMPASS = "N", "NE", "E", "SE", "S", "SW", "W", "NW"
# Lines within 30 degrees of each other run alongside.
_PARALLEL = np.cos(np.radians(30))
# Surveys often run at 0, 45 or 90 degrees, so lines turn round at none of those headings.
_USUAL_WAY = np.array([np.cos(np.radians(23)), np.sin(np.radians(23))])
_PROBES = 400
# In line spacings: how far neighbours are looked for, and how near a repeat flight lies.
_FARTHEST, _REPEAT = 8, 0.15


class Crossing(NamedTuple):
    """The pick of another track, at this distance along the line."""

    distance: float
    z: float
    track: int


class Neighbour(NamedTuple):
    """A track `offset` metres to the left. `distance` sets its picks against the line's own."""

    offset: float
    line: Transect
    distance: Array


def oriented(line: Transect, like: Transect | None = None) -> Transect:
    """Run the same way as `like` if that lies alongside, and else eastward or northward."""
    heading = line.heading()
    alongside = like is not None and abs(like.heading() @ heading) > _PARALLEL
    way = like.heading() if like is not None and alongside else _USUAL_WAY
    return line if heading @ way >= 0 else line.backwards()


def compass_ends(line: Transect, start: float, end: float) -> tuple[str, str]:
    """The points of the compass, from grid north, at the two ends of a stretch."""
    point = round(np.degrees(np.arctan2(*line.heading(start, end))) / 45)
    return _COMPASS[(point + 4) % 8], _COMPASS[point % 8]


def flight_of(index: TrackIndex, track: int) -> str:
    """The name of a track's flight, or "" if that is unknown or only its own number."""
    name = index.tracks.flights[track] if index.tracks.flights else ""
    return "" if name == str(track) else name


def picks_near(index: TrackIndex, line: Transect, reach: float) -> tuple[Array, Array, Array]:
    """The picks of other tracks within `reach`, and their distances along the line and from it."""
    probes = line.at(np.linspace(0, line.length, _PROBES))
    found = index.tree.query_ball_point(probes, reach + line.length / _PROBES)
    picks = np.unique(np.fromiter(chain.from_iterable(found), np.int64))
    picks = picks[index.tracks.track[picks] != line.track]
    along, away = line.locate(index.tree.data[picks]) if len(picks) else np.zeros((2, 0))
    return picks[away <= reach], along[away <= reach], away[away <= reach]


def crossing_picks(index: TrackIndex, line: Transect) -> list[Crossing]:
    """The nearest pick of each other track, each time that it meets the line."""
    tracks = index.tracks
    picks, along, away = picks_near(index, line, 0.75 * tracks.pick_spacing)
    starts = (np.diff(picks, prepend=-9) > 2) | (np.diff(tracks.track[picks], prepend=-1) != 0)
    meeting = np.cumsum(starts)
    nearest = np.lexsort((away, meeting))[starts]
    columns = along[nearest], tracks.z[picks[nearest]], tracks.track[picks[nearest]]
    return sorted(map(Crossing, *(column.tolist() for column in columns)))


def neighbours(index: TrackIndex, line: Transect, start: float, end: float) -> list[Neighbour]:
    """The tracks that run alongside the middle of a stretch, from its right to its left."""
    middle, heading, spacing = (
        (start + end) / 2,
        line.heading(start, end),
        index.tracks.line_spacing,
    )
    centre = line.at(middle)
    found: list[Neighbour] = []
    for offset, track in _tracks_abeam(index, centre, heading, min(abs(end - start), spacing) / 2):
        other = Transect.of(index.tracks, track)
        taken = np.array([0, *(neighbour.offset for neighbour in found)])
        parallel = other.length > 0 and abs(other.heading() @ heading) > _PARALLEL
        if parallel and np.abs(taken - offset).min() > _REPEAT * spacing:
            other = other if other.heading() @ heading > 0 else other.backwards()
            distance = middle + (np.column_stack([other.x, other.y]) - centre) @ heading
            found.append(Neighbour(offset, other, distance))
    return sorted(found, key=lambda neighbour: neighbour.offset)


def _tracks_abeam(
    index: TrackIndex, centre: Array, heading: Array, reach: float
) -> list[tuple[float, int]]:
    """How far to the left of a place each track passes it, and its number, nearest first.

    A track passes between two picks, however far apart, or at an end within `reach` of abeam,
    since a long gap in the picks cuts a line in two.
    """
    tracks = index.tracks
    east, north = tracks.x - centre[0], tracks.y - centre[1]
    ahead = east * heading[0] + north * heading[1]
    same_track = np.diff(tracks.track) == 0
    passes = np.flatnonzero(same_track & np.diff(ahead > 0))
    passes += np.abs(ahead[passes + 1]) < np.abs(ahead[passes])
    lasts = np.flatnonzero(~same_track)
    ends = np.concatenate([[0, len(ahead) - 1], lasts, lasts + 1])
    picks = np.union1d(passes, ends[np.abs(ahead[ends]) < reach])
    offsets = north[picks] * heading[0] - east[picks] * heading[1]
    order = np.argsort(np.hypot(offsets, ahead[picks]))
    order = order[np.abs(offsets[order]) <= _FARTHEST * tracks.line_spacing]
    return list(zip(offsets[order].tolist(), tracks.track[picks[order]].tolist()))


def section_at(index: TrackIndex, points: Array) -> CrossSection:
    """The section of an edge, a deepest point and an edge, measured on the track under them.

    Off the tracks it has no elevation and no depth.
    """
    section = CrossSection(points)
    for track in index.tracks_near(points[1], section.width / 10):
        line = Transect.of(index.tracks, track)
        for start, deepest, end in sections_on(
            line, {0: section}, index.tracks.pick_spacing
        ).values():
            with suppress(BedSimError):
                return replace(mark_section(line, start, end, deepest), points=points)
    return section


def picks_alongside(index: TrackIndex, line: Transect, start: float, end: float) -> Array:
    """The survey's picks that make up a stretch of a track, or that run along another line."""
    tracks, (start, end) = index.tracks, sorted((start, end))
    if line.track >= 0:
        picks = np.arange(*np.searchsorted(tracks.track, [line.track, line.track + 1]))
        along = line.locate(index.tree.data[picks])[0]
        return picks[(along >= start - 1e-3) & (along <= end + 1e-3)]
    picks, along, _ = picks_near(index, line, tracks.pick_spacing)
    keep = (along >= start) & (along <= end)
    for track in np.unique(tracks.track[picks[keep]]):
        if abs(Transect.of(tracks, track).heading() @ line.heading(start, end)) < _PARALLEL:
            keep &= tracks.track[picks] != track
    return picks[keep]
