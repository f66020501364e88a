"""bedsim:modelinput"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterString,
)

from ..bedsim_plugin.engine.analysis.model_geometry import Flotation
from ..bedsim_plugin.formats.models.model_input import (
    TEMPLATE_HELP,
    VARIABLES_HELP,
    write_model_input,
)
from . import parameters as p
from .base import Algorithm
from .run import Run


class ModelInput(Algorithm):
    """Writes an ice-flow model's input file for each member of an ensemble.

    Each is a copy of the model's own file, with the member's bed and the thickness that keeps the
    model's surface. Ice-free ground stays as it is, and floating ice keeps its thickness and stays
    afloat. An ensemble on another grid is averaged or interpolated onto the model's.
    """

    title = "Make model input"
    section = "Data"

    def inputs(self) -> list[p.Parameter]:
        parameters = [
            *p.members(),
            p.raster("TEMPLATE", "The model's input file", TEMPLATE_HELP),
        ]
        for name, help in VARIABLES_HELP.items():
            label = name.replace("_", " ").capitalize()
            text = QgsProcessingParameterString(name.upper(), label, optional=True)
            parameters.append(p.described(text, help, advanced=True))
        for parameter in p.options(Flotation.table(), Flotation(), advanced=True):
            # The sea may lie below 0.
            parameter.setMinimum(Flotation.table()[parameter.name().lower()].least)
            parameters.append(parameter)
        help = "start.nc gives start_001.nc and so on. The algorithm's result is the first of them."
        return [*parameters, p.file_output("Input files", "netCDF files (*.nc)", help)]

    def execute(self, run: Run) -> None:
        given: dict[str, Any] = {name: run.text(name.upper()) for name in VARIABLES_HELP}
        paths = write_model_input(
            run.outputs.file(),
            run.member_paths(),
            run.raster_path("TEMPLATE"),
            progress=run.progress,
            **given | run.options(Flotation.table()),
        )
        run.outputs.results()["OUTPUT"] = str(paths[0])
