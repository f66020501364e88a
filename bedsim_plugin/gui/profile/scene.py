"""What the profile shows."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...engine.core.arrays import Array
from ...engine.interpretation.neighbours import Crossing, Neighbour
from ...engine.interpretation.radargram import EchoView, Placed, as_times, vertical_range
from ...engine.interpretation.revisions import RevisedLine
from ...engine.interpretation.transect import Transect

SURFACE, FLOTATION, CROSSINGS, RADARGRAM = (
    "Ice surface",
    "Flotation",
    "Crossing tracks",
    "Radargram",
)
PICKS = "Picks"
SMOOTH, REALIZATION, ENVELOPE, MEMBERS = "Smooth surface", "Realization", "Envelope", "Members"
# Stacked lines lie this share of the usual relief apart, so that their valleys nest.
_STACK_STEP = 0.7


@dataclass(frozen=True, eq=False)
class Scene:
    """Places are distances along `line`. `sections` holds three of them for each feature id.

    `curves` have a value at each point of the line, and the envelope and members a row of them
    each. `stack` holds the neighbouring lines by their rank, which is negative on the right.
    """

    line: Transect
    picks: RevisedLine
    title: str = ""
    longest_step: float = np.inf
    provinces: list[tuple[str, float, float]] = field(default_factory=list)
    channels: list[tuple[str, float]] = field(default_factory=list)
    sections: dict[int, Array] = field(default_factory=dict)
    crossings: list[Crossing] = field(default_factory=list)
    curves: dict[str, Array] = field(default_factory=dict)
    stack: dict[int, Neighbour] = field(default_factory=dict)
    echoes: Placed = ()
    view: EchoView = field(default_factory=EchoView)
    picks_hidden: bool = False

    @property
    def by_time(self) -> bool:
        return self.view.by_time

    def levels(self, distance: Array, elevation: Array) -> Array:
        """Elevations as the vertical axis has them."""
        return as_times(self.echoes, distance, elevation) if self.by_time else elevation

    def bed_at(self, distance: Array) -> Array:
        bed = self.picks.bed
        return self.levels(distance, np.interp(distance, bed.distance, bed.z))

    def stacked(self, start: float, end: float) -> list[tuple[Neighbour, Array]]:
        """The neighbours in view, each with its bed shifted to its place in the stack."""
        own = _between(self.line.distance, self.line.z, start, end)
        seen = {n: _between(o.distance, o.line.z, start, end) for n, o in self.stack.items()}
        seen = {rank: z for rank, z in seen.items() if len(z)}
        if not seen or not len(own):
            return []
        step = _STACK_STEP * max(float(np.median([np.ptp(z) for z in (own, *seen.values())])), 1)
        return [
            (self.stack[rank], self.stack[rank].line.z - z.mean() + own.mean() + rank * step)
            for rank, z in seen.items()
        ]

    def vertical_view(self, start: float, end: float) -> tuple[float, float]:
        """Bottom and top of an axis that fits what lies between two distances.

        Flotation is left out, since under high ice it lies kilometres below any bed.
        """
        along, crossed = self.line.distance, np.array(self.crossings).reshape(-1, 3).T
        series = [(along, self.line.z), self.picks.new, (crossed[0], crossed[1])]
        series += [(other.distance, z) for other, z in self.stacked(start, end)]
        for name, rows in self.curves.items():
            series += [(along, z) for z in np.atleast_2d(rows) if name != FLOTATION]
        values = np.concatenate([_between(d, self.levels(d, z), start, end) for d, z in series])
        whole = (self.echoes and vertical_range(self.echoes, self.by_time)) or (0.0, 1.0)
        low, high = whole
        if len(values) and not (self.echoes and np.isnan(self.picks.bed.z).mean() > 0.5):
            pad = max(np.ptp(values), 1e-2) * (0.25 if self.echoes else 0.14)
            low, high = values.min() - pad, values.max() + pad
        return (high, low) if self.by_time else (low, high)


def _between(distance: Array, values: Array, start: float, end: float) -> Array:
    return values[(distance >= start) & (distance <= end) & np.isfinite(values)]
