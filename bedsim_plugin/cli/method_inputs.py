"""The inputs and settings of the commands that take tracks to beds."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..engine.core.progress import Progress
from ..engine.core.settings import SETTINGS, checked
from ..engine.survey.tracks import Tracks
from ..formats.inputs import SOURCES, read_sources
from ..formats.placing.atomic import check_outputs
from ..formats.rasters.files import check_raster_name
from ..formats.rasters.for_models import GRID_LIKE_HELP, grid_arguments, read_grid
from .arguments import add_settings, add_tracks, flag, tracks_from

_MOST_NAMED = 5


def add_inputs(command: ArgumentParser, settings: Iterable[str]) -> None:
    add_tracks(command)
    command.add_argument(
        "--extent",
        nargs=4,
        type=float,
        metavar=("XMIN", "XMAX", "YMIN", "YMAX"),
        help="outer cell edges (default: around the picks)",
    )
    command.add_argument("--grid-like", metavar="FILE", help=GRID_LIKE_HELP)
    group = command.add_argument_group("further inputs")
    for name, row in SOURCES.items():
        several: dict[str, Any] = {"action": "extend", "nargs": "+"} if row.many else {}
        flags = [flag(name), flag(name).removesuffix("s")] if row.many else [flag(name)]
        group.add_argument(*flags, metavar="FILE", help=row.help, **several)
    add_settings(command, settings)


def read_inputs(
    options: Namespace, progress: Progress, rasters: Iterable[str] = (), others: Iterable[str] = ()
) -> tuple[Tracks, dict[str, Any]]:
    """Check the settings and outputs, and only then read the tracks and the other layers.

    `rasters` and `others` name the options that hold the paths of outputs.
    """
    given = vars(options)
    inputs = checked({name: given.get(name) for name in SETTINGS})
    if for_models := bool(given.get("for_models")):
        inputs.setdefault("max_distance", 0.0)
    for path in filter(None, map(given.get, rasters)):
        check_raster_name(path, for_models)
    outputs = filter(None, map(given.get, (*rasters, *others)))
    layers = (path for name in ("grid_like", *SOURCES) for path in _paths(given.get(name)))
    check_outputs(outputs, [*options.tracks, *layers])
    inputs["extent"], grid_crs = options.extent, ""
    if options.grid_like:
        grid = read_grid(options.grid_like, options.crs)
        inputs |= grid_arguments(grid, options.extent, inputs.get("cell_size"))
        grid_crs = grid.crs
    survey = tracks_from(options, progress, grid_crs)
    xy_crs = options.crs if grid_crs else ""
    inputs |= read_sources(given, survey.crs, progress.part(1, 1), survey.quantity, xy_crs)
    return survey, inputs


def source_names(options: Namespace) -> dict[str, str]:
    """The input files by role, without their folders, since a report is made to be passed on."""
    files, given = [Path(path).name or path for path in options.tracks], vars(options)
    more = f" and {len(files) - _MOST_NAMED:,} more" * (len(files) > _MOST_NAMED)
    names = {"Tracks": ", ".join(files[:_MOST_NAMED]) + more}
    if options.where:
        names["Rows kept"] = options.where
    for role in filter(given.get, SOURCES):
        names[SOURCES[role].label] = ", ".join(Path(path).name for path in _paths(given[role]))
    return names


def _paths(value: str | list[str] | None) -> list[str]:
    return [value] if value and isinstance(value, str) else list(value or ())
