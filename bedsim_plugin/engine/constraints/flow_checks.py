"""The units of a velocity and a mass balance, and signs that either is given wrongly."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from ..core.arrays import in_figures
from ..core.errors import BedSimError
from ..core.flotation import ICE_DENSITY
from ..core.operators import Smoother
from ..core.rasters import Sampled
from .flow import SLOWEST, Flow, FlowSources

_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
_METRES |= {"kilometer": 1e3, "kilometre": 1e3, "millimeter": 1e-3, "millimetre": 1e-3}
_IN_A_YEAR = dict.fromkeys(("a", "y", "yr", "year", "annum", "commonyear"), 1.0)
_IN_A_YEAR |= dict.fromkeys(("d", "day"), 365.25) | dict.fromkeys(("month",), 12.0)
_IN_A_YEAR |= dict.fromkeys(("s", "sec", "second"), 365.25 * 86400)
_RATE = re.compile(
    rf"(kgm2|{'|'.join(_METRES)})s?(?:of)?(ice(?:eq\w*?)?|ie|we|weq|water(?:eq\w*?)?)?(?:per)?"
    rf"({'|'.join(_IN_A_YEAR)})s?1?"
)
_WATER_DENSITY = 1000.0
# In m/a. No glacier keeps up the first, and few melt or gather the second.
_FASTEST, _LARGEST_BALANCE = 30_000.0, 30.0
# Under this in m/a, nothing on the grid flows at all, which points to m/s.
_STILL = 0.01
# The mean cosine between the flow and the downhill direction that fast ice always has.
_DOWNHILL = 0.5
_CELLS_FOR_SLOPE, _FEWEST_FAST_CELLS = 2.0, 50


def metres_a_year(raster: Sampled, otherwise: str) -> float:
    """One unit of a raster in metres of ice a year: the unit that it declares, if it does."""
    declared = str(getattr(raster, "unit", ""))
    unit = otherwise if declared in ("", "m", "1") else declared
    # This makes plain digits of superscripts.
    letters = re.sub(r"[^a-z12]", "", unicodedata.normalize("NFKC", unit).lower())
    if not (found := _RATE.fullmatch(re.sub(r"^kg(\w+1)m2$", r"kgm2\1", letters))):
        raise BedSimError(
            f'{raster.name} gives its unit as "{unit}", which is no known rate. Say what it is '
            'after the file\'s name, as in "velocity.tif|unit=m/a".'
        )
    amount, substance, time = found.groups()
    if amount == "kgm2":
        return _IN_A_YEAR[time] / ICE_DENSITY
    as_ice = _WATER_DENSITY / ICE_DENSITY if (substance or "").startswith("w") else 1
    return _METRES[amount] * as_ice * _IN_A_YEAR[time]


def check_flow(flow: Flow, sources: FlowSources) -> None:
    name = sources.velocity[0].name
    if not flow.known.any():
        raise BedSimError(
            f"The ice velocity {name} has no value where the grid has ice and an ice surface. "
            "Check the CRS and the extent of both."
        )
    speed = np.hypot(flow.down, flow.across)[flow.known]
    if (fast := np.percentile(speed, 99)) > _FASTEST or speed.max() < _STILL:
        raise BedSimError(
            f"The ice velocity {name} reaches {in_figures(fast, 3)} m/a, which no glacier has. "
            "Its unit is likely wrong: set the velocity unit, or correct that in the file."
        )
    if sources.balance:
        if np.isnan(sources.balance.on(flow.nodes)[flow.known]).all():
            raise BedSimError(
                f"The mass balance {sources.balance.name} has no value on the ice. Check its CRS."
            )
        given = np.abs(flow.balance[flow.known & (flow.balance != 0)])
        if len(given) and (usual := np.median(given)) > _LARGEST_BALANCE:
            raise BedSimError(
                f"The mass balance {sources.balance.name} is typically {usual:,.0f} m of ice a "
                'year. If it is in millimetres of water, say so: "balance.tif|unit=mm w.e./a".'
            )
    _check_direction(flow, name)


def _check_direction(flow: Flow, name: str) -> None:
    rises = np.array(np.gradient(np.where(flow.known, flow.surface, np.nan)))
    known = np.isfinite(rises).all(axis=0)
    down, across = Smoother(known, *np.nan_to_num(rises))(_CELLS_FOR_SLOPE)
    velocity, downhill = flow.across - 1j * flow.down, -across + 1j * down
    fast = known & (np.abs(velocity) > SLOWEST) & (downhill != 0)
    if fast.sum() < _FEWEST_FAST_CELLS:
        return
    heading, downhill = (part[fast] / np.abs(part[fast]) for part in (velocity, downhill))
    mended = {
        "": heading,
        "its y component has the wrong sign, as if it counted down the rows": heading.conj(),
        "its x component has the wrong sign": -heading.conj(),
        "both components have the wrong sign": -heading,
        "its x and y components are swapped": 1j * heading.conj(),
        "its x and y components are swapped, and have the wrong sign": -1j * heading.conj(),
        "it is turned by 90 degrees to the right": 1j * heading,
        "it is turned by 90 degrees to the left": -1j * heading,
    }
    cosines = {fault: float(np.mean((one * downhill.conj()).real)) for fault, one in mended.items()}
    fault = max(cosines, key=cosines.__getitem__)
    # A velocity that is only noise fits no better for being mended, and is simply not trusted.
    if cosines[fault] > _DOWNHILL and 1 - cosines[""] > 2 * (1 - cosines[fault]) + 0.1:
        raise BedSimError(
            f"The ice velocity {name} does not run down the ice surface: it seems that {fault}. "
            "Give x and y along the axes of the raster's CRS, with y positive up the map."
        )
