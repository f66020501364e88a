"""Coordinate reference systems, held as "EPSG:n" or WKT."""

from __future__ import annotations

import math
import re
import struct
from functools import lru_cache

import numpy as np
from osgeo import ogr, osr

from ..engine.core.arrays import Array
from ..engine.core.errors import BedSimError
from ..engine.core.threads import available_threads, map_in_order
from .gdal_errors import gdal_errors

LON_LAT = "EPSG:4326"
# Products such as ITS_LIVE give ESRI's codes as EPSG's.
_ESRI_CODE = re.compile(r"(?:EPSG:)?(10\d{4})", re.IGNORECASE)
_POINTS_AT_ONCE = 65_536
_LINE = struct.Struct("<BII")
# Beyond these many degrees from its centre, a projection stretches lengths by about a tenth.
_UTM_REACH, _POLAR_REACH = 24, 45


def reference(crs: str) -> osr.SpatialReference:
    result = osr.SpatialReference()
    if esri := _ESRI_CODE.fullmatch(crs):
        crs = f"ESRI:{esri[1]}"
    with gdal_errors(f'"{crs[:80]}" is no known CRS (give a code such as EPSG:3031)'):
        if "://" in crs[:8] or result.SetFromUserInput(f"EPSG:{crs}" if crs.isdigit() else crs):
            raise RuntimeError("it cannot be read.")
    result.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return result


def name_of(system: osr.SpatialReference | None) -> str:
    """The code if there is one, else WKT; "" for no CRS, or one that is not tied to the Earth."""
    if system is None or not (system.IsProjected() or system.IsGeographic()):
        return ""
    if (system.GetName() or "").startswith("Undefined"):
        return ""
    code = f"EPSG:{system.GetAuthorityCode(None)}"
    if system.GetAuthorityName(None) == "EPSG" and _is_known(code):
        return code
    # Left in place, a code that does not exist would be looked up for each transformation.
    wkt = system.ExportToWkt(["FORMAT=WKT2_2018"])
    return re.sub(r'ID\["EPSG",(\d+)\]\]$', r'REMARK["Calls itself EPSG:\1."]]', wkt)


@lru_cache(maxsize=64)
def _is_known(code: str) -> bool:
    """A complete WKT may call itself by a code that does not exist."""
    try:
        with gdal_errors(code, forget=True):
            return bool(reference(code).GetAuthorityName(None) == "EPSG")
    except BedSimError:
        return False


def checked(crs: str | None) -> str:
    """The name of a CRS that a user gave, or "" for none."""
    name = name_of(reference(str(crs))) if crs else ""
    if crs and not name:
        raise BedSimError(f'The CRS "{crs[:80]}" is no map CRS. Give one such as EPSG:3031.')
    return name


def label(crs: str) -> str:
    return crs if crs.startswith("EPSG:") else str(reference(crs).GetName())


def same(one: str, other: str) -> bool:
    return one == other or bool(reference(one).IsSame(reference(other)))


def is_metric(crs: str) -> bool:
    """Whether its units are ground metres. Mercator's are not, least of all near ice."""
    system = reference(crs)
    if not system.IsProjected() or system.GetLinearUnits() != 1:
        return False
    return "+proj=merc" not in system.ExportToProj4()


def transform(x: Array, y: Array, source: str, target: str, what: str) -> tuple[Array, Array]:
    if same(source, target):
        return x, y
    failure = (
        f"{what} has coordinates that do not fit {label(source)}, or lie beyond the reach of "
        f"{label(target)}. Check its CRS and the order of its coordinates"
    )
    east, north = np.empty(len(x)), np.empty(len(x))

    def convert(first: int) -> None:
        # As one line in WKB, the points pass through GDAL without becoming Python objects.
        part = np.s_[first : first + _POINTS_AT_ONCE]
        points = np.column_stack([x[part], y[part]]).astype("<f8", copy=False)
        with gdal_errors(failure):
            line = ogr.CreateGeometryFromWkb(_LINE.pack(1, 2, len(points)) + points.tobytes())
            if line.Transform(osr.CoordinateTransformation(reference(source), reference(target))):
                raise RuntimeError("some positions cannot be converted.")
            moved = np.frombuffer(bytes(line.ExportToWkb(ogr.wkbNDR)), "<f8", offset=_LINE.size)
        east[part], north[part] = moved.reshape(len(points), -1).T[:2]

    with gdal_errors(failure):
        if reference(source).IsGeographic() and len(x):
            for values, largest, name in (y, 90, "latitude"), (x, 360, "longitude"):
                if np.abs(values).max() > largest:
                    raise RuntimeError(f"{np.abs(values).max():g} is no {name}.")
        firsts = range(0, len(x), _POINTS_AT_ONCE)
        if len(firsts) == 1:
            convert(0)
        else:
            list(map_in_order(convert, firsts, available_threads()))
        if not (np.isfinite(east).all() and np.isfinite(north).all()):
            raise RuntimeError("some positions cannot be converted.")
    return east, north


def ground_metres(x: Array, y: Array, far_x: Array, far_y: Array, crs: str, what: str) -> Array:
    """The lengths on the ellipsoid of short steps on a map."""
    (lon, lat), (far_lon, far_lat) = (
        np.radians(transform(*end, crs, LON_LAT, what)) for end in ((x, y), (far_x, far_y))
    )
    system = reference(LON_LAT)
    major, minor = system.GetSemiMajor(), system.GetSemiMinor()

    def in_space(lon: Array, lat: Array) -> Array:
        reduced = np.arctan2(minor * np.sin(lat), major * np.cos(lat))
        ring = major * np.cos(reduced)
        return np.array([ring * np.cos(lon), ring * np.sin(lon), minor * np.sin(reduced)])

    return np.linalg.norm(in_space(far_lon, far_lat) - in_space(lon, lat), axis=0)


def fitting_crs(x: Array, y: Array, crs: str, what: str) -> str:
    """Polar stereographic for Antarctica and the high Arctic, else the survey's UTM zone."""
    sample = np.s_[:: len(x) // 1000 + 1]
    lon, lat = np.radians(transform(x[sample], y[sample], crs, LON_LAT, what))
    # The mean of unit vectors is right across the antimeridian and at the poles.
    around = np.mean(np.cos(lat) * np.exp(1j * lon))
    longitude = math.degrees(np.angle(around))
    latitude = math.degrees(math.atan2(np.sin(lat).mean(), abs(around)))
    aside = np.angle(np.exp(1j * lon) * np.conj(around), deg=True)
    wide = np.ptp(aside) > 6
    in_greenland = (
        latitude >= 59 and -75 <= longitude <= -10 and not (latitude < 67 and longitude > -26)
    )
    polar = latitude <= -60 or latitude >= 84 or in_greenland or (latitude >= 60 and wide)
    off_centre = 90 - np.degrees(lat) * np.sign(latitude) if polar else np.abs(aside) * np.cos(lat)
    if np.quantile(off_centre, 0.99) > (_POLAR_REACH if polar else _UTM_REACH):
        raise BedSimError(
            f"The picks of {what} lie too far apart for one map projection. Choose one glacier or "
            "region with a condition on the rows, or give the CRS."
        )
    if polar:
        return "EPSG:3031" if latitude < 0 else "EPSG:3413"
    zone = int((longitude + 180) // 6) % 60 + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"
