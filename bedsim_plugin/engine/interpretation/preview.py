"""A quick look at one channel, while it is being traced."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..channels.channel import TracedLine
from ..channels.corridor import make_corridors
from ..channels.network import channel_surface
from ..channels.polyline import Polyline
from ..core.arrays import Array
from ..core.errors import BedSimError, Cancelled
from ..core.grid import Grid
from ..core.progress import UNHEARD, Progress
from .faults import Fault, channel_faults
from .transect import TrackIndex, Transect

_CELLS_IN_CHANNEL = 12_000
_MOST_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Preview:
    """The channel's bed on `grid`, its floor by distance, and the picks on its centre line.

    Where faults prevent interpolation there are only those.
    """

    name: str
    faults: list[Fault]
    grid: Grid | None = None
    bed: Array | None = None
    floor: Transect | None = None
    picks: tuple[Array, Array] | None = None


def preview_channel(
    index: TrackIndex, lines: Sequence[TracedLine], name: str, progress: Progress = UNHEARD
) -> Preview:
    """Interpolate the lines of this name alone, on cells just fine enough to judge them."""
    channels, faults = channel_faults(index, [line for line in lines if line.channel == name])
    if not channels or any(fault.severity == "error" for fault in faults):
        return Preview(name, faults)
    tracks, channel = index.tracks, channels[0]
    try:
        outline = make_corridors([channel], tracks.line_spacing, progress)[0].outline
        west, south, east, north = outline.bounds
        cell = max(outline.area / _CELLS_IN_CHANNEL, outline.envelope.area / _MOST_CELLS) ** 0.5
        pad = 3 * cell
        grid = Grid.from_extent(
            (west - pad, east + pad, south - pad, north + pad), cell, tracks.crs
        )
        bed = channel_surface(tracks, grid, [channel], progress)
    except Cancelled:
        raise
    except BedSimError as error:
        return Preview(name, [*faults, Fault("error", name, str(error), *channel.center[0])])

    center = Polyline(channel.center, cell)
    x, y = center.points.T
    axis = Transect(x, y, np.zeros(len(x)), center.along)
    floor = replace(axis, z=axis.sample(grid, bed))
    gap, pick = index.tree.query(center.points, distance_upper_bound=max(cell, tracks.pick_spacing))
    nearest = np.isfinite(gap) & (gap <= np.roll(gap, 1)) & (gap < np.roll(gap, -1))
    return Preview(name, faults, grid, bed, floor, (center.along[nearest], tracks.z[pick[nearest]]))


def place_edge(lines: Sequence[TracedLine], edge: Array) -> tuple[str, str, list[int]] | None:
    """The channel that a new edge lies along, its role there, and the lines that it replaces."""
    centers = [(line.channel, Polyline.coarse(line.points)) for line in lines if line.is_center]
    if not centers:
        return None
    points = Polyline.coarse(edge).points
    name, center = min(centers, key=lambda item: np.median(np.abs(item[1].project(points).offset)))
    along, offset = center.project(points)
    left, replaced = np.median(offset) > 0, []
    for number, line in enumerate(lines):
        if line.channel == name and not line.is_center:
            old = center.project(Polyline.coarse(line.points).points)
            overlap = min(along.max(), old.along.max()) - max(along.min(), old.along.min())
            if (np.median(old.offset) > 0) == left and overlap > min(
                np.ptp(along), np.ptp(old.along)
            ) / 2:
                replaced.append(number)
    return name, "left" if left else "right", replaced
