"""Cross-sections of channels, and the smooth channel through a row of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.spatial import cKDTree
from shapely.geometry import LineString

from ..channels.channel import Channel
from ..channels.crossings import find_crossings
from ..channels.polyline import Polyline, arc_lengths
from ..core.arrays import Array, significant
from ..core.errors import BedSimError
from ..survey.tracks import Tracks
from .routing import through_low_points
from .transect import TrackIndex, Transect

_POINTS_A_SPAN = 12
_LEAST_OVERHANG_IN_WIDTHS = 0.1
# A wall's rise, over its run to this power, peaks where it flattens into a shoulder.
_SHOULDER_POWER = 0.35
# Before its crossings are tested, a linked channel is this likely, and strays by this share of a
# span. That counts as much as so many crossings.
_TRUST, _USUAL_STRAYING, _PRIOR_CROSSINGS = 0.9, 0.12, 3


@dataclass(frozen=True, eq=False)
class CrossSection:
    """Where a track crosses a valley.

    Parameters
    ----------
    points
        The (x, y) of one edge, the deepest point and the other edge.
    elevation
        That of the deepest point, in metres.
    depth
        How far that lies under the straight line between the edges, in metres.
    score
        How far it stands out, from 0 to 1. A section marked by a user has none.
    """

    points: Array
    elevation: float = np.nan
    depth: float = np.nan
    score: float | None = None

    @property
    def deepest(self) -> Array:
        return self.points[1]

    @property
    def width(self) -> float:
        return float(arc_lengths(self.points)[-1])


def mark_section(
    line: Transect, start: float, end: float, deepest: float | None = None
) -> CrossSection:
    """The section between two distances. Its deepest point is the lowest pick, unless given."""
    start, end = np.clip(sorted((start, end)), 0, line.length)
    picked = np.isfinite(line.z)
    between = np.flatnonzero(picked & (line.distance > start) & (line.distance < end))
    if not len(between):
        raise BedSimError("There are no bed picks between the edges. Drag across a wider stretch.")
    if deepest is None or not start < deepest < end:
        deepest = float(line.distance[between[np.argmin(line.z[between])]])
    places = np.array([start, deepest, end])
    first, floor, last = np.interp(places, line.distance[picked], line.z[picked])
    rim = np.interp(deepest, (start, end), (first, last))
    return CrossSection(line.at(places), float(floor), float(rim - floor))


def shoulder(wall: Array) -> int:
    """How many samples out from the floor the wall ends."""
    rise = wall[1:] - wall[0]
    rise = rise[np.minimum.accumulate(rise) >= 0]
    return (
        int(np.argmax(rise / np.arange(1, len(rise) + 1) ** _SHOULDER_POWER)) + 1
        if len(rise)
        else 0
    )


def clarity(depth: float, usual_relief: float) -> float:
    """A section's score: 0.5 for a valley twice as deep as the relief of its width around it."""
    return float(depth / (depth + 2 * usual_relief))


def near_any(sections: Sequence[CrossSection], others: Sequence[CrossSection]) -> Array:
    """Which sections have the deepest point of one of the others on their floor."""
    marks = cKDTree(np.reshape([section.deepest for section in others], (-1, 2)))
    distance = marks.query([section.deepest for section in sections])[0]
    return distance <= np.array([section.width / 4 for section in sections])


def foretold(floor: Array, depth: Array, neighbours: Array, distances: Array) -> Array:
    """How well a crossing that is left out follows from its two neighbours along a channel.

    Without the channel it would be put level with its rims, and missed by its `depth`. The result
    is 1 if the `neighbours`' floors foretell it exactly, and 0.5 if they do no better than that.
    """
    miss = np.sum(neighbours * distances[::-1], axis=0) / distances.sum(axis=0) - floor
    return depth**2 / (depth**2 + miss**2 + 1e-12)


