"""Radar picks, in metres, grouped into lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.lattice import Lattice
from ..core.progress import UNHEARD, Progress
from ..core.rasters import Sampled
from ..core.words import counted
from .lines import distance_along, line_starts, step_lengths, typical_step
from .ordering import LOOSE, arrange, nearest_distance, row_numbers
from .spacing import measure_gaps

_OPTIONAL = "error", "surface"


@dataclass(frozen=True, eq=False)
class Points:
    """Loose elevations, such as rock outcrops: honoured, but left out of the statistics.

    Parameters
    ----------
    x, y
        Positions, in metres.
    z
        Elevations, in metres.
    """

    x: Array
    y: Array
    z: Array

    def __post_init__(self) -> None:
        try:
            columns = np.array([np.ravel(part) for part in (self.x, self.y, self.z)], float)
        except (TypeError, ValueError):
            raise BedSimError("x, y and z must have one number for each point.") from None
        vars(self).update(zip("xyz", columns))


@dataclass(frozen=True, eq=False)
class Tracks:
    """Picks in flight order. Build one with `Tracks.from_picks`.

    A point that lies on no line is a line of one pick, and is called loose.

    Parameters
    ----------
    x, y
        Each pick's position, in metres.
    z
        Its bed elevation, or its ice thickness, in metres.
    track
        The number of its line, from 0.
    distance
        Metres from the start of that line.
    pick_spacing, line_spacing
        The usual step between picks, and the usual distance between lines, in metres. Loose
        points that lie beside lines enter neither.
    widest_gap
        The diameter of the largest empty circle between the lines, in metres.
    crs
        The CRS of x and y, as "EPSG:3031" or WKT.
    flights
        The name of each line's flight: "" where it is not known, or none at all.
    quantity
        What z is: "bed" or "thickness".
    error
        Each pick's standard error, in metres. NaN where it has none.
    surface
        The elevation of the ice surface that was measured with each pick, in metres. NaN where
        there is none.
    blunder
        What a run took off each pick as a spike or a flight's offset, in metres. Leave it out.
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
    flights: tuple[str, ...] = ()
    quantity: str = "bed"
    error: Array | None = None
    surface: Array | None = None
    blunder: Array | None = None
    _log_spacing: Lattice | None = None

    @classmethod
    def from_picks(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        z: ArrayLike,
        flight: ArrayLike | None = None,
        crs: str = "",
        *,
        flight_names: Sequence[str] | None = None,
        error: ArrayLike | None = None,
        surface: ArrayLike | None = None,
        file: ArrayLike | None = None,
        progress: Progress = UNHEARD,
    ) -> Tracks:
        """Split picks into lines at gaps, at turns, and where `flight` changes.

        Rows in no order are first chained into lines, and loose points are put last. Picks with
        a coordinate or elevation that is not finite are left out. Splitting the result again
        changes nothing.

        Parameters
        ----------
        x, y
            Positions, in metres.
        z
            Bed elevations, in metres.
        flight
            Each pick's flight, as a name or a number. Ids that only count the rows are ignored.
        crs
            The CRS of x and y, which must be in metres.
        flight_names
            With these, `flight` holds indices into them. A name may stand more than once.
        error
            Standard errors, in metres.
        surface
            Elevations of the ice surface, in metres.
        file
            The number of the file that each pick came from. Lines are found in each by itself.
        progress
            Hears how the lines were found, and may cancel.
        """
        given = {"x": x, "y": y, "z": z, "error": error, "surface": surface}
        picks = {
            name: np.asarray(values, np.float64).ravel()
            for name, values in given.items()
            if values is not None
        }
        for name, ids in ("flight", flight), ("file", file):
            picks[name] = np.zeros(len(picks["x"]), np.int8) if ids is None else np.ravel(ids)
        picks = _usable(picks)
        label, ids = _numbered(picks["flight"])
        known = [str(id) if flight_names is None else flight_names[id] for id in ids.tolist()]
        if (counted := row_numbers(picks["x"], picks["y"], label)).any():
            shared = {known[number] for number in label[counted].tolist()}
            label[counted] = merged = label[counted].min()
            known[merged] = shared.pop() if len(shared) == 1 else ""
        picks["flight"] = label
        if any((picks[name][1:] < picks[name][:-1]).any() for name in ("file", "flight")):
            picks = _taken(picks, np.lexsort((label, picks["file"])))
        rows, piece = arrange(
            picks["x"], picks["y"], picks["z"], picks["flight"], picks["file"], progress
        )
        if (rows[1:] < rows[:-1]).any():
            picks = _taken(picks, rows)
        del rows, label

        east, north, lined = picks["x"], picks["y"], np.count_nonzero(piece != LOOSE)
        steps, starts = step_lengths(east, north), np.ones(len(east), bool)
        on = np.s_[: lined or None]
        step = typical_step(steps[on]) if lined else nearest_distance(east, north)
        spacing, widest, log_local = measure_gaps(east[on], north[on], step)
        progress.pulse()
        if lined:
            starts[on] = line_starts(east[on], north[on], steps[on], piece[on], step, spacing)
            starts[1:] |= picks["file"][1:] != picks["file"][:-1]
        first = np.flatnonzero(starts)
        track = np.repeat(np.arange(len(first)), np.diff(first, append=len(east)))
        distance = distance_along(east, north, steps, first)
        names = () if flight is None else tuple(known[n] for n in picks["flight"][first].tolist())
        more: dict[str, Any] = {name: picks[name] for name in _OPTIONAL if name in picks}
        more["_log_spacing"] = log_local
        return cls(
            east, north, picks["z"], track, distance, step, spacing, widest, crs, names, **more
        )

    @property
    def loose(self) -> Array:
        """True for each pick that is a line by itself."""
        return (np.bincount(self.track) == 1)[self.track]

    def __len__(self) -> int:
        return len(self.x)

    def only(self, keep: Array, flight: Array | None, names: Sequence[str]) -> Tracks:
        """These picks, split into lines and measured anew.

        Parameters
        ----------
        keep
            True for each pick that stays.
        flight
            For each pick of the whole survey, an index into `names`.
        names
            The names of the flights.
        """
        more: dict[str, Any] = {
            name: values[keep] for name in _OPTIONAL if (values := getattr(self, name)) is not None
        }
        kept = Tracks.from_picks(
            self.x[keep],
            self.y[keep],
            self.z[keep],
            None if flight is None else flight[keep],
            self.crs,
            flight_names=None if flight is None else names,
            **more,
        )
        return replace(kept, quantity=self.quantity)

    def taken(self, rows: Array) -> Tracks:
        """Some picks, with the lines and the spacing of the whole survey.

        Parameters
        ----------
        rows
            Their indices, or True for each of them.
        """
        columns: dict[str, Any] = {
            name: item[rows] for name, item in vars(self).items() if isinstance(item, np.ndarray)
        }
        return replace(self, **columns)

    def spacing_at(self, grid: Grid) -> Array:
        """The local line spacing in metres, or the usual one in a single cell if none is known.

        Parameters
        ----------
        grid
            The cells in which it is wanted.
        """
        if self._log_spacing is None:
            return np.full((1, 1), self.line_spacing, np.float32)
        return np.exp(self._log_spacing.on(grid))

    def less(self, background: Sampled | None) -> Tracks:
        """The residuals from a background, if there is one. Picks beyond it become NaN.

        Parameters
        ----------
        background
            A raster of elevations, in metres, or None.
        """
        if background is None:
            return self
        z = self.z - background.at(self.x, self.y)
        if np.isnan(z).all():
            raise BedSimError(f"The background {background.name} covers no pick. Check its CRS.")
        return replace(self, z=z)

    def describe(self) -> str:
        """The size, spacing and range of the survey, in a sentence."""
        heights = f"{self.quantity} from {self.z.min():,.0f} to {self.z.max():,.0f} m."
        if self.track[-1] + 1 == len(self) > 1:
            return f"{len(self):,} scattered picks, {self.pick_spacing:,.1f} m apart; {heights}"
        length = self.distance[:-1][self.track[1:] != self.track[:-1]].sum() + self.distance[-1]
        loose = np.count_nonzero(self.loose) if len(self) > 1 else 0
        return (
            f"{len(self) - loose:,} picks on {self.track[-1] + 1 - loose:,} lines, "
            f"{length / 1000:,.1f} km in all"
            + f", and {counted(loose, 'loose point')}"
            * bool(loose)
            + f"; picks {self.pick_spacing:,.1f} m apart, lines {self.line_spacing:,.0f} m apart; "
            f"{heights}"
        )


