"""Keeping the interpretation: saved with the project, and recovered after a crash."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer

from ...engine.core.errors import BedSimError
from ...layers.keys import number_new_features
from ...layers.unsaved import recover_unsaved, recovery_file, write_unsaved
from ..connections import Connections
from ..messages import Messages
from .workspace import DRAWN_ROLES, Workspace

_RECOVERY_DELAY_MS = 3000


class Safekeeping(QObject):
    """Looks after each layer that has been part of the interpretation, until it leaves the project.

    Saving after each edit would empty the undo stacks, so unsaved edits go to a recovery file.
    """

    def __init__(self, workspace: Workspace, messages: Messages) -> None:
        super().__init__(workspace)
        self._workspace, self._project, self._messages = workspace, workspace.project, messages
        self._watched: dict[str, Connections] = {}
        self._changed: set[str] = set()
        # By layer id, the recovery files that this QGIS has written or taken over.
        self._files: dict[str, Path] = {}
        self._timer = QTimer(
            self, singleShot=True, interval=_RECOVERY_DELAY_MS, timeout=self._write_changed
        )
        self._connections = Connections()
        self._connections.add(self._project.writeProject, lambda _: self._save_with_project())
        self._connections.add(self._project.layersWillBeRemoved["QStringList"], self._removing)
        workspace.chosen.connect(self._watch)

    def close(self) -> None:
        """The edits stay in their layers. Saved from there, a recovery file would repeat them."""
        for key, connections in self._watched.items():
            connections.clear()
            self._remove_file(key)
        self._connections.clear()
        self._timer.stop()

    def save(self) -> None:
        """One layer that cannot be saved does not keep the others from it."""
        faults = []
        for layer in map(self._project.mapLayer, list(self._watched)):
            if layer.isModified() and not layer.commitChanges(False):
                faults.append(f'Cannot save "{layer.name()}": {" ".join(layer.commitErrors())}')
        if faults:
            raise BedSimError("\n".join(faults))

    def _save_with_project(self) -> None:
        try:
            self.save()
        except BedSimError as error:
            self._messages.offer(str(error), "Try again", self._save_with_project)
            # QGIS is about to mark the project as saved.
            QTimer.singleShot(0, partial(self._project.setDirty, True))

    def _watch(self, role: str) -> None:
        layer = self._workspace.layer(role)
        if role not in DRAWN_ROLES or layer is None or layer.id() in self._watched:
            return
        connections = self._watched[layer.id()] = Connections()
        connections.hold(layer)
        connections.add(layer.layerModified, partial(self._note_change, layer.id()))
        for ended in layer.afterCommitChanges, layer.afterRollBack:
            connections.add(ended, partial(self._remove_file, layer.id()))
        number_new_features(layer)
        if layer.isModified():
            self._note_change(layer.id())
        else:
            self._recover(layer)

    def _recover(self, layer: QgsVectorLayer) -> None:
        path = recovery_file(layer)
        if path is None or not path.is_file() or path in self._files.values():
            return
        with self._messages.reporting():
            recover_unsaved(layer, path)
            self._files[layer.id()] = path
            self._messages.warn(
                f'The unsaved edits of "{layer.name()}" were recovered. Save them, or Undo.'
            )

    def _removing(self, keys: list[str]) -> None:
        """Edits that were neither saved nor discarded wait in their file for the layer's return."""
        for key in self._watched.keys() & keys:
            if key in self._changed:
                self._write(key)
            self._watched.pop(key).clear()
            self._changed.discard(key)
            self._files.pop(key, None)

    def _note_change(self, key: str) -> None:
        self._changed.add(key)
        self._project.setDirty(True)
        if not self._timer.isActive():
            self._timer.start()

    def _write_changed(self) -> None:
        while self._changed:
            self._write(self._changed.pop())
        # QGIS marks a project as saved when it has been read, recovered edits or not.
        if self._files:
            self._project.setDirty(True)

    def _write(self, key: str) -> None:
        layer = self._project.mapLayer(key)
        if not layer.isModified():
            self._remove_file(key)
            return
        if (path := recovery_file(layer)) is not None:
            with self._messages.reporting():
                write_unsaved(layer, path)
                self._files[key] = path

    def _remove_file(self, key: str) -> None:
        if (path := self._files.pop(key, None)) is not None:
            with suppress(OSError):
                path.unlink()
