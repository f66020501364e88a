"""The layers that the interpreter has chosen, and what they hold now."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from shapely.geometry.base import BaseGeometry

from ...engine.channels.channel import TracedLine
from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.progress import UNHEARD, Progress
from ...engine.interpretation.revisions import RevisedSurvey, Revisions, revise
from ...engine.interpretation.sections import CrossSection
from ...engine.interpretation.transect import TrackIndex
from ...engine.survey.provinces import Provinces
from ...engine.survey.tracks import Tracks
from ...formats.inputs import SOURCES
from ...formats.picks.names import role_of
from ...formats.picks.survey import read_tracks
from ...formats.provenance import FORMAT_VERSION
from ...formats.vectors.interpretation import named_polygons, province_anisotropy, traced_lines
from ...formats.vectors.revisions import read_revisions
from ...formats.vectors.sections import sections_with
from ...layers.rasters import raster_source
from ...layers.sources import FEATURE_ID, crs_text, plain_text_file, snapshot
from ..connections import Connections
from ..tasks import Tasks
from .folders import default_folder, folder_of, make_folder, unused_name

SCOPE = "BedSim"
DRAWN_ROLES = "channels", "provinces", "sections", "picks"
# By role: the inputs that are layers of the user's, from the engine's table of them.
GIVEN_ROLES = {name: source for name, source in SOURCES.items() if name not in DRAWN_ROLES}
_ROLES = "tracks", *DRAWN_ROLES, *GIVEN_ROLES, "ensemble", "shading", "surface"
_SETTLING_MS = 30
_BETWEEN_IDS = "|"


@dataclass(frozen=True)
class Drawn:
    """The interpretation in the survey's CRS, unsaved edits included, with feature ids."""

    lines: list[TracedLine] = field(default_factory=list)
    line_ids: list[int] = field(default_factory=list)
    polygons: list[tuple[str, BaseGeometry]] = field(default_factory=list)
    provinces: Provinces = field(default_factory=Provinces)
    sections: dict[int, CrossSection] = field(default_factory=dict)
    problem: str = ""