def _usable(picks: dict[str, Array]) -> dict[str, Array]:
    """The picks that have a position and an elevation."""
    if any(len(values) != len(picks["x"]) for values in picks.values()):
        lengths = ", ".join(f"{name} has {len(values):,}" for name, values in picks.items())
        raise BedSimError(f"Every array must have one value for each pick, but {lengths}.")
    if "error" in picks and ((picks["error"] < 0) | (picks["error"] > 1e5)).any():
        raise BedSimError("error must have one value for each pick: 0 or more metres, or NaN.")
    keep = np.isfinite(picks["x"]) & np.isfinite(picks["y"]) & np.isfinite(picks["z"])
    if not keep.any():
        raise BedSimError("There are no picks with a position and a bed elevation.")
    return picks if keep.all() else _taken(picks, keep)


def _taken(picks: dict[str, Array], rows: Array) -> dict[str, Array]:
    return {name: values[rows] for name, values in picks.items()}


def _numbered(flights: Array) -> tuple[Array, Array]:
    """Each pick's flight, numbered in order of first appearance, and the id of each number."""
    runs = np.flatnonzero(np.append(True, flights[1:] != flights[:-1]))
    ids, first, label = np.unique(flights[runs], return_index=True, return_inverse=True)
    order = np.argsort(first)
    number = np.argsort(order).astype(np.int32)
    return np.repeat(number[label], np.diff(runs, append=len(flights))), ids[order]
