"""The layers of a project whose files a run replaces."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, Qt, QThread, QUrl, pyqtSignal, pyqtSlot

from ..formats.rasters.reading.names import file_of


def layer_file(layer: QgsMapLayer) -> str:
    source = str(layer.source())
    return QUrl(source).toLocalFile() if source.startswith("file:") else file_of(source)


def files_being_edited(project: QgsProject | None) -> list[Path]:
    """Known only on the project's own thread, which a step of a model may not be on."""
    if project is None or project.thread() != QThread.currentThread():
        return []
    layers = project.mapLayers().values()
    edited = (layer for layer in layers if isinstance(layer, QgsVectorLayer) and layer.isEditable())
    return [Path(layer_file(layer)) for layer in edited]


def reload_layers(project: QgsProject | None, files: Iterable[Path]) -> None:
    """Have the layers of these files show what is in them now. Any thread may ask."""
    if project is not None:
        _Reloader(project, {os.path.realpath(file) for file in files}).asked.emit()


class _Reloader(QObject):
    """It lives on the project's thread, so a signal from another is queued for that one."""

    asked = pyqtSignal()

    def __init__(self, project: QgsProject, files: set[str]) -> None:
        super().__init__()
        self._project, self._files = project, files
        self.moveToThread(project.thread())
        self.asked.connect(self._reload, Qt.ConnectionType.AutoConnection)
        _waiting.add(self)

    @pyqtSlot()
    def _reload(self) -> None:
        _waiting.discard(self)
        layers = self._project.mapLayers().values()
        stale = [layer for layer in layers if os.path.realpath(layer_file(layer)) in self._files]
        sources = [layer.source() for layer in stale]
        # All let go first: GDAL serves the old file for as long as one layer has it open.
        for layer in stale:
            if isinstance(layer, QgsRasterLayer):
                _point(layer, "")
        for layer, source in zip(stale, sources):
            if not isinstance(layer, QgsRasterLayer):
                layer.reload()
            _point(layer, source)
            layer.triggerRepaint()


_waiting: set[_Reloader] = set()


def _point(layer: QgsMapLayer, source: str) -> None:
    layer.setDataSource(
        source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions()
    )
