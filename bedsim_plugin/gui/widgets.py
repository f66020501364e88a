"""Small builders for the dock's controls."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QToolButton, QWidget

from ..about import RESOURCES


def icon(name: str) -> QIcon:
    """One of ours, or else one of QGIS's."""
    own = RESOURCES / "icons" / f"{name}.svg"
    return QIcon(str(own)) if own.exists() else QgsApplication.getThemeIcon(f"/{name}.svg")


def button(picture: str, tip: str, clicked: Callable[[], object], text: str = "") -> QToolButton:
    widget = QToolButton()
    widget.setIcon(icon(picture))
    widget.setToolTip(tip)
    widget.setText(text or tip)
    widget.setAutoRaise(not text)
    if text:
        widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    widget.clicked.connect(lambda: clicked())
    return widget


def plain_label(text: str = "") -> QLabel:
    """A label for text that may hold users' names."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


def row(*widgets: QWidget | None) -> QHBoxLayout:
    """None stands for empty space."""
    layout = QHBoxLayout()
    layout.setSpacing(4)
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget)
    return layout
