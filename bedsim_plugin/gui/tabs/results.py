"""The tab for stepping through an ensemble, and for asking it questions."""

from __future__ import annotations

from functools import partial

from qgis.core import QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QCheckBox, QSlider, QToolButton, QWidget

from ..connections import Connections
from ..messages import Messages
from ..project.workspace import Workspace
from ..results.answers import Answers
from ..results.runs import Results
from ..widgets import button, compact_form, ignore_wheel, narrow_combo, plain_label, row
from .findings import Findings

_MAPS = {
    "mean": "The mean of the realizations, with a layer of their quantiles",
    "spread": "Their standard deviation",
    "thickness": "The mean ice thickness. Further bands hold its spread and quantiles.",
    "lakes": "The probability of a lake",
    "routes": "The probability of a main route of the water",
    "sills": "The deepest level at which each place joins the edge of the grid",
}


class ResultsTab(QWidget):
    def __init__(self, workspace: Workspace, results: Results, messages: Messages) -> None:
        super().__init__()
        self._workspace, self._results, self._messages = workspace, results, messages
        self.answers = Answers(workspace, results)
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
        self._add_questions()
        self.report = button(
            "mIconHtml", "The run's report, which opens in the browser", self._open_report, "Report"
        )
        self.findings = Findings(workspace, results, self.answers)
        for passed_over in self.ensembles, self.member, self.regions:
            ignore_wheel(passed_over)
        form = compact_form(self)
        form.addRow(top := row(self.ensembles, self.member, self._shown, self.report))
        form.addRow(row(*self.maps.values(), None))
        form.addRow(sums := row(self.volume, self.regions, self.validate, self.ice_free))
        for layout, index in (top, 0), (top, 1), (sums, 1):
            layout.setStretch(index, 1)
        form.addRow(self.findings)
        results.changed.connect(self._update)
        workspace.chosen.connect(self._update)
        workspace.tasks.changed.connect(self._update_buttons)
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

    def _add_questions(self) -> None:
        self.maps: dict[str, QToolButton] = {}
        for question, tip in _MAPS.items():
            show = partial(self._show_map, question)
            self.maps[question] = button("", tip, show, question.capitalize())
            self.maps[question].setCheckable(True)
        self.ice_free = QCheckBox("Ice-free", toolTip="Lakes and routes once the ice is gone")
        self.ice_free.clicked.connect(self._switch_ice)
        tip = "The volume of the ice, with its 90 % interval"
        self.volume = button("", tip, self._sum_volume, "Volume")
        self.regions = narrow_combo("Polygons that each get a volume")
        tip = "Leave out lines, and score the beds on them. This takes five runs."
        self.validate = button("", tip, self._validate, "Validate")

    def _show_map(self, question: str) -> None:
        with self._messages.reporting():
            shown = self.maps[question].isChecked()
            self.answers.show_map(question, shown, self.ice_free.isChecked())
        self._update_buttons()

    def _switch_ice(self) -> None:
        for question in "lakes", "routes":
            if self.maps[question].isChecked():
                self._show_map(question)
        self._update_buttons()

    def _sum_volume(self) -> None:
        with self._messages.reporting():
            self.answers.sum_volume(self._workspace.project.mapLayer(self.regions.currentData()))

    def _validate(self) -> None:
        with self._messages.reporting():
            self.answers.validate()

    def _open_report(self) -> None:
        with self._messages.reporting():
            if self._results.lacks_report:
                self._results.write_report()
            elif (report := self._results.report) is not None:
                QDesktopServices.openUrl(QUrl.fromLocalFile(str(report)))

    def _update_buttons(self) -> None:
        answers, several = self.answers, self._results.count > 1
        for question, switch in self.maps.items():
            role = answers.map_role(question, self.ice_free.isChecked())
            switch.setChecked(answers.pending == role or answers.is_shown(role))
        for control in *self.maps.values(), self.volume, self.regions:
            control.setEnabled(several)
        self.ice_free.setEnabled(several and self._results.ice_surface is not None)
        self.validate.setEnabled(self._results.is_run)
        self.findings.refresh()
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
        self._list_regions()
        self._update_buttons()

    def _list_regions(self) -> None:
        chosen, own = self.regions.currentData(), self._results.parts.get("volume")
        self.regions.clear()
        self.regions.addItem("of the whole grid", "")
        for layer in self._workspace.project.mapLayers().values():
            if (
                isinstance(layer, QgsVectorLayer)
                and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
                and layer is not own
            ):
                self.regions.addItem(f"by {layer.name()}", layer.id())
        self.regions.setCurrentIndex(max(self.regions.findData(chosen), 0))
