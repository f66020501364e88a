"""Arguments that several commands share."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any

from ..engine.core.options import Numbers
from ..engine.core.progress import Progress
from ..engine.core.settings import SETTINGS, Setting
from ..engine.survey.tracks import Tracks
from ..formats.picks.options import ReadOptions
from ..formats.picks.survey import read_tracks
from ..formats.placing.atomic import protect
from ..formats.wildcards import expand_wildcards

_METAVARS = {"column": "NAME", "raster": "FILE", "sql": "SQL", "unit": "UNIT", "height": "M|FILE"}


def add_command(verbs: Any, run: Callable[[Namespace, Progress], None]) -> ArgumentParser:
    """A command named as the function is, with its docstring for help."""
    command: ArgumentParser = verbs.add_parser(
        run.__name__.replace("_", "-"), help=run.__doc__, description=run.__doc__
    )
    command.add_argument("-q", "--quiet", action="store_true", help="only warnings and errors")
    command.add_argument("--verbose", action="store_true", help="list every setting too")
    command.set_defaults(run=run)
    return command


def expand_file_lists(options: Namespace) -> None:
    """Do for the arguments that take several files what a Unix shell would have done."""
    for name in "tracks", "ensemble", "covariates":
        if isinstance(files := getattr(options, name, None), list):
            setattr(options, name, expand_wildcards(files))


def add_output(command: ArgumentParser, metavar: str, help: str) -> None:
    command.add_argument("-o", "--output", required=True, metavar=metavar, help=help)


def add_ensemble(command: ArgumentParser) -> None:
    command.add_argument(
        "ensemble", nargs="+", metavar="ENSEMBLE", help="a GeoTIFF or netCDF file, or member files"
    )


def add_tracks(command: ArgumentParser) -> None:
    command.add_argument(
        "tracks",
        nargs="+",
        metavar="TRACKS",
        help="text files, layers, folders or archives of picks",
    )
    add_reading(command)


def add_reading(command: ArgumentParser) -> None:
    group = command.add_argument_group("reading tracks")
    group.add_argument("--crs", help="CRS of the result, and of x/y in a file that names none")
    for option in fields(ReadOptions):
        details = option.metadata
        help = f"{details['label']}. {details['help']}"
        if details["kind"] == "switch":
            group.add_argument(flag(option.name), action="store_true", help=help)
        else:
            group.add_argument(flag(option.name), metavar=_METAVARS[details["kind"]], help=help)


def tracks_from(options: Namespace, progress: Progress, grid_crs: str = "") -> Tracks:
    """In the CRS of a copied grid, if there is one. --crs is then that of the x and y given."""
    reading = {option.name: getattr(options, option.name) for option in fields(ReadOptions)}
    kinds = "raster", "height"
    rasters = (item.name for item in fields(ReadOptions) if item.metadata["kind"] in kinds)
    protect(str(reading[name]) for name in rasters if reading[name])
    return read_tracks(
        options.tracks,
        crs=grid_crs or options.crs,
        xy_crs=options.crs,
        ice_surface=getattr(options, "ice_surface", None),
        progress=progress,
        **reading,
    )


def add_settings(command: ArgumentParser, names: Iterable[str]) -> None:
    group = command.add_argument_group("settings")
    for name in names:
        add_option(group, name, SETTINGS[name])


def add_option(command: Any, name: str, setting: Setting, **details: Any) -> None:
    help = f"{setting.help} Default: {setting.default}.".replace("%", "%%")
    if setting.kind is bool:
        command.add_argument(flag(name), action="store_true", default=None, help=help)
        return
    if isinstance(setting, Numbers):
        details |= {"nargs": len(setting.parts), "metavar": setting.parts}
    elif setting.choices:
        details["choices"] = setting.choices
    else:
        details["metavar"] = setting.unit.upper() or "N"
    command.add_argument(flag(name), type=setting.kind, help=help, **details)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
