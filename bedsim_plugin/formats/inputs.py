"""The files behind the table of inputs, read alike for the command, Processing and the dock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..engine.core.errors import BedSimError
from ..engine.core.progress import Progress
from ..engine.method.inputs import INPUTS, STAGES, Input, inputs_up_to
from .picks.survey import read_points
from .rasters.balance import read_mass_balance
from .rasters.reading.roles import ROLES
from .rasters.velocity import read_velocity
from .rasters.warped import read_raster
from .vectors.interpretation import read_channels, read_polygons, read_provinces

_CHANGE_HELP = (
    "The rate at which the ice thickens (dh/dt), in metres a year unless the file says otherwise. "
    "It is taken from the mass balance, which is then that of the surface alone."
)


def sources_up_to(stage: str = STAGES[-1]) -> dict[str, Input]:
    """By name, each file or layer that a user may give. Velocity and balance may come in parts."""
    rows = {}
    for name, row in inputs_up_to(stage).items():
        rows[name] = replace(row, kind="raster") if row.kind == "velocity" else row
        if row.kind == "velocity":
            help = "Its y component, if that is a raster of its own."
            rows[f"{name}_y"] = replace(rows[name], label=f"{row.label}, y", help=help)
        if name == "mass_balance":
            rows["thickness_change"] = replace(row, label="Thickness change", help=_CHANGE_HELP)
    return rows


SOURCES = sources_up_to()


def read_sources(
    sources: Mapping[str, Any],
    crs: str,
    progress: Progress,
    quantity: str = "bed",
    xy_crs: str = "",
) -> dict[str, Any]:
    """The inputs that have a source among the `SOURCES`, as keyword arguments in `crs`.

    `quantity` is that of the tracks, and so of a background. `xy_crs` is that of x and y in a
    table that names none, if it is not `crs`.
    """
    roles = {
        "background": "thickness" if quantity == "thickness" else "bed",
        "ice_surface": "snow_surface",
    }
    read: dict[str, Any] = {}
    for name, row in INPUTS.items():
        source, second = sources.get(name), sources.get(f"{name}_y")
        if name == "mass_balance" and (change := sources.get("thickness_change")):
            read[name] = read_mass_balance(source, crs, progress, thickness_change=change)
        elif not source:
            if second:
                raise BedSimError(f"The y component of the {row.label.lower()} needs its x too.")
        elif row.many:
            several = source if isinstance(source, (list, tuple)) else [source]
            read[name] = [read_raster(one, crs, progress, smooth=row.smooth) for one in several]
        elif row.kind == "raster":
            role = roles.get(name, name if name in ROLES else "")
            read[name] = read_raster(source, crs, progress, smooth=row.smooth, role=role)
        elif row.kind == "velocity":
            read[name] = read_velocity(source, crs, progress, y=second)
        elif row.kind == "polygons":
            read[name] = read_polygons(source, crs, progress, name=name)
        elif row.kind == "points":
            read[name] = read_points(source, crs, progress.part(1, 1), xy_crs=xy_crs)
        else:
            reader: Any = {"channels": read_channels, "provinces": read_provinces}[row.kind]
            read[name] = reader(source, crs, progress.part(1, 1))
    return read
