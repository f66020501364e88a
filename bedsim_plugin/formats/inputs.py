"""The files behind the table of inputs, read alike for the command, Processing and the dock."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..engine.core.errors import BedSimError
from ..engine.core.progress import Progress
from ..engine.method.inputs import INPUTS, STAGES, Input, inputs_up_to
from .picks.survey import read_points
from .rasters.reading.roles import ROLES
from .rasters.velocity import read_velocity
from .rasters.warped import read_raster
from .vectors.interpretation import read_channels, read_polygons, read_provinces


def sources_up_to(stage: str = STAGES[-1]) -> dict[str, Input]:
    """By name, each file or layer that a user may give. A velocity may come as two rasters."""
    rows = {}
    for name, row in inputs_up_to(stage).items():
        rows[name] = replace(row, kind="raster") if row.kind == "velocity" else row
        if row.kind == "velocity":
            help = "Its y component, if that is a raster of its own."
            rows[f"{name}_y"] = replace(rows[name], label=f"{row.label}, y", help=help)
    return rows


SOURCES = sources_up_to()


def read_sources(
    sources: Mapping[str, Any], crs: str, progress: Progress, quantity: str = "bed"
) -> dict[str, Any]:
    """The inputs that have a source among the `SOURCES`, as keyword arguments in `crs`.

    `quantity` is that of the tracks, and so of a background.
    """
    roles = {
        "background": "thickness" if quantity == "thickness" else "bed",
        "ice_surface": "surface",
    }
    read: dict[str, Any] = {}
    for name, row in INPUTS.items():
        source, second = sources.get(name), sources.get(f"{name}_y")
        if not source:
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
        else:
            readers = {
                "channels": read_channels,
                "provinces": read_provinces,
                "points": read_points,
            }
            reader: Any = readers[row.kind]
            read[name] = reader(source, crs, progress.part(1, 1))
    return read
