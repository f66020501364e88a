"""Where an algorithm's results go, and how they look once loaded."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ..bedsim_plugin.engine.core.errors import BedSimError
from ..bedsim_plugin.engine.core.progress import Progress
from ..bedsim_plugin.engine.method.ensemble import Ensemble
from ..bedsim_plugin.formats.documents import check_json_name
from ..bedsim_plugin.formats.ensembles.beds import write_ensemble
from ..bedsim_plugin.formats.placing.atomic import check_outputs
from ..bedsim_plugin.formats.rasters.files import check_raster_name
from ..bedsim_plugin.formats.rasters.reading.names import file_of
from ..bedsim_plugin.formats.scores import check_scores_name
from ..bedsim_plugin.formats.vectors.records import VECTOR_DRIVERS, Records, write_records
from ..bedsim_plugin.layers import styles
from ..bedsim_plugin.layers.compat import make_field, plain
from ..bedsim_plugin.layers.loaded import layer_file
from ..bedsim_plugin.reports.figure_files import check_figure_name, check_report_name
from .parameters import JSON_FILTER, is_raster_file, is_read_directly

REPORT_FILTER = "HTML files (*.html)"
SCORES_FILTER = "CSV files (*.csv);;JSON files (*.json)"


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: styles.Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self._style(layer)
        styles.name_apart(layer)
        layer.triggerRepaint()


# QGIS owns and deletes a post-processor, but its Python half must be kept alive here.
_stylers: list[_Styler] = []


class Outputs:
    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._results: dict[str, Any] = {}
        self._files: dict[str, str] = {}
        self.for_models = bool(
            algorithm.parameterDefinition("FOR_MODELS")
            and algorithm.parameterAsBoolean(parameters, "FOR_MODELS", context)
        )
        inputs = []
        for definition in algorithm.parameterDefinitions():
            name, kind = definition.name(), definition.type()
            if kind in ("multilayer", "source", "raster", "file") and plain(parameters.get(name)):
                inputs += self._input_files(name, kind)
            elif kind == "fileDestination" and plain(parameters.get(name)):
                self._files[name] = algorithm.parameterAsFileOutput(parameters, name, context)
                if name == "FIGURE":
                    check_figure_name(self._files[name])
                elif definition.fileFilter() == REPORT_FILTER:
                    check_report_name(self._files[name])
                elif definition.fileFilter() == SCORES_FILTER:
                    check_scores_name(self._files[name])
                elif definition.fileFilter() == JSON_FILTER:
                    check_json_name(self._files[name])
            is_file = kind == "rasterDestination" or (kind == "sink" and self._is_vector_file(name))
            if is_file and (path := algorithm.parameterAsOutputLayer(parameters, name, context)):
                self._files[name] = path
                if kind == "rasterDestination":
                    check_raster_name(path, self.for_models)
        check_outputs(self._files.values(), filter(os.path.exists, inputs))

    def results(self) -> dict[str, Any]:
        return self._results

    def sources(self) -> dict[str, str]:
        """The name of each input layer by its label. A layer's source could hold a password."""
        names = {}
        for definition in self._algorithm.parameterDefinitions():
            name, value = definition.name(), plain(self._parameters.get(definition.name()))
            if definition.type() not in ("source", "raster") or not value:
                continue
            if isinstance(value, QgsProcessingFeatureSourceDefinition):
                value = value.source.staticValue()
            if is_read_directly(value):
                names[definition.description()] = Path(value).name
            elif layer := self._algorithm.parameterAsLayer({name: value}, name, self._context):
                names[definition.description()] = layer.name()
            elif is_raster_file(value):
                names[definition.description()] = Path(file_of(value)).name
        return names

    def raster(self, style: styles.Style, name: str = "OUTPUT") -> str:
        """The path to write to, or "" for an optional output that was skipped."""
        if path := self.file(name):
            self._finish(name, path, style)
        return path

    def folder(self) -> str:
        path = self._algorithm.parameterAsFileOutput(self._parameters, "OUTPUT", self._context)
        self._results["OUTPUT"] = path
        return str(path)

    def file(self, name: str = "OUTPUT") -> str:
        """The path of an output that is no layer, or "" for an optional one that was skipped."""
        if name in self._files:
            self._results[name] = self._files[name]
        elif name == "OUTPUT":
            raise BedSimError("Give a file for the output.")
        return self._files.get(name, "")

    def ensemble(
        self, ensemble: Ensemble, progress: Progress, style: styles.Style = styles.elevation_raster
    ) -> None:
        mean, std = self.raster(style, "MEAN"), self.raster(styles.magnitude_raster, "STD")
        singly, resume = (
            self._algorithm.parameterAsBoolean(self._parameters, name, self._context)
            for name in ("MEMBER_FILES", "RESUME")
        )
        write_ensemble(
            self.raster(style),
            ensemble,
            mean=mean,
            std=std,
            member_files=singly,
            for_models=self.for_models,
            resume=resume,
            progress=progress,
        )

    def vector(
        self, records: Records, style: styles.Style, progress: Progress, name: str = "OUTPUT"
    ) -> None:
        """Files are written by BedSim, since QGIS would overwrite one before the run succeeds."""
        if name in self._files:
            write_records(self._files[name], records, progress=progress)
            self._finish(name, self._files[name], style)
            return
        fields = QgsFields()
        for field, kind in records.fields.items():
            fields.append(make_field(field, kind))
        sink, destination = self._algorithm.parameterAsSink(
            self._parameters,
            name,
            self._context,
            fields,
            QgsWkbTypes.parseType(records.geometry),
            QgsCoordinateReferenceSystem(records.crs),
        )
        if sink is None:
            return
        for batch in records.batches(progress):
            if not sink.addFeatures([_feature(fields, *row) for row in batch]):
                raise BedSimError(f"Cannot write {destination}: {sink.lastError()}")
        self._finish(name, destination, style)

    def load(self, name: str, source: str, label: str, style: styles.Style) -> None:
        """Report a layer that has no parameter of its own, and have QGIS load it."""
        details = QgsProcessingContext.LayerDetails(label, self._context.project(), name)
        details.forceName = True
        self._context.addLayerToLoadOnCompletion(source, details)
        self._finish(name, source, style)

    def _input_files(self, name: str, kind: str) -> list[str]:
        value, reading = self._parameters[name], (self._parameters, name, self._context)
        if kind == "file":
            return [self._algorithm.parameterAsFile(*reading)]
        if kind == "multilayer":
            layers = self._algorithm.parameterAsLayerList(*reading) if name != "FILES" else []
            return [*self._algorithm.parameterAsFileList(*reading), *map(layer_file, layers)]
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source.staticValue()
        if is_read_directly(value):
            return [value]
        layer = self._algorithm.parameterAsLayer({name: value}, name, self._context)
        return [layer_file(layer) if layer else file_of(str(value))]

    def _finish(self, name: str, destination: str, style: styles.Style) -> None:
        self._results[name] = destination
        if self._context.willLoadLayerOnCompletion(destination):
            _stylers[:] = [styler for styler in _stylers if not sip.isdeleted(styler)]
            _stylers.append(_Styler(style))
            self._context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_stylers[-1])

    def _is_vector_file(self, name: str) -> bool:
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            if value.useRemapping():
                return False
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        text = str(value)
        return Path(text).suffix.lower() in VECTOR_DRIVERS and not text.startswith("memory:")


def _feature(fields: QgsFields, wkb: bytes, values: Any) -> QgsFeature:
    feature, geometry = QgsFeature(fields), QgsGeometry()
    geometry.fromWkb(wkb)
    feature.setGeometry(geometry)
    feature.setAttributes(list(values))
    return feature
