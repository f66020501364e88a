"""Reading picks on trial: the first rows, what was understood, and a cure for each doubt."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError, Cancelled
from ...engine.core.notices import Notice, Remedy
from ...engine.core.progress import UNHEARD, Event, Progress
from ...engine.survey.check import check_survey
from ...engine.survey.tracks import Tracks
from .. import crs as systems
from ..placing.atomic import PathLike
from ..vectors.layer import Layer, open_layer
from .columns import find_position
from .names import stem
from .options import ReadOptions
from .sources import Source, gather, open_table
from .survey import read_tracks
from .table import BLOCK, GEOMETRY, Table, parse_number
from .text import TEXT_SUFFIXES

_ROWS_SHOWN, _ROWS_READ_WHOLE, _BYTES_OF_HEAD = 50, 5000, 1 << 16
# Each ice sheet's usual CRS, and the west, east, south and north of it in degrees.
_ICE_SHEETS = {
    "Antarctica": ("EPSG:3031", -180, 180, -90, -65),
    "Antarctic Peninsula": ("EPSG:3031", -66, -54, -65, -61),
    "Greenland": ("EPSG:3413", -74, -11, 59, 84),
}
# The value that a grounded row has in a column of this name.
_GROUNDED = {"floating": 0, "isfloating": 0, "grounded": 1, "isgrounded": 1}


class Cure(NamedTuple):
    """`changes` holds new values of reading options, or of "crs"."""

    label: str
    changes: Mapping[str, Any]


class Doubt(NamedTuple):
    text: str
    cures: Sequence[Cure] = ()
    stops: bool = False


class Place(NamedTuple):
    """A layer that the picks may belong with, and its (xmin, xmax, ymin, ymax)."""

    name: str
    crs: str
    extent: tuple[float, float, float, float]


@dataclass
class Trial:
    """`tracks` is None if a doubt stops the reading. `columns` holds the first rows."""

    columns: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    tracks: Tracks | None = None


def try_reading(
    sources: Sequence[Source],
    crs: str,
    options: Mapping[str, Any],
    places: Sequence[Place] = (),
    progress: Progress = UNHEARD,
    ice_surface: PathLike | None = None,
) -> Trial:
    """Read as `read_tracks` does. Bad input is not raised, but given as a doubt."""
    trial, warnings, failure = Trial(), list[str](), ""

    def listen(event: Event) -> bool | None:
        if event.kind in ("info", "warning"):
            (trial.notes if event.kind == "info" else warnings).append(event.text)
            return False
        return progress.listener is not None and progress.listener(event)

    table = None
    try:
        table, trial.columns = _first_rows(sources)
        trial.tracks = read_tracks(
            sources, crs=crs or None, ice_surface=ice_surface, progress=Progress(listen), **options
        )
    except Cancelled:
        raise
    except BedSimError as error:
        failure = str(error)
    if failure:
        cures = list(_cures(failure, options))
        if table is not None and "names no CRS" in failure:
            cures = list(_likely_systems(_positions(table, trial.columns, options), places))
        trial.doubts.append(Doubt(failure, cures, stops=True))
    trial.doubts += [Doubt(text, list(_cures(text, options))) for text in warnings]
    trial.doubts += _floating(trial.columns, options)
    if trial.tracks is not None:
        trial.doubts += _flagged(trial.tracks, options, progress.muted())
    return trial


def _first_rows(sources: Sequence[Source]) -> tuple[Table | None, dict[str, list[str]]]:
    """Those of the first file that opens. The reading proper says what is wrong with others."""
    with ExitStack() as stack:
        for file in gather(sources, stack):
            with suppress(BedSimError):
                table = file.open("tracks")
                if table.rows > _ROWS_READ_WHOLE:
                    table = _head(file.source, Path(stack.enter_context(TemporaryDirectory())))
                names = [name for name in table.names if name not in (BLOCK, *GEOMETRY)]
                # A layer gives its coordinates only as numbers.
                axes = [name for name in table.names if name in GEOMETRY]
                read = table.read(axes, names, UNHEARD)
                shown = {
                    name: [labels.values[code] for code in labels.codes[:_ROWS_SHOWN]]
                    for name, labels in read.labels.items()
                }
                for name in axes:
                    shown[name] = [f"{value:.10g}" for value in read.numbers[name][:_ROWS_SHOWN]]
                return table, shown
    return None, {}


def _head(source: Source, scratch: Path) -> Table:
    if not isinstance(source, Layer) and Path(source).suffix.lower() in TEXT_SUFFIXES:
        with open(source, "rb") as file:
            start = file.read(_BYTES_OF_HEAD)
        end = max(start.rfind(b"\n"), start.rfind(b"\r")) + 1
        # In UTF-16 a line's end may have a second byte.
        end += start.startswith(b"\xff\xfe") and end % 2
        (copy := scratch / Path(source).name).write_bytes(start[:end])
        return open_table(copy, "tracks")
    try:
        layer = source if isinstance(source, Layer) else open_layer(source, "point", "tracks")
    except BedSimError:
        return open_table(source, "tracks")
    first = replace(layer, features=lambda names: islice(layer.features(names), _ROWS_SHOWN))
    return open_table(first, "tracks")


def _positions(table: Table, columns: Mapping[str, list[str]], options: Mapping[str, Any]) -> Array:
    """(2, row) of the first rows that have one."""
    with suppress(BedSimError):
        names = find_position(table, ReadOptions(**options))[:2]
        points = np.array([[parse_number(text) for text in columns[n]] for n in names], float)
        return points[:, np.isfinite(points).all(axis=0)]
    return np.zeros((2, 0))


def _likely_systems(points: Array, places: Sequence[Place]) -> Iterator[Cure]:
    """Those that put the picks on a layer of the project or on an ice sheet, and degrees."""
    if not points.size:
        return
    x, y = np.median(points, axis=1)
    on = [p for p in places if p.extent[0] <= x <= p.extent[1] and p.extent[2] <= y <= p.extent[3]]
    for crs, name in {place.crs: place.name for place in reversed(on)}.items():
        yield Cure(f'Use {systems.label(crs)}, as "{name}" does', {"crs": crs})
    if abs(x) <= 360 and abs(y) <= 90:
        yield Cure("They are degrees", {"crs": systems.LON_LAT})
        return
    for name, (crs, west, east, south, north) in _ICE_SHEETS.items():
        with suppress(BedSimError):
            (lon,), (lat,) = systems.transform(
                np.array([x]), np.array([y]), crs, systems.LON_LAT, ""
            )
            if west <= lon <= east and south <= lat <= north and not on:
                place = (
                    f"{abs(lat):.1f}° {'NS'[int(lat < 0)]}, {abs(lon):.1f}° {'EW'[int(lon < 0)]}"
                )
                yield Cure(f"Use {crs}: {name}, {place}", {"crs": crs})


def _cures(text: str, options: Mapping[str, Any]) -> Iterator[Cure]:
    """Those that the reader's own message names."""
    if found := re.search(r'the condition ("[^"]+" (?:<>|=) -?\d+(?:\.\d+)?)', text):
        yield Cure("Leave them out", _narrowed(options, found[1]))
    if "look like degrees" in text:
        yield Cure("They are degrees", {"crs": systems.LON_LAT})
    if "ask for the thickness" in text:
        yield Cure("Take the thickness", {"as_thickness": True})
    remedies = Notice(text).remedies
    if Remedy("drop_afloat", True) in remedies:
        yield Cure("Drop afloat picks", {"drop_afloat": True})
    if Remedy("height_unit", "ft") in remedies:
        yield Cure("They are in feet", {"height_unit": "ft"})
    if "surface DEM is not used" in text:
        yield Cure("Do without it", {"surface_dem": None})


