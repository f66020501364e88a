"""The usual names and units of columns."""

from __future__ import annotations

import re
from collections.abc import Iterable

_USUAL = {
    "x": "x easting eastings east xcoord xcoordinate xcoordinates coordx utmx xutm utme eutm "
    "utmeasting eastingutm utmeast psx xps polarx pointx xpos xproj",
    "y": "y northing northings north ycoord ycoordinate ycoordinates coordy utmy yutm utmn nutm "
    "utmnorthing northingutm utmnorth psy yps polary pointy ypos yproj",
    "lon": "lon long lng longitude pointlon lonwgs84 longitudewgs84 gpslon",
    "lat": "lat latitude pointlat latwgs84 latitudewgs84 gpslat",
    # Shapefiles cut names at ten letters.
    "bed": "bed bedelevation bedelev bedaltitude bedalt bedheight bedz zbed zb bedrock bedrockalt "
    "bedrockaltitude bedrockelevation bedrockelev bedrockheight bedtopography bedtopo topg "
    "elevationbed elevbed bedelevat bedrockal",
    "surface": "surface surf surfaceelevation surfaceelev surfelev surfelevation srfelev "
    "surfacealtitude surfacealt surfaceheight surfheight surfacez zsurf zsurface zs usurf "
    "icesurface icesurfaceelevation surfaceal surfaceel",
    "thickness": "thick thickness thk icethickness icethick icethk landicethickness landicet "
    "icethickn",
    "z": "z",
    "elevation": "elevation elev altitude alt height",
    "range": "bottom depth icedepth twtt twt twowaytraveltime traveltime",
    "track": "track trackid line lineid linenumber lineno linename profile profileid "
    "trajectoryid trajectory transect transectid",
    "flight": "flight flightid flightnumber flightno flightline segment",
}
_ROLES = {stem: role for role, stems in _USUAL.items() for stem in stems.split()}
FOOT = 0.3048
_METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "masl"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("ft", "feet", "foot", "ftus", "usft"), FOOT),
    "cm": 0.01,
    "mm": 0.001,
}
_DEGREES = "deg", "degree", "degrees", "dd", "°"
_TIMES = "s", "ms", "us", "µs", "μs", "ns", "samples"
_UNITS = "|".join((*_METRES, *_DEGREES, *_TIMES[1:]))
_UNIT = re.compile(rf"\s*[(\[](.*)[)\]]\s*$|(?:[_ /]| in )({_UNITS})$")


def _parts(name: str) -> tuple[str, str]:
    """A header's name without case or punctuation, and the words of its unit."""
    lower = name.strip().lower()
    unit = _UNIT.search(lower)
    if not unit:
        return re.sub(r"[\W_]", "", lower), ""
    return re.sub(r"[\W_]", "", lower[: unit.start()]), unit[1] or unit[2] or ""


def stem(name: str) -> str:
    return _parts(name)[0]


def role_of(name: str) -> str | None:
    return _ROLES.get(stem(name))


def _unit_words(name: str) -> Iterable[str]:
    return re.findall(r"[^\W\d_]+|°", _parts(name)[1])


def is_unit(text: str) -> bool:
    return any(word in (*_METRES, *_DEGREES) for word in _unit_words(f"({text})"))


def metres_per_unit(name: str) -> float | None:
    """None where the name gives no unit of length."""
    return next((_METRES[word] for word in _unit_words(name) if word in _METRES), None)


def in_degrees(name: str) -> bool:
    return any(word in _DEGREES for word in _unit_words(name))


def is_time(name: str) -> bool:
    return _parts(name)[1].strip() in _TIMES


def sign_of(name: str) -> int:
    """-1 for degrees that count south or west."""
    backwards = {"s", "south", "w", "west", "degs", "degw"} & set(_unit_words(name))
    return -1 if backwards and role_of(name) in ("lon", "lat") else 1
