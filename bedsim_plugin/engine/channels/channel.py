"""A channel as the interpreter traced it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from .polyline import arc_lengths, thinned

_CENTER_ROLES = "center", "centre", ""
_EDGE_ROLES = "left", "right", "edge"
_UNNAMED = "unnamed"
_LIKELY = 0.9
# Joining takes time in the square of their number.
_MOST_PIECES = 2000


@dataclass(frozen=True, eq=False)
class Channel:
    """A centre line, with its edges or its width.

    Parameters
    ----------
    name
        What messages and reports call it. It also decides which members have the channel.
    center
        The (x, y) of its deepest line, in either direction. A line of over 20,000 vertices is
        thinned to 2,000.
    edges
        Lines along its rims, in any direction and number. A line's side follows from its place.
    width
        The full width of a channel without edges, in metres.
    province
        The province that it counts to, if not the lowland.
    probability
        The share of members that have the channel, from 0 to 1. Without it, all do.
    position_error
        The standard deviation of its course sideways, away from the tracks, in metres.
        Without it, every member follows the line.
    score
        The share of a crossing's depth that its neighbours along the channel foretell, from 0
        to 1. It is there for the interpreter, and changes no bed.
    """

    name: str
    center: Array
    edges: tuple[Array, ...] = ()
    width: float | None = None
    province: str | None = None
    probability: float | None = None
    position_error: float | None = None
    score: float | None = None

    def __post_init__(self) -> None:
        lines = [np.asarray(line, float) for line in (self.center, *self.edges)]
        for line in lines:
            if line.ndim != 2 or not np.isfinite(line).all() or arc_lengths(line[:, :2])[-1] == 0:
                raise BedSimError(
                    f'Channel "{self.name}" has a line without two distinct, finite points. '
                    "Delete or redraw it."
                )
        if self.width is not None and not 0 < self.width < np.inf:
            raise BedSimError(
                f'Channel "{self.name}" has a width of {self.width:g}. Give a positive width in '
                "metres, or none."
            )
        if self.probability is not None and not 0 <= self.probability <= 1:
            raise BedSimError(
                f'Channel "{self.name}" has a probability of {self.probability:g}. Give a share '
                "from 0 to 1, or none."
            )
        if self.position_error is not None and not 0 <= self.position_error < np.inf:
            raise BedSimError(
                f'Channel "{self.name}" has a position error of {self.position_error:g}. Give 0 or '
                "more metres, or none."
            )
        center, *edges = (thinned(line[:, :2]) for line in lines)
        object.__setattr__(self, "center", center)
        object.__setattr__(self, "edges", tuple(edges))

    @property
    def share(self) -> float:
        """Its probability, or 1 without one."""
        return 1.0 if self.probability is None else self.probability

    @property
    def is_certain(self) -> bool:
        """Whether every member has it, just where it was traced."""
        return self.share == 1 and not self.position_error

    @property
    def is_likely(self) -> bool:
        """Whether so many members have it that its walls are no part of the ground's roughness."""
        return self.share >= _LIKELY


@dataclass(frozen=True, eq=False)
class TracedLine:
    """One feature of a channel layer."""

    channel: str
    role: str
    points: Array
    width: float | None = None
    province: str | None = None
    probability: float | None = None
    position_error: float | None = None
    score: float | None = None

    @property
    def is_center(self) -> bool:
        return self.role.strip().lower() in _CENTER_ROLES


def gather_channels(lines: Iterable[TracedLine]) -> tuple[Channel, ...]:
    """Group lines into channels by name. Centre lines without a name stand alone."""
    centers: dict[str, list[TracedLine]] = defaultdict(list)
    edges: dict[str, list[TracedLine]] = defaultdict(list)
    for line in lines:
        role = line.role.strip().lower()
        if role not in _CENTER_ROLES + _EDGE_ROLES:
            raise BedSimError(
                f'Channel "{line.channel}" has a line with the role "{line.role}". '
                "Use center, left, right or edge."
            )
        (centers if line.is_center else edges)[line.channel or _UNNAMED].append(line)
    if _UNNAMED not in edges:
        for number, line in enumerate(centers.pop(_UNNAMED, []), start=1):
            centers[f"{_UNNAMED} {number}"] = [line]
    for name in edges:
        if name not in centers:
            raise BedSimError(
                f'Channel "{name}" has no centre line. Trace one with the role "center" and the '
                "same channel name."
            )
    return tuple(_channel(name, centers[name], edges[name]) for name in sorted(centers))


def _channel(name: str, centers: list[TracedLine], edges: list[TracedLine]) -> Channel:
    lines = centers + edges
    if len(lines) > _MOST_PIECES:
        raise BedSimError(
            f'Channel "{name}" is drawn in {len(lines):,} pieces, and the limit is '
            f"{_MOST_PIECES:,}. Merge them into longer lines."
        )
    return Channel(
        name,
        _joined(name, [line.points for line in centers]),
        tuple(line.points for line in edges),
        next((line.width for line in lines if line.width), None),
        next((line.province for line in lines if line.province), None),
        _shared(name, "probability", centers, edges),
        _shared(name, "position_error", centers, edges),
        next((line.score for line in lines if line.score is not None), None),
    )


def _shared(
    name: str, field: str, centers: list[TracedLine], edges: list[TracedLine]
) -> float | None:
    """The value on the centre line, or else on the edges."""
    for lines in centers, edges:
        values = {getattr(line, field) for line in lines} - {None}
        if len(values) > 1:
            raise BedSimError(
                f'Channel "{name}" has more than one {field}. Give its lines the same one, or '
                "each reach a name of its own."
            )
        if values:
            return values.pop()
    return None


def _joined(name: str, pieces: list[Array]) -> Array:
    """One line from pieces that lie end to end, in any order and direction."""
    whole, *rest = pieces
    tips = np.array([piece[[0, -1], :2] for piece in rest])
    while rest:
        gaps = np.linalg.norm(tips[:, None] - whole[[-1, 0], None, :2], axis=-1)
        index, turn_head, turn_tail = np.unravel_index(np.argmin(gaps), gaps.shape)
        head, tail = whole[:: -1 if turn_head else 1], rest.pop(index)[:: -1 if turn_tail else 1]
        if gaps.min() > 0.1 * min(arc_lengths(head)[-1], arc_lengths(tail)[-1]):
            raise BedSimError(
                f'Channel "{name}" has {len(pieces)} centre lines that do not join end to end. '
                "Give each channel and tributary a name of its own."
            )
        whole, tips = thinned(np.vstack([head, tail])), np.delete(tips, index, axis=0)
    return whole
