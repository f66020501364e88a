"""The radargrams attached to the project, and which of them lie along a line."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.core.arrays import Array
from ...engine.core.progress import Progress
from ...engine.interpretation.radargram import Placement, Radargram, place_on
from ...engine.interpretation.transect import Transect
from ...formats.radargrams.files import radargram_files, read_positions, read_radargram
from ..tasks import warning_on_error
from .workspace import SCOPE, Workspace

_KEPT_BYTES = 1e9


class RadarLibrary(QObject):
    """Positions are read on attaching, and echoes only when they are looked at."""

    changed = pyqtSignal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self.sources: list[Path] = []
        self.positions: dict[Path, Array] = {}
        self._loaded: dict[Path, Radargram] = {}
        workspace.restored.connect(self._restore)
        workspace.surveyed.connect(self._index)

    def attach(self, paths: Sequence[Path]) -> None:
        self.set_sources(list(dict.fromkeys([*self.sources, *paths])))

    def set_sources(self, sources: list[Path]) -> None:
        self.sources = sources
        self._workspace.remember("radargrams", [str(path) for path in sources])
        self._index()

    def store_relative_paths(self) -> None:
        """Called as the project is written, when its folder is known."""
        if self.sources:
            project = self._workspace.project
            self._workspace.remember(
                "radargrams", [project.writePath(str(p)) for p in self.sources]
            )

    @property
    def tolerance(self) -> float:
        """How far from a track its radargram's traces may lie, in metres."""
        tracks = self._workspace.tracks
        return 1.0 if tracks is None else max(2 * tracks.pick_spacing, tracks.line_spacing / 100)

    def along(self, line: Transect) -> dict[Path, Placement]:
        tolerance = self.tolerance
        placed = (
            (path, place_on(line, points, tolerance)) for path, points in self.positions.items()
        )
        return {path: placement for path, placement in placed if placement is not None}

    def fetch(self, paths: Sequence[Path], done: Callable[[list[Radargram]], None]) -> None:
        """Hand over the echoes: at once if they are in memory, else when they have been read."""
        known, crs = dict(self._loaded), self._crs()

        def read(progress: Progress) -> list[Radargram]:
            found = []
            for number, path in enumerate(paths):
                progress.advance(number / len(paths), "Reading radargrams")
                found.append(known.get(path) or read_radargram(path, crs))
            return found

        def keep(found: list[Radargram]) -> None:
            others = {path: item for path, item in self._loaded.items() if path not in paths}
            while sum(item.samples.nbytes for item in others.values()) > _KEPT_BYTES:
                del others[next(iter(others))]
            self._loaded = {**others, **dict(zip(paths, found))}
            done(found)

        self._workspace.tasks.cancel("echoes")
        if all(path in known for path in paths):
            keep([known[path] for path in paths])
        else:
            self._workspace.tasks.start("echoes", "reading radargrams", read, keep)

    def _crs(self) -> str:
        return "" if self._workspace.index is None else self._workspace.crs

    def _restore(self) -> None:
        project = self._workspace.project
        self.sources = [
            Path(project.readPath(p)) for p in project.readListEntry(SCOPE, "radargrams")[0]
        ]
        self._index()

    def _index(self) -> None:
        sources, crs = list(self.sources), self._crs()
        self._workspace.tasks.cancel("echoes")
        self._workspace.tasks.cancel("radargrams")
        self._loaded = {}
        self._set_positions({})

        def read(progress: Progress) -> dict[Path, Array]:
            positions = {}
            for source in sources:
                with warning_on_error(progress):
                    files = radargram_files([source])
                    for number, path in enumerate(files):
                        progress.advance(number / len(files), "Reading positions")
                        with warning_on_error(progress):
                            positions[path] = read_positions(path, crs)
            return positions

        # While tracks are being read, their CRS is not known yet.
        if sources and not self._workspace.tasks.running("survey"):
            self._workspace.tasks.start(
                "radargrams", "finding radargrams", read, self._set_positions
            )

    def _set_positions(self, positions: dict[Path, Array]) -> None:
        self.positions = positions
        self.changed.emit()
