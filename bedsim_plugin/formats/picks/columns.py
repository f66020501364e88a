"""Which columns hold the position, the bed and the track."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from ...engine.errors import BedSimError
from .table import GEOMETRY, Table

_USUAL = {
    "x": "x easting east xcoord xcoordinate utmx xutm utme psx xps polarx pointx",
    "y": "y northing north ycoord ycoordinate utmy yutm utmn psy yps polary pointy",
    "lon": "lon long lng longitude pointlon",
    "lat": "lat latitude pointlat",
    "bed": "bed bedelevation bedelev bedaltitude bedheight bedz zbed zb bedrock bedrockaltitude "
    "bedrockelevation bedtopography",
    "z": "z",
    "elevation": "elevation elev altitude alt height",
    "other heights": "thick thickness thk icethickness landicethickness surface surfaceelevation "
    "surfacealtitude bottom",
    "track": "track trackid line lineid linenumber lineno profile profileid trajectoryid",
    "flight": "flight flightid flightnumber flightline segment",
}
_METRES_PER_UNIT = {"km": 1000.0, "ft": 0.3048, "feet": 0.3048, "cm": 0.01, "mm": 0.001}
_UNIT = re.compile(r"\s*[(\[](.*)[)\]]\s*$|[_ /](m|km|ft|deg|dd|masl|metres|meters)$")


def _option(help: str) -> Any:
    return field(default=None, metadata={"help": help})


@dataclass(frozen=True)
class ReadOptions:
    """How to read picks. Columns that are not named are recognised by their usual names."""

    x_column: str | None = _option("Column of x, easting or longitude")
    y_column: str | None = _option("Column of y, northing or latitude")
    bed_column: str | None = _option("Column of bed elevation")
    track_column: str | None = _option("Column that names the line or flight")
    where: str | None = _option("Keep only the rows that meet this SQL condition")


@dataclass(frozen=True)
class Roles:
    x: str
    y: str
    bed: str
    track: str | None
    lon_lat: bool

    def describe(self) -> str:
        position = "the geometry" if self.x in GEOMETRY else f"{self.x}, {self.y}"
        bed = "the geometry" if self.bed in GEOMETRY else self.bed
        track = f", tracks from {self.track}" if self.track else ""
        return f"position from {position}, bed from {bed}{track}"


def _parts(name: str) -> tuple[str, str]:
    """A header's name without case or punctuation, and its unit."""
    lower = name.strip().lower()
    unit = _UNIT.search(lower)
    stem = lower[: unit.start()] if unit else lower
    return re.sub(r"[\W_]", "", stem), (unit[1] or unit[2] or "").strip() if unit else ""


def metres_per_unit(name: str) -> float:
    return _METRES_PER_UNIT.get(_parts(name)[1], 1.0)


def find_roles(table: Table, options: ReadOptions) -> Roles:
    x, y, lon_lat = _position(table, options)
    track = _named(table, options.track_column)
    track = track or next(iter(_usual(table, "track") or _usual(table, "flight")), None)
    return Roles(x, y, _named(table, options.bed_column) or _bed(table), track, lon_lat)


def _position(table: Table, options: ReadOptions) -> tuple[str, str, bool]:
    x, y = _named(table, options.x_column), _named(table, options.y_column)
    if not (x or y) and GEOMETRY[0] in table.names:
        return GEOMETRY[0], GEOMETRY[1], False
    # Longitude and latitude come first, since they need no CRS to be told.
    for east, north in ("lon", "lat"), ("x", "y"):
        pair = x or _one(table, east, "x"), y or _one(table, north, "y")
        if pair[0] and pair[1]:
            lon_lat = pair[0] in _usual(table, "lon") and pair[1] in _usual(table, "lat")
            if lon_lat or east == "x":
                return pair[0], pair[1], lon_lat
    raise _unclear(table, "has no columns for the position", "x and y columns")


def _bed(table: Table) -> str:
    bed = _one(table, "bed", "bed")
    if bed:
        return bed
    guess = _one(table, "z", "bed") or _one(table, "elevation", "bed")
    guess = guess or (GEOMETRY[2] if GEOMETRY[2] in table.names else None)
    others = _usual(table, "other heights")
    if guess and others:
        reason = (
            f'has no bed column: beside "{others[0]}", "{guess}" may be the surface or the aircraft'
        )
        raise _unclear(table, reason, "bed column")
    if not guess:
        raise _unclear(table, "has no bed column", "bed column")
    return guess


def _usual(table: Table, role: str) -> list[str]:
    return [name for name in table.names if _parts(name)[0] in _USUAL[role].split()]


def _one(table: Table, role: str, option: str) -> str | None:
    found = _usual(table, role)
    if len(found) > 1:
        raise _unclear(table, f"has more than one {option} column", f"{option} column")
    return found[0] if found else None


def _named(table: Table, wanted: str | None) -> str | None:
    """The column of that name, in any letter case or without its unit, or of that number."""
    if not wanted:
        return None
    for found in (
        [name for name in table.names if name == wanted],
        [name for name in table.names if name.lower() == wanted.lower()],
        [name for name in table.names if _parts(name)[0] == _parts(wanted)[0]],
        [name for number, name in enumerate(table.names, start=1) if str(number) == wanted],
    ):
        if len(found) == 1:
            return found[0]
    raise _unclear(table, f'has no single column "{wanted}"', "column as it is written there")


def _unclear(table: Table, problem: str, what: str) -> BedSimError:
    names = ", ".join(name for name in table.names if name not in GEOMETRY) or "none"
    return BedSimError(
        f"{table.source} {problem}. Its columns are: {names[:600]}. Name the {what}."
    )
