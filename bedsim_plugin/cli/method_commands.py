"""The commands that take tracks to beds."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..engine.core.progress import Progress, keeping_warnings
from ..engine.core.settings import SETTINGS
from ..engine.execution import runs as method
from ..engine.execution.cluster import check_dask
from ..engine.method.ensemble import Ensemble
from ..formats.ensembles.beds import write_ensemble, write_surface
from ..formats.ensembles.parts import RESUME_HELP
from ..formats.example import write_example
from ..formats.picks.output import write_tracks
from ..formats.placing.atomic import check_outputs
from ..formats.rasters.for_models import FOR_MODELS_HELP
from ..formats.vectors.records import vector_driver
from ..reports.figure_files import REPORT_HELP, check_report_name
from .arguments import add_command, add_output, add_tracks, tracks_from
from .method_inputs import add_inputs, read_inputs, source_names


def add_commands(verbs: Any) -> None:
    command = add_command(verbs, simulate)
    add_output(command, "OUT.tif|OUT.nc", "the ensemble, one band a realization")
    command.add_argument("--mean", metavar="OUT.tif", help="also write the ensemble mean")
    command.add_argument("--std", metavar="OUT.tif", help="also write its standard deviation")
    command.add_argument(
        "--member-files", action="store_true", help="also write OUT_001.tif and so on, one a member"
    )
    command.add_argument("--for-models", action="store_true", help=FOR_MODELS_HELP)
    command.add_argument("--report", metavar="OUT.html", help=REPORT_HELP)
    group = command.add_argument_group("long runs")
    group.add_argument(
        "--resume", action="store_true", help=f"{RESUME_HELP} It is on with tiles or a scheduler."
    )
    group.add_argument(
        "--scheduler", metavar="ADDRESS|local", help="make the members and tiles on Dask"
    )
    add_inputs(command, SETTINGS)

    command = add_command(verbs, interpolate)
    add_output(command, "OUT.tif|OUT.nc", "the smooth surface")
    command.add_argument("--for-models", action="store_true", help=FOR_MODELS_HELP)
    add_inputs(command, (*method.SURFACE_SETTINGS, "threads"))

    command = add_command(verbs, tracks)
    add_output(command, "OUT.gpkg|OUT.csv", "track, distance, x, y and z")
    add_tracks(command)

    add_output(add_command(verbs, example), "FOLDER", "where the files go")


def simulate(options: Namespace, progress: Progress) -> None:
    """Make an ensemble of realistically rough beds that honour the tracks."""
    if options.report:
        check_report_name(options.report)
    if options.scheduler:
        check_dask()
    progress, warnings = keeping_warnings(progress)
    outputs = ("output", "mean", "std"), ("report",)
    survey, inputs = read_inputs(options, progress.part(0, 0.15), *outputs)

    def write(ensemble: Ensemble, progress: Progress) -> None:
        write_ensemble(
            options.output,
            ensemble,
            mean=options.mean,
            std=options.std,
            member_files=options.member_files,
            for_models=options.for_models,
            resume=bool(options.resume or options.scheduler or options.tile_size),
            scheduler=options.scheduler,
            progress=progress,
        )

    if options.report:
        from ..reports.simulated_run import simulate_and_report

        about = source_names(options), warnings
        simulate_and_report(options.report, survey, inputs, write, *about, progress.part(0.15, 1))
    else:
        ensemble = method.simulate(survey, progress=progress.part(0.15, 0.45), **inputs)
        write(ensemble, progress.part(0.45, 1))


def interpolate(options: Namespace, progress: Progress) -> None:
    """Make the smooth surface through the tracks and channels."""
    survey, inputs = read_inputs(options, progress.part(0, 0.3), ("output",))
    surface = method.interpolate(survey, progress=progress.part(0.3, 1), **inputs)
    write_surface(options.output, surface, for_models=options.for_models, progress=progress)


def tracks(options: Namespace, progress: Progress) -> None:
    """Read picks, put them in a metric CRS, and split them into lines."""
    vector_driver(options.output)
    check_outputs([options.output], options.tracks)
    write_tracks(options.output, tracks_from(options, progress.part(0, 0.3)), progress.part(0.3, 1))


def example(options: Namespace, progress: Progress) -> None:
    """Write a synthetic survey, its interpretation, true bed and ice, and a valley glacier."""
    files = write_example(options.output, progress)
    paths = *files, files.ice_surface, files.velocity, files.glacier
    progress.info(f"The example is in {', '.join(map(str, paths))}.")
