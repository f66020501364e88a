"""What the spectral and multifractal algorithms share: options, and outputs that are files."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..bedsim_plugin.engine.errors import BedSimError
from ..bedsim_plugin.engine.options import Numbers, Options
from ..bedsim_plugin.engine.settings import Setting
from ..bedsim_plugin.formats.atomic import check_outputs
from ..bedsim_plugin.formats.documents import check_json_name
from ..bedsim_plugin.formats.synthetic import metric_crs
from ..bedsim_plugin.layers.compat import plain
from ..bedsim_plugin.layers.sources import crs_text
from ..bedsim_plugin.reports.figure_files import FIGURE_SUFFIXES, check_figure_name
from .base import Algorithm
from .parameters import Parameter
from .run import Run


def described(parameter: Parameter, help: str) -> Parameter:
    parameter.setHelp(help)
    return parameter


def optional(parameter: Parameter, advanced: bool = False) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    if advanced:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def option(name: str, setting: Setting, value: Any = None) -> Parameter:
    label = f"{setting.label} ({setting.unit})" if setting.unit else setting.label
    if isinstance(setting, Numbers):
        parameter = QgsProcessingParameterString(name.upper(), label, optional=True)
    elif setting.choices:
        number = setting.choices.index(value) if value else None
        choices = list(setting.choices)
        parameter = QgsProcessingParameterEnum(name.upper(), label, choices, False, number, True)
    else:
        types = QgsProcessingParameterNumber.Type
        kind = types.Integer if setting.kind is int else types.Double
        parameter = QgsProcessingParameterNumber(name.upper(), label, kind, value, True, 0)
    return described(parameter, f"{setting.help} Default: {setting.default}.")


def options(kind: type[Options], filled: bool = True, advanced: bool = False) -> list[Parameter]:
    """Parameters that are not `filled` start empty, and so leave a recipe's values alone."""
    return [
        optional(option(name, setting, getattr(kind(), name) if filled else None), advanced)
        for name, setting in kind.table().items()
    ]


def given_options(run: Run, *kinds: type[Options]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for kind in kinds:
        for name, setting in kind.table().items():
            if text := run.text(name.upper()):
                if isinstance(setting, Numbers):
                    given[name] = text
                else:
                    given[name] = setting.choices[int(text)] if setting.choices else float(text)
    return given


def label_crs() -> Parameter:
    help = "A metric CRS to label the bed with. Its south-west corner is at 0, 0."
    return described(QgsProcessingParameterCrs("CRS", "CRS", optional=True), help)


def json_output(name: str, label: str, help: str) -> Parameter:
    extra = name != "OUTPUT"
    kinds = "JSON files (*.json)"
    output = QgsProcessingParameterFileDestination(name, label, kinds, None, extra, not extra)
    return described(output, help)


def figure_output(content: str) -> Parameter:
    kinds = ";;".join(f"{suffix[1:].upper()} files (*{suffix})" for suffix in FIGURE_SUFFIXES)
    output = QgsProcessingParameterFileDestination("FIGURE", "Figure", kinds, None, True, True)
    return described(output, f"{content} As HTML it comes with the findings in words.")


class ScalingAlgorithm(Algorithm):
    """Knows which parameters are `given`, and checks its JSON and figure `files` before any work.

    `crs` labels a bed made without tracks. `raster` is the path of RASTER, in whatever CRS.
    """

    section = "Spectral and multifractal"
    given: set[str]
    files: dict[str, str]
    crs = raster = ""

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        self.given = {name for name, value in parameters.items() if plain(value) not in (None, "")}
        self.files = {}
        for definition in self.destinationParameterDefinitions():
            name = definition.name()
            if definition.type() == "fileDestination" and name in self.given:
                self.files[name] = self.parameterAsFileOutput(parameters, name, context)
        try:
            for name, path in self.files.items():
                (check_figure_name if name == "FIGURE" else check_json_name)(path)
            tracks = parameters.get("TRACKS")
            check_outputs(self.files.values(), [tracks] if isinstance(tracks, str) else [])
            if not self.parameterDefinition("TRACKS") and "CRS" in self.given:
                typed = parameters["CRS"] if isinstance(parameters["CRS"], str) else ""
                known = crs_text(self.parameterAsCrs(parameters, "CRS", context))
                self.crs = metric_crs(known or typed)
            if self.parameterDefinition("RASTER") and "RASTER" in self.given:
                layer = self.parameterAsRasterLayer(parameters, "RASTER", context)
                if layer is None:
                    raise BedSimError(self.invalidRasterError(parameters, "RASTER"))
                self.raster = layer.source()
        except BedSimError as error:
            raise QgsProcessingException(str(error)) from None
        return {**super().processAlgorithm(parameters, context, feedback), **self.files}
