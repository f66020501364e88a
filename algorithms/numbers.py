"""Optional numbers that belong to one algorithm."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProcessingParameterNumber

from ..bedsim_plugin.engine.settings import Setting
from .run import Run


def number_parameters(table: Mapping[str, Setting]) -> list[QgsProcessingParameterNumber]:
    parameters = []
    for name, setting in table.items():
        types = QgsProcessingParameterNumber.Type
        kind = types.Integer if setting.kind is int else types.Double
        label = f"{setting.label} ({setting.unit})" if setting.unit else setting.label
        parameters.append(QgsProcessingParameterNumber(name.upper(), label, kind, None, True, 0))
        parameters[-1].setHelp(f"{setting.help} Default: {setting.default}.")
    return parameters


def numbers_given(run: Run, table: Mapping[str, Setting]) -> dict[str, Any]:
    return {name: float(text) for name in table if (text := run.text(name.upper()))}
