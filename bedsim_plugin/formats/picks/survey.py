"""Files and layers of picks, read into one survey in a metric CRS."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Union

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import BedSimError
from ...engine.progress import UNHEARD, Progress
from ...engine.survey.tracks import Points, Tracks
from .. import crs as systems
from ..atomic import PathLike
from ..layer import Layer, open_layer
from .columns import ReadOptions, find_roles, metres_per_unit
from .features import layer_table
from .table import Table
from .text import TEXT_SUFFIXES, open_text
from .where import columns_named, rows_where

Source = Union[PathLike, Layer]

_NODATA = -9999.0, -99999.0, -999999.0, -32768.0, -32767.0
_HIGHEST_METRES = 1e5


@dataclass(frozen=True, eq=False)
class _Picks:
    source: str
    crs: str
    x: Array
    y: Array
    z: Array
    flight: Array

    def into(self, crs: str) -> _Picks:
        x, y = systems.transform(self.x, self.y, self.crs, crs, self.source)
        return replace(self, crs=crs, x=x, y=y)


def read_tracks(
    sources: Source | Sequence[Source],
    *,
    crs: str | None = None,
    progress: Progress = UNHEARD,
    **options: str | None,
) -> Tracks:
    """Read text files and point layers into one survey.

    `crs` is the CRS of the result, and of x/y columns in a file that names none. Without it the
    first file's CRS is kept if it is metric, and a fitting one is chosen if not. `options` are
    the fields of `ReadOptions`, such as `where="floating = 0"` or `bed_column="zb"`.
    """
    many = [sources] if isinstance(sources, (str, os.PathLike, Layer)) else list(sources)
    if not many:
        raise BedSimError("There are no picks: give at least one file or layer.")
    asked = _checked_crs(crs)
    parts = []
    for number, source in enumerate(many):
        share = progress.part(0.8 * number / len(many), 0.8 * (number + 1) / len(many))
        parts.append(_read(_open(source, "tracks"), asked, ReadOptions(**options), share))
    target = _target_crs(parts[0], asked, progress)
    parts = [part.into(target) for part in parts]
    progress.advance(0.8, "Finding the lines")
    offsets = np.cumsum([0] + [part.flight.max() + 1 for part in parts])
    x, y, z, flight = (
        np.concatenate(columns)
        for columns in zip(*((p.x, p.y, p.z, p.flight + o) for p, o in zip(parts, offsets)))
    )
    tracks = Tracks.from_picks(x, y, z, flight, target)
    progress.info(f"Survey, in {systems.label(target)}: {tracks.describe()}")
    return tracks


def read_points(source: Source, crs: str, progress: Progress = UNHEARD) -> Points:
    """Read loose elevations, such as rock outcrops, into the given CRS."""
    picks = _read(_open(source, "points"), crs, ReadOptions(), progress).into(crs)
    return Points(picks.x, picks.y, picks.z)


def _checked_crs(crs: str | None) -> str:
    name = systems.name_of(systems.reference(crs)) if crs else ""
    if crs and not name:
        raise BedSimError(f'The CRS "{crs[:80]}" is no map CRS. Give one such as EPSG:3031.')
    return name


def _open(source: Source, usual_layer: str) -> Table:
    if isinstance(source, Layer):
        return layer_table(source)
    if Path(source).suffix.lower() in (*TEXT_SUFFIXES, ""):
        return open_text(Path(source))
    return layer_table(open_layer(source, "point", usual_layer))


def _read(table: Table, fallback_crs: str, options: ReadOptions, progress: Progress) -> _Picks:
    roles = find_roles(table, options)
    crs = table.crs or fallback_crs
    if roles.lon_lat and not (table.crs and systems.reference(table.crs).IsGeographic()):
        crs = systems.LON_LAT
    if not crs:
        raise BedSimError(
            f"{table.source} names no CRS for its x and y. Give the CRS, such as EPSG:3031, or "
            "EPSG:4326 for longitude and latitude."
        )
    filters = columns_named(options.where, table) if options.where else []
    numeric = roles.x, roles.y, roles.bed
    text = list(dict.fromkeys(filters + ([roles.track] if roles.track else [])))
    columns = table.read(list(dict.fromkeys(numeric)), text, progress)
    x, y, z = (columns.numbers[name] for name in numeric)

    faults = {
        "without a position": ~np.isfinite(x + y) | ((x == y) & np.isin(x, _NODATA)),
        "without a bed": ~(np.abs(z) < _HIGHEST_METRES) | np.isin(z, _NODATA),
    }
    if systems.reference(crs).IsGeographic():
        faults["without a position"] |= np.isin(x, _NODATA) | np.isin(y, _NODATA)
    if options.where:
        labels = [columns.labels[name] for name in filters]
        faults = {
            "outside the condition": ~rows_where(options.where, table, filters, labels),
            **faults,
        }
    keep, tally = _tally(faults, len(x))
    if not keep.any():
        raise BedSimError(f"{table.source} holds no picks: {tally}.")
    progress.info(f"{table.source}: {roles.describe()}, CRS {systems.label(crs)}; {tally}.")

    x, y, z = (values[keep] * metres_per_unit(name) for values, name in zip((x, y, z), numeric))
    if (
        not table.crs
        and systems.is_metric(crs)
        and np.abs(x).max() <= 360
        and np.abs(y).max() <= 90
    ):
        progress.warn(
            f"The x and y of {table.source} look like degrees, but are read as metres. "
            "If they are degrees, name the columns lon and lat."
        )
    flight = columns.labels[roles.track].codes[keep] if roles.track else np.zeros(len(x), np.int32)
    return _Picks(table.source, crs, x, y, z, flight)


def _tally(faults: dict[str, Array], rows: int) -> tuple[Array, str]:
    """The rows with no fault, and a count of the others by their first fault."""
    keep, dropped = np.ones(rows, bool), []
    for reason, faulty in faults.items():
        count = np.count_nonzero(keep & faulty)
        if count:
            dropped.append(f", {count:,} {reason}")
        keep &= ~faulty
    return keep, f"{np.count_nonzero(keep):,} of {rows:,} rows kept{''.join(dropped)}"


def _target_crs(first: _Picks, asked: str, progress: Progress) -> str:
    wanted = asked or first.crs
    if systems.is_metric(wanted):
        return wanted
    chosen = systems.fitting_crs(first.x, first.y, first.crs, first.source)
    note = progress.warn if asked and not systems.same(asked, first.crs) else progress.info
    note(f"{systems.label(wanted)} is not in ground metres, so the result is in {chosen}.")
    return chosen
