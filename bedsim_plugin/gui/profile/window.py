"""A window that borrows the profile and the radar's controls from the dock."""

from __future__ import annotations

from qgis.gui import QgsGui
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QCloseEvent, QGuiApplication
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

_SHARE_OF_SCREEN = 0.9


class ProfileWindow(QWidget):
    """It first opens on a screen that QGIS is not on, if there is one, and later where it was."""

    closed = pyqtSignal()

    def __init__(self, main_window: QWidget) -> None:
        super().__init__(main_window, Qt.WindowType.Window)
        self.setObjectName("BedSimProfileWindow")
        self.setWindowTitle("BedSim profile")
        QVBoxLayout(self).setContentsMargins(4, 0, 4, 4)
        own = main_window.screen()
        screen = next((other for other in QGuiApplication.screens() if other is not own), own)
        room = screen.availableGeometry()
        self.resize(room.size() * _SHARE_OF_SCREEN)
        self.move(room.center() - self.rect().center())
        QgsGui.enableAutoGeometryRestore(self)

    def show_with(self, controls: QWidget, profile: QWidget) -> None:
        self.layout().addWidget(controls)
        self.layout().addWidget(profile, 1)
        controls.show()
        self.show()

    def closeEvent(self, event: QCloseEvent) -> None:
        super().closeEvent(event)
        self.closed.emit()
