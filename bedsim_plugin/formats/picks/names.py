"""The usual names of columns, and the units and signs that a name may state."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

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
    "elevationbed elevbed bedelevat bedrockal meanbed",
    "surface": "surface surf surfaceelevation surfaceelev surfelev surfelevation srfelev "
    "surfacealtitude surfacealt surfaceheight surfheight surfacez zsurf zsurface zs usurf "
    "icesurface icesurfaceelevation surfaceal surfaceel meansurf",
    "thickness": "thick thickness thk icethickness icethick icethk landicethickness landicet "
    "icethickn meanthick",
    "z": "z",
    "elevation": "elevation elev altitude alt height",
    "depth": "depth beddepth depthtobed bedrockdepth depthtobedrock",
    "range": "bottom icedepth twtt twt twowaytraveltime traveltime",
    "track": "track trackid line lineid linenumber lineno linename profile profileid "
    "trajectoryid trajectory transect transectid",
    "flight": "flight flightid flightnumber flightno flightline segment",
}
_ROLES = {stem: role for role, stems in _USUAL.items() for stem in stems.split()}
METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "masl", "mbsl", "mamsl"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("ft", "feet", "foot", "ftus", "usft"), 0.3048),
    **dict.fromkeys(("dm", "decimetres", "decimeters"), 0.1),
    **dict.fromkeys(("cm", "centimetres", "centimeters"), 0.01),
    **dict.fromkeys(("mm", "millimetres", "millimeters"), 0.001),
    **dict.fromkeys(("yd", "yards"), 0.9144),
    **dict.fromkeys(("fathom", "fathoms"), 1.8288),
}
_DEGREES = {"deg", "degree", "degrees", "dd", "°"}
_TIMES = {"ms", "us", "µs", "μs", "ns", "sec", "seconds", "samples"}
_TIMES |= {"microseconds", "nanoseconds", "usec", "nsec"}
_BELOW = {"below", "bsl", "mbsl", "bmsl", "under", "beneath"}
_DATUM = re.compile(
    r"(wgs|egm|navd|ngvd|itrf|grs|nad|eigen|gl)\d*(c\d*)?|a?m?sl|ellipsoid(al)?|geoid|orthometric|"
    r"sea|level|sealevel|datum|above"
)
# What else may follow a name, outside brackets, and leave it the same column.
_LINKS = {"in", "to", "the", "mean", "rel", "relative", "wrt", "positive", "negative", "up", "down"}
_ICE_TOP = {"surface", "ice", "ground"}
# Units that are none of the above, and factors such as "100 m" or "m x 10".
_ODD_UNIT = re.compile(
    r"\b(w ?e|water|mi|miles?|nmi?|inch(es)?|rad|radians?|pixels?|px|cells?|aircraft|antenna)\b|"
    r"\b(k?m|ft) ?(/|\^|[23]\b|[x*\u00d7] ?\d|a ?-1)|"
    r"(^|[x*\u00d7]) ?(10+|0\.0*1|1e\d)(?!\d|[ns]\b)|"
    r"^-\w|above (the )?(ground|ice|surface)"
)
_POSITION = re.compile(r"(.+?)(deg[nsew]?)?")
_DIRECTION = re.compile(
    r"(deg|m)?[nsew]|north|south|east|west|deg(rees?)?|°|dd|dec(imal)?|in|wgs84"
)
_LONGEST_NAME = 200


class Unit(NamedTuple):
    """What a name says of its values.

    `metres` is None where it gives no length. `below` is "datum", "surface" or "unknown" for
    values that count downwards from there. `unknown` is the text of a unit that is not understood.
    """

    metres: float | None
    below: str
    unknown: str


@lru_cache(maxsize=4096)
def _parts(name: str) -> tuple[str, tuple[str, ...], str]:
    """A name without case or punctuation, the words of its unit, and the text in its brackets."""
    name = name.strip()[:_LONGEST_NAME]
    outside, bracket = (*re.split(r"[(\[]", name, maxsplit=1), "")[:2]
    bracket = re.sub(r"[()\[\]]", " ", bracket).strip().lower()
    words = words_of(outside)
    glued = re.fullmatch(r"(.+?)(ft|feet|km|cm|masl|mbsl)", words[-1]) if words else None
    if glued and "".join([*words[:-1], glued[1]]) in _ROLES:
        words[-1:] = glued.groups()
    for cut in range(len(words), 0, -1):
        # Only after a coordinate do words such as "north" and "degE" leave it the same column.
        position = _POSITION.fullmatch("".join(words[:cut]))
        if position and _ROLES.get(position[1]) in ("lon", "lat", "x", "y"):
            rest = [*filter(None, position.groups()[1:]), *words[cut:]]
            if rest and all(map(_DIRECTION.fullmatch, rest)):
                return position[1], (*_split_directions(rest), *words_of(bracket)), bracket
    end = len(words)
    while end > 1 and _qualifies(words, end - 1):
        end -= 1
    return "".join(words[:end]), (*words[end:], *words_of(bracket)), bracket


def _split_directions(words: list[str]) -> list[str]:
    """ "degw" gives deg and w."""
    parts = (re.fullmatch(r"(deg|m)([nsew])", word) for word in words)
    return [one for word, two in zip(words, parts) for one in (two.groups() if two else [word])]


def words_of(text: str) -> list[str]:
    """ "BedElev_m a.s.l." gives bed, elev, m and asl."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()
    text = re.sub(r"\b([abm])\. ?(m\. ?)?s\. ?l\b", r" \1sl", text)
    return re.findall(r"[^\W_]+|°", re.sub(r"(wgs|egm)[ _-](?=\d)", r"\1", text))