class Workspace(QObject):
    """The choice of layers is kept in the project, by layer id."""

    chosen = pyqtSignal(str)
    surveyed = pyqtSignal()
    edited = pyqtSignal()
    restored = pyqtSignal()
    unreadable = pyqtSignal(str)

    def __init__(self, tasks: Tasks, parent: QObject) -> None:
        super().__init__(parent)
        self.tasks, self.project = tasks, QgsProject.instance()
        self.index: TrackIndex | None = None
        self._ids: dict[str, str] = {}
        self._folder: Path | None = None
        self._drawn: Drawn | None = None
        self._revisions: dict[str, tuple[Revisions, Array]] = {}
        self._revised: RevisedSurvey | None = None
        self._watching = {role: Connections() for role in ("project", *_ROLES)}
        self._announce, self._reread = self._timer(self.edited.emit), self._timer(self._read_survey)
        watch = self._watching["project"].add
        watch(self.project.readProject, lambda _: self.restore())
        watch(self.project.writeProject, lambda _: self._store_relative_folder())
        watch(self.project.cleared, self.restore)
        watch(self.project.layersWillBeRemoved["QStringList"], self._forget)

    def close(self) -> None:
        for connections in self._watching.values():
            connections.clear()
        self._announce.stop()
        self._reread.stop()

    def restore(self) -> None:
        # Work begun for one project must not land in the next.
        self.tasks.cancel()
        later = self.project.readNumEntry(SCOPE, "format", FORMAT_VERSION)[0] > FORMAT_VERSION
        if later:
            self.tasks.failed.emit("This project was saved by a later BedSim. Update the plugin.")
        folder = self.project.readEntry(SCOPE, "folder")[0]
        self._folder = Path(self.project.readPath(folder)) if folder else None
        for role in _ROLES:
            self._use(role, "" if later else self.project.readEntry(SCOPE, f"layers/{role}")[0])
        self.restored.emit()

    def remember(self, key: str, value: Any) -> None:
        self.project.writeEntry(SCOPE, "format", FORMAT_VERSION)
        self.project.writeEntry(SCOPE, key, value)

    def keep(self, key: str, value: Any) -> None:
        """Keep plain data with the project. Places in it are in the survey's CRS."""
        self.remember(key, json.dumps({"format": FORMAT_VERSION, "crs": self.crs, "value": value}))

    def kept(self, key: str) -> Any:
        """None unless it was kept in this format and for the CRS of the present survey."""
        try:
            entry = json.loads(self.project.readEntry(SCOPE, key)[0])
        except ValueError:
            return None
        fits = self.index is not None and (entry["format"], entry["crs"]) == (
            FORMAT_VERSION,
            self.crs,
        )
        return entry["value"] if fits else None

    def choose(self, role: str, *layers: QgsMapLayer | None) -> None:
        """Only an input that takes many is given more than one."""
        layer_id = _BETWEEN_IDS.join(layer.id() for layer in layers if layer is not None)
        if layer_id != self._ids.get(role, ""):
            self.remember(f"layers/{role}", layer_id)
            self._use(role, layer_id)

    def adopt(self, layer: QgsMapLayer, index: TrackIndex) -> None:
        """Choose a layer of tracks that was just written, without reading it back."""
        self.remember("layers/tracks", layer.id())
        self._use("tracks", layer.id(), index)

    @property
    def folder(self) -> Path:
        """Where results go. It need not exist yet."""
        return self._folder or default_folder(
            self.project, [folder_of(self.layer(r)) for r in ("channels", "tracks")]
        )

    def choose_folder(self, folder: Path | None) -> None:
        self._folder = folder
        self.remember("folder", str(folder or ""))

    def new_file(self, stem: str, suffix: str) -> Path:
        return unused_name(make_folder(self.folder), stem, suffix)

    def layer(self, role: str) -> Any:
        return next(iter(self.layers(role)), None)

    def layers(self, role: str) -> list[Any]:
        found = map(self.project.mapLayer, self._ids.get(role, "").split(_BETWEEN_IDS))
        return [layer for layer in found if layer is not None and layer.isValid()]

    def ice_surface_source(self) -> str | None:
        """The raster that makes beds of picks which have only a thickness."""
        layer = self.layer("ice_surface")
        return None if layer is None else raster_source(layer)

    @property
    def survey(self) -> TrackIndex:
        if self.index is None:
            waiting = self.tasks.running("survey")
            raise BedSimError(
                "The tracks are still being read."
                if waiting
                else 'Choose a layer of tracks first, or click "Open picks".'
            )
        return self.index

    @property
    def tracks(self) -> Tracks | None:
        return None if self.index is None else self.index.tracks

    @property
    def revised(self) -> RevisedSurvey:
        """The survey with the interpreter's picks and rejections, as the engine is to have it."""
        if self._revised is None:
            own = self.layer("tracks") is not None
            self._revised = RevisedSurvey(
                self.survey, self._read_revisions(self.crs)[0] if own else Revisions()
            )
        return self._revised

    def revisions(self, crs: str) -> tuple[Revisions, Array]:
        """The edited picks and their feature ids, for showing: none if the layer is unreadable."""
        try:
            return self._read_revisions(crs)
        except BedSimError:
            return Revisions(), np.zeros(0, int)

    @property
    def crs(self) -> str:
        return self.survey.tracks.crs

    @property
    def drawn(self) -> Drawn:
        if self._drawn is None:
            try:
                self._drawn = Drawn() if self.index is None else self._read_drawn()
            except BedSimError as error:
                self._drawn = Drawn(problem=str(error))
        return self._drawn

    def _store_relative_folder(self) -> None:
        """So that it moves with the project. Without the slash, QGIS would not read "." back."""
        if self._folder is not None:
            self.remember("folder", self.project.writePath(str(self._folder)) + "/")

    def _timer(self, slot: Any) -> QTimer:
        """Many signals come from one edit, and are answered once."""
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.setInterval(_SETTLING_MS)
        timer.timeout.connect(slot)
        return timer

    def _use(self, role: str, layer_id: str, index: TrackIndex | None = None) -> None:
        self._ids[role] = layer_id
        self._watching[role].clear()
        layer, watch = self.layer(role), self._watching[role].add
        if layer is not None and role in ("tracks", *DRAWN_ROLES):
            self._watching[role].hold(layer)
            changed = {"tracks": self._reread.start, "picks": self._picks_changed}.get(
                role, self._invalidate
            )
            for name in (
                "layerModified",
                "afterCommitChanges",
                "afterRollBack",
                "crsChanged",
                "subsetStringChanged",
                "dataSourceChanged",
            ):
                watch(getattr(layer, name), changed)
        if role == "tracks":
            self.tasks.cancel("survey")
            self._set_survey(index)
            if index is None:
                self._read_survey()
        elif role == "picks":
            self._picks_changed()
        elif role in DRAWN_ROLES:
            self._invalidate()
        elif role == "ice_surface" and layer is not None and self._may_need_surface():
            self._read_survey()
        self.chosen.emit(role)

    def _may_need_surface(self) -> bool:
        """Whether the layer of tracks has a thickness, and no column that gives its bed."""
        layer = self.layer("tracks")
        roles = set() if layer is None else set(map(role_of, layer.fields().names()))
        return "thickness" in roles and not roles & {"bed", "surface"}

    def _forget(self, layer_ids: list[str]) -> None:
        for role, ids in list(self._ids.items()):
            kept = _BETWEEN_IDS.join(key for key in ids.split(_BETWEEN_IDS) if key not in layer_ids)
            if kept != ids:
                self._use(role, kept)

    def _invalidate(self) -> None:
        self._drawn = None
        self._announce.start()

    def _picks_changed(self) -> None:
        self._revisions, self._revised = {}, None
        self._invalidate()
        if self.layer("tracks") is None:
            self._reread.start()

    def _read_revisions(self, crs: str) -> tuple[Revisions, Array]:
        if (layer := self.layer("picks")) is None:
            return Revisions(), np.zeros(0, int)
        if crs not in self._revisions:
            self._revisions[crs] = read_revisions(snapshot(layer), crs, FEATURE_ID)
        return self._revisions[crs]

    def _read_survey(self) -> None:
        layer = self.layer("tracks")
        if layer is None:
            self._survey_from_picks()
            return
        source = plain_text_file(layer) or snapshot(layer)
        surface = self.ice_surface_source()

        def read(progress: Progress) -> TrackIndex:
            return TrackIndex(read_tracks(source, ice_surface=surface, progress=progress))

        self.tasks.start("survey", "reading tracks", read, self._set_survey, self.unreadable.emit)

    def _survey_from_picks(self) -> None:
        """Without a layer of tracks, the interpreter's own picks are the survey."""
        layer = self.layer("picks")
        crs = "" if layer is None else crs_text(layer.crs())
        revisions = self.revisions(crs)[0]
        if len(revisions.new):
            self._set_survey(TrackIndex(revise(None, revisions, crs)))
        elif self.index is not None:
            self._set_survey(None)

    def _set_survey(self, index: TrackIndex | None) -> None:
        self.index, self._revised = index, None
        self._invalidate()
        self.surveyed.emit()

    def _read_drawn(self) -> Drawn:
        quiet = UNHEARD.muted()
        channels, provinces, sections = (self.layer(role) for role in DRAWN_ROLES[:3])
        self._read_revisions(self.crs)
        lines = (
            []
            if channels is None
            else list(traced_lines(snapshot(channels), self.crs, quiet, FEATURE_ID))
        )
        polygons, anisotropy = [], {}
        if provinces is not None:
            areas = snapshot(provinces)
            polygons = named_polygons(areas, self.crs, quiet)
            anisotropy = province_anisotropy(areas, self.crs)
        marked = (
            ()
            if sections is None
            else sections_with(snapshot(sections), self.crs, quiet, FEATURE_ID)
        )
        return Drawn(
            [line for line, _ in lines],
            [values[FEATURE_ID] for _, values in lines],
            polygons,
            Provinces.from_polygons(polygons, anisotropy),
            {values[FEATURE_ID]: section for section, values in marked},
        )
