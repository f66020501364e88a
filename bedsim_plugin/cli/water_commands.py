"""The command that routes water over an ensemble."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..engine.analysis.ensemble_statistics import PERCENTS
from ..engine.analysis.water_sums import ROUTE_AREA
from ..engine.core.errors import BedSimError
from ..engine.core.intervals import QUANTILE_METHOD
from ..engine.core.progress import Progress
from ..formats.ensembles.water import BARE_BED, INPUTS, MAPS, TABLE_HELP, write_water
from .arguments import add_command, add_ensemble, add_option, flag

_SETTINGS = {"bare_bed": BARE_BED, "route_area": ROUTE_AREA, "quantile_method": QUANTILE_METHOD}


def add_commands(verbs: Any) -> None:
    command = add_command(verbs, water)
    add_ensemble(command)
    group = command.add_argument_group("outputs (one or more; rasters as .tif or .nc)")
    for name, help in MAPS.items():
        group.add_argument(flag(name), metavar="OUT.tif", help=help)
    group.add_argument("--table", metavar="OUT.csv", help=TABLE_HELP)
    for name, help in INPUTS.items():
        command.add_argument(flag(name), metavar="FILE", help=help)
    add_option(command, "percents", PERCENTS, nargs="+")
    for name, setting in _SETTINGS.items():
        add_option(command, name, setting)


def water(options: Namespace, progress: Progress) -> None:
    """Find an ensemble's lakes, routes and sills, under the ice or on the bare bed."""
    names = *MAPS, "table", *INPUTS, *_SETTINGS, "percents"
    given = {name: value for name in names if (value := vars(options)[name]) is not None}
    if not given.keys() & {*MAPS, "table"}:
        raise BedSimError("Give a file for the lakes, the flow, the sills or the table.")
    write_water(options.ensemble, progress=progress, **given)
