"""The command line's grammar."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any

from ..about import VERSION
from ..engine.method import SURFACE_SETTINGS
from ..engine.settings import SETTINGS
from ..formats.picks.columns import ReadOptions
from . import commands


class _Parser(argparse.ArgumentParser):
    def __init__(self, **details: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **details)
        # argparse would take a coordinate such as -1.6e6 for a flag.
        self._negative_number_matcher = re.compile(r"^-\.?\d")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="bedsim", description="Glacier beds from radar tracks.")
    parser.add_argument("--version", action="version", version=f"bedsim {VERSION}")
    verbs = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def verb(run: Callable[..., None], output: str, output_help: str) -> argparse.ArgumentParser:
        command = verbs.add_parser(run.__name__, help=run.__doc__, description=run.__doc__)
        command.add_argument("-o", "--output", required=True, metavar=output, help=output_help)
        command.add_argument("-q", "--quiet", action="store_true", help="only warnings and errors")
        command.set_defaults(run=run)
        return command

    simulate = verb(commands.simulate, "OUT.tif", "the ensemble, one band a realization")
    simulate.add_argument("--mean", metavar="OUT.tif", help="also write the ensemble mean")
    simulate.add_argument("--std", metavar="OUT.tif", help="also write its standard deviation")
    simulate.add_argument("--provinces", metavar="FILE", help="polygons with a name field")
    _add_surface(simulate, SETTINGS)
    surface = verb(commands.interpolate, "OUT.tif", "the smooth surface")
    _add_surface(surface, (*SURFACE_SETTINGS, "threads"))
    _add_tracks(verb(commands.tracks, "OUT.gpkg|OUT.csv", "track, distance, x, y and z"))
    verb(commands.example, "FOLDER", "where the files go")
    return parser


def _add_tracks(command: argparse.ArgumentParser) -> None:
    command.add_argument("tracks", nargs="+", metavar="TRACKS", help="text files or point layers")
    group = command.add_argument_group("reading tracks")
    group.add_argument("--crs", help="CRS of the result, and of x/y in a file that names none")
    for option in fields(ReadOptions):
        metavar = "NAME" if option.name.endswith("column") else "SQL"
        group.add_argument(_flag(option.name), metavar=metavar, help=option.metadata["help"])


def _add_surface(command: argparse.ArgumentParser, settings: Iterable[str]) -> None:
    _add_tracks(command)
    command.add_argument("--channels", metavar="FILE", help="centre lines and edges")
    command.add_argument(
        "--extra-points", metavar="FILE", help="loose elevations, such as outcrops"
    )
    command.add_argument("--mask", metavar="FILE", help="polygons outside which cells stay empty")
    command.add_argument(
        "--extent",
        nargs=4,
        type=float,
        metavar=("XMIN", "XMAX", "YMIN", "YMAX"),
        help="outer cell edges (default: around the picks)",
    )
    group = command.add_argument_group("settings")
    for name in settings:
        setting = SETTINGS[name]
        group.add_argument(
            _flag(name),
            type=setting.kind,
            choices=setting.choices or None,
            metavar=None if setting.choices else setting.unit.upper() or "N",
            help=f"{setting.help} Default: {setting.default}.",
        )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
