"""What is known of the chosen ensemble: its figures, its warnings, and what informed it."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QToolButton, QVBoxLayout, QWidget

from ...engine.core.notices import Notice
from ...layers.ensembles import recorded_metadata
from ..messages import in_words, remedy_in_words
from ..project.workspace import Workspace
from ..results import notes
from ..results.answers import Answers
from ..results.runs import Results
from ..widgets import button, note_line

_FIRST = "volume", "lakes", "routes", "ice-free lakes", "ice-free routes", "validation"


class Findings(QWidget):
    """`texts` are its lines. `cures` and `tables` hold buttons by name, and `zooms` in order."""

    cure_asked = pyqtSignal(object)
    place_asked = pyqtSignal(object)
    table_asked = pyqtSignal(object)

    def __init__(self, workspace: Workspace, results: Results, answers: Answers) -> None:
        super().__init__()
        self._workspace, self._results, self._answers = workspace, results, answers
        self._content, self._shown = QWidget(), list[object]()
        QVBoxLayout(self).setContentsMargins(0, 0, 0, 0)
        self._clear()

    def refresh(self) -> None:
        ensemble, parts = self._workspace.layer("ensemble"), self._results.parts
        pending = self._answers.pending
        shown = [ensemble and ensemble.id(), pending, *(layer.id() for layer in parts.values())]
        if shown == self._shown:
            return
        self._shown = shown
        self._clear()
        if pending:
            stop = button("mTaskCancel", "Cancel", self._answers.cancel)
            self._add("mTaskRunning", f"Working out the {pending}…", [stop])
        if ensemble is None:
            return
        for role in filter(parts.__contains__, _FIRST):
            for number, text in enumerate(notes.figures_of(parts[role])):
                has_table = not number and isinstance(parts[role], QgsVectorLayer)
                self._add("mActionSum", text, [self._table(role)] if has_table else [])
        warnings = [
            one for layer in (*parts.values(), ensemble) for one in notes.warnings_of(layer)
        ]
        for warning in dict.fromkeys(warnings):
            self._add("mIconWarning", in_words(warning), self._buttons(warning))
        for text in notes.gains_in(recorded_metadata(ensemble)):
            self._add("mIconInfo", text, [])
        self._add("mIconInfo", f"The beds are in {Path(*Path(ensemble.source()).parts[-2:])}", [])

    def _clear(self) -> None:
        self.texts: list[str] = []
        self.cures: dict[str, QToolButton] = {}
        self.tables: dict[str, QToolButton] = {}
        self.zooms: list[QToolButton] = []
        # It may hold the button whose click is being handled.
        self._content.hide()
        self._content.deleteLater()
        self._content = QWidget()
        QVBoxLayout(self._content).setContentsMargins(0, 2, 0, 0)
        self._content.layout().setSpacing(3)
        self.layout().addWidget(self._content)

    def _add(self, picture: str, text: str, buttons: list[QToolButton]) -> None:
        self.texts.append(text)
        self._content.layout().addLayout(note_line(picture, text, buttons))

    def _table(self, role: str) -> QToolButton:
        self.tables[role] = button(
            "mActionOpenTable",
            "Open the table",
            lambda: self.table_asked.emit(self._results.parts[role]),
        )
        return self.tables[role]

    def _buttons(self, warning: Notice) -> list[QToolButton]:
        buttons = []
        for remedy in warning.remedies:
            ask, words = partial(self.cure_asked.emit, remedy), remedy_in_words(remedy)
            if remedy.value is None:
                buttons.append(button("", f"Choose {words}", ask, "Choose…"))
            else:
                buttons.append(button("", f"Give the next run {words}", ask, "Apply"))
            self.cures[remedy.name] = buttons[-1]
        if warning.place:
            zoom = partial(self.place_asked.emit, warning.place)
            self.zooms.append(button("mActionZoomToSelected", "Zoom to this place", zoom))
            buttons.append(self.zooms[-1])
        return buttons
