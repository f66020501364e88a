"""The tab for simulating, which first tells what a run will take."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsRectangle,
    QgsReferencedRectangle,
)
from qgis.gui import QgsExtentWidget, QgsFileWidget, QgsMapCanvas
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QProgressBar, QSpinBox, QWidget
from shapely import geometry

from ...engine.core.errors import BedSimError, Cancelled
from ...engine.core.notices import Remedy
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.settings import SETTINGS, checked
from ...engine.interpretation.forecast import forecast
from ...engine.survey.tracks import Tracks
from ...formats.inputs import read_sources
from ...formats.picks.output import write_tracks
from ...formats.vectors.layer import Layer
from ...layers.sources import snapshot
from ..messages import Messages
from ..project.workspace import GIVEN_ROLES, SCOPE, Workspace
from ..results.runs import Results
from ..widgets import NumberEdit, button, compact_form, plain_label, row
from .cures import CureList

_FROM_THE_SURVEY = "from the survey"
_OUTLINE_CUT = ". Some of the outline lies beyond the grid: to hold it all, take its extent."


def _forecast_texts(
    tracks: Tracks, given: dict[str, Any], outlines: Layer | None, progress: Progress
) -> tuple[str, str]:
    """What a run will take, and the hint for its cell size."""
    try:
        outline = read_sources({"outline": outlines}, tracks.crs, progress.muted()).get("outline")
        cell_size, count = given.get("cell_size"), given["realizations"]
        told = forecast(tracks, given["extent"], cell_size, count, outline=outline)
    except Cancelled:
        raise
    except BedSimError as error:
        return str(error), _FROM_THE_SURVEY
    text, grid = told.describe(), told.grid
    # The default grid holds the glaciers that have picks, but no others and no ice sheet.
    if outline is not None and not outline.is_empty and given["extent"] is None:
        west, east, south, north = grid.extent
        held = geometry.box(west, south, east, north).buffer(grid.cell_size, join_style=2)
        if not held.contains(outline.envelope):
            text += _OUTLINE_CUT
    return text, f"{grid.cell_size:g}, {_FROM_THE_SURVEY}"


class SimulateTab(QWidget):
    def __init__(
        self,
        canvas: QgsMapCanvas,
        workspace: Workspace,
        results: Results,
        messages: Messages,
    ) -> None:
        super().__init__()
        self._workspace, self._results = workspace, results
        self._messages = messages
        self.values: dict[str, Any] = {"cell_size": NumberEdit(SETTINGS["cell_size"].label)}
        for name in "realizations", "seed":
            setting = SETTINGS[name]
            self.values[name] = QSpinBox(minimum=int(setting.least), maximum=int(setting.most))
            self.values[name].setMinimumWidth(60)
        for name, box in self.values.items():
            box.setToolTip(SETTINGS[name].help)
            box.textChanged.connect(self._foretell)
        flux = SETTINGS["mass_conservation"]
        self.conserve = QCheckBox(flux.label, toolTip=flux.help)
        self.extent = QgsExtentWidget(None, QgsExtentWidget.WidgetStyle.CondensedStyle)
        self.extent.setNullValueAllowed(True, "around the picks")
        self.extent.setMapCanvas(canvas)
        self.extent.extentChanged.connect(self._foretell)
        self.extent.validationChanged.connect(self._foretell)
        self.folder = QgsFileWidget(toolTip="Each run is written here, under a new name")
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.fileChanged.connect(self._folder_chosen)
        self.forecast = plain_label()
        self.forecast.setWordWrap(True)
        self.cures = CureList(workspace)
        self._lay_out()
        workspace.tasks.changed.connect(self._update)
        workspace.tasks.progressed.connect(self._progressed)
        workspace.restored.connect(self._restore)
        workspace.surveyed.connect(self._surveyed)
        workspace.chosen.connect(self.show_folder)
        workspace.chosen.connect(self._foretell)
        self._update()

    def _lay_out(self) -> None:
        self.run = button(
            "mActionStart",
            "Simulate the current layers, unsaved edits included",
            self.simulate,
            "Simulate",
        )
        self.stop = button(
            "mTaskCancel", "Cancel", lambda: self._workspace.tasks.cancel("simulate")
        )
        self.bar = QProgressBar()
        more = button(
            "processingAlgorithm", "All settings, in Processing", self._open_dialog, "More…"
        )
        form, values = compact_form(self), self.values
        form.addRow(top := row(self.run, self.bar, self.stop, more))
        top.setStretch(1, 1)
        form.addRow(self.forecast)
        form.addRow(self.cures)
        form.addRow("Cell size (m)", values["cell_size"])
        form.addRow("Realizations", row(values["realizations"], QLabel("Seed"), values["seed"]))
        form.addRow("Extent", self.extent)
        form.addRow("Results in", self.folder)
        form.addRow(self.conserve)

    def settings(self) -> dict[str, Any]:
        box = self.extent.outputExtent() if self.extent.isValid() else None
        edges = (
            None
            if box is None
            else (box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum())
        )
        return {
            **checked({name: box.value() for name, box in self.values.items()}),
            "extent": edges,
            "mass_conservation": self.conserve.isChecked(),
        }

    def simulate(self) -> None:
        with self._messages.reporting():
            settings = self.settings()
            for name in self.values:
                self._workspace.remember(f"settings/{name}", str(settings.get(name, 0)))
            self._workspace.remember(
                "settings/extent", [str(edge) for edge in settings["extent"] or ()]
            )
            self._workspace.remember("settings/mass_conservation", int(self.conserve.isChecked()))
            self._results.simulate(self.cures.values, **settings)

    def take(self, remedy: Remedy) -> None:
        """For the next run. An extent without a value is left to the user."""
        if remedy.name == "mass_conservation":
            self.conserve.setChecked(remedy.value)
        elif remedy.name != "extent":
            self.cures.add(remedy)
        elif remedy.value is None:
            self.extent.setFocus()
        else:
            self._set_extent(*remedy.value)

    def _set_extent(self, west: float, east: float, south: float, north: float) -> None:
        box = QgsRectangle(west, south, east, north)
        self.extent.setOutputExtentFromUser(box, self.extent.outputCrs())

    def show_folder(self) -> None:
        self.folder.blockSignals(True)
        self.folder.setFilePath(str(self._workspace.folder))
        self.folder.blockSignals(False)

    def _folder_chosen(self, path: str) -> None:
        self._workspace.choose_folder(Path(path) if os.path.isabs(path) else None)

    def _surveyed(self) -> None:
        tracks = self._workspace.tracks
        if tracks is not None:
            given = self.extent.isValid()
            self.extent.setOutputCrs(QgsCoordinateReferenceSystem(tracks.crs))
            if not given:
                self.extent.clear()
            edges = self._workspace.project.readListEntry(SCOPE, "settings/extent")[0]
            if len(edges) == 4 and not given:
                self._set_extent(*map(float, edges))
        self._foretell()

    def _foretell(self) -> None:
        tracks, layer = self._workspace.tracks, self._workspace.layer("outline")
        self._workspace.tasks.cancel("forecast")
        try:
            given = self.settings()
        except BedSimError as error:
            self._show_forecast((str(error), _FROM_THE_SURVEY))
            return
        if tracks is None:
            self._show_forecast(("", _FROM_THE_SURVEY))
        elif layer is None:
            self._show_forecast(_forecast_texts(tracks, given, None, UNHEARD))
        else:
            # A regional inventory takes seconds to read and to join.
            work = partial(_forecast_texts, tracks, given, snapshot(layer))
            self._workspace.tasks.start("forecast", "sizing the run", work, self._show_forecast)

    def _show_forecast(self, texts: tuple[str, str]) -> None:
        self.forecast.setText(texts[0])
        self.values["cell_size"].setPlaceholderText(texts[1])

    def _restore(self) -> None:
        self.extent.clear()
        self.conserve.setChecked(
            self._workspace.project.readNumEntry(SCOPE, "settings/mass_conservation")[0] > 0
        )
        for name, box in self.values.items():
            setting = SETTINGS[name]
            default = float(setting.default) if setting.kind is int else 0.0
            stored = self._workspace.project.readDoubleEntry(SCOPE, f"settings/{name}", default)[0]
            box.setValue(int(stored) if setting.kind is int else stored or None)

    def _open_dialog(self) -> None:
        try:
            from processing import execAlgorithmDialog
        except ImportError:
            self._messages.warn("Enable the Processing plugin first.")
            return
        with self._messages.reporting():
            workspace, given = self._workspace, self.settings() | self.cures.values
            for role in "tracks", "channels", "provinces", *GIVEN_ROLES:
                many = role in GIVEN_ROLES and GIVEN_ROLES[role].many
                given[role] = workspace.layers(role) or None if many else workspace.layer(role)
            if workspace.index is not None and workspace.layer("picks") is not None:
                # Processing knows nothing of edited picks, so it gets tracks that hold them.
                given["tracks"] = str(workspace.new_file("edited_tracks", ".gpkg"))
                write_tracks(given["tracks"], workspace.revised.tracks)
            if given["extent"]:
                given["extent"] = QgsReferencedRectangle(
                    self.extent.outputExtent(), self.extent.outputCrs()
                )
            given["output"] = str(workspace.new_file("bed_ensemble", ".tif"))
            execAlgorithmDialog(
                "bedsim:simulate", {name.upper(): value for name, value in given.items()}
            )

    def _progressed(self, kind: str, percent: float) -> None:
        if kind == "simulate":
            self.bar.setValue(int(percent))

    def _update(self) -> None:
        """Nothing is hidden, so that no button takes another's place."""
        running = self._workspace.tasks.running("simulate")
        self.run.setEnabled(not running)
        self.stop.setEnabled(running)
        self.bar.setEnabled(running)
        if not running:
            self.bar.reset()
