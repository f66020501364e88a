"""The profile and radargram view, with its controls."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QToolButton, QVBoxLayout, QWidget

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.interpretation import neighbours
from ...engine.interpretation.profile_curves import surface_along
from ...engine.interpretation.radargram import (
    EchoView,
    Placed,
    Placement,
    Radargram,
    vertical_range,
)
from ...engine.interpretation.revisions import revised_line
from ...engine.interpretation.sections import mark_section, sections_on
from ...engine.interpretation.transect import Transect
from ..messages import Messages
from ..project.edits import Edits
from ..project.radar_library import RadarLibrary
from ..project.workspace import Workspace
from ..results.runs import Results
from ..widgets import button, icon, narrow_combo, row, shrinking_label
from . import scene as shown
from .content import ProfileContent
from .drawing import FIGURE_FILTER, save_figure
from .drawn_lines import DrawnLines
from .plot import ProfilePlot
from .trace import TraceView

_HINTS = {
    "mark": "Drag to mark a cross-section. Wheel zooms, right-drag pans.",
    "pick": "Click along the bed. Right-click keeps the picks, Backspace takes a click back.",
    "reject": "Drag across the picks to reject.",
}
_STACKED_A_SIDE = 2
# The line of picks is broken at a step of so many usual ones.
_GAP_IN_STEPS = 5


class ProfilePanel(QWidget):
    """`line` is the survey's own. The scene has it with the interpreter's picks and rejections."""

    line_changed = pyqtSignal()

    def __init__(
        self,
        workspace: Workspace,
        library: RadarLibrary,
        results: Results,
        edits: Edits,
        messages: Messages,
    ) -> None:
        super().__init__()
        self._workspace, self._library = workspace, library
        self._edits, self._messages = edits, messages
        self.line: Transect | None = None
        self.crs = ""
        self.echoes: Placed = ()
        self._view = EchoView()
        self._crossings: list[neighbours.Crossing] = []
        self.plot, self.content = ProfilePlot(), ProfileContent(workspace, results)
        self.trace, self.drawn_lines = TraceView(self.plot), DrawnLines(workspace)
        self._build()
        self.drawn_lines.chosen.connect(self._show_drawn_line)
        self.line_changed.connect(self.trace.forget)
        self.plot.marked.connect(self._mark)
        self.plot.deleted.connect(self._delete)
        self.plot.pointed.connect(self._read_out)
        workspace.surveyed.connect(self._surveyed)
        workspace.restored.connect(lambda: self._show(None, ""))
        for signal in workspace.edited, workspace.chosen, results.changed, self.content.changed:
            signal.connect(self.refresh)
        library.changed.connect(self._find_echoes)

    def _build(self) -> None:
        self.tracks = narrow_combo("The tracks that pass where you clicked")
        self.tracks.activated.connect(self._track_chosen)
        self.previous = button("mActionArrowLeft", "Previous track", lambda: self._step(-1))
        self.next = button("mActionArrowRight", "Next track", lambda: self._step(1))
        self.above = button(
            "mActionArrowUp", "The line beside, to the left", lambda: self._aside(1)
        )
        self.below = button(
            "mActionArrowDown", "The line beside, to the right", lambda: self._aside(-1)
        )
        self.stack = button("stack", "Stack the lines beside this one", self.refresh)
        self.flip = button(
            "flip", "Flip the profile", lambda: self.plot.set_flipped(self.flip.isChecked())
        )
        self.own_window = QToolButton(toolTip="Profile in a window of its own", autoRaise=True)
        self.own_window.setIcon(icon("mActionNewMap"))
        for switch in self.stack, self.flip, self.own_window:
            switch.setCheckable(True)
        whole = button("mActionZoomFullExtent", "Whole track (or double-click)", self.plot.zoom_out)
        self.export = button("mActionSaveMapAsImage", "Save this view as a figure", self._export)
        self.delete = button(
            "mActionDeleteSelected",
            "Delete the selected cross-section (Del)",
            self.plot.delete_selected,
        )
        self.status = shrinking_label(_HINTS["mark"])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        moving = self.previous, self.next, self.above, self.below, self.stack, self.flip, whole
        others = self.drawn_lines, self.content, self.export, self.delete, self.own_window
        layout.addLayout(top := row(*moving, self.tracks, *others))
        top.setStretchFactor(self.tracks, 1)
        layout.addLayout(plots := row(self.plot, self.trace), 1)
        plots.setSpacing(0)
        self.plot.viewed.connect(self._show_trace)
        self.trace.hide()
        layout.addWidget(self.status)

    def show_tracks(self, tracks: list[int], near: Array | None = None) -> None:
        """Show the first, and offer the others. A zoomed view moves to `near`."""
        self.tracks.clear()
        for number, track in enumerate(tracks, start=1):
            among = f" ({number} of {len(tracks)} here)" * (len(tracks) > 1)
            self.tracks.addItem(self._name(track) + among, track)
        if self.line is None or self.line.track != tracks[0]:
            self._show_track(tracks[0])
        elif near is not None:
            self._centre_on(near, float(np.ptp(self.plot.view)))

    def show_radargram(self, path: Path) -> None:
        """Show a radargram along its own path, whether or not a track lies there."""

        def show(found: list[Radargram]) -> None:
            line = found[0].transect()
            self._list_only(found[0].name)
            placement = Placement(np.arange(len(line.x)), line.distance)
            self._show(line, found[0].crs, [(found[0], placement)])

        self._library.fetch([path], show)

    def set_echo_view(self, view: EchoView) -> None:
        self._view = view
        self.refresh()

    def set_mode(self, mode: str) -> None:
        self.plot.mode = mode
        self._read_out(np.nan)

    def refresh(self) -> None:
        line, workspace = self.line, self._workspace
        if line is None:
            self.plot.show_scene(None)
            return
        drawn, tracks, stack = workspace.drawn, workspace.tracks, self._stack()
        step = 0 if tracks is None else tracks.pick_spacing
        echoes = self.echoes if self.content.wants(shown.RADARGRAM) and not stack else ()
        by_time = bool(echoes) and (self._view.by_time or not vertical_range(echoes, False))
        signed = self._view.signed and all(radargram.is_signed for radargram, _ in echoes)
        centers = (item for item in drawn.lines if item.is_center)
        surface = surface_along(line, tracks, self.echoes)
        scene = shown.Scene(
            line,
            revised_line(line, workspace.revisions(self.crs)[0], self._library.tolerance),
            ", ".join(dict.fromkeys([self.tracks.currentText(), *(r.name for r, _ in echoes)])),
            _GAP_IN_STEPS * step if step and line.track >= 0 else np.inf,
            line.provinces_along(drawn.provinces),
            [(item.channel, place) for item in centers for place in line.crossings(item.points)],
            sections_on(line, drawn.sections, step),
            self._crossings if self.content.wants(shown.CROSSINGS) else [],
            {} if stack else self.content.curves(line, self.crs, surface),
            stack,
            echoes,
            replace(self._view, by_time=by_time, signed=signed),
            not self.content.wants(shown.PICKS),
        )
        self.plot.show_scene(scene)

    def _show_drawn_line(self, name: str, points: Array) -> None:
        self._list_only(name)
        self._show(Transect.through(points), self._workspace.crs)
        for curve in shown.ENVELOPE, shown.MEMBERS:
            self.content.switches[curve].setChecked(True)

    def _show_trace(self) -> None:
        """The dock has no room for it."""
        scene = self.plot.scene
        self.trace.setVisible(self.own_window.isChecked() and bool(scene and scene.echoes))

    def _name(self, track: int) -> str:
        flight = neighbours.flight_of(self._workspace.survey, track)
        return f"Track {track}" + f", flight {flight}" * bool(flight)

    def _list_only(self, text: str) -> None:
        self.tracks.clear()
        self.tracks.addItem(text, None)

    def _surveyed(self) -> None:
        """A radargram stays while it is being picked, even if those picks are the whole survey."""
        own_path = self.line is not None and self.line.track < 0 and self.echoes
        if not own_path or (self._workspace.index is not None and self._workspace.crs != self.crs):
            self._show(None, "")

    def _show(self, line: Transect | None, crs: str, echoes: Placed = ()) -> None:
        index = self._workspace.index
        if line is not self.line:
            self._crossings = neighbours.crossing_picks(index, line) if index and line else []
        self.line, self.crs, self.echoes = line, crs, echoes
        if line is None:
            self.tracks.clear()
        self.line_changed.emit()
        self.refresh()

    def _track_chosen(self) -> None:
        if self.tracks.currentData() is not None:
            self._show_track(self.tracks.currentData())

    def _show_track(self, track: int) -> None:
        line = Transect.of(self._workspace.survey.tracks, track)
        self._show(neighbours.oriented(line, like=self.line), self._workspace.crs)
        self._find_echoes()

    def _centre_on(self, point: Array, span: float) -> None:
        if self.line is not None:
            self.plot.set_view(*(self.line.locate(point)[0] + (-span / 2, span / 2)))

    def _step(self, step: int) -> None:
        with self._messages.reporting():
            count = int(self._workspace.survey.tracks.track[-1]) + 1
            self.show_tracks([0 if self.line is None else (self.line.track + step) % count])

    def _beside(self) -> dict[int, neighbours.Neighbour]:
        """By rank: 1 is the first line to the left of the view's middle, and -1 to its right."""
        index, line, scene = self._workspace.index, self.line, self.plot.scene
        if index is None or line is None:
            return {}
        view = self.plot.view if scene is not None and scene.line is line else (0, line.length)
        found = neighbours.neighbours(index, line, *view)
        right = sum(other.offset < 0 for other in found)
        return {n - right + (n >= right): other for n, other in enumerate(found)}

    def _stack(self) -> dict[int, neighbours.Neighbour]:
        beside = self._beside() if self.stack.isChecked() else {}
        return {rank: other for rank, other in beside.items() if abs(rank) <= _STACKED_A_SIDE}

    def _aside(self, rank: int) -> None:
        """The view keeps its width and its place along the lines, and so stays on a valley."""
        other = self._beside().get(rank)
        if other is None or self.line is None:
            self._messages.info("No line runs beside the middle of this view on that side.")
            return
        middle, span = self.line.at(sum(self.plot.view) / 2), float(np.ptp(self.plot.view))
        self.show_tracks([other.line.track])
        self._centre_on(middle, span)
        self.refresh()

    def _find_echoes(self) -> None:
        if self.line is None or self.line.track < 0 or self._workspace.index is None:
            return
        placements = self._library.along(self.line)

        def show(found: list[Radargram]) -> None:
            if found or self.echoes:
                self._show(self.line, self.crs, list(zip(found, placements.values())))

        self._library.fetch(list(placements), show)

    def _mark(self, feature: int | None, start: float, end: float, deepest: float | None) -> None:
        with self._messages.reporting():
            if self.plot.scene is not None:
                section = mark_section(self.plot.scene.picks.bed, start, end, deepest)
                self._edits.add_sections([section], [] if feature is None else [feature])

    def _delete(self, feature: int) -> None:
        with self._messages.reporting():
            self._edits.delete_section(feature)

    def _export(self) -> None:
        with self._messages.reporting():
            if self.plot.scene is None:
                raise BedSimError("Show a profile first.")
            start = str(self._workspace.folder / "profile.png")
            if name := QFileDialog.getSaveFileName(self, "Save figure", start, FIGURE_FILTER)[0]:
                path = Path(name if Path(name).suffix else f"{name}.png")
                save_figure(path, self.plot.scene, self.plot.axes)

    def _read_out(self, distance: float) -> None:
        scene = self.plot.scene
        if scene is None or not np.isfinite(distance):
            self.status.setText(_HINTS[self.plot.mode])
            return
        z = np.interp(distance, scene.picks.bed.distance, scene.picks.bed.z)
        text = f"{distance / 1000:,.2f} km" + (f", bed {z:,.0f} m" if np.isfinite(z) else "")
        reach = np.ptp(self.plot.view) / 150
        for crossing in scene.crossings:
            if abs(crossing.distance - distance) <= reach and self._workspace.index is not None:
                text += f"; {self._name(crossing.track)} crosses at {crossing.z:,.0f} m"
        under = (r.name for r, on in scene.echoes if on.distance[0] <= distance <= on.distance[-1])
        self.status.setText("; ".join([text, *under]))
