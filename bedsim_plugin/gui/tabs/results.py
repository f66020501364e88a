"""The tab for stepping through an ensemble, with its spread, report and warnings."""

from __future__ import annotations

import html
from pathlib import Path

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QListWidget, QListWidgetItem, QSlider, QWidget

from ..connections import Connections
from ..messages import Messages
from ..project.workspace import Workspace
from ..results import Results
from ..widgets import button, compact_form, icon, narrow_combo, plain_label, row


class ResultsTab(QWidget):
    def __init__(self, workspace: Workspace, results: Results, messages: Messages) -> None:
        super().__init__()
        self._workspace, self._results, self._messages = workspace, results, messages
        self.ensembles = narrow_combo("Any raster of the project with a band for each realization")
        self.ensembles.activated.connect(
            lambda _: results.choose(workspace.project.mapLayer(self.ensembles.currentData()))
        )
        self.member = QSlider(
            Qt.Orientation.Horizontal,
            minimum=1,
            pageStep=1,
            toolTip="Step through the realizations",
        )
        self.member.valueChanged.connect(results.show_member)
        self._shown = plain_label()
        self._shown.setMinimumWidth(self.fontMetrics().horizontalAdvance("100 of 100"))
        self.spread = button(
            "mIconRaster",
            "Map the standard deviation of the realizations",
            self._show_spread,
            "Spread",
        )
        self.spread.setCheckable(True)
        self.report = button(
            "mIconHtml", "The run's report, which opens in the browser", self._open_report, "Report"
        )
        self.warnings = QListWidget(wordWrap=True)
        self.warnings.setMinimumHeight(40)
        form = compact_form(self)
        form.addRow(top := row(self.ensembles, self.spread, self.report))
        top.setStretch(0, 1)
        form.addRow("Realization", row(self.member, self._shown))
        form.addRow(self.warnings)
        results.changed.connect(self._update)
        workspace.chosen.connect(self._update)
        workspace.tasks.changed.connect(self._update_report)
        self._connections, project = Connections(), workspace.project
        self._connections.hold(project.layerTreeRoot())
        for signal in (
            project.layersAdded,
            project.layersRemoved,
            project.layerTreeRoot().nameChanged,
            project.layerTreeRoot().visibilityChanged,
        ):
            self._connections.add(signal, lambda *_: self._update())
        self._update()

    def disconnect_project(self) -> None:
        self._connections.clear()

    def _show_spread(self) -> None:
        with self._messages.reporting():
            self._results.show_spread(self.spread.isChecked())
        self._update()

    def _open_report(self) -> None:
        with self._messages.reporting():
            if self._results.lacks_report:
                self._results.write_report()
            elif (report := self._results.report) is not None:
                QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))

    def _update_report(self) -> None:
        lacking = self._results.lacks_report
        self.report.setText("Write report" if lacking else "Report")
        self.report.setEnabled(lacking or self._results.report is not None)

    def _update(self) -> None:
        results, chosen = self._results, self._workspace.layer("ensemble")
        count, member = results.count, results.member
        self.ensembles.clear()
        self.ensembles.addItem("No ensemble", "")
        for layer in results.ensembles():
            self.ensembles.addItem(layer.name(), layer.id())
        self.ensembles.setCurrentIndex(self.ensembles.findData(chosen.id() if chosen else ""))
        self.member.setEnabled(count > 1)
        self.member.blockSignals(True)
        self.member.setMaximum(max(count, 1))
        self.member.setValue(member)
        self.member.blockSignals(False)
        self._shown.setText(f"{member} of {count}" if count else "")
        self.spread.setEnabled(count > 1)
        self.spread.setChecked(results.spread_shown)
        self._update_report()
        self.warnings.clear()
        for text in results.warnings:
            self.warnings.addItem(QListWidgetItem(icon("mIconWarning"), text))
        if chosen is not None:
            short = Path(*Path(chosen.source()).parts[-2:])
            place = QListWidgetItem(icon("mIconInfo"), f"The beds are in {short}")
            place.setToolTip(f"<p>{html.escape(chosen.source())}</p>")
            self.warnings.addItem(place)
