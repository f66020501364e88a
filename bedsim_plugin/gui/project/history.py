"""One Undo for all the layers of an interpretation, which each have a stack of their own."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QEvent, QObject
from qgis.PyQt.QtGui import QKeySequence

from ..connections import Connections
from .workspace import DRAWN_ROLES, Workspace


class History(QObject):
    """A step is a layer and the height of its stack after it, so QGIS's own Undo is followed too.

    As an event filter it takes the keys for Undo and Redo, unless another layer is being edited.
    """

    def __init__(self, workspace: Workspace, iface: Any) -> None:
        super().__init__(workspace)
        self._workspace, self._iface = workspace, iface
        self._steps: list[tuple[str, int]] = []
        self._watching = Connections()
        workspace.chosen.connect(self._watch)

    def close(self) -> None:
        self._watching.clear()

    def undo(self) -> None:
        self._take(undoing=True)

    def redo(self) -> None:
        self._take(undoing=False)

    def eventFilter(self, watched: QObject, event: Any) -> bool:
        if event.type() not in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            return False
        undoing = event.matches(QKeySequence.StandardKey.Undo)
        if not (undoing or event.matches(QKeySequence.StandardKey.Redo)):
            return False
        active = self._iface.activeLayer()
        elsewhere = active is not None and active.isEditable() and active not in self._layers()
        if elsewhere or self._next(undoing) is None:
            return False
        if event.type() == QEvent.Type.KeyPress:
            self._take(undoing)
        event.accept()
        return True

    def _layers(self) -> list[Any]:
        return [layer for role in DRAWN_ROLES if (layer := self._workspace.layer(role)) is not None]

    def _watch(self) -> None:
        self._watching.clear()
        for layer in self._layers():
            self._watching.hold(layer)
            self._watching.add(layer.editCommandEnded, partial(self._record, layer))

    def _record(self, layer: Any) -> None:
        height = layer.undoStack().index()
        self._steps = [(key, n) for key, n in self._steps if key != layer.id() or n < height]
        self._steps.append((layer.id(), height))

    def _next(self, undoing: bool) -> Any:
        """The layer of the latest step that stands, or of the earliest that was undone."""
        layers = {layer.id(): layer for layer in self._layers()}
        for key, height in reversed(self._steps) if undoing else self._steps:
            stack = layers[key].undoStack() if key in layers else None
            if (
                stack is not None
                and height <= stack.count()
                and (height <= stack.index()) == undoing
            ):
                return layers[key]
        return None

    def _take(self, undoing: bool) -> None:
        if (layer := self._next(undoing)) is not None:
            (layer.undoStack().undo if undoing else layer.undoStack().redo)()
            layer.triggerRepaint()
