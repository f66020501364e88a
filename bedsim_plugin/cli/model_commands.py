"""The command that makes an ice-flow model's input files."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..engine.analysis.model_geometry import Flotation
from ..engine.core.progress import Progress
from ..formats.models.model_input import TEMPLATE_HELP, VARIABLES_HELP, write_model_input
from .arguments import add_command, add_ensemble, add_output, flag
from .options import add_options, given_options


def add_commands(verbs: Any) -> None:
    command = add_command(verbs, model_input)
    add_ensemble(command)
    command.add_argument("--template", required=True, metavar="MODEL.nc", help=TEMPLATE_HELP)
    add_output(command, "OUT.nc", "writes OUT_001.nc and so on, one a member")
    for name, help in VARIABLES_HELP.items():
        command.add_argument(flag(name), metavar="NAME", help=help)
    add_options(command, Flotation)


def model_input(options: Namespace, progress: Progress) -> None:
    """Copy a model's input for each member, with its bed and a thickness that keeps the surface."""
    given = {name: getattr(options, name) for name in VARIABLES_HELP}
    given |= given_options(options, Flotation)
    write_model_input(
        options.output, options.ensemble, options.template, progress=progress, **given
    )
