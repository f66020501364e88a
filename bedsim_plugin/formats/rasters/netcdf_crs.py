"""A CRS as the attributes of a CF grid mapping.

GDAL's own translation refuses the Swiss projection in some versions, and aborts on it in others.
"""

from __future__ import annotations

import math

from .. import crs

_ORIGIN = {"latitude_of_projection_origin": "lat_0", "longitude_of_projection_origin": "lon_0"}
_MERIDIAN = {"latitude_of_projection_origin": "lat_0", "longitude_of_central_meridian": "lon_0"}
_SCALE = {"scale_factor_at_projection_origin": "k"}
# The first is CF's name, and the second what the IOOS checker asks for.
_AZIMUTH = dict.fromkeys(("azimuth_of_central_line", "azimuth"), "alpha")
_TRANSVERSE = "transverse_mercator", _MERIDIAN | {"scale_factor_at_central_meridian": "k"}
# By PROJ's name: CF's name, and its parameters with PROJ's for each.
_PROJECTIONS = {
    "tmerc": _TRANSVERSE,
    "utm": _TRANSVERSE,
    "stere": ("stereographic", _ORIGIN | _SCALE),
    "sterea": ("stereographic", _ORIGIN | _SCALE),
    "laea": ("lambert_azimuthal_equal_area", _ORIGIN),
    "aeqd": ("azimuthal_equidistant", _ORIGIN),
    "ortho": ("orthographic", _ORIGIN),
    "lcc": ("lambert_conformal_conic", _MERIDIAN),
    "aea": ("albers_conical_equal_area", _MERIDIAN),
    "somerc": ("oblique_mercator", _ORIGIN | _SCALE | _AZIMUTH),
}


def grid_mapping(name: str) -> dict[str, str | float | list[float]]:
    """`crs_wkt` is exact. CF's parameters come with it, for the projections that CF knows."""
    system = crs.reference(name)
    wkt, text = system.ExportToWkt(), system.ExportToProj4()
    mapping: dict[str, str | float | list[float]] = {"crs_wkt": wkt, "spatial_ref": wkt}
    words = dict(word.lstrip("+").partition("=")[::2] for word in text.split())
    if words.get("proj") not in _PROJECTIONS:
        return mapping
    kind, parameters = _PROJECTIONS[words["proj"]]
    given = {"lat_0": "0", "lon_0": "0", "alpha": "90", "k": words.get("k_0", "1")} | words
    if "zone" in words:
        given |= {"lon_0": str(6 * int(words["zone"]) - 183), "k": "0.9996"}
    if kind == "stereographic" and math.isclose(abs(float(given["lat_0"])), 90):
        kind, parameters = "polar_stereographic", {"latitude_of_projection_origin": "lat_0"}
        parameters["straight_vertical_longitude_from_pole"] = "lon_0"
        parameters |= {"standard_parallel": "lat_ts"} if "lat_ts" in words else _SCALE
    mapping["grid_mapping_name"] = kind
    mapping |= {attribute: float(given[key]) for attribute, key in parameters.items()}
    if "lat_1" in words:
        mapping["standard_parallel"] = [float(words[k]) for k in ("lat_1", "lat_2") if k in words]
    for shift in "false_easting", "false_northing":
        mapping[shift] = system.GetNormProjParm(shift, 0.0)
    if not system.GetInvFlattening():
        return mapping | {"earth_radius": system.GetSemiMajor()}
    shape = system.GetSemiMajor(), system.GetInvFlattening()
    return mapping | dict(zip(("semi_major_axis", "inverse_flattening"), shape))
