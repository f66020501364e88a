"""Files and layers of picks, read into one survey in a metric CRS."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError, Cancelled
from ...engine.core.limits import check_rows
from ...engine.core.notices import Notice, Remedy
from ...engine.core.progress import UNHEARD, Progress
from ...engine.survey.afloat import find_afloat
from ...engine.survey.check import check_survey
from ...engine.survey.tracks import Points, Tracks
from .. import crs as systems
from ..placing.atomic import PathLike
from ..rasters.warped import with_a_crs
from .names import role_of
from .options import ReadOptions
from .rows import Picks, read_picks
from .sources import Found, Source, gather
from .table import NoPicks, Table, parse_number


def read_tracks(
    sources: Source | Sequence[Source],
    *,
    crs: str | None = None,
    xy_crs: str | None = None,
    ice_surface: PathLike | None = None,
    progress: Progress = UNHEARD,
    **options: Any,
) -> Tracks:
    """Read files and layers of picks into one survey, split into lines.

    In a folder or an archive, a file that cannot be read is passed over with a warning.

    Parameters
    ----------
    sources
        Text files, spreadsheets, point or 3-D line layers, radar layer files, radargrams with
        picks, MAT tables, and folders or archives of any of these.
    crs
        The CRS of the result, and of x and y in a file that names none. Without it the first
        file's CRS is kept if it is metric, and a fitting one is chosen if not.
    xy_crs
        The CRS of x and y in a file that names none, if it is not that of the result.
    ice_surface
        The run's surface raster. It stands in for `surface_dem` in files with only a thickness.
    progress
        Hears what was read from each file and what was dropped, and may cancel.
    **options
        The reading options of the command, such as `where="floating = 0"`, `bed_column="zb"`,
        `height_unit="ft"` or `geoid=-30` (metres).
    """
    known = [option.name for option in fields(ReadOptions)]
    for name in sorted(set(options) - set(known)):
        raise BedSimError(f"There is no reading option {name}. Known: {', '.join(known)}.")
    with ExitStack() as stack:
        files, chosen = gather(sources, stack), ReadOptions(**options)
        return read_survey(files, crs, chosen, progress, xy_crs, ice_surface)


def read_survey(
    files: Sequence[Found],
    crs: str | None,
    chosen: ReadOptions,
    progress: Progress,
    xy_crs: str | None = None,
    ice_surface: PathLike | None = None,
) -> Tracks:
    asked = systems.checked(crs)
    unnamed = systems.checked(xy_crs) or asked
    for name, role in ("surface_dem", "surface"), ("geoid", "geoid"):
        raster = getattr(chosen, name)
        if raster and parse_number(str(raster)) is None:
            placed: Any = with_a_crs(raster, role, asked, progress)
            chosen = replace(chosen, **{name: placed})
    # The run itself says so when it gives its CRS to the surface.
    ice_surface = ice_surface and with_a_crs(ice_surface, "surface", asked, progress.muted())
    parts = _read_all(files, "tracks", unnamed, chosen, progress.part(0, 0.7), ice_surface)
    target = _target_crs(parts, asked, progress)
    progress.advance(0.7, "Finding the lines")
    picks = _joined(parts, target, progress)
    tracks = Tracks.from_picks(
        picks.x,
        picks.y,
        picks.z,
        picks.flight,
        target,
        flight_names=picks.flight_names,
        error=picks.error,
        surface=picks.surface,
        file=picks.file,
        progress=progress,
    )
    tracks = _grounded(replace(tracks, quantity=picks.quantity), chosen, progress)
    if chosen.drop_spikes or chosen.drop_offset_flights:
        tracks = _cleaned(tracks, chosen, progress.part(0.85, 1))
    progress.info(f"Survey, in {systems.label(target)}: {tracks.describe()}")
    return tracks


def read_points(
    source: Source, crs: str, progress: Progress = UNHEARD, *, xy_crs: str | None = None
) -> Points:
    """Read loose elevations, such as rock outcrops.

    Parameters
    ----------
    source
        Anything that `read_tracks` reads.
    crs
        The CRS of the result, and of x and y in a file that names none.
    progress
        Hears what was read, and may cancel.
    xy_crs
        The CRS of x and y in a file that names none, if it is not that of the result.
    """
    with ExitStack() as stack:
        parts = _read_all(gather(source, stack), "points", xy_crs or crs, ReadOptions(), progress)
    picks = _joined(parts, crs, progress)
    return Points(picks.x, picks.y, picks.z)


def _read_all(
    files: Sequence[Found],
    usual_layer: str,
    crs: str,
    options: ReadOptions,
    progress: Progress,
    ice_surface: PathLike | None = None,
) -> list[Picks]:
    """A bad file in a folder, or any that is only empty, is passed over with a warning."""
    parts: list[Picks] = []
    faults: list[BedSimError] = []
    for number, file in enumerate(files):
        share = progress.part(number / len(files), (number + 1) / len(files))
        share.advance(0, f"Reading {Path(file.name).name}")
        table = None
        with _sparing(file, faults):
            table = file.open(usual_layer)
        if table:
            check_rows(sum(len(part.x) for part in parts) + table.rows, table.source)
            with _sparing(file, faults):
                parts.append(_read_one(table, crs, options, share, ice_surface))
    if not parts:
        # A table with a fault says more than a README with no picks.
        first = min(faults, key=lambda error: isinstance(error, NoPicks) and not error.understood)
        raise BedSimError(f"{first}{' No other file gives picks either.' * (len(faults) > 1)}")
    for fault in faults:
        progress.warn(f"Passed over: {fault}")
    if len(files) > 1:
        progress.info(f"Picks were read from {len(parts):,} of {len(files):,} files.")
    for part in parts:
        if part.quantity != parts[0].quantity:
            raise BedSimError(
                f"{parts[0].source} holds a {parts[0].quantity}, but {part.source} a "
                f"{part.quantity}. Ask for the thickness of all, or give a surface DEM."
            )
    return parts


def _read_one(
    table: Table, crs: str, options: ReadOptions, progress: Progress, ice_surface: PathLike | None
) -> Picks:
    """A table that gives no bed by itself may give one from its thickness and the ice surface."""
    try:
        return read_picks(table, crs, options, progress)
    except BedSimError as error:
        has_thickness = options.thickness_column or "thickness" in map(role_of, table.names)
        is_settled = options.surface_dem or options.as_thickness or isinstance(error, Cancelled)
        if is_settled or not (ice_surface and has_thickness):
            raise
    return read_picks(table, crs, replace(options, surface_dem=str(ice_surface)), progress)


@contextmanager
def _sparing(file: Found, faults: list[BedSimError]) -> Iterator[None]:
    """Add to `faults` what need not stop the other files."""
    try:
        yield
    except BedSimError as error:
        error.args = (file.renamed(str(error)),)
        spared = file.in_folder or (isinstance(error, NoPicks) and error.understood)
        if isinstance(error, Cancelled) or not spared:
            raise
        faults.append(error)


def _joined(parts: list[Picks], crs: str, progress: Progress) -> Picks:
    """All the picks in one CRS. Empties `parts`, to free their memory."""
    if len(parts) == 1 and not parts[0].segment:
        return parts.pop().into(crs)
    optional = [n for n in ("error", "surface") if any(getattr(p, n) is not None for p in parts)]
    columns: dict[str, list[Array]] = {n: [] for n in ("x", "y", "z", "flight", "file", *optional)}
    names: list[str] = []
    segments: dict[str, tuple[int, int]] = {}
    quantity = parts[0].quantity
    for number in range(len(parts)):
        progress.pulse()
        part = parts.pop(0).into(crs)
        file, first = number, len(names)
        if part.segment:
            file, first = segments.setdefault(part.segment, (file, first))
        if file == number:
            source = part.segment or Path(part.source).name
            names += [f"{source}: {name}" if name else source for name in part.flight_names]
        part = replace(part, flight=part.flight + first, file=np.full(len(part.x), file, np.int32))
        for name, column in columns.items():
            values = getattr(part, name)
            column.append(np.full(len(part.x), np.nan) if values is None else values)
    joined: dict[str, Any] = {name: np.concatenate(columns.pop(name)) for name in list(columns)}
    return Picks("", crs, flight_names=tuple(names), quantity=quantity, **joined)


def _target_crs(parts: list[Picks], asked: str, progress: Progress) -> str:
    first = parts[0]
    wanted = asked or first.crs
    if systems.is_metric(wanted):
        return wanted
    some = np.s_[:: sum(len(part.x) for part in parts) // 2000 + 1]
    lon, lat = np.hstack(
        [systems.transform(p.x[some], p.y[some], p.crs, systems.LON_LAT, p.source) for p in parts]
    )
    chosen = systems.fitting_crs(lon, lat, systems.LON_LAT, first.source)
    note = progress.warn if asked and not systems.same(asked, first.crs) else progress.info
    note(f"{systems.label(wanted)} is not in ground metres, so the result is in {chosen}.")
    return chosen


def _grounded(tracks: Tracks, options: ReadOptions, progress: Progress) -> Tracks:
    """The tracks less the picks that look afloat, or else as they are, with a warning."""
    if tracks.surface is None and options.drop_afloat:
        raise BedSimError(
            "The picks have no ice surface by which to tell what is afloat. Give a surface DEM."
        )
    afloat = find_afloat(tracks, on_geoid=options.geoid is not None and not options.to_ellipsoid)
    count = np.count_nonzero(afloat)
    if not options.drop_afloat:
        if count and tracks.quantity == "bed":
            text = (
                f"{count:,} of {len(tracks):,} picks look afloat, and would then be the base of an "
                "ice shelf, not the bed. Leave them out with "
            )
            progress.warn(Notice(text, Remedy("drop_afloat", True), "."))
        return tracks
    if afloat.all():
        raise BedSimError("All the picks look afloat, so none is left. Check their heights.")
    progress.info(f"Dropped {count:,} picks that look afloat.")
    return tracks.only(~afloat, tracks.track, tracks.flights) if count else tracks


def _cleaned(tracks: Tracks, options: ReadOptions, progress: Progress) -> Tracks:
    check = check_survey(tracks, progress)
    if options.drop_spikes:
        progress.info(f"Dropped {np.count_nonzero(check.spike):,} spikes.")
    if options.drop_offset_flights:
        names = ", ".join(flight.name for flight in check.offset_flights) or "none"
        count = np.count_nonzero(check.offset)
        progress.info(f"Dropped {count:,} picks of offset flights: {names}.")
    return check.without(spikes=options.drop_spikes, offset_flights=options.drop_offset_flights)
