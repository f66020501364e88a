"""The cures that the next run takes and that have no control of their own."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QToolButton, QVBoxLayout, QWidget

from ...engine.core.notices import Remedy
from ..messages import remedy_in_words
from ..project.workspace import SCOPE, Workspace
from ..widgets import button

_KEY = "settings/cures"


class CureList(QWidget):
    """A button for each, which takes it away again. They are kept with the project."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.values: dict[str, Any] = {}
        self.buttons: dict[str, QToolButton] = {}
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self.layout().setSpacing(2)
        workspace.restored.connect(self._restore)

    def add(self, remedy: Remedy) -> None:
        self._keep(self.values | {remedy.name: remedy.value})

    def _remove(self, name: str) -> None:
        self._keep({other: value for other, value in self.values.items() if other != name})

    def _keep(self, values: dict[str, Any]) -> None:
        self._workspace.remember(_KEY, json.dumps(values))
        self._show(values)

    def _restore(self) -> None:
        self._show(json.loads(self._workspace.project.readEntry(SCOPE, _KEY)[0] or "{}"))

    def _show(self, values: dict[str, Any]) -> None:
        for old in self.buttons.values():
            old.hide()
            old.deleteLater()
        self.values, self.buttons = values, {}
        for name, value in values.items():
            text = remedy_in_words(Remedy(name, value)).replace('"', "")
            tip = "Each run takes this. Click to do without it."
            self.buttons[name] = button("mActionRemove", tip, partial(self._remove, name), text)
            self.layout().addWidget(self.buttons[name])
        self.setVisible(bool(values))
