"""The commands that make and load files."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QFileDialog

from ..engine.core.errors import BedSimError
from ..engine.core.progress import Progress
from ..engine.interpretation.revisions import Revisions, revise
from ..engine.interpretation.transect import TrackIndex
from ..engine.survey.tracks import Tracks
from ..formats.example import ExampleFiles, write_example
from ..formats.picks.output import write_tracks
from ..formats.radargrams.files import read_radargram_picks
from ..layers.sources import crs_text, plain_text_file, snapshot
from .messages import Messages
from .open_picks import OpenPicks
from .project import layers as project_layers
from .project.radar_library import RadarLibrary
from .project.workspace import Workspace


class Commands:
    def __init__(
        self,
        iface: Any,
        workspace: Workspace,
        library: RadarLibrary,
        messages: Messages,
    ) -> None:
        self._iface, self._workspace, self._library = iface, workspace, library
        self._messages = messages
        self.opened: Callable[[], None] = lambda: None
        self.picks_dialog: OpenPicks | None = None

    def open_picks(self, layer: QgsVectorLayer | None = None) -> None:
        """With a `layer`, it is one that could not be read as it is."""
        dialog = self.picks_dialog = OpenPicks(self._workspace, self._iface.mainWindow())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.confirmed.connect(self._keep_tracks)
        dialog.open()
        if layer is None:
            dialog.choose_files()
        else:
            dialog.set_sources([plain_text_file(layer) or snapshot(layer)])

    def close(self) -> None:
        if self.picks_dialog is not None and not sip.isdeleted(self.picks_dialog):
            sip.delete(self.picks_dialog)

    def _keep_tracks(self, tracks: Tracks, path: Path) -> None:
        def work(progress: Progress) -> TrackIndex:
            write_tracks(path, tracks, progress)
            return TrackIndex(tracks)

        def done(index: TrackIndex) -> None:
            self._show_tracks(path, index)
            self.opened()

        self._workspace.tasks.start("import", "saving the tracks", work, done)

    def _show_tracks(self, path: Path, index: TrackIndex | None, name: str = "") -> None:
        """A project of degrees takes the survey's CRS, in which polar ice is not smeared."""
        project, canvas = self._workspace.project, self._iface.mapCanvas()
        adopt = not project.count() or not project.crs().isValid() or project.crs().isGeographic()
        project_layers.set_visible(self._workspace.layer("tracks"), False)
        project_layers.load_tracks(self._workspace, path, name or path.stem, index)
        layer = self._workspace.layer("tracks")
        if adopt:
            project.setCrs(QgsCoordinateReferenceSystem(layer.crs()))
            canvas.setDestinationCrs(layer.crs())

        def zoom() -> None:
            if not sip.isdeleted(layer):
                canvas.setExtent(
                    canvas.mapSettings()
                    .layerExtentToOutputExtent(layer, layer.extent())
                    .scaled(1.06)
                )
                canvas.refresh()
                project_layers.fold_legend(layer)

        # QGIS sets the view itself, once its events have told it of a first layer.
        zoom()
        QTimer.singleShot(0, zoom)

    def save_revised_tracks(self) -> None:
        survey, path = self._workspace.revised, self._workspace.new_file("edited_tracks", ".gpkg")
        self._workspace.tasks.start(
            "export",
            "saving the tracks",
            lambda progress: write_tracks(path, survey.tracks, progress),
            lambda _: self._messages.info(f"The tracks with your picks are in {path}."),
        )

    def new_interpretation(self) -> None:
        """A file that exists is opened, never replaced."""
        workspace = self._workspace
        crs = crs_text(workspace.project.crs()) if workspace.index is None else workspace.crs
        if not crs:
            raise BedSimError("Choose a layer of tracks first, or give the project a CRS.")
        name = QFileDialog.getSaveFileName(
            self._iface.mainWindow(),
            "New interpretation (or one to open)",
            str(workspace.folder / "interpretation.gpkg"),
            "GeoPackage (*.gpkg)",
            options=QFileDialog.Option.DontConfirmOverwrite,
        )[0]
        if name:
            path = Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg")
            if not path.exists():
                project_layers.create_interpretation(path, crs)
            project_layers.load_interpretation(workspace, path)

    def load_example(self) -> None:
        folder = QFileDialog.getExistingDirectory(
            self._iface.mainWindow(), "Folder for the example survey"
        )
        if not folder:
            return
        own = Path(folder, "my_interpretation.gpkg")

        def load(files: ExampleFiles) -> None:
            self._show_tracks(files.tracks, None, "Example tracks (synthetic)")
            layer = self._workspace.layer("tracks")
            if not own.exists():
                project_layers.create_interpretation(own, crs_text(layer.crs()))
            project_layers.load_interpretation(self._workspace, own)
            self._library.set_sources([files.radargrams])

        self._workspace.tasks.start(
            "example", "making the example", lambda p: write_example(folder, p), load
        )

    def attach_files(self) -> None:
        kinds = "Radargrams (*.mat *.nc *.nc4 *.cdf *.h5);;All files (*)"
        names = QFileDialog.getOpenFileNames(
            self._iface.mainWindow(), "Attach radargrams", "", kinds
        )[0]
        if names:
            self._library.attach([Path(name) for name in names])

    def attach_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(
            self._iface.mainWindow(), "Attach radargrams"
        ):
            self._library.attach([Path(folder)])

    def import_radargram(self, path: Path) -> None:
        """Make a new layer of the present tracks and this radargram's picks, and work with it."""
        old = self._workspace.tracks
        target = self._workspace.new_file("tracks", ".gpkg")

        def work(progress: Progress) -> TrackIndex:
            new = read_radargram_picks([path], old.crs if old else "", progress.part(0, 0.2))
            if old:
                added = Revisions(
                    new.x,
                    new.y,
                    new.z,
                    np.zeros(len(new), bool),
                    np.full(len(new), path.name),
                    np.arange(len(new)),
                )
                new = revise(old, added, old.crs)
            write_tracks(target, new, progress.part(0.2, 1))
            return TrackIndex(new)

        self._workspace.tasks.start(
            "import", "importing picks", work, partial(self._show_tracks, target)
        )
