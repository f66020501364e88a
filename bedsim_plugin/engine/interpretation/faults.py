"""Checking an interpretation: what is wrong with it, and where."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from shapely.geometry import LineString
from shapely.geometry.base import BaseGeometry

from ..channels.channel import Channel, TracedLine, gather_channels
from ..channels.corridor import edge_faults, make_corridors
from ..channels.crossings import find_crossings, measured_ridges
from ..channels.polyline import Polyline
from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.progress import UNHEARD, Progress
from ..survey.provinces import contains, valid_area
from ..survey.tracks import Tracks
from .transect import TrackIndex

# A line repeats another if this share of it lies within this share of its length from the other.
_SHARED_COURSE, _SAME_COURSE = 0.9, 0.02


@dataclass(frozen=True)
class Fault:
    """An "error" stops a simulation; a "warning" does not. `name` is the channel or province."""

    severity: str
    name: str
    message: str
    x: float
    y: float


def check_interpretation(
    tracks: Tracks,
    lines: Sequence[TracedLine],
    polygons: Sequence[tuple[str, BaseGeometry]] = (),
    progress: Progress = UNHEARD,
) -> list[Fault]:
    index, faults = TrackIndex(tracks), []
    names = sorted({line.channel for line in lines})
    for number, name in enumerate(names):
        progress.advance(number / len(names), "Checking the interpretation")
        faults += channel_faults(index, [line for line in lines if line.channel == name])[1]
    faults += _duplicate_faults(lines)
    known = {name for name, _ in polygons}
    for line in lines:
        if known and line.province and line.province not in known:
            message = f'There is no province "{line.province}" for channel "{line.channel}".'
            faults.append(
                _fault("error", line.channel, message, line.points[len(line.points) // 2])
            )
    return faults + list(_province_faults(tracks, polygons))


def channel_faults(
    index: TrackIndex, lines: Sequence[TracedLine]
) -> tuple[tuple[Channel, ...], list[Fault]]:
    """The channels that lines of one name make, if any, and their faults."""
    try:
        channels = gather_channels(lines)
    except BedSimError as error:
        points = lines[0].points
        return (), [_fault("error", lines[0].channel, str(error), points[len(points) // 2])]
    faults = []
    for channel in channels:
        name, step = channel.name, index.tracks.pick_spacing
        center = Polyline(channel.center, step / 2)
        middle = center.at(center.length / 2)
        faults += [_fault("warning", name, *fault) for fault in edge_faults(channel)]
        if not channel.edges and not channel.width:
            faults.append(
                _fault("warning", name, f'Channel "{name}" has no edges and no width.', middle)
            )
        if not LineString(channel.center).is_simple:
            faults.append(
                _fault("warning", name, f'The centre line of "{name}" crosses itself.', middle)
            )
        reach = max(step, center.length / (len(center.points) - 1))
        if not np.isfinite(index.tree.query(center.points, distance_upper_bound=reach)[0]).any():
            faults.append(_fault("error", name, f'No track crosses channel "{name}".', middle))
        else:
            faults += _ridge_faults(index, channel)
    return channels, faults


def _ridge_faults(index: TrackIndex, channel: Channel) -> list[Fault]:
    spacing = index.tracks.line_spacing
    try:
        (corridor,) = make_corridors([channel], spacing, UNHEARD.muted())
    except BedSimError as error:
        return [_fault("error", channel.name, str(error), channel.center[0])]
    crossings = find_crossings(index.tracks, index.tree, channel.center, corridor.half_width)
    return [
        Fault("warning", channel.name, ridge.describe(channel.name), ridge.x, ridge.y)
        for ridge in measured_ridges(crossings, spacing)
    ]


def runs_along(line: Array, other: Array) -> bool:
    """Whether nearly all of a centre line follows another, as a copy of it does."""
    course = Polyline.coarse(line)
    away = np.abs(Polyline.coarse(other).project(course.points[::20]).offset)
    return bool(np.quantile(away, _SHARED_COURSE) < _SAME_COURSE * course.length)


def same_area(one: BaseGeometry, other: BaseGeometry) -> bool:
    return bool(one.symmetric_difference(other).area < 0.01 * one.area)


def _duplicate_faults(lines: Sequence[TracedLine]) -> Iterator[Fault]:
    centers = [line for line in lines if line.is_center and np.ptp(line.points, axis=0).any()]
    boxes = [LineString(line.points).envelope.buffer(1) for line in centers]
    for (one, box), (other, other_box) in combinations(zip(centers, boxes), 2):
        pair = one.points, other.points
        if box.intersects(other_box) and (runs_along(*pair) or runs_along(*pair[::-1])):
            message = f'Channel "{other.channel}" repeats "{one.channel}". Delete one of them.'
            yield _fault("warning", other.channel, message, other.points[len(other.points) // 2])


def _province_faults(
    tracks: Tracks, polygons: Sequence[tuple[str, BaseGeometry]]
) -> Iterator[Fault]:
    def inside(area: BaseGeometry) -> Array:
        return np.array(area.representative_point().coords[0])

    areas = [(name, valid_area(polygon)) for name, polygon in polygons]
    for name, polygon in polygons:
        if not polygon.is_valid:
            corner = np.array(polygon.exterior.coords[0])
            yield _fault(
                "warning", name, f'The outline of province "{name}" crosses itself.', corner
            )
    for (name, one), (other_name, other) in combinations(areas, 2):
        shared = one.intersection(other)
        partly = 0.01 < shared.area / max(min(one.area, other.area), 1e-9) < 0.99
        if same_area(one, other):
            message = f'Province "{other_name}" repeats a polygon of "{name}". Delete one of them.'
            yield _fault("warning", name, message, inside(shared))
        elif name != other_name and partly:
            message = f'Provinces "{name}" and "{other_name}" overlap; the smaller polygon wins.'
            yield _fault("warning", name, message, inside(shared))
    sample = np.s_[:: len(tracks) // 100_000 + 1]
    flown = {
        name for name, area in areas if contains(area, tracks.x[sample], tracks.y[sample]).any()
    }
    for name, area in areas:
        if name not in flown and not area.is_empty:
            message = f'No track crosses province "{name}", so it borrows its statistics.'
            yield _fault("warning", name, message, inside(area))


def _fault(severity: str, name: str, message: str, point: Array) -> Fault:
    return Fault(severity, name, message, float(point[0]), float(point[1]))
