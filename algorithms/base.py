"""What all the algorithms share."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from ..bedsim_plugin.about import RESOURCES
from ..bedsim_plugin.engine.core.blas import one_blas_thread
from ..bedsim_plugin.engine.core.errors import BedSimError
from ..bedsim_plugin.formats.placing.atomic import together
from ..bedsim_plugin.layers.loaded import files_being_edited, reload_layers
from ..bedsim_plugin.layers.manual import manual_url
from .run import Run


class Algorithm(QgsProcessingAlgorithm):
    """A subclass's name in lower case is its id, and its docstring is its help."""

    title = ""
    section = "Steps"
    _edited: Sequence[Path] = ()

    def inputs(self) -> list[QgsProcessingParameterDefinition]:
        raise NotImplementedError

    def execute(self, run: Run) -> None:
        raise NotImplementedError

    def completed(self, parameters: dict[str, Any], project: QgsProject | None) -> dict[str, Any]:
        """The parameters, with any outputs that the inputs call for and that were not named."""
        return parameters

    def name(self) -> str:
        return type(self).__name__.removesuffix("Algorithm").lower()

    def displayName(self) -> str:
        return self.title

    def group(self) -> str:
        return self.section

    def groupId(self) -> str:
        return self.section.lower()

    def icon(self) -> QIcon:
        return QIcon(str(RESOURCES / "icons" / "bedsim.svg"))

    def tags(self) -> list[str]:
        return ["glacier", "bed", "radar", "topography", "geostatistics"]

    def shortHelpString(self) -> str:
        paragraphs = inspect.cleandoc(type(self).__doc__ or "").split("\n\n")
        return "\n\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)

    def shortDescription(self) -> str:
        return self.shortHelpString().partition("\n")[0]

    def helpUrl(self) -> str:
        return manual_url("reference/algorithms", self.title)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.inputs():
            self.addParameter(parameter)

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        self._edited = files_being_edited(context.project())
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        parameters = self.completed(parameters, context.project())
        try:
            with one_blas_thread(), together() as batch:
                batch.edited += self._edited
                run = Run(self, parameters, context, feedback or QgsProcessingFeedback())
                self.execute(run)
                run.progress.pulse()
        except BedSimError as error:
            raise QgsProcessingException(str(error)) from None
        except MemoryError:
            message = "Out of memory. Use larger cells or a smaller extent."
            raise QgsProcessingException(message) from None
        reload_layers(context.project(), batch.targets)
        return run.outputs.results()
