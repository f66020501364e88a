"""All channels on one grid, as a linear map from the cell means (Goff et al. 2014, section 4.1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..core.arrays import Array
from ..core.grid import Grid
from ..core.progress import Progress
from ..survey.cells import CellMeans
from ..survey.provinces import contains
from ..survey.tracks import Tracks
from .channel import Channel
from .coordinates import ChannelCells, channel_cells
from .corridor import Corridor, make_corridors
from .lines import Line, along_weights, crossed_lines, fill_weights, knot_weights


@dataclass(frozen=True, eq=False)
class ChannelNetwork:
    """Sorted flat indices of the cells in any channel, and how to get their elevations.

    `held` marks the cells that the smooth surface must pass through. The others border a track
    or another channel, and the spline joins the two there without a step.
    """

    cells: Array
    held: Array
    _knots: sparse.csr_matrix
    _fill: sparse.csr_matrix

    def __call__(self, measured: Array) -> Array:
        return self._fill @ (self._knots @ measured)


def crossed_channels(
    channels: Sequence[Channel], tracks: Tracks, data: CellMeans, grid: Grid, progress: Progress
) -> tuple[list[Corridor], dict[int, ChannelCells], dict[int, list[Line]]]:
    """All corridors and, by number, the cells and lines of those that a track crosses."""
    corridors = make_corridors(channels, tracks.line_spacing, progress)
    frames: dict[int, ChannelCells] = {}
    lines: dict[int, list[Line]] = {}
    for number, corridor in enumerate(corridors):
        progress.advance(number / len(corridors), "Interpolating channels")
        frame = channel_cells(corridor, grid)
        crossed = crossed_lines(frame, data, grid.cell_size)
        if any(line.across == 0 for line in crossed):
            frames[number], lines[number] = frame, crossed
        else:
            _report_uncrossed(corridor, frame, tracks, grid, progress)
    return corridors, frames, lines


def channel_network(
    channels: Sequence[Channel], tracks: Tracks, data: CellMeans, grid: Grid, progress: Progress
) -> ChannelNetwork | None:
    """Where channels overlap, the one that is lowest in the data wins, for every realization."""
    corridors, frames, lines = crossed_channels(channels, tracks, data, grid, progress)
    if not lines:
        return None
    lines = {
        number: joined_to_trunks(corridors, number, lines, data.z, grid.cell_size)
        for number in lines
    }

    fills = [
        fill_weights(lines[number], frame.along[frame.inside], frame.across[frame.inside])
        for number, frame in frames.items()
    ]
    fill = sparse.block_diag(fills, format="csr")
    knots = knot_weights([line for channel in lines.values() for line in channel])
    cells = np.concatenate([frame.cells[frame.inside] for frame in frames.values()])
    on_axis = np.concatenate([frame.on_axis[frame.inside] for frame in frames.values()])
    owner = np.repeat(np.arange(len(fills)), [block.shape[0] for block in fills])
    lowest_first = np.lexsort((fill @ (knots @ data.z), cells))
    winner = lowest_first[np.diff(cells[lowest_first], prepend=-1) != 0]
    held = on_axis[winner] | ~_on_seam(cells[winner], owner[winner], data, grid)
    return ChannelNetwork(cells[winner], held, knots, fill[winner])


def certain_network(
    channels: Sequence[Channel], tracks: Tracks, data: CellMeans, grid: Grid, progress: Progress
) -> ChannelNetwork | None:
    """That of the channels which all members share. With others, `open_channels` reports faults."""
    certain = [channel for channel in channels if channel.is_certain]
    heard = progress if len(certain) == len(channels) else progress.muted()
    return channel_network(certain, tracks, data, grid, heard)


def _report_uncrossed(
    corridor: Corridor, frame: ChannelCells, tracks: Tracks, grid: Grid, progress: Progress
) -> None:
    name = corridor.channel.name
    outside = grid.cell_of(tracks.x, tracks.y) < 0
    if contains(corridor.outline, tracks.x[outside], tracks.y[outside]).any():
        if frame.inside.any():
            progress.warn(
                f'Tracks cross channel "{name}" only outside the extent, so it is left out.'
            )
        return
    progress.warn(
        f'No track crosses the centre line of channel "{name}", so its depth is unknown and it is '
        "left out. Extend it across a track, check its CRS, or delete it."
    )


def joined_to_trunks(
    corridors: Sequence[Corridor],
    number: int,
    lines: dict[int, list[Line]],
    z: Array,
    cell_size: float,
) -> list[Line]:
    """Lower a tributary from its last crossing to the floor of the trunk, instead of hanging."""
    corridor, own = corridors[number], lines[number]
    for trunk, mouth in zip(corridor.trunks, (0.0, corridor.center.length)):
        if trunk is None or trunk not in lines:
            continue
        junction = corridors[trunk].center.project(corridor.center.at(mouth)[None]).along
        drop = _floor(lines[trunk], junction) - _floor(own, np.array([mouth]))
        if (drop @ z)[0] < 0:
            own = [_with_end_knot(line, mouth, drop, cell_size) for line in own]
    return own


def _floor(lines: list[Line], along: Array) -> sparse.csr_matrix:
    center = next(line for line in lines if line.across == 0)
    return along_weights(center, along) @ center.weights


def _with_end_knot(line: Line, end: float, drop: sparse.csr_matrix, cell_size: float) -> Line:
    """The line with a knot at one end, lowered in full at the centre and not at the edges."""
    last = 0 if end == 0 else len(line.along) - 1
    if (line.along[0] if end == 0 else end - line.along[-1]) < cell_size:
        return line
    along = np.append(line.along, end)
    weights = sparse.vstack([line.weights, line.weights[last] + (1 - line.across**2) * drop], "csr")
    order = np.argsort(along, kind="stable")
    return Line(line.across, along[order], weights[order])


def _on_seam(cells: Array, owner: Array, data: CellMeans, grid: Grid) -> Array:
    """Which cells touch a measured cell, or a cell won by another channel."""
    sources = np.concatenate([np.full(len(data.cells), owner.max() + 1), owner])
    # With a spare column, no neighbour wraps around to the next row.
    keys, own = (part + part // grid.columns for part in (data.cells, cells))
    keys, first = np.unique(np.concatenate([keys, own]), return_index=True)
    touches = np.zeros(len(cells), bool)
    for down, across in np.ndindex(3, 3):
        neighbour = own + (down - 1) * (grid.columns + 1) + across - 1
        slot = np.minimum(np.searchsorted(keys, neighbour), len(keys) - 1)
        touches |= (keys[slot] == neighbour) & (sources[first[slot]] != owner)
    return touches
