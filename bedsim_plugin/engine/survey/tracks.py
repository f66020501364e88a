"""Radar picks, in metres, grouped into lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import BedSimError
from .lines import distance_along, line_starts, typical_step
from .spacing import measure_gaps


@dataclass(frozen=True, eq=False)
class Points:
    """Loose elevations, such as rock outcrops: honoured, but left out of the statistics."""

    x: Array
    y: Array
    z: Array


@dataclass(frozen=True, eq=False)
class Tracks:
    """Picks in flight order. Build one with `Tracks.from_picks`.

    `track` numbers the lines from 0, and `distance` runs from the start of each. `pick_spacing`
    is the usual step between picks, `line_spacing` the usual distance between lines, and
    `widest_gap` the diameter of the largest empty circle inside the survey.
    """

    x: Array
    y: Array
    z: Array
    track: Array
    distance: Array
    pick_spacing: float
    line_spacing: float
    widest_gap: float
    crs: str = ""

    @classmethod
    def from_picks(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        flight: ArrayLike | None = None,
        crs: str = "",
    ) -> Tracks:
        """Split picks into lines at gaps, at turns, and where `flight` changes.

        Picks with a coordinate or elevation that is not finite are left out. Splitting the
        result again changes nothing.
        """
        columns = [np.asarray(values, dtype=np.float64).ravel() for values in (x, y, z)]
        flights = np.zeros(len(columns[0])) if flight is None else np.asarray(flight).ravel()
        if len({len(values) for values in (*columns, flights)}) > 1:
            raise BedSimError("x, y, z and flight must have one value for each pick.")
        keep = np.flatnonzero(np.isfinite(columns).all(axis=0))
        if not len(keep):
            raise BedSimError("There are no picks with a position and a bed elevation.")
        _, first, label = np.unique(flights[keep], return_index=True, return_inverse=True)
        order = np.argsort(first[label], kind="stable")
        east, north, bed = (values[keep[order]] for values in columns)

        step = typical_step(east, north)
        spacing, widest = measure_gaps(east, north, step)
        starts = line_starts(east, north, label[order], step, spacing)
        track = np.cumsum(starts) - 1
        distance = distance_along(east, north, starts)
        return cls(east, north, bed, track, distance, step, spacing, widest, crs)

    def __len__(self) -> int:
        return len(self.x)

    def describe(self) -> str:
        length = self.distance[np.diff(self.track, append=-1) != 0].sum()
        return (
            f"{len(self):,} picks on {self.track[-1] + 1:,} lines, {length / 1000:,.1f} km in all; "
            f"picks {self.pick_spacing:,.1f} m apart, lines {self.line_spacing:,.0f} m apart; "
            f"bed from {self.z.min():,.0f} to {self.z.max():,.0f} m."
        )
