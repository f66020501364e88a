"""One table's rows as picks: in their units, less those that cannot be used."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError, Cancelled
from ...engine.core.notices import Notice, Remedy
from ...engine.core.progress import Progress
from .. import crs as systems
from .columns import DEM, Roles, find_roles
from .flights import find_flights
from .heights import Heights
from .names import metres_per_unit, sign_of
from .options import ReadOptions
from .table import Columns, NoPicks, Table
from .tally import DOUBTFUL, NO_HEIGHT, NODATA, Tally, missing
from .where import columns_named, rows_where

_FARTHEST_METRES = 1e9
_FEWEST_SUMMED = 4
_UNFLAGGED = "", "0", "0.0", "na", "null", "false"


@dataclass(frozen=True, eq=False)
class Picks:
    """`flight` indexes `flight_names`, in which "" stands for an unknown flight."""

    source: str
    crs: str
    x: Array
    y: Array
    z: Array
    flight: Array
    flight_names: tuple[str, ...]
    error: Array | None = None
    surface: Array | None = None
    file: Array | None = None
    quantity: str = "bed"
    segment: str = ""

    def into(self, crs: str) -> Picks:
        x, y = systems.transform(self.x, self.y, self.crs, crs, self.source)
        return replace(self, crs=crs, x=x, y=y)


def read_picks(table: Table, fallback_crs: str, options: ReadOptions, progress: Progress) -> Picks:
    roles = find_roles(table, options, progress)
    crs = crs_of(table, roles.lon_lat, fallback_crs)
    filters = columns_named(options.where, table) if options.where else []
    columns = _read(table, roles, filters, progress)
    x, y = (in_crs_units(columns.numbers[name], name, crs) for name in (roles.x, roles.y))

    tally = Tally(len(x), columns.skipped)
    if options.where:
        labels = [columns.labels[name] for name in filters]
        tally.drop("outside the condition", ~rows_where(options.where, table, filters, labels))
    tally.drop("without a position", _unplaced(columns, roles, crs))
    tally.drop("of totals", _totals(x, y))
    for flags in (columns.labels[name] for name in roles.flags):
        raised = np.array([value.lower() not in _UNFLAGGED for value in flags.values], bool)
        tally.drop("flagged as bad", raised[flags.codes])
    _check_degrees(table, crs, x, y, tally.keep)
    _check_hemispheres(table, {roles.x: x[tally.keep], roles.y: y[tally.keep]})
    heights = Heights(table, columns, roles, options, (x, y, crs), tally, progress)
    z, surface = heights.z_and_surface()
    if not tally.keep.any():
        hint = _hint(roles, options)
        raise NoPicks(f"{table.source} holds no picks: {tally.describe()}.{hint}", understood=True)
    errors, roles = heights.errors(), heights.roles
    progress.info(
        f"{table.source}: {roles.describe()}{heights.describe()}, CRS {systems.label(crs)}; "
        f"{tally.describe()}."
    )

    keep = np.s_[:] if tally.keep.all() else tally.keep
    x, y, z = x[keep], y[keep], z[keep]
    flights = find_flights(columns, roles, keep, x, y)
    errors, surface = (None if values is None else values[keep] for values in (errors, surface))
    picks = Picks(table.source, crs, x, y, z, flights.codes, flights.values, errors, surface)
    for doubt in _doubts(table, roles, picks, options):
        progress.warn(Notice(f"{table.source}: ", doubt))
    return replace(picks, quantity=roles.quantity, segment=table.segment)


def _read(table: Table, roles: Roles, filters: Sequence[str], progress: Progress) -> Columns:
    """The picks do not depend on the surface, so a fault in it costs only the surface."""
    needed = [roles.x, roles.y, *roles.height_columns(), *filter(None, [roles.error])]
    needed = list(dict.fromkeys(needed))
    text = list(dict.fromkeys([*filters, *roles.flights, *roles.flags]))
    spare = [name for name in roles.surface_columns() if name not in needed]
    try:
        return table.read([*needed, *spare], text, progress)
    except BedSimError as error:
        if not spare or isinstance(error, Cancelled):
            raise
        columns = table.read(needed, text, progress)
        progress.warn(f"The ice surface is not kept with the picks. {error}")
        return columns


def crs_of(table: Table, lon_lat: bool, fallback: str) -> str:
    if lon_lat and not (table.crs and systems.reference(table.crs).IsGeographic()):
        return systems.LON_LAT
    if not (table.crs or fallback):
        raise BedSimError(
            f"{table.source} names no CRS for its x and y. Give the CRS by its EPSG code, which "
            "for longitude and latitude is EPSG:4326."
        )
    return table.crs or fallback


def in_crs_units(values: Array, name: str, crs: str) -> Array:
    system, unit = systems.reference(crs), metres_per_unit(name)
    scale = sign_of(name) * (unit / system.GetLinearUnits() if unit and system.IsProjected() else 1)
    # The feet of a header are those of its CRS, survey or international.
    return values if abs(scale - 1) < 1e-5 else values * scale


def _unplaced(columns: Columns, roles: Roles, crs: str) -> Array:
    x, y = columns.numbers[roles.x], columns.numbers[roles.y]
    if systems.reference(crs).IsGeographic():
        nodata = *NO_HEIGHT, *DOUBTFUL
        # A GPS without a fix writes zeros.
        return missing(x, nodata, 1e30) | missing(y, nodata, 1e30) | ((x == 0) & (y == 0))
    return missing(x, NODATA, _FARTHEST_METRES) | missing(y, NODATA, _FARTHEST_METRES)


def _totals(x: Array, y: Array) -> Array:
    """A last row without a label, whose position is the sum of all the others."""
    found = np.zeros(len(x), bool)
    if len(x) > _FEWEST_SUMMED:
        sums = np.array([np.nansum(x[:-1]), np.nansum(y[:-1])])
        found[-1] = sums.any() and np.allclose(sums, [x[-1], y[-1]], 1e-6, 0)
    return found


def _check_degrees(table: Table, crs: str, x: Array, y: Array, keep: Array) -> None:
    if systems.reference(crs).IsGeographic():
        for values, largest, name in (y, 90, "latitude"), (x, 360, "longitude"):
            if (beyond := keep & (np.abs(values) > largest)).any():
                raise BedSimError(
                    f"{table.source} has coordinates that do not fit {systems.label(crs)}: "
                    f"{values[beyond][0]:g} is no {name}. Check its CRS and the order of its "
                    "coordinates."
                )


def _check_hemispheres(table: Table, coordinates: Mapping[str, Array]) -> None:
    """Under a name that counts south or west, negative numbers may have their sign already."""
    for name, values in coordinates.items():
        if sign_of(name) < 0 and len(values) and values.min() > 0:
            raise BedSimError(
                f'{table.source} has negative values in "{name}", which counts south or west, so '
                "their hemisphere is in doubt. If they are signed, take that out of the name."
            )


def _hint(roles: Roles, options: ReadOptions) -> str:
    if options.as_thickness or options.surface_dem or not any(less for _, less in roles.heights):
        return ""
    return " If it has only thickness, give a surface DEM, or ask for the thickness as the result."


def _doubts(table: Table, roles: Roles, picks: Picks, options: ReadOptions) -> list[str]:
    """What can be read, but is probably not what the user means."""
    doubts: list[str] = []
    system, top = systems.reference(picks.crs), roles.heights[0].top
    some = np.s_[:: len(picks.x) // 1000 + 1]
    small = np.abs(picks.x[some]).max() <= 360 and np.abs(picks.y[some]).max() <= 90
    if small and not table.crs and system.IsProjected() and not metres_per_unit(roles.x):
        doubts.append(
            "x and y look like degrees, but are read as metres. If they are degrees, name the "
            "columns lon and lat, or give the CRS EPSG:4326."
        )
    stated = options.height_unit or metres_per_unit(top) or top == DEM
    if system.IsProjected() and system.GetLinearUnits() != 1 and not stated:
        text = f'the CRS is not in metres, but "{top}" is read as metres. If it is in feet, give '
        doubts.append(Notice(text, Remedy("height_unit", "ft"), "."))
    if roles.x == "column 1" and not options.x_column:
        doubts.append("there is no header, so the columns are taken to be x, y and bed.")
    from_dem = options.drop_afloat or any(top == DEM for top, _ in roles.heights)
    if options.surface_dem and not from_dem:
        doubts.append("the surface DEM is not used, since no thickness is taken from it.")
    near = picks.z[(picks.z > -1020) & (picks.z < -980)]
    for marker in DOUBTFUL:
        if 2 * (count := np.count_nonzero(near == marker)) > len(near):
            doubts.append(
                f"{count:,} picks lie at exactly {marker:g} m. If that means no data, leave them "
                f'out with the condition "{top}" <> {marker:g}.'
            )
    return doubts
