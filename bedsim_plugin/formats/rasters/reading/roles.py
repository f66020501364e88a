"""What a raster is wanted for, which tells its variable in a file of several, and its unit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from ....engine.core.errors import BedSimError


class Role(NamedTuple):
    """`names` are those of BedMachine, Bedmap, MEaSUREs, ITS_LIVE and the models, best first.

    `fills` cannot be values in this role, although they could in another. A role that `takes_any`
    variable only wants to know where it lies, and one that `averages` takes the mean of a series.
    `with_firn`, the air that a product has taken off its surface is put back.
    """

    label: str
    names: tuple[str, ...] = ()
    standard_names: tuple[str, ...] = ()
    is_height: bool = False
    is_rate: bool = False
    takes_any: bool = False
    fills: tuple[float, ...] = ()
    averages: bool = False
    with_firn: bool = False


_SHORT_FILLS = -999.0, -999.9, -999.99


def _velocity(axis: str, letter: str) -> Role:
    names = f"v{axis} vel{axis} {letter}velsurfobs {letter}velsurf {letter}_surf {letter}bar"
    standard = f"land_ice_surface_{axis}_velocity", f"land_ice_{axis}_velocity"
    return Role(f"{axis} velocity", (*names.split(), *standard), standard, is_rate=True)


_BED = Role(
    "bed",
    (
        *("bed", "topg", "bed_topography", "bed_elevation", "bedrock", "bedrock_topography"),
        "bed_topo",
    ),
    ("bedrock_altitude",),
    is_height=True,
)
ROLES = {
    "": Role("values"),
    "height": Role("height", is_height=True),
    "bed": _BED,
    # What is analysed is the bed if the file has one, but may be anything.
    "relief": _BED._replace(is_height=False),
    "grid": _BED._replace(label="grid", is_height=False, takes_any=True),
    "surface": Role(
        "ice surface",
        (
            *("surface", "usurf", "usurfobs", "usrf", "orog", "surface_topography"),
            *("surface_elevation", "topo"),
        ),
        ("surface_altitude",),
        is_height=True,
        fills=_SHORT_FILLS,
    ),
    "thickness": Role(
        "ice thickness",
        (
            *("thickness", "thk", "lithk", "ice_thickness", "distributed_thickness"),
            *("consensus_ice_thickness", "millan_ice_thickness", "bedmachine_ice_thickness"),
        ),
        ("land_ice_thickness",),
        is_height=True,
        fills=_SHORT_FILLS,
    ),
    "geoid": Role(
        "geoid",
        ("geoid", "geoid_height", "geoid_undulation"),
        ("geoid_height_above_reference_ellipsoid",),
        is_height=True,
        fills=(*_SHORT_FILLS, -88.8888),  # the last is that of the .gtx format
    ),
    "velocity_x": _velocity("x", "u"),
    "velocity_y": _velocity("y", "v"),
    "mass_balance": Role(
        "mass balance",
        ("mass_balance", "smb", "climatic_mass_balance", "acabf", "acab", "smb_rec"),
        ("land_ice_surface_specific_mass_balance_flux", "land_ice_surface_specific_mass_balance"),
        is_rate=True,
        averages=True,
    ),
    "thickness_change": Role(
        "thickness change",
        ("dhdt", "dlithkdt", "dh_dt", "thickness_change", "hugonnet_dhdt"),
        ("tendency_of_land_ice_thickness",),
        is_rate=True,
        averages=True,
    ),
}
# What radar and altimeters see. Volumes and flotation want the surface of the ice alone.
ROLES["snow_surface"] = ROLES["surface"]._replace(with_firn=True)

_METRES = {
    r"m|met(?:er|re)s?": 1.0,
    r"km|kilomet(?:er|re)s?": 1000.0,
    r"dm|decimet(?:er|re)s?": 0.1,
    r"cm|centimet(?:er|re)s?": 0.01,
    r"mm|millimet(?:er|re)s?": 0.001,
    r"ft|f(?:oo|ee)t|international f(?:oo|ee)t": 0.3048,
    r"us ft|ft ?us|foot us|us (?:survey )?f(?:oo|ee)t": 1200 / 3937,
}
# What may follow a length and leave it one: a datum, or a remark in brackets.
_DATUM = r"(?: ?a ?m? ?s ?l| (?:above|over|relative|wrt|wgs|egm|navd|msl|ellipsoid|\().*)?"
_RATE_WORDS = r"/|-1|\b(w ?e|water|per|yr|year)\b"
_NO_UNIT = "", "1", "-", "none", "unknown", "unitless", "n/a", "unspecified"


def role_named(name: str) -> Role:
    if name not in ROLES:
        known = ", ".join(filter(None, ROLES))
        raise BedSimError(f'A raster cannot have the role "{name}". Give one of {known}.')
    return ROLES[name]


def usual_place(role: Role, names: Sequence[str], standard_names: Sequence[str] = ()) -> int | None:
    """Which of these variables or bands the role is usually found in, if just one."""
    # One model's "topo" is the surface and another's the bed, so a standard name overrules.
    others = {name for other in ROLES.values() for name in other.standard_names}
    others -= set(role.standard_names)
    names = [
        name * (standard not in others) for name, standard in zip_longest(names, standard_names)
    ]
    for wanted, found in (role.names, names), (role.standard_names, standard_names):
        for usual in wanted:
            places = [place for place, name in enumerate(found) if name.lower() == usual]
            if len(places) == 1:
                return places[0]
    return None


def declared_unit(text: str | None) -> str:
    unit = (text or "").strip()
    return "" if unit.lower() in _NO_UNIT else unit


def metres_in(unit: str) -> float | None:
    """The metres in a unit of length, or None if it is something else."""
    words = " ".join(re.sub(r"[._]|-(?!\d)", " ", unit.lower()).split())
    if re.search(_RATE_WORDS, words):
        return None
    matches = (size for name, size in _METRES.items() if re.fullmatch(f"(?:{name}){_DATUM}", words))
    return next(matches, None)
