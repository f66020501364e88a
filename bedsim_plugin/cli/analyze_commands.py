"""The command that measures scaling."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import fields
from typing import Any

from ..engine.analysis import scaling
from ..engine.core.errors import BedSimError
from ..engine.core.progress import Event, Progress
from ..formats.documents import check_json_name, json_text
from ..formats.picks.survey import ReadOptions
from ..formats.placing.atomic import check_outputs
from ..formats.scaling import BAND, analyze_raster, is_raster, scaling_record, write_scaling
from .arguments import add_command, add_option, add_reading, flag, tracks_from
from .options import add_figure, add_options, figure_paths, given_options


def add_commands(verbs: Any) -> None:
    command = add_command(verbs, analyze)
    command.add_argument(
        "tracks", nargs="+", metavar="RASTER_OR_TRACKS", help="one raster, or files of picks"
    )
    command.add_argument("--json", action="store_true", help="print JSON and nothing else")
    command.add_argument("-o", "--output", metavar="OUT.json", help="also write the JSON")
    add_figure(command, "spectra, structure functions, trace moments and K(q)")
    add_option(command, "band", BAND)
    add_options(command, scaling.AnalysisOptions)
    add_reading(command)


def analyze(options: Namespace, progress: Progress) -> None:
    """Measure beta, alpha, C1 and the Hurst exponent of a raster or of tracks."""
    outputs = figure_paths(options)
    if options.output:
        check_json_name(options.output)
        outputs.append(options.output)
    check_outputs(outputs, options.tracks)
    result = _measure(options, _without_notes(progress) if options.json else progress)
    if options.output:
        write_scaling(options.output, result)
    if options.figure:
        from ..reports.scaling_figure import write_scaling_figure

        write_scaling_figure(options.figure, result)
    progress.pulse()
    print(json_text(scaling_record(result)).rstrip() if options.json else result.describe())


def _measure(options: Namespace, progress: Progress) -> scaling.Scaling:
    given, first = given_options(options, scaling.AnalysisOptions), options.tracks[0]
    if not any(map(is_raster, options.tracks)):
        if options.band is not None:
            raise BedSimError(f"{first} is no raster, so it has no bands. Leave --band out.")
        tracks = tracks_from(options, progress.part(0, 0.4))
        return scaling.analyze(tracks, progress=progress.part(0.4, 1), **given)
    if len(options.tracks) > 1:
        raise BedSimError("A raster is analysed by itself. Give one raster, or files of picks.")
    for name in "crs", *(option.name for option in fields(ReadOptions)):
        if getattr(options, name):
            raise BedSimError(f"{flag(name)} is for tracks, and {first} is a raster. Leave it out.")
    band = 1 if options.band is None else options.band
    return analyze_raster(first, band=band, progress=progress, **given)


def _without_notes(progress: Progress) -> Progress:
    """Notes go to stdout, where they would spoil the JSON."""

    def listen(event: Event) -> bool | None:
        return progress.listener(event) if progress.listener and event.kind != "info" else None

    return Progress(listen)
