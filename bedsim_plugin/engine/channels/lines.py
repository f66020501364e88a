"""The lines that run along a channel: its centre, its edges, and those between and beyond."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.grid import Grid
from ..survey.cells import CellMeans
from .coordinates import AXIS_CELLS, OUTERMOST, ChannelCells

_MOST_LINES_TO_AN_EDGE = 10


class Line(NamedTuple):
    """A line of constant `across`, with knots where tracks cross it.

    `z` holds the knots' elevations, and `residuals` those less any trend.
    """

    across: float
    along: Array
    z: Array
    residuals: Array


def crossed_lines(frame: ChannelCells, data: CellMeans, residuals: Array, grid: Grid) -> list[Line]:
    """The lines that some track crosses, from the right to the left."""
    measured, along, across = frame.at_picks(data, grid)
    place, cell = np.searchsorted(frame.cells, data.cells[measured]), grid.cell_size
    if not frame.inside[place].any():
        return []
    local = np.full(len(data.cells), -1)
    local[measured] = np.arange(len(measured))
    links = local[data.links]
    links = links[(links >= 0).all(axis=1)]
    half_width_cells = np.median(frame.unit[frame.inside]) / cell
    count = int(np.clip(round(half_width_cells), 2, _MOST_LINES_TO_AN_EDGE))
    columns = np.array([along, data.z[measured], residuals[measured]])

    lines = []
    for level in np.arange(-int(OUTERMOST * count), int(OUTERMOST * count) + 1) / count:
        pairs, shares = _crossings((across - level) * frame.unit[place] / cell, links, along / cell)
        if len(pairs):
            knots = np.sum(columns[:, pairs] * shares, axis=2)
            # Knots that share a cell's length of the line are averaged.
            group = np.unique(np.rint(knots[0] / cell), return_inverse=True)[1]
            means = [np.bincount(group, column) / np.bincount(group) for column in knots]
            lines.append(Line(float(level), means[0], means[1], means[2]))
    return lines


def _crossings(offset: Array, links: Array, along: Array) -> tuple[Array, Array]:
    """Pairs of measured cells, `offset` cells from a line, and their shares in its knots."""
    pairs = links[(offset[links[:, 0]] < 0) != (offset[links[:, 1]] < 0)]
    first, second = offset[pairs].T
    share = second / (second - first)
    # A track that runs beside the line, or a lone point on it, counts without crossing it.
    beside = np.flatnonzero(np.abs(offset) <= AXIS_CELLS)
    crossed = np.rint(along[pairs]).ravel()
    beside = beside[(np.abs(np.rint(along[beside])[:, None] - crossed) > 1).all(axis=1)]
    share = np.concatenate([share, np.ones(len(beside))])
    pairs = np.vstack([pairs, np.column_stack([beside, beside])])
    return pairs, np.column_stack([share, 1 - share])


def between(lines: Sequence[Line], start: float, end: float) -> list[Line]:
    """The lines with only their knots from `start` to `end` along them, if they have any."""
    parts = []
    for line in lines:
        if (own := (line.along >= start) & (line.along <= end)).any():
            parts.append(Line(line.across, line.along[own], line.z[own], line.residuals[own]))
    return parts