def sections_on(
    line: Transect, sections: Mapping[int, CrossSection], pick_spacing: float
) -> dict[int, Array]:
    """For the sections that lie along a line, the sorted distances of their three points."""
    if not sections:
        return {}
    points = np.vstack([section.points for section in sections.values()])
    along, away = (values.reshape(-1, 3) for values in line.locate(points))
    # A tenth of its width lets a section be nudged on the map and still be found.
    on_line = away.max(axis=1) <= np.maximum(np.ptp(along, axis=1) / 10, pick_spacing / 2)
    return {key: np.sort(places) for key, places, on in zip(sections, along, on_line) if on}


def channel_through(
    name: str,
    sections: Sequence[CrossSection],
    mouth: Array | None = None,
    steady: bool = False,
    *,
    tracks: Tracks | None = None,
) -> Channel:
    """A spline through the deepest points in order, and edges through the marked ones.

    Its probability, position error and score come from leaving out each crossing in turn.

    Parameters
    ----------
    name
        That of the channel.
    sections
        Its crossings, in order from one end to the other.
    mouth
        The (x, y) at which it joins its trunk, after the last section.
    steady
        Whether to take a running median of the widths, for edges that nobody has checked.
    tracks
        The survey. With it, the course passes the low points of the tracks between the sections
        where it can, and every track that it crosses counts in its probability.
    """
    return linked_channel(name, sections, mouth, steady, TrackIndex(tracks) if tracks else None)


def linked_channel(
    name: str,
    sections: Sequence[CrossSection],
    mouth: Array | None,
    steady: bool,
    index: TrackIndex | None,
) -> Channel:
    points = np.array(
        [section.deepest for section in sections] + ([] if mouth is None else [mouth])
    )
    points = points.reshape(-1, 2)
    points = points[np.diff(arc_lengths(points), prepend=-1) > 0] if len(points) else points
    if len(points) < 2:
        raise BedSimError("A channel needs two cross-sections, or one and a trunk to join.")
    course = led_low(index, points, sections) if index else points
    before = _overhang(sections[0], course[0] - course[1])
    after = _overhang(sections[-1], course[-1] - course[-2]) if mouth is None else 0
    center, *edges = course_and_edges(course, sections, (before, after), steady)
    tested = with_crossed_tracks(index, center, sections) if index else sections
    probability, score = likelihood(tested)
    error = position_error(points)
    return Channel(
        name, center, tuple(edges), probability=probability, position_error=error, score=score
    )


def _overhang(section: CrossSection, step: Array) -> float:
    """How far a free end runs on after this last `step`: until its track has crossed it whole."""
    length = float(np.hypot(*step))
    beyond = float(np.max((section.points - section.deepest) @ step)) / length
    return min(beyond + _LEAST_OVERHANG_IN_WIDTHS * section.width, length / 2)


def led_low(index: TrackIndex, points: Array, sections: Sequence[CrossSection]) -> Array:
    """The (x, y) of a course, with the low points of the tracks between its sections put in."""
    tracks, deepest = index.tracks, np.array([section.deepest for section in sections])
    floors = tracks.z[index.tree.query(deepest)[1]]
    rims = tracks.z[index.tree.query([section.points[::2] for section in sections])[1]]
    depth = float(np.median(np.abs(rims.mean(axis=1) - floors)))
    if len(sections) < 2 or not depth:
        return points
    return through_low_points(index, points, deepest, floors, depth, _spline_through)


def _spline_through(points: Array, overhangs: tuple[float, float] = (0, 0)) -> Array:
    knots = arc_lengths(points)
    steps = np.arange(0, len(knots) - 1 + 1e-9, 1 / _POINTS_A_SPAN)
    places = np.interp(steps, np.arange(len(knots)), knots)
    places = np.union1d(places, [-overhangs[0], knots[-1] + overhangs[1]])
    return CubicSpline(knots, points, bc_type="natural")(places)


def course_and_edges(
    points: Array,
    sections: Sequence[CrossSection],
    overhangs: tuple[float, float],
    steady: bool,
    half_widths: tuple[float, float] = (0, np.inf),
) -> list[Array]:
    """A spline through the points and so far past its ends, and two edges within `half_widths`."""
    usual = float(np.clip(np.median([section.width for section in sections]) / 2, *half_widths))
    center = Polyline(_spline_through(points, overhangs), usual / 8)

    along, offset = center.project(np.vstack([section.points[::2] for section in sections]))
    edges = []
    for side in 1, -1:
        widths = _half_widths(center, along, side * offset, usual, steady)
        edges.append(center.parallel(side * np.clip(widths, *half_widths)))
    # Few vertices keep the lines easy to edit.
    return [
        np.array(LineString(line).simplify(usual / 60).coords) for line in (center.points, *edges)
    ]