def _qualifies(words: list[str], place: int) -> bool:
    word = words[place]
    if word in _ICE_TOP:
        return not _BELOW.isdisjoint(words[:place])
    known = METRES, _DEGREES, _TIMES, _BELOW, _LINKS
    return any(word in group for group in known) or bool(_DATUM.fullmatch(word))


def stem(name: str) -> str:
    return _parts(name)[0]


def role_of(name: str) -> str | None:
    role = _ROLES.get(stem(name))
    if role in ("bed", "depth"):
        return {"datum": "bed", "surface": "thickness"}.get(unit_of(name).below, role)
    return role


def unit_of(name: str) -> Unit:
    _, words, bracket = _parts(name)
    lengths = {METRES[word] for word in words if word in METRES}
    text, below = " ".join(words), ""
    if not _BELOW.isdisjoint(words) and "negative" not in words:
        on_datum = "bsl" in text or any(map(_DATUM.fullmatch, words))
        below = "datum" if on_datum else "surface" if _ICE_TOP & set(words) else "unknown"
    elif re.search(r"positive down|down\w* positive|negative up", text) or "down" in words[-1:]:
        below = "" if "negative down" in text else "unknown"
    odd = len(lengths) > 1 or _ODD_UNIT.search(re.sub(r"\.(?!\d)", "", bracket))
    return Unit(min(lengths, default=None), below, (bracket or text) if odd else "")


def unexplained(name: str) -> str:
    """The text in a name's brackets, if it holds neither a length nor a datum or a sign."""
    _, words, bracket = _parts(name)
    plain = any(word in METRES or word in _BELOW or _DATUM.fullmatch(word) for word in words)
    return "" if plain or _LINKS.issuperset(words) else bracket


def is_unit(text: str) -> bool:
    return any(word in METRES or word in _DEGREES for word in words_of(text[:_LONGEST_NAME]))


def metres_per_unit(name: str) -> float | None:
    """None where the name gives no unit of length."""
    return unit_of(name).metres


def in_degrees(name: str) -> bool:
    return not _DEGREES.isdisjoint(_parts(name)[1])


def is_time(name: str) -> bool:
    words = _parts(name)[1]
    return words == ("s",) or (not _TIMES.isdisjoint(words) and not metres_per_unit(name))


def sign_of(name: str) -> int:
    """-1 for degrees that count south or west."""
    backwards = {"s", "south", "w", "west", "degs", "degw"} & set(_parts(name)[1])
    return -1 if backwards and role_of(name) in ("lon", "lat") else 1
