"""The tab in which suggested channels are accepted or rejected, one by one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsGeometry
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from ...engine.channels.channel import Channel
from ...engine.channels.polyline import arc_lengths
from ...engine.interpretation.faults import runs_along
from ..map import markers
from ..map.frame import MapFrame
from ..messages import Messages
from ..project.edits import Edits
from ..project.workspace import Workspace
from ..widgets import button, row

_COLUMNS = {
    "Score": "How well it foretells crossings that are left out, from 0 to 1",
    "Probability": "The share of members that will have it",
    "Error (m)": "How far its course wanders between the tracks",
    "Length (km)": "",
}


class ProposalsTab(QWidget):
    """A proposal is in no layer, and so in no run, until it is accepted."""

    changed = pyqtSignal()

    def __init__(
        self, canvas: QgsMapCanvas, workspace: Workspace, edits: Edits, messages: Messages
    ) -> None:
        super().__init__()
        self._canvas, self._workspace = canvas, workspace
        self._edits, self._messages = edits, messages
        self.pending: list[Channel] = []
        self._all = markers.rubber_band(canvas, "#8e24aa", 3)
        self._all.setLineStyle(Qt.PenStyle.DotLine)
        self._current = markers.rubber_band(canvas, "#ff00d4", 3)
        self.table = QTreeWidget(rootIsDecorated=False)
        self.table.setHeaderLabels(list(_COLUMNS))
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for column, tip in enumerate(_COLUMNS.values()):
            self.table.headerItem().setToolTip(column, tip)
        self.table.currentItemChanged.connect(self.draw)
        self.table.itemDoubleClicked.connect(self._zoom)
        self.accept = button(
            "mIconSuccess", "Add it to the channels", lambda: self._decide(True, False), "Accept"
        )
        self.reject = button(
            "mActionRemove", "Drop it", lambda: self._decide(False, False), "Reject"
        )
        self.accept_all = button(
            "", "Add all that are left", lambda: self._decide(True, True), "Accept all"
        )
        self.reject_all = button(
            "", "Drop all that are left", lambda: self._decide(False, True), "Reject all"
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addLayout(row(self.accept, self.reject, None, self.accept_all, self.reject_all))
        layout.addWidget(self.table)
        workspace.surveyed.connect(lambda: self._list([], 0))

    def close_map_items(self) -> None:
        markers.remove(self._all, self._current)

    def offer(self, channels: Sequence[Channel]) -> None:
        """They take the place of earlier proposals. Those that are traced already are left out."""
        traced = [
            line.points
            for line in self._workspace.drawn.lines
            if line.is_center and np.ptp(line.points, axis=0).any()
        ]
        new = [c for c in channels if not any(runs_along(c.center, line) for line in traced)]
        self._list(new, 0)
        if not new:
            self._messages.info("Found no new channels.")

    def draw(self) -> None:
        chosen = self.pending[self._row :][:1]
        for band, lines in (
            (self._all, [channel.center for channel in self.pending]),
            (self._current, [line for c in chosen for line in (c.center, *c.edges)]),
        ):
            band.reset()
            if lines:
                frame = MapFrame(self._canvas, self._workspace.crs)
                band.setToGeometry(
                    QgsGeometry.fromMultiPolylineXY([frame.map_points(line) for line in lines]),
                    None,
                )

    @property
    def _row(self) -> int:
        return max(int(self.table.indexOfTopLevelItem(self.table.currentItem())), 0)

    def _zoom(self) -> None:
        self._canvas.zoomToFeatureExtent(self._current.asGeometry().boundingBox())

    def _decide(self, accepted: bool, every: bool) -> None:
        chosen = self.pending if every else self.pending[self._row :][:1]
        with self._messages.reporting():
            if accepted and chosen:
                self._edits.add_channels(chosen, "proposed")
            self._list([channel for channel in self.pending if channel not in chosen], self._row)

    def _list(self, channels: list[Channel], current: int) -> None:
        self.pending = channels
        self.table.clear()
        for channel in channels:
            length = arc_lengths(channel.center)[-1] / 1000
            values = channel.score, channel.probability, channel.position_error, length
            texts = (
                "" if value is None else format(value, style)
                for value, style in zip(values, (".2f", ".2f", ",.0f", ",.1f"))
            )
            self.table.addTopLevelItem(QTreeWidgetItem(list(texts)))
        self.table.setCurrentItem(self.table.topLevelItem(min(current, len(channels) - 1)))
        self.draw()
        self.changed.emit()
