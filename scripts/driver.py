"""Works the workbench with mouse and key events, for the tests, the tutorial and the benchmark."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QEvent, QMetaObject, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QWidget

from bedsim.bedsim_plugin.gui.map_frame import MapFrame

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
NO_BUTTON, NO_KEY = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier


def wait_until(condition: Callable[[], object], seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The workbench did not get there in time.")
        QApplication.processEvents()
        time.sleep(0.002)


def move(widget: QWidget, pixel: QPoint, held: Qt.MouseButton = NO_BUTTON) -> None:
    event = QMouseEvent(QEvent.Type.MouseMove, QPointF(pixel), NO_BUTTON, held, NO_KEY)
    QApplication.sendEvent(widget, event)


class Driver:
    """Places on the map are in the survey's CRS, and those in the profile are distances."""

    def __init__(self, workbench: Any, canvas: Any) -> None:
        self.bench, self.canvas, self.plot = workbench, canvas, workbench.profile.plot

    def settle(self) -> None:
        """Wait for background work, and for whatever that starts in turn."""
        for _ in range(2):
            wait_until(lambda: not self.bench.tasks.running())
            QTest.qWait(70)
        wait_until(lambda: not self.bench.tasks.running())

    def trigger(self, action: str, answer: Path | None = None) -> None:
        """Click an action, and type `answer` into the file dialog that it opens."""
        if answer is not None:
            self.answer_dialog(answer)
        self.bench.actions[action].trigger()
        self.settle()

    @staticmethod
    def answer_dialog(path: Path) -> None:
        def answer() -> None:
            dialog = QApplication.activeModalWidget()
            if isinstance(dialog, QFileDialog):
                dialog.findChild(QWidget, "fileNameEdit").setText(str(path))
                QMetaObject.invokeMethod(dialog, "accept")
            else:
                QTimer.singleShot(20, answer)

        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        QTimer.singleShot(0, answer)

    def pixel(self, point: Any) -> QPoint:
        place = MapFrame(self.canvas, self.bench.workspace.crs).map_points(np.array([point]))[0]
        pixel = self.canvas.getCoordinateTransform().transform(place)
        return QPoint(round(pixel.x()), round(pixel.y()))

    def hover(self, point: Any) -> None:
        move(self.canvas.viewport(), self.pixel(point))

    def click(self, *points: Any) -> None:
        for point in points:
            self.hover(point)
            QTest.mouseClick(self.canvas.viewport(), LEFT, pos=self.pixel(point))

    def finish(self) -> None:
        QTest.mouseClick(self.canvas.viewport(), RIGHT)
        self.settle()

    def plot_pixel(self, distance: float) -> QPoint:
        x = self.plot.axes.transData.transform((distance, 0))[0] / self.plot.devicePixelRatioF()
        return QPoint(round(x), self.plot.height() // 3)

    def drag(self, start: float, end: float, button: Qt.MouseButton = LEFT) -> None:
        first, last = self.plot_pixel(start), self.plot_pixel(end)
        QTest.mousePress(self.plot, button, pos=first)
        move(self.plot, last, button)
        QTest.mouseRelease(self.plot, button, pos=last)
        self.settle()

    def scroll(self, distance: float, notches: int) -> None:
        at, turn = QPointF(self.plot_pixel(distance)), QPoint(0, 120 * notches)
        phase = Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(at, at, QPoint(), turn, NO_BUTTON, NO_KEY, phase, False)
        QApplication.sendEvent(self.plot, event)

    def mark(self, point: Any, half_width: float) -> None:
        """Open the track at a point, and drag across the valley there."""
        self.trigger("profile")
        self.click(point)
        self.settle()
        middle = self.bench.profile.line.locate(np.array(point, float))[0][0]
        self.drag(middle - half_width, middle + half_width)
