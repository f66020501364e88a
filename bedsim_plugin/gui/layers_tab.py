"""The tab for choosing layers and radargrams."""

from __future__ import annotations

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QWidget

from .commands import Commands
from .messages import Messages
from .profile_panel import ProfilePanel
from .radar_library import RadarLibrary
from .widgets import button, row
from .workspace import Workspace


class LayersTab(QWidget):
    def __init__(
        self,
        workspace: Workspace,
        library: RadarLibrary,
        commands: Commands,
        panel: ProfilePanel,
        messages: Messages,
    ) -> None:
        super().__init__()
        self._workspace, self._library = workspace, library
        self._commands, self._messages = commands, messages
        form, kinds = QFormLayout(self), QgsMapLayerProxyModel.Filter
        form.setVerticalSpacing(3)
        self.choices: dict[str, QgsMapLayerComboBox] = {}
        for role, label, kind in (
            ("tracks", "Tracks", kinds.PointLayer | kinds.NoGeometry),
            ("sections", "Cross-sections", kinds.LineLayer),
            ("channels", "Channels", kinds.LineLayer),
            ("provinces", "Provinces", kinds.PolygonLayer),
        ):
            box = self.choices[role] = QgsMapLayerComboBox()
            box.setFilters(kind)
            box.setAllowEmptyLayer(True)
            # Only the user chooses. The box also changes by itself as layers come and go.
            box.activated.connect(
                lambda _, role=role: workspace.choose(role, self.choices[role].currentLayer())
            )
            box.layerChanged.connect(self._later_show_choices)
            form.addRow(label, box)
        self.radargrams = QComboBox(toolTip="Choose one to see it along its own path")
        self.radargrams.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.radargrams.activated.connect(
            lambda _: panel.show_radargram(self.radargrams.currentData())
        )
        self.attach_files = button(
            "mActionFileOpen", "Attach radargram files", commands.attach_files
        )
        folder = button("mIconFolder", "Attach a folder of radargrams", commands.attach_folder)
        self.import_picks = button(
            "mActionAddOgrLayer", "Import this radargram's bed picks as a track", self._import
        )
        detach = button("mActionRemove", "Detach all radargrams", lambda: library.set_sources([]))
        form.addRow("Radargrams", self.radargrams)
        self.draw_tracks = QCheckBox("Draw tracks", checked=True)
        form.addRow(
            row(self.draw_tracks, None, self.attach_files, folder, self.import_picks, detach)
        )
        self._timer = QTimer(self, singleShot=True, timeout=self._show_choices)
        workspace.chosen.connect(self._show_choices)
        library.changed.connect(self._list_radargrams)

    def _later_show_choices(self) -> None:
        self._timer.start(0)

    def _show_choices(self) -> None:
        for role, box in self.choices.items():
            box.setLayer(self._workspace.layer(role))

    def _list_radargrams(self) -> None:
        self.radargrams.clear()
        for path in self._library.positions:
            self.radargrams.addItem(path.name, path)
        self.import_picks.setEnabled(bool(self._library.positions))

    def _import(self) -> None:
        with self._messages.reporting():
            self._commands.import_radargram(self.radargrams.currentData())
