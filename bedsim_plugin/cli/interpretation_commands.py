"""The commands that suggest cross-sections and channels."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..engine.core.progress import Progress
from ..engine.interpretation.candidates import CANDIDATE_SETTINGS, find_cross_sections
from ..engine.interpretation.linking import LINK_SETTINGS, propose_channels
from ..formats.inputs import SOURCES, read_sources
from ..formats.placing.atomic import check_outputs
from ..formats.vectors.interpretation import channel_records
from ..formats.vectors.records import vector_driver, write_records
from ..formats.vectors.sections import read_cross_sections, write_cross_sections
from .arguments import add_command, add_option, add_output, add_tracks, flag, tracks_from

_PROPOSAL_INPUTS = {
    "channels": "those that are traced already, along which nothing is proposed",
    "ice_surface": "a raster in metres, which counts as far as it follows the bed on the tracks",
    "velocity": "its components x and y, as two bands or two rasters; the speed counts likewise",
    "velocity_y": SOURCES["velocity_y"].help,
}


def add_commands(verbs: Any) -> None:
    command = add_command(verbs, candidates)
    add_output(command, "OUT.gpkg", "one line for each cross-section")
    add_tracks(command)
    for name, setting in CANDIDATE_SETTINGS.items():
        add_option(command, name, setting)

    command = add_command(verbs, propose)
    add_output(command, "OUT.gpkg", "a channel layer, for --channels")
    add_tracks(command)
    help = "propose only networks through these cross-sections (default: search all ground)"
    for name, text in {"sections": help, **_PROPOSAL_INPUTS}.items():
        command.add_argument(flag(name), metavar="FILE", help=text)
    for name, setting in LINK_SETTINGS.items():
        add_option(command, name, setting)


def candidates(options: Namespace, progress: Progress) -> None:
    """Find the valleys on the tracks that may be channels, with depth, width and a score."""
    vector_driver(options.output)
    check_outputs([options.output], options.tracks)
    tracks = tracks_from(options, progress.part(0, 0.4))
    given = {name: getattr(options, name) for name in CANDIDATE_SETTINGS}
    sections = find_cross_sections(tracks, progress=progress.part(0.4, 1), **given)
    write_cross_sections(options.output, sections, tracks.crs)
    progress.info(f"Found {len(sections)} cross-sections.")


def propose(options: Namespace, progress: Progress) -> None:
    """Propose a network of channels, each with a probability, a position error and a score."""
    vector_driver(options.output)
    files = {name: getattr(options, name) for name in _PROPOSAL_INPUTS}
    check_outputs(
        [options.output], filter(None, [*options.tracks, options.sections, *files.values()])
    )
    tracks = tracks_from(options, progress.part(0, 0.3))
    given = {name: getattr(options, name) for name in LINK_SETTINGS}
    given |= read_sources(files, tracks.crs, progress)
    if options.sections:
        given["sections"] = read_cross_sections(options.sections, tracks.crs, progress)
    channels = propose_channels(tracks, progress=progress.part(0.3, 1), **given)
    write_records(options.output, channel_records(channels, tracks.crs))
    progress.info(f"Proposed {len(channels)} channels.")
