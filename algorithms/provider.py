"""The Processing provider. It loads even where a library is missing, and then says so."""

from __future__ import annotations

import importlib
import pkgutil
import sys
from collections.abc import Iterator
from pathlib import Path

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..bedsim_plugin.about import RESOURCES, VERSION, missing_libraries


def _algorithms() -> Iterator[type]:
    """Each is a class named as its module is, in CamelCase, and perhaps ending in Algorithm."""
    from .base import Algorithm

    for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
        module = importlib.import_module(f".{found.name}", __package__)
        name = found.name.title().replace("_", "")
        candidate = getattr(module, f"{name}Algorithm", None) or getattr(module, name, None)
        if isinstance(candidate, type) and issubclass(candidate, Algorithm):
            yield candidate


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
        return ["tif", "tiff", "nc"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks in place of the above."""
        endings = self.supportedOutputRasterLayerExtensions()
        return [("netCDF" if ending == "nc" else "GTiff", ending) for ending in endings]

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
        for algorithm in _algorithms():
            self.addAlgorithm(algorithm())
        for path in sorted((RESOURCES / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)
