"""The echoes of the one trace under the profile's cursor, level with the radargram beside it."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ...engine.core.arrays import Array
from ...engine.interpretation.radargram import echo_image
from .drawing import PICKS_ON_ECHOES
from .plot import ProfilePlot
from .plots import BOTTOM_MARGIN, TOP_MARGIN

_WIDTH, _SIDE_MARGIN = 140, 8
_ALIGN = Qt.AlignmentFlag


class TraceView(QWidget):
    """Qt paints it, as matplotlib would lag behind the cursor. The last trace stays in view."""

    def __init__(self, plot: ProfilePlot) -> None:
        super().__init__()
        self._plot, self._distance = plot, np.nan
        self.setFixedWidth(_WIDTH)
        plot.pointed.connect(self._point_at)
        plot.viewed.connect(self.update)

    def forget(self) -> None:
        self._distance = np.nan

    def trace(self) -> tuple[Array, Array]:
        """The level and the echo at each row of pixels that has one, from the bottom up."""
        scene = self._plot.scene
        if scene is None or np.isnan(self._distance):
            return np.zeros(0), np.zeros(0)
        bottom, top = self._plot.axes.get_ylim()
        levels = np.linspace(bottom, top, max(int(self._frame().height()), 2))
        echoes = echo_image(scene.echoes, np.array([self._distance]), levels, scene.view)[:, 0]
        known = np.isfinite(echoes)
        return levels[known], echoes[known]

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, frame, scene = QPainter(self), self._frame(), self._plot.scene
        painter.fillRect(self.rect(), QColor("white"))
        painter.setPen(QColor("black"))
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        painter.drawRect(frame)
        levels, echoes = self.trace()
        if scene is None or not len(echoes):
            painter.drawText(frame, _ALIGN.AlignCenter, "Point at the\nradargram.")
            return
        high = float(np.abs(echoes).max() if scene.view.signed else echoes.max())
        low = -high if scene.view.signed else float(echoes.min())
        below = QRectF(frame.left(), frame.bottom() + 3, frame.width(), BOTTOM_MARGIN - 6)
        painter.drawText(below, _ALIGN.AlignLeft, f"{low:.3g}")
        painter.drawText(below, _ALIGN.AlignRight, f"{high:.3g}")
        unit = "Amplitude" if scene.view.signed else "Power (dB)"
        painter.drawText(below, _ALIGN.AlignHCenter | _ALIGN.AlignBottom, unit)

        painter.setClipRect(frame)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        columns = np.interp(echoes, (low, high), (frame.left() + 2, frame.right() - 2))
        points = map(QPointF, columns.tolist(), self._rows(levels).tolist())
        painter.drawPolyline(QPolygonF(list(points)))
        (bed,) = self._rows(scene.bed_at(np.array([self._distance]))).tolist()
        if np.isfinite(bed) and not scene.picks_hidden:
            painter.setPen(QColor(PICKS_ON_ECHOES))
            painter.drawLine(QPointF(frame.left(), bed), QPointF(frame.right(), bed))

    def _point_at(self, distance: float) -> None:
        if np.isfinite(distance):
            self._distance = distance
            self.update()

    def _frame(self) -> QRectF:
        return QRectF(self.rect()).adjusted(_SIDE_MARGIN, TOP_MARGIN, -_SIDE_MARGIN, -BOTTOM_MARGIN)

    def _rows(self, levels: Array) -> Array:
        frame, (bottom, top) = self._frame(), self._plot.axes.get_ylim()
        return np.asarray(frame.bottom() - frame.height() * (levels - bottom) / (top - bottom))
