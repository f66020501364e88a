"""The tab in which suggested channels are accepted or rejected, one by one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsGeometry
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...engine.channels.channel import Channel, TracedLine
from ...engine.channels.polyline import arc_lengths
from ...engine.interpretation.faults import runs_along
from ...engine.interpretation.preview import preview_channel
from ..map import markers
from ..map.frame import MapFrame
from ..messages import Messages
from ..profile.floor import FloorPlot
from ..project.edits import Edits
from ..project.workspace import Workspace
from ..widgets import button, row

_KEY = "proposals"
_TABLE_LETTERS = 30
_COLUMNS = {
    "Score": "How well it foretells crossings that are left out, from 0 to 1",
    "Prob.": "Its probability: the share of members that will have it",
    "Error (m)": "How far its course wanders between the tracks",
    "km": "Its length",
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
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.header().setStretchLastSection(False)
        self.table.setFixedWidth(_TABLE_LETTERS * self.fontMetrics().horizontalAdvance("0"))
        for column, tip in enumerate(_COLUMNS.values()):
            self.table.headerItem().setToolTip(column, tip)
        self.table.currentItemChanged.connect(self._select)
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
        self.plot = FloorPlot()
        layout.addLayout(sides := row(self.table, self.plot), 1)
        sides.setStretch(1, 1)
        workspace.surveyed.connect(self._restore)

    def close_map_items(self) -> None:
        markers.remove(self._all, self._current)

    def offer(self, channels: Sequence[Channel]) -> None:
        """They take the place of earlier proposals."""
        self._list(self._untraced(channels), 0)
        self._keep()
        if not self.pending:
            self._messages.info("Found no new channels.")

    def _untraced(self, channels: Sequence[Channel]) -> list[Channel]:
        traced = [
            line.points
            for line in self._workspace.drawn.lines
            if line.is_center and np.ptp(line.points, axis=0).any()
        ]
        return [c for c in channels if not any(runs_along(c.center, line) for line in traced)]

    def _keep(self) -> None:
        channels = [
            {**vars(one), "center": one.center.tolist(), "edges": [e.tolist() for e in one.edges]}
            for one in self.pending
        ]
        self._workspace.keep(_KEY, {"tracks": self._tracks_id(), "channels": channels})

    def _restore(self) -> None:
        """They belong to the tracks that they were proposed for."""
        kept = self._workspace.kept(_KEY)
        channels = kept["channels"] if kept and kept["tracks"] == self._tracks_id() else []
        self._list(self._untraced([Channel(**values) for values in channels]), 0)

    def _tracks_id(self) -> str:
        layer = self._workspace.layer("tracks")
        return "" if layer is None else str(layer.id())

    def _select(self) -> None:
        """Its floor is interpolated as it would be if it were accepted."""
        self.draw()
        self.plot.show_floor(None)
        self._workspace.tasks.cancel("proposal")
        with self._messages.reporting():
            for channel in self.pending[self._row :][:1]:
                self._preview(channel)

    def _preview(self, channel: Channel) -> None:
        survey, name = self._workspace.revised, "proposal"
        lines = [TracedLine(name, "center", channel.center, channel.width)]
        lines += [TracedLine(name, "edge", edge) for edge in channel.edges]
        self._workspace.tasks.start(
            "proposal",
            "previewing a proposal",
            lambda progress: preview_channel(survey.index, lines, name, progress.muted()),
            self.plot.show_floor,
        )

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
            if chosen:
                self._keep()

    def _list(self, channels: list[Channel], current: int) -> None:
        self.pending = channels
        self.table.blockSignals(True)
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
        self.table.blockSignals(False)
        self._select()
        self.changed.emit()
