"""The commands that score the method: on lines left out, and on planned surveys."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..engine.core.progress import Progress, keeping_warnings
from ..engine.core.settings import RUN_SETTINGS, SETTINGS, checked
from ..engine.validation.cross_validation import ValidationOptions
from ..engine.validation.survey_design import (
    METHOD_SETTINGS,
    SPACINGS,
    DesignOptions,
    design_survey,
)
from ..formats.inputs import SOURCES, read_sources
from ..formats.placing.atomic import check_outputs
from ..formats.scores import check_scores_name, write_design, write_validation
from ..formats.vectors.plans import (
    DEM_BAND,
    EXTENT_HELP,
    MASK_HELP,
    PLANS_HELP,
    read_dem,
    read_plans,
)
from ..reports.figure_files import check_report_name
from .arguments import add_command, add_option, add_output, add_reading, add_settings, tracks_from
from .method_inputs import add_inputs, read_inputs, source_names
from .options import add_figure, figure_paths, given_options

_DESIGN_LAYERS = "channels", "provinces", "mask"


def add_commands(verbs: Any) -> None:
    command = add_command(verbs, validate)
    add_output(command, "REPORT.html", "the report of a run, with its validation")
    command.add_argument("--scores", metavar="OUT.json|OUT.csv", help="also write the scores")
    group, own = command.add_argument_group("validation"), ValidationOptions.table()
    for name, setting in own.items():
        add_option(group, name, setting)
    add_inputs(command, [name for name in SETTINGS if name not in (*own, *RUN_SETTINGS)])

    command = add_command(verbs, design)
    command.add_argument("dem", metavar="DEM", help="the bed to fly over: a DEM, or an ensemble")
    add_option(command, "band", DEM_BAND, default=1)
    add_output(command, "OUT.csv|OUT.json", "one row for each plan")
    add_figure(command, "error, spread and coverage against line kilometres")
    group = command.add_argument_group("plans")
    add_option(group, "spacings", SPACINGS, nargs="+", default=())
    group.add_argument("--lines", metavar="FILE", help=PLANS_HELP)
    group.add_argument(
        "--tracks",
        nargs="+",
        default=[],
        metavar="FILE",
        help="existing tracks, part of every plan",
    )
    for name, setting in DesignOptions.table().items():
        add_option(group, name, setting)
    for name in _DESIGN_LAYERS:
        help = MASK_HELP if name == "mask" else SOURCES[name].help
        command.add_argument(f"--{name}", metavar="FILE", help=help)
    corners = "XMIN", "XMAX", "YMIN", "YMAX"
    command.add_argument("--extent", nargs=4, type=float, metavar=corners, help=EXTENT_HELP)
    add_reading(command)
    add_settings(command, METHOD_SETTINGS)


def validate(options: Namespace, progress: Progress) -> None:
    """Leave out whole lines, flights or blocks, score the simulation on them, and report."""
    check_report_name(options.output)
    if options.scores:
        check_scores_name(options.scores)
    from ..reports.validated_run import validate_and_report

    chosen = ValidationOptions(**given_options(options, ValidationOptions))
    progress, warnings = keeping_warnings(progress)
    survey, inputs = read_inputs(options, progress.part(0, 0.05), others=("output", "scores"))
    validation = validate_and_report(
        options.output,
        survey,
        chosen,
        inputs,
        source_names(options),
        warnings,
        progress.part(0.05, 1),
    )
    if options.scores:
        write_validation(options.scores, validation)


def design(options: Namespace, progress: Progress) -> None:
    """Fly planned lines or a set of spacings over a DEM, and score the beds they would give."""
    given = vars(options)
    inputs = checked({name: given[name] for name in METHOD_SETTINGS})
    inputs |= given_options(options, DesignOptions)
    check_scores_name(options.output)
    sources = filter(None, map(given.get, ("dem", "lines", *_DESIGN_LAYERS)))
    check_outputs([options.output, *figure_paths(options)], [*options.tracks, *sources])
    dem = read_dem(options.dem, options.crs, progress, band=options.band)
    options.crs = crs = dem.grid.crs
    if options.tracks:
        inputs["tracks"] = tracks_from(options, progress.part(0, 0.05))
    if options.lines:
        inputs["plans"] = read_plans(options.lines, crs, progress)
    inputs |= read_sources(given, crs, progress)
    result = design_survey(
        dem,
        spacings=options.spacings,
        extent=options.extent,
        progress=progress.part(0.05, 1),
        **inputs,
    )
    progress.info(result.describe())
    write_design(options.output, result)
    if options.figure:
        from ..reports.design_figure import write_design_figure

        write_design_figure(options.figure, result)
