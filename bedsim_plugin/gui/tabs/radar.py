"""The tab for attaching radargrams, for how they look, and for picking on them."""

from __future__ import annotations

from qgis.gui import QgsRangeSlider
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QBoxLayout, QComboBox, QLabel, QSlider, QWidget

from ...engine.interpretation.radargram import EchoView
from ..commands import Commands
from ..messages import Messages
from ..profile.bed_picker import BedPicker
from ..profile.panel import ProfilePanel
from ..project.radar_library import RadarLibrary
from ..widgets import button, narrow_combo, plain_label, row

_MOST_GAIN_DB = 80
_LEAST_SLIDER_PIXELS = 100
# The upper limit matters most in its last percent.
_STEPS_IN_PERCENT = 10


class RadarTab(QWidget):
    def __init__(
        self,
        library: RadarLibrary,
        commands: Commands,
        panel: ProfilePanel,
        picker: BedPicker,
        messages: Messages,
    ) -> None:
        super().__init__()
        self._library, self._commands, self._messages = library, commands, messages
        self._panel, self._picker, self._was_signed = panel, picker, False
        self._rows = QBoxLayout(QBoxLayout.Direction.TopToBottom, self)
        self._rows.setContentsMargins(6, 4, 6, 4)
        self._labels = QLabel("View"), QLabel("Gain"), QLabel("Colour limits")
        self._add_files()
        self._add_view()
        self.pick = button(
            "mActionToggleEditing",
            "Click along the bed's echo",
            lambda: self._set_mode("pick"),
            "Pick bed",
        )
        self.reject = button(
            "mActionDeleteSelected",
            "Drag across picks to leave them out",
            lambda: self._set_mode("reject"),
            "Reject picks",
        )
        for switch in self.pick, self.reject:
            switch.setCheckable(True)
        self.export = button(
            "mActionFileSaveAs", "Save the tracks with your picks and rejections", self._export
        )
        self._rows.addLayout(row(self.pick, self.reject, None, self.export))
        self._rows.addStretch()
        self.lay_out(in_one_row=False)
        library.changed.connect(self._list_radargrams)
        panel.line_changed.connect(self._line_changed)
        self._list_radargrams()
        self._line_changed()

    def lay_out(self, in_one_row: bool) -> None:
        """One row leaves the height of a window to the radargram."""
        ways = QBoxLayout.Direction
        self._rows.setDirection(ways.LeftToRight if in_one_row else ways.TopToBottom)
        self._rows.setSpacing(12 if in_one_row else 3)
        widest = max(label.sizeHint().width() for label in self._labels)
        for label in self._labels:
            label.setMinimumWidth(0 if in_one_row else widest)

    def _add_files(self) -> None:
        commands = self._commands
        self.radargrams = narrow_combo("Choose one to see it along its own path")
        self.radargrams.activated.connect(self._show_chosen)
        self.attach_files = button(
            "mActionFileOpen", "Attach radargram files", commands.attach_files
        )
        folder = button("mIconFolder", "Attach a folder of radargrams", commands.attach_folder)
        self.import_picks = button(
            "mActionAddOgrLayer", "Import this radargram's bed picks as a track", self._import
        )
        detach = button(
            "mActionRemove", "Detach all radargrams", lambda: self._library.set_sources([])
        )
        self._rows.addLayout(
            top := row(self.radargrams, self.attach_files, folder, self.import_picks, detach)
        )
        top.setStretch(0, 1)

    def _add_view(self) -> None:
        self.axis = QComboBox(toolTip="The vertical axis")
        self.axis.addItems(["Elevation", "Time"])
        self.kind = QComboBox(
            toolTip="Signed amplitudes keep the phase of an impulse radar's echoes"
        )
        self.kind.addItems(["Power (dB)", "Amplitude"])
        self.gain = QSlider(Qt.Orientation.Horizontal, maximum=_MOST_GAIN_DB)
        self.gain.setToolTip("It grows from nothing at the surface to this at the record's end")
        self.limits = QgsRangeSlider(Qt.Orientation.Horizontal)
        self.limits.setToolTip("The percentiles of the view between which the shades run")
        self.limits.setRangeLimits(0, 100 * _STEPS_IN_PERCENT)
        self.limits.setRange(*(round(_STEPS_IN_PERCENT * limit) for limit in EchoView().limits))
        self._gain_text = plain_label("0 dB")
        self._gain_text.setMinimumWidth(self.fontMetrics().horizontalAdvance("80 dB"))
        controls = (self.kind, self.axis), (self.gain, self._gain_text), (self.limits,)
        for label, widgets in zip(self._labels, controls):
            self._rows.addLayout(line := row(label, *widgets))
            line.setStretch(1, 1)
        for slider in self.gain, self.limits:
            slider.setMinimumWidth(_LEAST_SLIDER_PIXELS)
        for box in self.axis, self.kind:
            box.currentIndexChanged.connect(self._view_changed)
        self.gain.valueChanged.connect(self._view_changed)
        self.limits.rangeChanged.connect(self._view_changed)

    def _view_changed(self) -> None:
        limits = (
            self.limits.lowerValue() / _STEPS_IN_PERCENT,
            self.limits.upperValue() / _STEPS_IN_PERCENT,
        )
        self._gain_text.setText(f"{self.gain.value()} dB")
        by_time, signed = self.axis.currentIndex() == 1, self.kind.currentIndex() == 1
        self._panel.set_echo_view(EchoView(by_time, signed, self.gain.value(), limits))

    def _line_changed(self) -> None:
        """Signed echoes open as amplitudes, since decibels lose their weaker half."""
        echoes = self._panel.echoes
        signed = bool(echoes) and all(radargram.is_signed for radargram, _ in echoes)
        self.kind.setEnabled(signed)
        if echoes and signed != self._was_signed:
            self._was_signed = signed
            self.kind.setCurrentIndex(int(signed))

    def _set_mode(self, mode: str) -> None:
        mode = "mark" if mode == self._panel.plot.mode else mode
        self.pick.setChecked(mode == "pick")
        self.reject.setChecked(mode == "reject")
        self._picker.cancel()
        self._panel.set_mode(mode)

    def _list_radargrams(self) -> None:
        self.radargrams.clear()
        for path in self._library.positions:
            self.radargrams.addItem(path.name, path)
        self.import_picks.setEnabled(bool(self._library.positions))
        if self._library.positions and self._panel.line is None and self.isVisible():
            self._show_chosen()

    def _show_chosen(self) -> None:
        self._panel.show_radargram(self.radargrams.currentData())

    def _import(self) -> None:
        with self._messages.reporting():
            self._commands.import_radargram(self.radargrams.currentData())

    def _export(self) -> None:
        with self._messages.reporting():
            self._commands.save_revised_tracks()
