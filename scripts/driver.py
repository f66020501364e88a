"""Works the workbench with mouse and key events, for the tests, the tutorial and the benchmark."""

from __future__ import annotations

import os
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsProject,
)
from qgis.PyQt.QtCore import QEvent, QMetaObject, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QKeySequence, QMouseEvent, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QMenu, QWidget

# Where a script in the desktop leaves its files.
OUTPUT = Path(os.environ.get("BEDSIM_OUTPUT", ""))
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
NO_BUTTON, NO_KEY = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier


def wait_until(condition: Callable[[], object], seconds: float = 280) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The workbench did not get there in time.")
        QApplication.processEvents()
        # As the main loop would, which deletes finished tasks so.
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        time.sleep(0.002)


def move(widget: QWidget, pixel: QPoint, held: Qt.MouseButton = NO_BUTTON) -> None:
    event = QMouseEvent(QEvent.Type.MouseMove, QPointF(pixel), NO_BUTTON, held, NO_KEY)
    QApplication.sendEvent(widget, event)


def _fail_at_a_question() -> None:
    """A dialog of QGIS's own would wait for ever."""
    dialog = QApplication.activeModalWidget()
    if dialog and dialog.metaObject().className().startswith(("Qgs", "QMessageBox")):
        dialog.grab().save(str(OUTPUT / "dialog.png"))
        print(f'QGIS asks "{dialog.windowTitle()}", as dialog.png shows.', flush=True)
        os._exit(1)


def run_in_desktop(script: Callable[[], object]) -> None:
    """Run it once QGIS is up, and leave. Any Python error, in a slot too, makes the status 1."""

    def main() -> None:
        errors: list[object] = []

        def record(*error: Any, **_: Any) -> None:
            errors.append(traceback.print_exception(*error[:3]))

        # QGIS catches the errors of loading and unloading a plugin, and shows them itself.
        sys.excepthook = qgis.utils.showException = record
        watch = QTimer(interval=500, timeout=_fail_at_a_question)
        watch.start()
        try:
            script()
        except Exception:
            errors.append(traceback.print_exc())
        sys.stdout.flush()
        if errors:
            os._exit(1)
        # A real exit, since a plugin that clears up badly crashes QGIS on the way out.
        # An empty project gives QGIS nothing to ask about.
        QgsProject.instance().clear()
        wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
        QTimer.singleShot(0, qgis.utils.iface.actionExit().trigger)

    QTimer.singleShot(0, main)


def desktop_user() -> Driver:
    """A driver of the plugin that the desktop has loaded now."""
    return Driver(qgis.utils.plugins["bedsim"].workbench, qgis.utils.iface.mapCanvas())


class Driver:
    """Places on the map are in the survey's CRS, and those in the profile are distances."""

    def __init__(self, workbench: Any, canvas: Any) -> None:
        self.bench, self.canvas, self.plot = workbench, canvas, workbench.profile.plot
        self.project = QgsProject.instance()

    def settle(self) -> None:
        """Wait for background work, and for whatever that starts in turn. Not for a report."""

        def idle() -> bool:
            return all(kind.startswith("report") for kind in self.bench.tasks.kinds)

        for _ in range(2):
            wait_until(idle)
            QTest.qWait(70)
        wait_until(idle)

    def picture(self, path: Path, window: QWidget | None = None) -> None:
        self.settle()
        wait_until(lambda: not self.canvas.isDrawing())
        QTest.qWait(600)
        (window or self.canvas.window()).grab().save(str(path))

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
        survey = QgsCoordinateReferenceSystem(self.bench.workspace.crs)
        shown = self.canvas.mapSettings().destinationCrs()
        to_map = QgsCoordinateTransform(survey, shown, self.project)
        place = to_map.transform(QgsPointXY(*map(float, point)))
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

    def plot_click(self, distance: float, level: float, button: Qt.MouseButton = LEFT) -> None:
        x, y = self.plot.axes.transData.transform((distance, level)) / self.plot.devicePixelRatioF()
        QTest.mouseClick(self.plot, button, pos=QPoint(round(x), round(self.plot.height() - y)))

    def open_picks(self, path: Path) -> Any:
        """Choose a file in "Open picks", and give that dialog."""
        self.trigger("open", path)
        return self.bench.commands.picks_dialog

    def cure(self, dialog: Any, *cures: str) -> None:
        """Click the cures whose labels start so."""
        for start in cures:
            (cure,) = (button for label, button in dialog.cures.items() if label.startswith(start))
            self.press(cure)

    def press(self, button: QWidget, settle: bool = True) -> None:
        QTest.mouseClick(button, LEFT)
        if settle:
            self.settle()

    def keys(self, widget: QWidget, keys: str) -> None:
        """Type a shortcut. A virtual screen has no window manager to make the window active."""
        QApplication.setActiveWindow(widget.window())
        widget.setFocus()
        QTest.keySequence(widget, QKeySequence(keys))
        self.settle()

    def choose(self, menu: QMenu, text: str) -> None:
        menu.aboutToShow.emit()
        (action,) = (action for action in menu.actions() if action.text() == text)
        action.trigger()
        self.settle()

    def mark(self, point: Any, half_width: float) -> None:
        """Open the track at a point, and drag across the valley there."""
        self.trigger("profile")
        self.click(point)
        self.settle()
        middle = self.bench.profile.line.locate(np.array(point, float))[0][0]
        self.drag(middle - half_width, middle + half_width)
