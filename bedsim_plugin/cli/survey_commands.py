"""The commands that check a survey, and hand its beds to a model."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..engine.core.progress import Progress
from ..engine.survey.check import check_survey
from ..formats.ensembles.mesh import NODE_HELP, check_sample_name, sample_mesh, write_mesh_sample
from ..formats.picks.findings import write_check
from ..formats.placing.atomic import check_outputs
from ..formats.vectors.records import vector_driver
from .arguments import add_command, add_ensemble, add_output, add_tracks, tracks_from


def add_commands(verbs: Any) -> None:
    command = add_command(verbs, check)
    command.add_argument("-o", "--output", metavar="OUT.gpkg|OUT.csv", help="the crossovers")
    command.add_argument("--flagged", metavar="OUT.gpkg|OUT.csv", help="also the flagged picks")
    add_tracks(command)

    command = add_command(verbs, sample)
    add_ensemble(command)
    command.add_argument("mesh", metavar="MESH", help="nodes: text, a point layer or a MAT file")
    add_output(command, "OUT.csv|OUT.mat", "one row a node, one column a realization")
    command.add_argument("--crs", help="CRS of a mesh that names none (default: the ensemble's)")
    for axis in "xy":
        command.add_argument(f"--{axis}-column", metavar="NAME", help=f"column or array of {axis}")
    command.add_argument("--node-column", metavar="NAME", help=NODE_HELP)


def check(options: Namespace, progress: Progress) -> None:
    """Compare lines where they cross, and flag spikes and offset flights."""
    outputs = [path for path in (options.output, options.flagged) if path]
    for output in outputs:
        vector_driver(output)
    check_outputs(outputs, options.tracks)
    found = check_survey(tracks_from(options, progress.part(0, 0.4)), progress.part(0.4, 0.8))
    write_check(options.output, found, flagged=options.flagged, progress=progress.part(0.8, 1))
    progress.info(found.describe())
    if found.spike.any() or found.offset_flights:
        progress.info("To leave them out of a run, add --drop-spikes or --drop-offset-flights.")


def sample(options: Namespace, progress: Progress) -> None:
    """Interpolate an ensemble at the nodes of a model's mesh."""
    check_sample_name(options.output)
    check_outputs([options.output], [*options.ensemble, options.mesh])
    reading = {
        name: getattr(options, name) for name in ("crs", "x_column", "y_column", "node_column")
    }
    found = sample_mesh(options.ensemble, options.mesh, progress=progress.part(0, 0.7), **reading)
    write_mesh_sample(options.output, found, progress.part(0.7, 1))
