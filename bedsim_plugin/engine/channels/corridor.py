"""The ground between a channel's edges."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.progress import Progress
from ..survey.provinces import valid_area
from .channel import Channel
from .polyline import Polyline, crossing_points

_SIDES = 1, -1
_SEGMENTS_PER_HALF_WIDTH = 8


@dataclass(frozen=True, eq=False)
class Corridor:
    """A centre line with both edges complete and running its way.

    `trunks` numbers the corridor that each end flows into, or is None for a free end.
    """

    channel: Channel
    center: Polyline
    left: Polyline
    right: Polyline
    outline: BaseGeometry
    half_width: float
    trunks: tuple[int | None, int | None] = (None, None)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.outline.bounds


def make_corridors(
    channels: Sequence[Channel], line_spacing: float, progress: Progress
) -> list[Corridor]:
    """Complete the edges, and carry each tributary on to the centre line of its trunk."""
    channels = [_eastwards(_with_width(channel, line_spacing, progress)) for channel in channels]
    traced = [_corridor(channel, channel.center) for channel in channels]
    corridors = []
    for corridor in traced:
        progress.pulse()
        for message in dict(edge_faults(corridor.channel)):
            progress.warn(message)
        line = corridor.channel.center
        start, end = (_junction(line[tip], corridor, traced) for tip in (0, -1))
        if start or end:
            line = np.vstack([*([start[1]] if start else []), line, *([end[1]] if end else [])])
            trunks = start[0] if start else None, end[0] if end else None
            corridor = replace(_corridor(corridor.channel, line), trunks=trunks)
        corridors.append(corridor)
    return corridors


def _eastwards(channel: Channel) -> Channel:
    """So that the direction in which a line was drawn changes nothing."""
    backwards = tuple(channel.center[-1]) < tuple(channel.center[0])
    return replace(channel, center=channel.center[::-1]) if backwards else channel


def _with_width(channel: Channel, line_spacing: float, progress: Progress) -> Channel:
    if channel.edges or channel.width:
        return channel
    progress.warn(
        f'Channel "{channel.name}" has no edges and no width, so it is taken to be half a line '
        f"spacing wide ({line_spacing / 2:,.0f} m)."
    )
    return replace(channel, width=line_spacing / 2)


def edge_faults(channel: Channel) -> Iterator[tuple[str, Array]]:
    """What is wrong with the edges, and where."""
    name, center = channel.name, Polyline.coarse(channel.center)
    for edge in channel.edges:
        if LineString(channel.center).crosses(LineString(edge)):
            for point in crossing_points(channel.center, edge):
                yield f'An edge of channel "{name}" crosses its centre line.', point
    if len(_traced_edges(channel, center)) == 1:
        message = f'Channel "{name}" has an edge on one side only, so the other mirrors it.'
        yield message, center.at(center.length / 2)


def _junction(tip: Array, own: Corridor, corridors: list[Corridor]) -> tuple[int, Array] | None:
    """The corridor that an end lies in or beside, and the nearest point of its centre line.

    A tributary that stopped at the trunk's edge would be dammed by the trunk's wall.
    """
    found = []
    for number, other in enumerate(corridors):
        if other is own or _is_far(tip, other.bounds, own.half_width):
            continue
        # A hollow in the floor of a trough is no tributary of it.
        if other.outline.contains(LineString(own.channel.center)):
            continue
        if other.outline.distance(Point(tip)) <= own.half_width / 2:
            along, offset = other.center.project(tip[None])
            found.append((abs(offset[0]), number, other.center.at(along[0])))
    if not found:
        return None
    distance, number, point = min(found, key=lambda option: option[0])
    # A step much shorter than the width would only put a kink in the line.
    return number, point if distance > own.half_width / 4 else tip


def _is_far(point: Array, bounds: tuple[float, float, float, float], margin: float) -> bool:
    west, south, east, north = bounds
    return not (
        west - margin < point[0] < east + margin and south - margin < point[1] < north + margin
    )


def _corridor(channel: Channel, line: Array) -> Corridor:
    coarse = Polyline.coarse(line)
    traced = _traced_edges(channel, coarse)
    if traced:
        offsets = coarse.project(np.vstack(list(traced.values()))).offset
        half_width = float(np.median(np.abs(offsets)))
    else:
        half_width = (channel.width or 0) / 2
    if half_width <= 1e-6 * coarse.length:
        raise BedSimError(
            f'Channel "{channel.name}" has no width: its edges lie on its centre line.'
        )
    segment = half_width / _SEGMENTS_PER_HALF_WIDTH
    center = Polyline(line, segment)
    left, right = (_edge(center, traced, side, half_width) for side in _SIDES)
    halves = [valid_area(Polygon(np.vstack([center.points, edge[::-1]]))) for edge in (left, right)]
    edges = Polyline(left, segment), Polyline(right, segment)
    return Corridor(channel, center, *edges, unary_union(halves), half_width)


def _traced_edges(channel: Channel, center: Polyline) -> dict[int, Array]:
    """By side, the traced pieces joined in the direction of the centre line."""
    pieces: dict[int, list[tuple[float, Array]]] = {}
    for edge in channel.edges:
        points = Polyline.coarse(edge).points
        along, offset = center.project(points[::10])
        backwards = np.sum(along * np.linspace(-1, 1, len(along))) < 0
        side = 1 if np.median(offset) >= 0 else -1
        pieces.setdefault(side, []).append((along.mean(), points[::-1] if backwards else points))
    return {
        side: np.vstack([points for _, points in sorted(found, key=lambda piece: piece[0])])
        for side, found in pieces.items()
    }


def _edge(center: Polyline, traced: dict[int, Array], side: int, half_width: float) -> Array:
    """The edge on one side. What was not traced runs parallel to the centre line."""
    model = traced.get(side, traced.get(-side))
    widths = np.full(len(center.along), half_width)
    if model is not None:
        along, offset = center.project(model)
        order = np.argsort(along, kind="stable")
        widths = np.interp(center.along, along[order], np.abs(offset[order]))
    if side not in traced:
        return center.parallel(side * widths)
    first, last = center.project(traced[side][[0, -1]]).along
    before, after = (
        center.parallel(side * widths, part) for part in (center.along < first, center.along > last)
    )
    return np.vstack([before, traced[side], after])