def position_error(crossings: Array) -> float:
    """How far a course strays sideways between its (x, y) crossings, in metres.

    Each crossing lies off the line between its neighbours by some share of their distance. Over
    a single span, half as long, a kinked course strays by the same share and a smooth one by half
    of it. A valley lies between the two.
    """
    steps = np.diff(crossings[:, 0] + 1j * crossings[:, 1])
    before, after = steps[:-1], steps[1:]
    offsets = (before * np.conj(before + after)).imag / np.maximum(np.abs(before + after), 1e-9)
    squares = offsets**2 / np.abs(4 * before * after) / 2
    share = (squares.sum() + _PRIOR_CROSSINGS * _USUAL_STRAYING**2) / (
        len(squares) + _PRIOR_CROSSINGS
    )
    span = np.abs(steps).mean()
    return significant(np.sqrt(share) * span, 2)


def with_crossed_tracks(
    index: TrackIndex, center: Array, sections: Sequence[CrossSection]
) -> list[CrossSection]:
    """The sections in order along a centre line, with one for each other track that it crosses."""
    line, half_width = Polyline.coarse(center), float(np.median([s.width for s in sections])) / 2
    found = find_crossings(index.tracks, index.tree, center, half_width)
    stations = line.project(np.array([section.deepest for section in sections])).along
    placed = list(zip(stations.tolist(), sections))
    sign = -1 if index.tracks.quantity == "thickness" else 1
    for along, point, floor, depth in zip(found.along, found.points, found.floors, found.depths):
        # Tracks this close together are one test.
        if min(abs(along - other) for other, _ in placed) > half_width / 4:
            placed.append((along, CrossSection(np.array([point] * 3), sign * floor, max(depth, 0))))
    return [section for _, section in sorted(placed, key=lambda pair: pair[0])]


def likelihood(sections: Sequence[CrossSection]) -> tuple[float, float | None]:
    """The probability of a channel that an interpreter has linked, and its score.

    The score is the mean share of a crossing's depth that its neighbours foretell.
    """
    floors, depths = np.array([(section.elevation, section.depth) for section in sections]).T
    spans = np.diff(arc_lengths(np.array([section.deepest for section in sections]))) + 1e-9
    if len(sections) > 2:
        neighbours, distances = (
            np.array([floors[:-2], floors[2:]]),
            np.array([spans[:-1], spans[1:]]),
        )
        tests = foretold(floors[1:-1], depths[1:-1], neighbours, distances)
    else:
        # Of two crossings, each can only be foretold to be level with the other.
        tests = foretold(floors, depths, np.array([floors[::-1]] * 2), np.ones((2, 1)))
    tests = tests[np.isfinite(tests)] if len(sections) > 1 else tests[:0]
    probability = (tests.sum() + _PRIOR_CROSSINGS * _TRUST) / (len(tests) + _PRIOR_CROSSINGS)
    shares = np.maximum(1 - np.sqrt(1 / np.maximum(tests, 0.5) - 1), 0)
    return round(float(probability), 2), round(float(shares.mean()), 2) if len(tests) else None


def _half_widths(
    center: Polyline, along: Array, offset: Array, usual: float, steady: bool
) -> Array:
    """The distance to the edge on the side of positive offsets, at each vertex of the centre."""
    # A track that runs along the channel says nothing of its width.
    telling = offset > max(np.median(np.abs(offset)) / 4, usual / 50)
    places, first = np.unique(np.rint(along[telling]), return_index=True)
    widths = offset[telling][first]
    if len(widths) < 2:
        return np.full(len(center.along), widths[0] if len(widths) else usual)
    if steady:
        widths = ndimage.uniform_filter1d(ndimage.median_filter(widths, 5, mode="mirror"), 3)
    return PchipInterpolator(places, widths)(np.clip(center.along, places[0], places[-1]))
