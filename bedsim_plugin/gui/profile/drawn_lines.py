"""The profile's menu of the lines that were drawn for it, which are kept with the project."""

from __future__ import annotations

from functools import partial

import numpy as np
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QToolButton

from ...engine.core.arrays import Array
from ..project.workspace import Workspace
from ..widgets import icon

_KEY = "drawn_lines"


class DrawnLines(QToolButton):
    """`chosen` gives a line's name and its points."""

    chosen = pyqtSignal(str, object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(
            toolTip="The lines that you have drawn",
            autoRaise=True,
            popupMode=QToolButton.ToolButtonPopupMode.InstantPopup,
        )
        self._workspace = workspace
        self.setIcon(icon("line"))
        self.setMenu(QMenu(self))
        self._forgetting = QMenu("Forget", self)
        self.menu().aboutToShow.connect(self._list)

    def add(self, points: Array) -> None:
        lines = self._lines()
        number = max(map(int, lines), default=0) + 1
        self._workspace.keep(_KEY, lines | {str(number): points.tolist()})
        self._choose(str(number))

    def _lines(self) -> dict[str, list[list[float]]]:
        """By their numbers."""
        return self._workspace.kept(_KEY) or {}

    def _choose(self, number: str) -> None:
        self.chosen.emit(_name(number), np.array(self._lines()[number]))

    def _forget(self, number: str) -> None:
        self._workspace.keep(_KEY, {n: line for n, line in self._lines().items() if n != number})

    def _list(self) -> None:
        for menu, act in (self.menu(), self._choose), (self._forgetting, self._forget):
            menu.clear()
            for number in self._lines():
                menu.addAction(_name(number), partial(act, number))
        if self._forgetting.isEmpty():
            self.menu().addAction('Draw one with "Profile along a drawn line"').setEnabled(False)
        else:
            self.menu().addMenu(self._forgetting)


def _name(number: str) -> str:
    return f"Drawn line {number}"
