"""Any raster as values: north up, scaled, lengths in metres, and NaN in every kind of gap."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np

from ....engine.core.arrays import Array
from ....engine.core.errors import BedSimError
from ....engine.core.progress import Progress
from ....engine.core.windows import Window
from ... import crs
from .names import RasterName, file_of
from .netcdf import agree, is_netcdf, open_variable, stated_crs, variable_for
from .products import firn_beside, is_in_map_metres
from .roles import ROLES, Role, declared_unit, metres_in, role_named, usual_place
from .storage import UNPLACED, Band, Storage, open_bands

# Numbers that products put in their gaps, often without saying so.
_USUAL_FILLS = -9999, -9999.9, -9999.99, -1e4, -99999, -999999, -9999999, -32768, -32767, 32767
_LARGEST_VALUE = 1e9
# Metres. No bed lies below the deepest trench, and 9999 is above the highest summit.
_LOWEST_HEIGHT, _HIGH_FILL = -11_000, 9999


class OpenedRaster:
    """An open raster, for one thread. `role` is a key of `ROLES`.

    Unless the raster is rotated, its rows run north to south and its columns west to east.
    """

    def __init__(self, source: str | os.PathLike[str], role: str = "") -> None:
        self._given, self._role = RasterName.parse(source), role_named(role)
        self._storage = storage = _open(self._given, self._role)
        self.name, self.shape, self.crs = storage.name, storage.shape, storage.crs
        self.metadata, self.block = storage.metadata, storage.block
        self.band_names = tuple(band.name for band in storage.bands)
        west, width, skew_x, north, skew_y, height = storage.placement
        self.is_placed = tuple(storage.placement) != UNPLACED
        upright = self.is_placed and not (skew_x or skew_y)
        self._mirrored, self._upside_down = upright and width < 0, upright and height > 0
        if self._mirrored:
            west, width = west + width * self.shape[1], -width
        if self._upside_down:
            north, height = north + height * self.shape[0], -height
        self.placement = west, width, skew_x, north, skew_y, height
        self.is_series = storage.is_series
        self._is_averaged = self.is_series and self._role.averages and self._given.band is None
        firn = firn_beside(self._given, storage) if self._role.with_firn else None
        self._firn = OpenedRaster(firn, "height") if firn else None

    @property
    def is_in_map_metres(self) -> bool:
        return is_in_map_metres(self._given, self._storage)

    def describe_changes(self) -> str:
        """What `read` gives in place of a band's own values, if anything."""
        if self._firn:
            return "plus the air in its firn (add |firn=no to its name to leave that out)"
        return f"as the mean of its {len(self.band_names):,} time steps" * self._is_averaged

    def check_placed(self, needs_crs: bool) -> None:
        if needs_crs and not self.crs:
            raise BedSimError(
                f"{self.name} names no CRS. Set one on its layer in QGIS, or write its name as "
                f'"{self.name}|crs=EPSG:CODE", with the code of its CRS.'
            )
        if not self.is_placed:
            raise BedSimError(
                f"{self.name} does not say where it lies. Georeference it, or warp it first."
            )

    def chosen_band(self, asked: int | None, progress: Progress) -> int:
        """Counted from 1: the one asked for, here or in the name, else the role's or the first."""
        count, band = len(self.band_names), self._given.band if asked is None else asked
        if band is None:
            place = usual_place(self._role, self.band_names)
            band = 1 + (place or 0)
            if place is None and count > 1 and not self._is_averaged:
                progress.warn(
                    f"{self.name} has {count:,} bands, and the first is taken for the "
                    f"{self._role.label}. For another, add |band=2 to its name."
                )
        if not 1 <= band <= count:
            raise BedSimError(f"{self.name} has no band {band}. Choose one from 1 to {count}.")
        return band

    def unit(self, index: int) -> str:
        """The unit of what `read` gives: "m" for a length, else as declared, or "" for none."""
        return "m" if self._metres(index) else self._declared(index)

    def read(self, index: int, window: Window, kind: type = np.float64) -> Array:
        """The values of a band, counted from 0, in a window."""
        values = self._read_band(index, window, kind)
        if self._is_averaged:
            for other in set(range(len(self.band_names))) - {index}:
                values += self._read_band(other, window, kind)
            values /= len(self.band_names)
        if self._firn:
            values += np.nan_to_num(self._firn.read(0, window, kind))
        return values

    def _read_band(self, index: int, window: Window, kind: type) -> Array:
        rows, columns = self.shape
        top = rows - window.top - window.rows if self._upside_down else window.top
        left = columns - window.left - window.columns if self._mirrored else window.left
        stored, hidden = self._storage.read(index, Window(top, left, *window.shape))
        if stored.dtype.kind not in "iuf":
            raise BedSimError(f"{self.name} holds no real numbers. Give a raster that does.")
        band, metres = self._storage.bands[index], self._metres(index) or 1
        with np.errstate(over="ignore", invalid="ignore"):
            values: Array = stored.astype(kind)
            empty = hidden | self._fills(stored, band, metres)
            if (band.scale, band.offset) != (1, 0):
                values = (stored.astype(np.float64) * band.scale + band.offset).astype(kind)
            # As in QGIS, the user's gaps are in the values that the layer shows.
            for low, high, number in self._given.gaps:
                if number in (0, index + 1):
                    shown = values.astype(np.float32)
                    empty |= (shown >= np.float32(low)) & (shown <= np.float32(high))
            if metres != 1:
                values *= metres
            if self._role.is_height:
                empty |= values < _LOWEST_HEIGHT
        values[empty] = np.nan
        return values[:: -1 if self._upside_down else 1, :: -1 if self._mirrored else 1]

    def _fills(self, stored: Array, band: Band, metres: float) -> Array:
        fills: list[float] = []
        whole = stored.dtype.kind != "f"
        if whole and stored.itemsize > 1 and not band.fills:
            limits = np.iinfo(stored.dtype)
            fills += [limits.max, *([limits.min, limits.min + 1] if limits.min else [])]
        # Packed numbers may be anything, and BedSim's own files declare their gaps.
        if (abs(band.scale), band.offset) == (1, 0) and "BEDSIM_FORMAT" not in self.metadata:
            fills += [*_USUAL_FILLS, *self._role.fills]
            fills += [_HIGH_FILL] * bool(self._role.is_height and metres == 1)
        own = self._given.own_nodata
        fills = [*fills, *band.fills] if own else [f for f in fills if f not in band.fills]
        empty = np.zeros(stored.shape, bool) if whole else ~(np.abs(stored) < _LARGEST_VALUE)
        if whole and abs(band.scale) >= 1 and stored.itemsize > 2:
            empty = np.abs(stored.astype(np.float64)) >= _LARGEST_VALUE
        for fill in fills:
            empty |= stored == (fill if whole else stored.dtype.type(fill))
        if own and np.isfinite(band.valid).any():
            empty |= (stored < band.valid[0]) | (stored > band.valid[1])
        return empty

    def _declared(self, index: int) -> str:
        return declared_unit(self._given.unit or self._storage.bands[index].unit)

    def _metres(self, index: int) -> float | None:
        unit = self._declared(index)
        metres = None if self._role.is_rate else metres_in(unit)
        if unit and self._role.is_height and metres is None:
            raise BedSimError(
                f'{self.name} is in "{unit[:40]}", but the {self._role.label} must be a length. '
                "Choose another raster or, if it is in metres, add |unit=m to its name."
            )
        return metres


