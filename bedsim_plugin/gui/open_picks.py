"""The dialog that takes downloaded files to a layer of tracks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..engine.core.errors import BedSimError
from ..formats.picks.sources import Source
from ..formats.picks.trial_reading import Doubt, Place, Trial, try_reading
from ..formats.placing.atomic import check_outputs
from ..formats.vectors.layer import Layer
from ..layers.manual import open_manual
from ..layers.sources import crs_text
from .messages import in_words
from .project.folders import default_folder, make_folder, unused_name
from .project.workspace import Workspace
from .reading_form import ReadingForm
from .widgets import button, note_line, row, scrolling, shrinking_label

_FILES = "All files (*);;Text (*.csv *.tsv *.txt *.xyz *.dat);;Layers (*.gpkg *.shp *.geojson)"
_TYPING_MS = 500
_MOST_NOTES = 6


class OpenPicks(QDialog):
    """The picks are read after each change, so that Open has nothing left to refuse.

    `confirmed` gives the tracks, and the file to keep them in.
    """

    confirmed = pyqtSignal(object, object)

    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent, windowTitle="Open picks")
        self._workspace, self.trial = workspace, Trial()
        self._sources: Sequence[Source] = ()
        self.cures: dict[str, QPushButton] = {}
        self._timer = QTimer(self, singleShot=True, interval=_TYPING_MS, timeout=self._read)
        self.form, self._named = ReadingForm(), shrinking_label()
        self.form.changed.connect(self._changed)
        self.rows = QTableWidget(editTriggers=QAbstractItemView.EditTrigger.NoEditTriggers)
        self.rows.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self._findings = scrolling(QWidget())
        self.target = QgsFileWidget(filter="GeoPackage (*.gpkg)")
        self.target.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self._lay_out()
        self._show(self.trial)

    def _lay_out(self) -> None:
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Open | kinds.Cancel | kinds.Help)
        buttons.accepted.connect(self._confirm)
        buttons.rejected.connect(self.reject)
        buttons.helpRequested.connect(partial(open_manual, "guide/workbench", "Opening picks"))
        self.open_button = buttons.button(kinds.Open)
        self.files = button(
            "mActionFileOpen", "One or more files of picks", self.choose_files, "Files…"
        )
        self.folder = button(
            "mIconFolder", "Every file of picks in a folder", self._choose_folder, "Folder…"
        )
        layout = QGridLayout(self)
        layout.addLayout(top := row(self.files, self.folder, self._named), 0, 0, 1, 2)
        top.setStretch(2, 1)
        layout.addWidget(self.rows, 1, 0)
        layout.addWidget(scrolling(self.form), 1, 1)
        layout.addWidget(self._findings, 2, 0, 1, 2)
        layout.addLayout(
            bottom := row(QLabel("Keep the tracks in"), self.target, buttons), 3, 0, 1, 2
        )
        bottom.setStretch(1, 1)
        for stretch, index, share in (
            (layout.setRowStretch, 1, 5),
            (layout.setRowStretch, 2, 4),
            (layout.setColumnStretch, 0, 1),
            (layout.setColumnStretch, 1, 1),
        ):
            stretch(index, share)
        self.resize(960, 580)

    def choose_files(self) -> None:
        if names := QFileDialog.getOpenFileNames(self, "Files of picks", "", _FILES)[0]:
            self.set_sources([Path(name) for name in names])

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Folder of picks"):
            self.set_sources([Path(folder)])

    def set_sources(self, sources: Sequence[Source]) -> None:
        self._sources = sources
        self._named.setText(
            ", ".join(s.source if isinstance(s, Layer) else Path(s).name for s in sources)
        )
        first = None if isinstance(sources[0], Layer) else Path(sources[0])
        # Not into a folder of picks, whose next reading would take the tracks in as well.
        folder = default_folder(self._workspace.project, [first and first.parent])
        stem = f"{first.stem}_tracks" if first else "tracks"
        self.target.setFilePath(str(unused_name(folder, stem, ".gpkg", plain_first=True)))
        self._read()

    def done(self, result: int) -> None:
        self._timer.stop()
        self._workspace.tasks.cancel("trial")
        super().done(result)

    def _changed(self) -> None:
        if self._sources:
            self._workspace.tasks.cancel("trial")
            self.open_button.setEnabled(False)
            self._timer.start()

    def _read(self) -> None:
        self._timer.stop()
        self._show(Trial(self.trial.columns, ["Reading…"]))
        layers = self._workspace.project.mapLayers().values()
        places = [_place(layer) for layer in layers if layer.isSpatial() and _is_local(layer)]
        surface, form = self._workspace.ice_surface_source(), self.form
        work = partial(
            try_reading, self._sources, form.crs, form.options, places, ice_surface=surface
        )
        self._workspace.tasks.start("trial", "reading picks", work, self._show, self._refuse)

    def _refuse(self, text: str) -> None:
        self._list(self.trial.notes, [Doubt(text, stops=True), *self.trial.doubts])

    def _show(self, trial: Trial) -> None:
        self.trial, columns = trial, trial.columns
        self.rows.setColumnCount(len(columns))
        self.rows.setRowCount(max(map(len, columns.values()), default=0))
        self.rows.setHorizontalHeaderLabels([name.strip("<>") for name in columns])
        for column, values in enumerate(columns.values()):
            for number, text in enumerate(values):
                self.rows.setItem(number, column, QTableWidgetItem(text))
        self.rows.resizeColumnsToContents()
        self.form.offer_columns([name for name in columns if not name.startswith("<")])
        self.open_button.setEnabled(trial.tracks is not None)
        self._list(trial.notes if self._sources else ["Choose files or a folder."], trial.doubts)

    def _list(self, notes: list[str], doubts: list[Doubt]) -> None:
        layout, self.cures = QVBoxLayout(content := QWidget()), {}
        layout.setContentsMargins(0, 0, 0, 0)
        if len(notes) > _MOST_NOTES:
            notes = [
                *notes[: _MOST_NOTES - 2],
                f"… and {len(notes) - _MOST_NOTES + 1} more.",
                notes[-1],
            ]
        for text, cures, stops in doubts:
            buttons = [
                QPushButton(cure.label.replace("&", "&&"), autoDefault=False) for cure in cures
            ]
            for cure, pressed in zip(cures, buttons):
                pressed.clicked.connect(lambda _, cure=cure: self._cure(cure.changes))
                self.cures[cure.label] = pressed
            layout.addLayout(
                self._line("mIconCritical" if stops else "mIconWarning", text, buttons)
            )
        for text in notes:
            layout.addLayout(self._line("mIconInfo", text, []))
        layout.addStretch()
        # The old one may hold the button whose click is being handled.
        self._findings.takeWidget().deleteLater()
        self._findings.setWidget(content)

    def _line(self, picture: str, text: str, buttons: list[QPushButton]) -> QHBoxLayout:
        text = in_words(text)
        for source in self._sources:
            if not isinstance(source, Layer):
                text = text.replace(str(source), Path(source).name)
        return note_line(picture, text, buttons)

    def _cure(self, changes: Mapping[str, Any]) -> None:
        self.form.apply(changes)
        self._read()

    def _confirm(self) -> None:
        name = self.target.filePath().strip()
        path = Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg")
        try:
            if not path.is_absolute() or path.exists():
                raise BedSimError("Give the full path of a new file to keep the tracks in.")
            make_folder(path.parent)
            check_outputs([path])
        except BedSimError as error:
            self._refuse(str(error))
            return
        self.confirmed.emit(self.trial.tracks, path)
        self.accept()


def _is_local(layer: QgsMapLayer) -> bool:
    """A base map of the world would hold any picks."""
    return bool(crs_text(layer.crs())) and layer.providerType() in ("gdal", "ogr")


def _place(layer: QgsMapLayer) -> Place:
    box = layer.extent()
    extent = box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()
    return Place(layer.name(), crs_text(layer.crs()), extent)