def _narrowed(options: Mapping[str, Any], condition: str) -> dict[str, str]:
    where = options.get("where")
    return {"where": f"({where}) AND {condition}" if where else condition}


def _floating(columns: Mapping[str, list[str]], options: Mapping[str, Any]) -> Iterator[Doubt]:
    for name, values in columns.items():
        is_flag = stem(name) in _GROUNDED and {parse_number(text) for text in values} <= {0, 1}
        if is_flag and name.lower() not in (options.get("where") or "").lower():
            condition = '"{}" = {}'.format(name.replace('"', '""'), _GROUNDED[stem(name)])
            text = f'"{name}" marks floating ice. Picks there are the base of a shelf, not the bed.'
            yield Doubt(text, [Cure("Keep grounded picks", _narrowed(options, condition))])


def _flagged(tracks: Tracks, options: Mapping[str, Any], progress: Progress) -> Iterator[Doubt]:
    check = check_survey(tracks, progress)
    if (count := np.count_nonzero(check.spike)) and not options.get("drop_spikes"):
        text = f"{count:,} picks are spikes, far off those on both sides."
        yield Doubt(text, [Cure("Drop spikes", {"drop_spikes": True})])
    if check.offset_flights and not options.get("drop_offset_flights"):
        names = ", ".join(f"{f.name} ({f.offset:+.0f} m)" for f in check.offset_flights[:5])
        text = f"These flights lie above or below those that they cross: {names}."
        yield Doubt(text, [Cure("Drop these flights", {"drop_offset_flights": True})])