def y_variable_beside(source: str | os.PathLike[str]) -> str | None:
    """The y velocity in the netCDF file whose x velocity is `source`, if that is what it is."""
    given = RasterName.parse(source)
    file, names = file_of(given.dataset), []
    if is_netcdf(file):
        names = [variable_for(file, ROLES[role]) for role in ("velocity_x", "velocity_y")]
    if names and all(names) and given.variable.lstrip("/") in ("", names[0]):
        return str(replace(given, dataset=f'NETCDF:"{file}":{names[1]}'))
    return None


def _open(given: RasterName, role: Role) -> Storage:
    own, file = crs.checked(given.crs), file_of(given.dataset)
    found = open_variable(file, given.variable, role, own) if is_netcdf(file) else given.dataset
    if isinstance(found, Storage):
        return found
    storage = open_bands(found, role)
    return replace(storage, crs=own or _inherited_crs(storage))


def _inherited_crs(storage: Storage) -> str:
    """A GeoTIFF cut from BedMachine has its loose parameters as a CRS, and its code as a tag."""
    if storage.crs.startswith("EPSG:") or not (stated := stated_crs(storage.metadata)):
        return storage.crs
    x, y = (np.array([storage.placement[place]]) for place in (0, 3))
    return stated if storage.crs and agree(storage.crs, stated, x, y) else storage.crs
