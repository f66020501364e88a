"""A table's heights in metres, counted upwards, and on the datum that is asked for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError, Cancelled
from ...engine.core.progress import Progress
from ...engine.trend.checks import constant_offset, warn_of_offset
from ..rasters.point_values import values_at
from ..rasters.reading.opened import OpenedRaster
from ..rasters.warped import with_a_crs
from .columns import DEM, Height, Roles
from .names import METRES, role_of, unexplained, unit_of
from .options import ReadOptions
from .table import Columns, Table, parse_number
from .tally import HIGHEST_METRES, NO_HEIGHT, Tally, missing

# The geoid lies from 106 m below the ellipsoid to 86 m above it.
_FARTHEST_GEOID = 120
_MOST_COMPARED = 20_000
# In metres: from the deepest trench to the highest summit, and beyond the thickest ice.
_ON_EARTH = {"bed": (-11_000, 9000), "thickness": (0, 6000)}
# Metres. On bare rock, the errors of the two can put a bed a little above the surface.
_ABOVE = 50.0
# A share of the thickness, which allows for a correction for firn.
_RANGE_TOLERANCE = 0.1


class Heights:
    """Reads the height columns of the rows at `place`, and drops from `tally` those with none.

    `roles` are those that were used in the end.
    """

    def __init__(
        self,
        table: Table,
        columns: Columns,
        roles: Roles,
        options: ReadOptions,
        place: tuple[Array, Array, str],
        tally: Tally,
        progress: Progress,
    ) -> None:
        self._source, self._numbers, self.roles = table.source, dict(columns.numbers), roles
        self._table = table
        self._options, self._place, self._tally, self._progress = options, place, tally, progress
        self._notes: list[str] = []
        self._metres: dict[str, Array] = {}

    def describe(self) -> str:
        """What was done to the values."""
        return "".join(f", {note}" for note in self._notes)

    def z_and_surface(self) -> tuple[Array, Array | None]:
        is_bed, keep = self.roles.quantity == "bed", self._tally.keep
        if self._holds_ranges():
            self._use_thickness_alone()
        z, from_dem = self._z()
        self._tally.drop(f"without a {self.roles.quantity}", np.isnan(z))
        self._check_on_earth(z)
        surface = self._own_surface(z)
        if self._options.geoid is not None and keep.any():
            rise = self._geoid(keep & ~from_dem) * (1 if self._options.to_ellipsoid else -1)
            surface = None if surface is None else surface + rise
            if is_bed:
                # The DEM is on the datum of the other inputs already.
                z = np.where(from_dem, z, z + rise)
                self._tally.drop("off the geoid", np.isnan(z))
        if self._options.surface_dem:
            surface = np.full(len(z), np.nan) if surface is None else surface.copy()
            self._compare_with_dem(surface)
            wanted = keep & (from_dem | (np.isnan(surface) & self._options.drop_afloat))
            surface[from_dem] = self._metres.get(DEM, surface)[from_dem]
            surface[wanted & ~from_dem] = self._dem(wanted & ~from_dem)
        return z, surface if surface is not None and np.isfinite(surface[keep]).any() else None

    def errors(self) -> Array | None:
        """NaN where a pick has none."""
        if not self.roles.error:
            return None
        errors = self._lengths(self.roles.error)
        if (least := np.fmin.reduce(errors[self._tally.keep])) < 0:
            raise BedSimError(
                f'{self._source} has an error of {least:g} in "{self.roles.error}". A standard '
                "error is 0 or more. Leave it empty where it is unknown."
            )
        return errors

    def _z(self) -> tuple[Array, Array]:
        """NaN where there is none, and which rows have it from the DEM."""
        tally, is_bed = self._tally, self.roles.quantity == "bed"
        z, from_dem = np.full(len(tally.keep), np.nan), np.zeros(len(tally.keep), bool)
        for top, less in self.roles.heights:
            open_rows = np.isnan(z) & tally.keep
            if less is None:
                values = self._elevations(top) if is_bed else self._lengths(top)
            else:
                lower = self._lengths(less) if is_bed else self._elevations(less)
                tally.drop("with a negative thickness", open_rows & (lower < 0) & is_bed)
                if top == DEM:
                    from_dem = open_rows & tally.keep & ~np.isnan(lower)
                    self._metres[DEM] = np.full(len(z), np.nan)
                    self._metres[DEM][from_dem] = self._dem(from_dem)
                    tally.drop("off the DEM", from_dem & np.isnan(self._metres[DEM]))
                values = self._elevations(top) - lower
            for name in self.roles.needed if top != DEM else ():
                open_rows &= ~np.isnan(self._lengths(name))
            np.copyto(z, values, where=open_rows)
        if not is_bed:
            tally.drop("with a negative thickness", z < 0)
        return z, from_dem

    def _holds_ranges(self) -> bool:
        """Whether the "bed" is the "surface" plus the thickness: both count down from the radar."""
        roles, beds = self.roles, [name for name in self._table.names if role_of(name) == "bed"]
        if len(beds) != 1 or roles.depth or not (roles.surface and roles.thickness):
            return False
        if roles.surface.less or roles.surface.top not in self._numbers or unit_of(beds[0]).below:
            return False
        try:
            gap = self._extra(beds[0]) - self._extra(roles.surface.top)
            if not _mostly(gap > 0, np.isfinite(gap) & self._tally.keep):
                return False
            thickness = self._extra(roles.thickness)
        except Cancelled:
            raise
        except BedSimError:
            return False
        known = np.isfinite(gap + thickness) & self._tally.keep
        return _mostly(np.abs(gap - thickness) < _RANGE_TOLERANCE * thickness, known)

    def _extra(self, name: str) -> Array:
        """The lengths in a column that the picks may not need, and that is then read only now."""
        if name not in self._numbers:
            self._numbers |= self._table.read([name], [], self._progress.muted()).numbers
        return self._lengths(name)

    def _use_thickness_alone(self) -> None:
        thickness, is_bed = str(self.roles.thickness), self.roles.quantity == "bed"
        fault = (
            f"{self._source}: its bed is its surface plus the thickness, so both are ranges from "
            "the radar or depths, and not elevations."
        )
        if is_bed and not self._options.surface_dem:
            raise BedSimError(
                f"{fault} Give a surface DEM (--surface-dem) to take the thickness from, or ask "
                "for the thickness in place of the bed (--as-thickness)."
            )
        self._progress.warn(f"{fault} Only its thickness is used.")
        height = Height(DEM, thickness) if is_bed else Height(thickness)
        self.roles = replace(self.roles, heights=(height,), surface=None)

    def _check_on_earth(self, z: Array) -> None:
        (low, high), kept = _ON_EARTH[self.roles.quantity], z[self._tally.keep]
        if _mostly((kept < low) | (kept > high), np.isfinite(kept)):
            raise BedSimError(
                f"{self._source} gives a {self.roles.quantity} of about {np.median(kept):,.0f} m "
                f'from "{self.roles.heights[0].describe()}", which no glacier has. Check the '
                "column, or give the unit of heights (--height-unit)."
            )

    def _own_surface(self, z: Array) -> Array | None:
        roles, is_bed = self.roles, self.roles.quantity == "bed"
        if not set(roles.surface_columns()) <= set(self._numbers):
            return None
        if any(map(self._odd_unit, roles.surface_columns())):
            return None
        if not roles.surface:
            by_dem = roles.heights[0].top == DEM
            return (
                z + self._lengths(roles.thickness)
                if roles.thickness and is_bed and not by_dem
                else None
            )
        top, less = roles.surface
        surface = self._elevations(top) - self._lengths(less) if less else self._elevations(top)
        if not is_bed:
            return surface
        if _mostly(z > surface, self._tally.keep & np.isfinite(surface)):
            fault = f'{self._source}: most of the bed lies above "{top}"'
            if not (self._options.bed_column or roles.depth):
                raise BedSimError(
                    f"{fault}, so one of them is no elevation. If the bed is a depth or a "
                    "thickness, name it as that (--depth-column, --thickness-column). If it is "
                    "right, name it as the bed column (--bed-column)."
                )
            self._progress.warn(f"{fault}, which is therefore not kept as the ice surface.")
            return None
        # A surface of 0 often stands for none.
        self._tally.drop("with the bed above the surface", (z > surface + _ABOVE) & (surface != 0))
        return surface

    def _odd_unit(self, name: str) -> str:
        return unit_of(name).unknown or ("" if self._options.height_unit else unexplained(name))

    def _lengths(self, name: str) -> Array:
        if name in self._metres:
            return self._metres[name]
        if odd := self._odd_unit(name):
            cure = "Convert the column to metres, and rename it"
            if not unit_of(name).unknown:
                cure = "Give the unit of heights, as in --height-unit m"
            raise BedSimError(
                f'{self._source} has "{odd}" in the name of "{name}", which is no unit that '
                f"BedSim knows. {cure}."
            )
        given, values = METRES.get(str(self._options.height_unit).lower()), self._numbers[name]
        unit = unit_of(name).metres or given or 1
        if given and given != unit:
            self._progress.warn(f'{self._source}: "{name}" is read in the unit that it names.')
        absent = missing(values, NO_HEIGHT, HIGHEST_METRES / min(unit, 1))
        values = np.where(absent, np.nan, values) if absent.any() else values
        if unit != 1:
            self._notes.append(f"{name.strip('<>')} in units of {unit:g} m")
        return self._metres.setdefault(name, values if unit == 1 else values * unit)

    def _elevations(self, name: str) -> Array:
        values = self._lengths(name)
        below = unit_of(name).below or ("unknown" if role_of(name) == "depth" else "")
        if not below and name != self.roles.depth:
            return values
        kept = values[self._tally.keep]
        negative = np.count_nonzero(kept < 0) > np.count_nonzero(kept > 0)
        if name != self.roles.depth:
            if negative and name.lower() == str(self._options.bed_column).lower():
                self._progress.warn(
                    f'{self._source}: "{name}" is named like a depth, but it is mostly negative, '
                    "and is read as an elevation."
                )
                return values
            if negative or below != "datum":
                raise BedSimError(self._depth_question(name, kept, negative))
        elif negative:
            self._progress.warn(
                f'{self._source}: the depths in "{name}" are mostly negative, which puts the bed '
                "above the datum. If they are elevations, name it as the bed column."
            )
        if (note := f"{name} counted downwards") not in self._notes:
            self._notes.append(note)
        return 0.0 - values

    def _depth_question(self, name: str, values: Array, negative: bool) -> str:
        other = (
            "an elevation, name it as the bed column (--bed-column)"
            if negative
            else "a depth below the surface, name it as the thickness column (--thickness-column)"
        )
        return (
            f"{self._source} has values from {np.fmin.reduce(values, initial=np.inf):,.6g} to "
            f'{np.fmax.reduce(values, initial=-np.inf):,.6g} in "{name}". If that is {other}. If '
            "it is a depth below the datum, name it as the depth column (--depth-column)."
        )

    def _dem(self, rows: Array) -> Array:
        return self._sampled(self._options.surface_dem, "snow_surface", rows)

    def _sampled(self, raster: object, role: str, rows: Array) -> Array:
        x, y, crs = self._place
        if not len(x := x[rows]):
            return np.zeros(0)
        name = with_a_crs(str(raster), role, crs, self._progress)
        changes = OpenedRaster(name, role).describe_changes()
        if changes and (note := f"the DEM {changes}") not in self._notes:
            self._notes.append(note)
        return values_at(name, x, y[rows], crs, self._progress, role=role)[0]

    def _geoid(self, rows: Array) -> Array:
        given, geoid = self._options.geoid, np.full(len(rows), np.nan)
        number = parse_number(str(given))
        rows = self._tally.keep if number is not None or self.roles.surface else rows
        geoid[rows] = self._sampled(given, "geoid", rows) if number is None else number
        if not np.isfinite(geoid).any():
            if rows.any():
                raise BedSimError(
                    f"The geoid {given} covers no pick of {self._source}. Check both."
                )
            return geoid
        low, high = np.nanmin(geoid), np.nanmax(geoid)
        if max(-low, high) > _FARTHEST_GEOID:
            raise BedSimError(
                f"The geoid {given} reaches {max(low, high, key=abs):,.0f} m, but the Earth's "
                f"stays within {_FARTHEST_GEOID} m of the ellipsoid. Give its height in metres."
            )
        span = f"{low:,.1f}" + f" to {high:,.1f}" * bool(high > low)
        verb = "added" if self._options.to_ellipsoid else "subtracted"
        self._notes.append(f"a geoid of {span} m {verb}")
        return geoid

    def _compare_with_dem(self, surface: Array) -> None:
        rows = np.flatnonzero(self._tally.keep & np.isfinite(surface))
        rows = rows[:: len(rows) // _MOST_COMPARED + 1]
        offset = constant_offset(surface[rows] - self._dem(rows))
        own = f"{self._source}: its own surface heights"
        warn_of_offset(offset, own, "the surface DEM", self._progress)


def _mostly(holds: Array, rows: Array) -> bool:
    return 2 * np.count_nonzero(holds & rows) > np.count_nonzero(rows)
