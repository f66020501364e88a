"""The table of inputs, and the case that holds them.

Each row gives an input its argument and docstring in Python, its flag, its Processing parameter,
its row in the dock, its CRS check and its fingerprint.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..channels.channel import Channel
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.keywords import Documented, Keyword, spelled_out
from ..core.rasters import Sampled, Velocity, as_sampled
from ..core.settings import SETTINGS, Setting, Settings, keywords_of
from ..survey.provinces import Provinces
from ..survey.tracks import Points, Tracks

# In the order of the pipeline. A step takes the inputs of its own stage and of all before it.
STAGES = "trend", "profiles", "anisotropy", "conditioning"
# By kind: the annotation of such an argument, and the class that it must have, if only one.
_KINDS: dict[str, tuple[str, Any]] = {
    "channels": ("Sequence[Channel]", object),
    "provinces": ("Provinces | None", Provinces),
    "points": ("Points | None", object),
    "polygons": ("BaseGeometry | None", BaseGeometry),
    "raster": ("SampledLike | None", object),
    "velocity": ("tuple[SampledLike, SampledLike] | None", object),
}
_MANY = "Sequence[SampledLike] | None"


@dataclass(frozen=True)
class Input:
    """`stage` is the first that uses it. A `smooth` raster is read by cubic convolution.

    Of an input that is `many`, any number may be given.
    """

    kind: str
    stage: str
    label: str
    help: str
    smooth: bool = False
    many: bool = False


def _input(kind: str, stage: str, label: str, help: str, **details: bool) -> Any:
    row = Input(kind, stage, label, help, **details)
    return field(default=() if kind == "channels" else None, metadata={"input": row})


@dataclass(frozen=True, eq=False)
class Case:
    """All that the user gave, and so all that decides the beds.

    With `fits_tension`, that in the `settings` is only where the fit starts from. A trial has
    other picks than the channels were traced on, as when some are left out.
    """

    tracks: Tracks
    grid: Grid
    settings: Settings
    fits_tension: bool = False
    is_trial: bool = False

    channels: Sequence[Channel] = _input(
        "channels",
        "profiles",
        "Channels",
        "Traced channels, which stay open: centre lines, each with its edges or its width. A "
        "layer has the fields channel (a name) and role (center, left, right or edge).",
    )
    provinces: Provinces | None = _input(
        "provinces",
        "profiles",
        "Provinces",
        "Named polygons with statistics of their own, and optionally an azimuth and a ratio of "
        "anisotropy. Whatever lies outside them all is one more province.",
    )
    extra_points: Points | None = _input(
        "points",
        "conditioning",
        "Extra points",
        "Loose elevations in metres, as of rock outcrops: honoured, but kept from the statistics.",
    )
    mask: BaseGeometry | None = _input(
        "polygons", "conditioning", "Mask", "Polygons outside which cells stay empty."
    )
    background: Sampled | None = _input(
        "raster",
        "trend",
        "Background",
        "A bed raster in metres, such as BedMachine, as the trend. The residuals are simulated.",
        # A coarse one would show its facets.
        smooth=True,
    )
    ice_surface: Sampled | None = _input(
        "raster",
        "trend",
        "Ice surface",
        "A raster of elevations in metres. It gives a trend, and the bed stays under it.",
    )
    outcrops: BaseGeometry | None = _input(
        "polygons",
        "trend",
        "Outcrops",
        "Polygons free of ice, in which the bed is the ice surface.",
    )
    outline: BaseGeometry | None = _input(
        "polygons",
        "trend",
        "Glacier outline",
        "Polygons outside which the bed is the ice surface.",
    )
    velocity: Velocity | None = _input(
        "velocity",
        "anisotropy",
        "Ice velocity",
        "Its components x and y, as two bands or two rasters. The relief is drawn out along it.",
    )
    covariates: Sequence[Sampled] | None = _input(
        "raster",
        "trend",
        "Covariates",
        "Any rasters that may tell of the bed, such as a gravity inversion or an older bed map. "
        "Each joins the trend as far as it lowers the error on picks left out.",
        smooth=True,
        many=True,
    )
    mass_balance: Sampled | None = _input(
        "raster",
        "conditioning",
        "Mass balance",
        "For mass conservation: the surface balance less the thickness change, in metres of ice "
        "a year. Without it, and in its gaps, it is 0.",
    )

    @property
    def is_thickness(self) -> bool:
        return self.tracks.quantity == "thickness"


INPUTS: dict[str, Input] = {
    item.name: item.metadata["input"] for item in fields(Case) if item.metadata
}


def inputs_up_to(stage: str) -> dict[str, Input]:
    """The rows that a stage and those before it use."""
    last = STAGES.index(stage)
    return {name: row for name, row in INPUTS.items() if STAGES.index(row.stage) <= last}


def checked_inputs(given: Mapping[str, Any], crs: str, grid: Grid | None) -> dict[str, Any]:
    """Those that have a value, with each raster in `crs`. An array must lie on the `grid`."""
    inputs = {name: value for name, value in given.items() if value is not None}
    for name, value in inputs.items():
        if name not in INPUTS:
            raise BedSimError(f"There is no input {name}. Known: {', '.join(INPUTS)}.")
        row, label = INPUTS[name], INPUTS[name].label.lower()
        annotation, wanted = _KINDS[row.kind]
        is_pair = isinstance(value, (tuple, list, np.ndarray)) and len(value) == 2
        if not isinstance(value, wanted) or (row.kind == "velocity" and not is_pair):
            raise BedSimError(f"Give the {label} as {annotation}, not as {type(value).__name__}.")
        if row.many:
            several = value if isinstance(value, (list, tuple)) else [value]
            inputs[name] = tuple(as_sampled(one, grid, crs, label) for one in several)
        elif row.kind == "raster":
            inputs[name] = as_sampled(value, grid, crs, label)
        elif row.kind == "velocity":
            inputs[name] = tuple(as_sampled(part, grid, crs, label) for part in value)
    return inputs


def takes_inputs(
    stage: str, settings: bool | Mapping[str, Setting] = False
) -> Callable[[Documented], Documented]:
    """Spell out a function's `**given` in its signature, and in place of `{inputs}` in its help.

    `settings` is True for all of the main job's, or else a table of those that it takes.
    """
    keywords = {
        name: Keyword(_MANY if row.many else _KINDS[row.kind][0], row.help, getattr(Case, name))
        for name, row in inputs_up_to(stage).items()
    }
    return spelled_out(keywords | keywords_of(SETTINGS if settings is True else settings or {}))
