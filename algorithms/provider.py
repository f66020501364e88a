"""The Processing provider. It loads even where a library is missing, and then says so."""

from __future__ import annotations

import importlib
import sys

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..bedsim_plugin.about import RESOURCES, VERSION, missing_libraries

# Each module holds one class, named as the module is but in CamelCase.
_MODULES = (
    "simulate",
    "example_survey",
    "import_tracks",
    "assign_provinces",
    "interpolate_channels",
    "interpolate_surface",
    "fit_covariance",
    "parameter_grids",
    "fit_fractal_dimension",
    "unconditional_simulation",
    "condition_to_data",
)


class BedSimProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "bedsim"

    def name(self) -> str:
        return "BedSim"

    def versionInfo(self) -> str:
        return VERSION

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "bedsim.svg")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def warningMessage(self) -> str:
        return missing_libraries()

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson", "fgb", "csv"]

    def defaultVectorFileExtension(self, hasGeometry: bool = True) -> str:
        return "gpkg"

    def loadAlgorithms(self) -> None:
        if missing := missing_libraries():
            # qgis_process shows no provider warnings. The desktop on Windows has no stderr.
            if sys.stderr:
                print(missing, file=sys.stderr)
            return
        for name in _MODULES:
            module = importlib.import_module(f".{name}", __package__)
            self.addAlgorithm(getattr(module, name.title().replace("_", ""))())
        for path in sorted((RESOURCES / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)
