"""Small builders for the dock's controls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ..about import RESOURCES
from ..engine.core.errors import BedSimError


def icon(name: str) -> QIcon:
    """One of ours, or else one of QGIS's."""
    own = RESOURCES / "icons" / f"{name}.svg"
    return QIcon(str(own)) if own.exists() else QgsApplication.getThemeIcon(f"/{name}.svg")


def button(picture: str, tip: str, clicked: Callable[[], object], text: str = "") -> QToolButton:
    widget = QToolButton()
    widget.setIcon(icon(picture) if picture else QIcon())
    widget.setToolTip(tip)
    widget.setText(text or tip)
    widget.setAutoRaise(not text)
    if text and picture:
        widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    widget.clicked.connect(lambda: clicked())
    return widget


class NumberEdit(QLineEdit):
    """A number, or nothing. A spin box with words for "nothing" would ignore typing."""

    def __init__(self, label: str) -> None:
        super().__init__()
        self._label = label

    def value(self) -> float | None:
        text = self.text().strip()
        number, read = self.locale().toDouble(text)
        # "1,000" may be one or a thousand, so a comma counts only where it is the decimal mark.
        if read and "," in text and self.locale().decimalPoint() == ",":
            return float(number)
        try:
            return float(text) if text else None
        except ValueError:
            raise BedSimError(f'{self._label} must be a plain number, not "{text}".') from None

    def setValue(self, value: float | None) -> None:
        self.setText("" if value is None else f"{value:.10g}")


class RasterMenu(QMenu):
    """The project's rasters, of which `ticked` gives some. `choose` hears each new choice."""

    def __init__(
        self,
        parent: QWidget,
        ticked: Callable[[], list[Any]],
        choose: Callable[[list[Any]], object],
    ) -> None:
        super().__init__("Other rasters", parent)
        self._ticked, self._choose = ticked, choose
        self.aboutToShow.connect(self._list)

    def _list(self) -> None:
        self.clear()
        for layer in QgsProject.instance().layerTreeRoot().layerOrder():
            if isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal":
                switch = self.addAction(layer.name().replace("&", "&&"))
                switch.setCheckable(True)
                switch.setChecked(layer in self._ticked())
                switch.toggled.connect(partial(self._tick, layer))

    def _tick(self, layer: QgsRasterLayer, on: bool) -> None:
        self._choose([other for other in self._ticked() if other is not layer] + [layer] * on)


class _WheelPasser(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.Wheel:
            return False
        event.ignore()
        return True


def ignore_wheel(widget: QWidget) -> None:
    """Scrolling a form must not change the choices that pass under the pointer."""
    widget.installEventFilter(_WheelPasser(widget))


def plain_label(text: str = "") -> QLabel:
    """A label for text that may hold users' names."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


def shrinking_label(text: str = "") -> QLabel:
    """One line that is cut off where it does not fit, and so moves nothing."""
    label = plain_label(text)
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return label


def narrow_combo(tip: str = "", box: Any = None) -> Any:
    """A list whose width does not follow its items, so that the buttons beside it stay put."""
    box = QComboBox() if box is None else box
    box.setToolTip(tip)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    return box


def compact_form(parent: QWidget) -> QFormLayout:
    form = QFormLayout(parent)
    form.setContentsMargins(6, 4, 6, 4)
    form.setVerticalSpacing(3)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return form


def scrolling(content: QWidget) -> QScrollArea:
    """So that a long form does not push the map off a small screen."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


def note_line(picture: str, text: str, buttons: Sequence[QWidget]) -> QHBoxLayout:
    """A sign, text that can be copied, and what can be done about it."""
    sign, words = QLabel(), plain_label(text)
    sign.setPixmap(icon(picture).pixmap(16, 16))
    words.setWordWrap(True)
    # Or a long file name would widen the whole form.
    words.setMinimumWidth(1)
    words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    line = row(sign, words, *buttons)
    line.setStretch(1, 1)
    return line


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
