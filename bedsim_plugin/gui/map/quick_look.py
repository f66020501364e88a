"""The quick look, which simulates the map view again whenever it or the interpretation changes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QObject, QTimer

from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from ...engine.interpretation.quick_look import QuickLook, quick_look
from ..connections import Connections
from ..messages import Messages
from ..project.run_inputs import RunInputs
from ..project.workspace import Workspace
from . import markers
from .frame import MapFrame
from .overlays import QUICK_LOOK_HEIGHT, PreviewOverlay

_SETTLING_MS = 120


class QuickLooks(QObject):
    """Nothing is written, and no layer is made. `settings` and `cures` are a full run's."""

    def __init__(
        self,
        canvas: QgsMapCanvas,
        workspace: Workspace,
        settings: Callable[[], dict[str, Any]],
        cures: Callable[[], dict[str, Any]],
        messages: Messages,
    ) -> None:
        super().__init__(workspace)
        self._canvas, self._workspace = canvas, workspace
        self._settings, self._cures, self._messages = settings, cures, messages
        self.shown: QuickLook | None = None
        self.overlay = PreviewOverlay(canvas, workspace, QUICK_LOOK_HEIGHT)
        self._on, self._complaint = False, ""
        self._timer = QTimer(self, singleShot=True, interval=_SETTLING_MS, timeout=self._start)
        self._connections = Connections()
        self._connections.add(canvas.extentsChanged, self._later)
        for signal in workspace.edited, workspace.chosen:
            signal.connect(self._later)
        workspace.surveyed.connect(lambda: self._show(None))

    def close(self) -> None:
        self._timer.stop()
        self._connections.clear()
        markers.remove(self.overlay)

    def switch(self, on: bool) -> None:
        self._on, self._complaint = on, ""
        self._show(None)
        self._start()

    def _later(self) -> None:
        if self._on:
            self._workspace.tasks.cancel("look")
            self._timer.start()

    def _start(self) -> None:
        self._workspace.tasks.cancel("look")
        if not self._on:
            return
        try:
            inputs, settings = RunInputs.of(self._workspace, self._cures()), self._settings()
        except BedSimError as error:
            self._complain(str(error))
            return
        view = MapFrame(self._canvas, self._workspace.crs).survey_box(self._canvas.extent())

        def work(heard: Progress) -> QuickLook:
            progress = heard.muted()
            given = {**inputs.read(progress), "seed": settings["seed"]}
            return quick_look(
                inputs.tracks(progress), view, settings.get("cell_size"), progress, **given
            )

        self._workspace.tasks.start("look", "a quick look", work, self._show, self._complain)

    def _show(self, look: QuickLook | None) -> None:
        self.shown = look
        if look is None:
            self.overlay.clear()
        else:
            self._complaint = ""
            self.overlay.show_bed(*look, self._workspace.survey.tracks, shaded=True)

    def _complain(self, text: str) -> None:
        """Once, and not at every pan. The last picture goes, since it no longer holds."""
        self._show(None)
        if text != self._complaint:
            self._complaint = text
            self._messages.warn(f"No quick look: {text}")
