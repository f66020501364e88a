"""The tab that previews a channel whenever it changes, and lists its faults."""

from __future__ import annotations

from collections import Counter
from functools import partial

import numpy as np
from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvas, QgsVertexMarker
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QInputDialog,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...engine.core.errors import BedSimError
from ...engine.interpretation.faults import Fault, check_interpretation
from ...engine.interpretation.preview import Preview, preview_channel
from ...layers.forms import CHANNEL_FIELD_HELP
from ...palettes import SEVERITIES
from ..map import markers
from ..map.frame import MapFrame
from ..map.overlays import PREVIEW_HEIGHT, PreviewOverlay
from ..messages import Messages
from ..profile.floor import FloorPlot
from ..project.edits import Edits
from ..project.workspace import Workspace
from ..widgets import NumberEdit, button, icon, narrow_combo, row


class ChannelTab(QWidget):
    previewed = pyqtSignal()

    def __init__(
        self, canvas: QgsMapCanvas, workspace: Workspace, edits: Edits, messages: Messages
    ) -> None:
        super().__init__()
        self._canvas, self._workspace, self._edits, self._messages = (
            canvas,
            workspace,
            edits,
            messages,
        )
        self.preview: Preview | None = None
        self.overlay = PreviewOverlay(canvas, workspace, PREVIEW_HEIGHT)
        self.flags: list[QgsVertexMarker] = []
        self._faults: list[Fault] = []
        self._revised: object = None
        self._shapes: dict[str, list[object]] = {}

        self.names = narrow_combo()
        self.names.activated.connect(lambda _: self._start())
        rename = button("mActionToggleEditing", "Rename this channel", self._rename)
        self.delete = button("mActionDeleteSelected", "Delete this channel", self._delete)
        self.check = button(
            "mIconWarning",
            "List the faults of all channels and provinces",
            self._check,
            "Check all",
        )
        self.plot = FloorPlot()
        self.faults = QListWidget(wordWrap=True, toolTip="Click a fault to go there")
        self.faults.setMaximumHeight(48)
        self.faults.itemClicked.connect(self._go_to_fault)
        self.values = {
            "width": NumberEdit("The width"),
            "probability": NumberEdit("The probability"),
            "position_error": NumberEdit("The position error"),
        }
        for (field, box), unset in zip(self.values.items(), ("", "1", "0")):
            box.setPlaceholderText(unset)
            box.setToolTip(CHANNEL_FIELD_HELP[field])
            box.editingFinished.connect(partial(self._set_value, field))
        layout = QVBoxLayout(self)
        layout.setSpacing(3)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addLayout(top := row(self.names, rename, self.delete, self.check))
        top.setStretch(0, 1)
        width, probability, error = self.values.values()
        layout.addLayout(
            row(
                QLabel("Width (m)"),
                width,
                QLabel("Probability"),
                probability,
                QLabel("Position error (m)"),
                error,
            )
        )
        layout.addWidget(self.plot, 1)
        layout.addWidget(self.faults)
        workspace.edited.connect(self._edited)
        workspace.surveyed.connect(self._shapes_unknown)
        self._show(None)

    def close_map_items(self) -> None:
        markers.remove(self.overlay, *self.flags)
        self.flags = []

    def place_flags(self) -> None:
        markers.remove(*self.flags)
        self.flags = []
        for fault in self._faults:
            for point in self._on_map(fault):
                flag = markers.marker(
                    self._canvas, SEVERITIES[fault.severity], QgsVertexMarker.IconType.ICON_X
                )
                flag.setCenter(point)
                flag.show()
                self.flags.append(flag)

    def _on_map(self, fault: Fault) -> list[QgsPointXY]:
        return MapFrame(self._canvas, self._workspace.crs).map_points(
            np.array([[fault.x, fault.y]])
        )

    def _shapes_unknown(self) -> None:
        self._shapes = {}
        self._workspace.tasks.cancel("preview")
        self._show(None)

    def _edited(self) -> None:
        """Find the channel that changed, whichever of QGIS's tools changed it."""
        drawn, shapes = self._workspace.drawn, dict[str, list[object]]()
        for line in drawn.lines:
            shapes.setdefault(line.channel, []).append(
                (line.role, line.width, line.points.tobytes())
            )
        changed = [
            name for name in shapes if Counter(shapes[name]) != Counter(self._shapes.get(name, []))
        ]
        current, self._shapes = self.names.currentText(), shapes
        self.names.clear()
        self.names.addItems(sorted(shapes))
        self.names.setCurrentText(changed[-1] if changed else current)
        if drawn.problem:
            self._messages.warn(drawn.problem)
        revised = self._workspace.index and self._workspace.revised
        if changed or current not in shapes or revised is not self._revised:
            self._revised = revised
            self._start(announce=bool(changed))
        self._show_values()
        self.overlay.update()

    def _start(self, *, announce: bool = False) -> None:
        index, lines, name = (
            self._workspace.index,
            self._workspace.drawn.lines,
            self.names.currentText(),
        )
        self._show_values()
        if index is None or name not in self._shapes:
            self._workspace.tasks.cancel("preview")
            self._show(None)
            return
        survey = self._workspace.revised

        def done(preview: Preview) -> None:
            self._show(preview)
            if announce:
                self.previewed.emit()

        self._workspace.tasks.start(
            "preview",
            "previewing a channel",
            lambda p: preview_channel(survey.index, lines, name, p.muted()),
            done,
        )

    def _show(self, preview: Preview | None) -> None:
        self.preview = preview
        self._list(preview.faults if preview else [])
        self.overlay.clear()
        if preview and preview.grid and preview.bed is not None:
            self.overlay.show_bed(preview.grid, preview.bed, self._workspace.survey.tracks)
        self.plot.show_floor(preview)

    def _list(self, faults: list[Fault]) -> None:
        self._faults = faults
        self.faults.clear()
        for fault in faults:
            picture = icon("mIconCritical" if fault.severity == "error" else "mIconWarning")
            self.faults.addItem(QListWidgetItem(picture, fault.message))
        self.faults.setVisible(bool(faults))
        self.place_flags()

    def _go_to_fault(self) -> None:
        for point in self._on_map(self._faults[self.faults.currentRow()]):
            self._canvas.setCenter(point)
            self._canvas.refresh()

    def _check(self) -> None:
        def done(faults: list[Fault]) -> None:
            self._list(faults)
            if not faults:
                self._messages.info("The interpretation has no faults.")

        with self._messages.reporting():
            survey, drawn = self._workspace.revised, self._workspace.drawn
            if drawn.problem:
                raise BedSimError(drawn.problem)
            self._workspace.tasks.start(
                "preview",
                "checking",
                lambda p: check_interpretation(survey.tracks, drawn.lines, drawn.polygons, p),
                done,
            )

    def _show_values(self) -> None:
        lines = [
            line for line in self._workspace.drawn.lines if line.channel == self.names.currentText()
        ]
        for field, box in self.values.items():
            box.setEnabled(bool(lines))
            given = (
                getattr(line, field) for line in sorted(lines, key=lambda line: not line.is_center)
            )
            box.setValue(next((value for value in given if value is not None), None))

    def _set_value(self, field: str) -> None:
        box = self.values[field]
        if box.isModified():
            box.setModified(False)
            with self._messages.reporting():
                self._edits.set_channel_value(self.names.currentText(), field, box.value())

    def _rename(self) -> None:
        if self.names.count():
            name = self.names.currentText()
            new_name, accepted = QInputDialog.getText(self, "Rename channel", "Name", text=name)
            with self._messages.reporting():
                if accepted and new_name.strip() != name:
                    self._edits.rename_channel(name, new_name.strip())

    def _delete(self) -> None:
        with self._messages.reporting():
            if self.names.count():
                self._edits.delete_channel(self.names.currentText())
