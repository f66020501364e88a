"""Coordinate reference systems, held as "EPSG:n" or WKT."""

from __future__ import annotations

import math

import numpy as np
from osgeo import osr

from ..engine.arrays import Array
from .gdal_errors import gdal_errors

LON_LAT = "EPSG:4326"
_POINTS_AT_ONCE = 200_000


def reference(crs: str) -> osr.SpatialReference:
    result = osr.SpatialReference()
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
    if system.GetAuthorityName(None) == "EPSG":
        return f"EPSG:{system.GetAuthorityCode(None)}"
    return str(system.ExportToWkt(["FORMAT=WKT2_2018"]))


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
    result = np.column_stack([x, y])
    with gdal_errors(failure):
        if reference(source).IsGeographic() and len(x) and np.abs(y).max() > 90:
            raise RuntimeError(f"{np.abs(y).max():g} is no latitude.")
        convert = osr.CoordinateTransformation(reference(source), reference(target))
        for first in range(0, len(result), _POINTS_AT_ONCE):
            part = result[first : first + _POINTS_AT_ONCE]
            part[:] = np.array(convert.TransformPoints(part.tolist()))[:, :2]
        if not np.isfinite(result).all():
            raise RuntimeError("some positions cannot be converted.")
    return result[:, 0].copy(), result[:, 1].copy()


def fitting_crs(x: Array, y: Array, crs: str, what: str) -> str:
    """Polar stereographic for Antarctica and the high Arctic, else the survey's UTM zone."""
    sample = np.s_[:: len(x) // 1000 + 1]
    lon, lat = np.radians(transform(x[sample], y[sample], crs, LON_LAT, what))
    # The mean of unit vectors is right across the antimeridian and at the poles.
    around = np.mean(np.cos(lat) * np.exp(1j * lon))
    longitude = math.degrees(np.angle(around))
    latitude = math.degrees(math.atan2(np.sin(lat).mean(), abs(around)))
    wide = np.ptp(np.angle(np.exp(1j * lon) * np.conj(around), deg=True)) > 6
    if latitude <= -60:
        return "EPSG:3031"
    in_greenland = (
        latitude >= 59 and -75 <= longitude <= -10 and not (latitude < 67 and longitude > -26)
    )
    if latitude >= 84 or in_greenland or (latitude >= 60 and wide):
        return "EPSG:3413"
    zone = int((longitude + 180) // 6) % 60 + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"
