"""Picking the bed on a radargram, and rejecting picks."""

from __future__ import annotations

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.interpretation.echo_following import follow_along
from ...engine.interpretation.neighbours import picks_alongside
from ...engine.interpretation.radargram import Radargram
from ...engine.interpretation.revisions import Revisions
from ..messages import Messages
from ..project.edits import Edits
from ..project.radar_library import RadarLibrary
from ..project.workspace import Workspace
from .panel import ProfilePanel

# A click moves to the strongest echo so near, since no hand hits one sample.
_SNAP_PIXELS = 3


class BedPicker:
    """New picks replace the survey's and earlier ones along their stretch, in one undo step."""

    def __init__(
        self,
        panel: ProfilePanel,
        workspace: Workspace,
        library: RadarLibrary,
        edits: Edits,
        messages: Messages,
    ) -> None:
        self._panel, self._plot, self._workspace = panel, panel.plot, workspace
        self._library, self._edits, self._messages = library, edits, messages
        self._clicks: list[tuple[float, float]] = []
        self._followed: list[tuple[Radargram, Array, Array]] = []
        self._by_time = False
        self._plot.picked.connect(self._clicked)
        self._plot.keyed.connect(self._keyed)
        self._plot.swept.connect(self._reject)
        self._plot.viewed.connect(self._drop_if_the_axis_changed)
        panel.line_changed.connect(self.cancel)

    def cancel(self) -> None:
        if self._clicks:
            self._follow([])

    def _drop_if_the_axis_changed(self) -> None:
        scene = self._plot.scene
        if scene is None or not scene.echoes or scene.by_time != self._by_time:
            self.cancel()

    def _clicked(self, distance: float, level: float) -> None:
        with self._messages.reporting():
            if self._plot.scene is None or not self._plot.scene.echoes:
                raise BedSimError("Show a radargram to pick on: attach one in the Radar tab.")
            self._follow([*self._clicks, (distance, level)])

    def _keyed(self, key: str) -> None:
        with self._messages.reporting():
            if key == "back":
                self._follow(self._clicks[:-1])
                return
            # After a failure the clicks stay, so that the work is not lost.
            if key == "finish" and len(self._clicks) > 1:
                new = [Revisions.picking(*found) for found in self._followed]
                along = [self._distances(r, traces) for r, traces, _ in self._followed]
                self._revise("Pick bed", min(map(min, along)), max(map(max, along)), new)
            self.cancel()

    def _distances(self, radargram: Radargram, traces: Array) -> Array:
        line = self._panel.line
        points = np.column_stack([radargram.x[traces], radargram.y[traces]])
        return np.zeros(0) if line is None else line.locate(points)[0]

    def _follow(self, clicks: list[tuple[float, float]]) -> None:
        scene, points, followed = self._plot.scene, np.array(clicks).reshape(-1, 2), []
        if clicks and scene is not None:
            self._by_time, reach = scene.by_time, self._plot.level_of_pixels(_SNAP_PIXELS)
            followed = follow_along(scene.echoes, points, scene.by_time, reach)
        self._clicks, self._followed = clicks, followed
        path = [np.zeros((0, 2))]
        for radargram, traces, times in followed:
            levels = times if self._by_time else radargram.elevation_at(times, traces)
            path.append(np.column_stack([self._distances(radargram, traces), levels]))
            path.append(np.full((1, 2), np.nan))
        self._plot.show_pending(points, np.vstack(path))

    def _reject(self, start: float, end: float) -> None:
        with self._messages.reporting():
            self._revise("Reject picks", min(start, end), max(start, end), [])

    def _revise(self, text: str, start: float, end: float, new: list[Revisions]) -> None:
        line, crs, index = self._panel.line, self._panel.crs, self._workspace.index
        if line is None:
            return
        known, features = self._workspace.revisions(crs)
        rows, distance = known.along(line, self._library.tolerance)
        replaced = features[rows[(distance >= start - 1e-3) & (distance <= end + 1e-3)]]
        if index is not None and self._workspace.layer("tracks") is not None:
            tracks, picks = index.tracks, picks_alongside(index, line, start, end)
            picks = picks[~known.rejects(tracks.x[picks], tracks.y[picks], tracks.z[picks])]
            new = [*new, Revisions.rejecting(tracks, picks)]
        revisions = Revisions.joined(new)
        if not len(revisions) and not len(replaced):
            raise BedSimError("The survey has no picks there to reject.")
        self._edits.revise_picks(text, revisions, crs, replaced.tolist())
