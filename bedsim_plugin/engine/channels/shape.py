"""One channel's shape between its crossings (Goff et al. 2014, section 4.1).

Values run linearly along each line from knot to knot, so that no sill is made, and stay level
past the last knots. A spline fills in across the lines.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage
from scipy.interpolate import PchipInterpolator

from ..core.arrays import Array, smooth_step
from ..core.bilinear import bilinear
from ..core.grid import Grid
from ..core.progress import Progress
from ..survey.cells import CellMeans
from ..survey.provinces import contains
from ..survey.tracks import Tracks
from .channel import Channel
from .coordinates import OUTERMOST, ChannelCells, channel_cells
from .corridor import Corridor, make_corridors
from .lines import Line, between, crossed_lines

# An edge may be drawn a quarter too narrow, so the shoulder may lie this far across.
_SHOULDER = 4 / 3
# At a free end, the valley dies out within this share of the line spacing of its last crossing.
_RUN_OUT_IN_SPACINGS = 0.5
# Past the last crossing the floor's slope is unknown too, and its variance grows so much faster.
_PAST_ENDS = 3
# The valley's shape is the mean of the crossings within about so many line spacings. It counts by
# its share of their variance, to this power.
_SHAPE_IN_SPACINGS, _AGREEMENT_POWER = 2, 4
# The spline gets relief wider than this by itself, so the crossings must agree on what is finer.
_RESOLVED_IN_SPACINGS = 0.5
# A course that errs by this share of the half-width smears out half of the walls' shape.
_WALL_DETAIL = 0.1
# The spline across is tabled at so many places from the centre to an edge.
_PLACES_TO_AN_EDGE = 30


@dataclass(frozen=True, eq=False)
class ChannelShape:
    """A corridor that tracks cross: its cells, and the `lines` that run along it.

    `traced_lines` have only the knots between its ends. `run_out` is how far it goes past those.
    """

    corridor: Corridor
    frame: ChannelCells
    lines: list[Line]
    traced_lines: list[Line]
    run_out: tuple[float, float]
    cell_size: float

    @property
    def axis(self) -> Line:
        return next(line for line in self.traced_lines if line.across == 0)

    @property
    def _stations(self) -> Array:
        step = self.cell_size / 2
        return np.arange(self.frame.along.min(), self.frame.along.max() + step, step)

    def elevation(self) -> Array:
        """That of the crossings, carried along the channel to all of its cells."""
        lines, stations = self.traced_lines, self._stations
        return self._in_cells(
            lines, np.array([np.interp(stations, one.along, one.z) for one in lines])
        )

    def gap(self) -> Array:
        """How little the crossings tell of each cell: the variance of a random walk through them.

        It is in metres along the channel, and about the distance to the nearest crossing.
        """
        lines, stations, table = self.traced_lines, self._stations, []
        for line in lines:
            share, knot = np.modf(np.interp(stations, line.along, np.arange(len(line.along))))
            span = np.append(np.diff(line.along), 0)[knot.astype(int)]
            past_ends = np.abs(stations - np.clip(stations, line.along[0], line.along[-1]))
            table.append(share * (1 - share) * span + _PAST_ENDS * past_ends)
        return self._in_cells(lines, np.array(table))

    def walls(self, line_spacing: float) -> tuple[Array, Array]:
        """The valley that the crossings agree on, and how well its walls are placed, from 0 to 1.

        The valley lies under the line from shoulder to shoulder. What the crossings do not agree
        on is the ground's roughness, and is left to the spline. The walls are well placed if they
        agree, or else if the course is exact.
        """
        stations, across = self._stations, np.array([line.across for line in self.lines])
        table = np.array([np.interp(stations, line.along, line.residuals) for line in self.lines])
        sides = [across <= max(-_SHOULDER, across[0]), across >= min(_SHOULDER, across[-1])]
        right, left = (table[side].mean(axis=0) for side in sides)
        start, end = (across[side].mean() for side in sides)
        table -= right + np.outer((across - start) / max(end - start, 1e-9), left - right)

        width = _SHAPE_IN_SPACINGS * line_spacing / (self.cell_size / 2)
        apart = self.corridor.half_width * max(np.ptp(across), 1) / len(across)
        blur = _RESOLVED_IN_SPACINGS * line_spacing / apart
        detail = table - ndimage.gaussian_filter1d(table, blur, axis=0, mode="constant")
        shared, shared_detail, squares = ndimage.uniform_filter1d(
            [table, detail, detail**2], int(3 * width) + 1, mode="reflect"
        )
        within = np.abs(across) <= _SHOULDER
        agreement = np.sum(shared_detail[within] ** 2, axis=0)
        agreement = (agreement / (np.sum(squares[within], axis=0) + 1e-9)) ** _AGREEMENT_POWER
        error = (self.corridor.channel.position_error or 0) / self.corridor.half_width
        placed = 1 - (1 - agreement**2) * error**2 / (error**2 + _WALL_DETAIL**2)
        valley = self._in_cells(self.lines, shared * agreement * placed)
        valley *= self.share(_SHOULDER, OUTERMOST, self.run_out)
        return valley, np.interp(self.frame.along, stations, placed)

    def share(self, whole: float, none: float, run_out: tuple[float, float] | None = None) -> Array:
        """1 out to `whole` across, and 0 from `none` on. It fades past the ends too."""
        frame, length = self.frame, self.corridor.center.length
        before, after = run_out or (min(self.corridor.half_width, one) for one in self.run_out)
        past = np.maximum(-frame.along / before, (frame.along - length) / after)
        return smooth_step((none - frame.aside) / (none - whole)) * smooth_step(1 - past)

    def _in_cells(self, lines: Sequence[Line], table: Array) -> Array:
        """From a table (line, station), by a spline that cannot overshoot and raise a rim."""
        frame, levels = self.frame, np.zeros(1)
        if len(lines) > 1:
            known = [line.across for line in lines]
            count = round((known[-1] - known[0]) * _PLACES_TO_AN_EDGE) + 1
            levels = np.linspace(known[0], known[-1], count)
            table = PchipInterpolator(known, table)(levels)
        row = np.interp(frame.across, levels, np.arange(len(levels)))
        return bilinear(table, (frame.along - frame.along.min()) / (self.cell_size / 2), row)


def channel_shapes(
    channels: Sequence[Channel],
    tracks: Tracks,
    data: CellMeans,
    residuals: Array,
    grid: Grid,
    progress: Progress,
) -> tuple[dict[int, ChannelShape], list[Channel]]:
    """By number, those of the channels that a track crosses. Then those that no track does.

    A thickness is turned over, so that its valleys are low too.
    """
    if tracks.quantity == "thickness":
        data, residuals = replace(data, z=-data.z), -residuals
    shapes, uncrossed, cell = {}, [], grid.cell_size
    outside = grid.cell_of(tracks.x, tracks.y) < 0
    for number, corridor in enumerate(make_corridors(channels, tracks.line_spacing, progress)):
        progress.advance(number / len(channels), "Interpolating channels")
        length, is_free = corridor.center.length, np.array([one is None for one in corridor.trunks])
        # A free end is at least rounded, and a mouth must not cut into the trunk's far wall.
        least = np.maximum(np.where(is_free, 1, 0.5) * corridor.half_width, cell)
        most = np.maximum(is_free * _RUN_OUT_IN_SPACINGS * tracks.line_spacing, least)
        frame = channel_cells(corridor, grid, (most[0], most[1]))
        lines = crossed_lines(frame, data, residuals, grid)
        traced = between(lines, -cell, length + cell)
        if axis := next((line for line in traced if line.across == 0), None):
            before, after = np.maximum(most - [axis.along[0], length - axis.along[-1]], least)
            lines = between(lines, -before - cell, length + after + cell)
            shapes[number] = ChannelShape(corridor, frame, lines, traced, (before, after), cell)
        elif not contains(corridor.outline, tracks.x[outside], tracks.y[outside]).any():
            uncrossed.append(corridor.channel)
        elif frame.inside.any():
            progress.warn(
                f'Tracks cross channel "{corridor.channel.name}" only outside the extent, so it is '
                "left out."
            )
    return shapes, uncrossed


def drop_to_trunks(shapes: dict[int, ChannelShape], number: int) -> Array:
    """What lowers a tributary from its last crossing to the trunk's floor, lest it hang."""
    shape = shapes[number]
    center, frame, axis = shape.corridor.center, shape.frame, shape.axis
    lowered = np.zeros(len(frame.cells))
    for trunk, mouth, last in zip(shape.corridor.trunks, (0.0, center.length), (0, -1)):
        if trunk is None or trunk not in shapes or abs(mouth - axis.along[last]) < shape.cell_size:
            continue
        junction = shapes[trunk].corridor.center.project(center.at(mouth)[None]).along[0]
        drop = np.interp(junction, shapes[trunk].axis.along, shapes[trunk].axis.z) - axis.z[last]
        ramp = np.clip((frame.along - axis.along[last]) / (mouth - axis.along[last]), 0, 1)
        lowered += min(drop, 0) * ramp
    return lowered * np.maximum(1 - frame.across**2, 0)
