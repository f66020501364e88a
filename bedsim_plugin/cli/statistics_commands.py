"""The command that summarizes an ensemble."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..engine.analysis.ensemble_statistics import LEVEL, PERCENTS
from ..engine.core.intervals import QUANTILE_METHOD
from ..engine.core.progress import Progress
from ..formats.ensembles.statistics import (
    OUTPUTS,
    REGIONS_HELP,
    SURFACE_HELP,
    VOLUMES_HELP,
    write_statistics,
)
from .arguments import add_command, add_ensemble, add_option


def add_commands(verbs: Any) -> None:
    command = add_command(verbs, statistics)
    add_ensemble(command)
    group = command.add_argument_group("outputs (one or more; rasters as .tif or .nc)")
    for name, help in OUTPUTS.items():
        group.add_argument(f"--{name}", metavar="OUT.tif", help=help)
    group.add_argument("--volumes", metavar="OUT.csv", help=VOLUMES_HELP)
    add_option(command, "percents", PERCENTS, nargs="+")
    add_option(command, "quantile_method", QUANTILE_METHOD)
    add_option(command, "level", LEVEL)
    command.add_argument(
        "--level-raster", metavar="FILE", help="a level that varies, in any CRS and cell size"
    )
    command.add_argument("--ice-surface", metavar="FILE", help=SURFACE_HELP)
    command.add_argument("--regions", metavar="FILE", help=REGIONS_HELP)


def statistics(options: Namespace, progress: Progress) -> None:
    """Find an ensemble's mean, spread, quantiles, probability below a level, and ice volume."""
    names = (
        *OUTPUTS,
        "volumes",
        "percents",
        "quantile_method",
        "level",
        "level_raster",
        "ice_surface",
        "regions",
    )
    values = {name: vars(options)[name] for name in names}
    given = {name: value for name, value in values.items() if value is not None}
    write_statistics(options.ensemble, progress=progress, **given)
