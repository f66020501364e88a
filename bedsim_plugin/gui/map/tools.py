"""Map tools that gather clicks: tracing lines, linking cross-sections, outlining provinces."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QKeyEvent

from ...engine.channels.polyline import Polyline
from ...engine.core.arrays import Array
from ...engine.interpretation.sections import CrossSection
from ...palettes import CHANNEL
from ..messages import Messages
from ..project import layers as project_layers
from ..project.edits import Edits
from ..project.workspace import Workspace
from . import markers
from .frame import MapFrame

_SNAP_PIXELS = 12


class Click(NamedTuple):
    """A place in the survey's CRS, and what it snapped to."""

    point: Array
    section: CrossSection | None = None
    on_trunk: bool = False


class _ClickTool(QgsMapTool):
    """Left click adds, Backspace takes back, Escape cancels and right click finishes."""

    role = "channels"
    fewest = 2

    def __init__(
        self, canvas: QgsMapCanvas, workspace: Workspace, edits: Edits, messages: Messages
    ) -> None:
        super().__init__(canvas)
        self._workspace, self._edits, self._messages = workspace, edits, messages
        self.clicks: list[Click] = []
        self._band = markers.rubber_band(canvas, CHANNEL, 2, polygon=self.role == "provinces")
        self._snapped = markers.marker(canvas, "#ff00ff", QgsVertexMarker.IconType.ICON_BOX)
        self.setCursor(Qt.CursorShape.CrossCursor)
        workspace.chosen.connect(self._layer_changed)
        workspace.surveyed.connect(self.cancel)

    def snap(self, point: Array, radius: float) -> Click | None:
        return None

    def finish(self, clicks: list[Click]) -> None:
        raise NotImplementedError

    def close(self) -> None:
        markers.remove(self._band, self._snapped)

    def cancel(self) -> None:
        self.clicks = []
        self._snapped.hide()
        self._band.hide()

    def deactivate(self) -> None:
        self.cancel()
        super().deactivate()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._workspace.index is not None:
            self._draw(self._click(event))

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        with self._messages.reporting():
            if event.button() == Qt.MouseButton.RightButton:
                self._finish()
            elif event.button() == Qt.MouseButton.LeftButton:
                if self.role:
                    project_layers.needed_layer(self._workspace, self.role)
                self.add(self._click(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete) and self.clicks:
            self.clicks.pop()
            self._draw()
        elif event.key() == Qt.Key.Key_Escape:
            self.cancel()
        else:
            return
        # To the canvas, an ignored event is one that the tool has used.
        event.ignore()

    def add(self, click: Click) -> None:
        repeated = self.clicks and np.array_equal(self.clicks[-1].point, click.point)
        if np.isfinite(click.point).all() and not repeated:
            self.clicks.append(click)
            self._draw()

    def _finish(self) -> None:
        # After a failure the clicks stay, so that the work is not lost.
        if len(self.clicks) >= self.fewest:
            self.finish(self.clicks)
        self.cancel()

    def _layer_changed(self, role: str) -> None:
        if role == self.role and self.clicks:
            self.cancel()
            self._messages.info("The layer changed, so the unfinished line was dropped.")

    def _click(self, event: QgsMapMouseEvent) -> Click:
        frame = MapFrame(self.canvas(), self._workspace.crs)
        point = frame.under(event.originalPixelPoint())
        snapped = (
            self.snap(point, frame.metres(event.originalPixelPoint(), _SNAP_PIXELS))
            if np.isfinite(point).all()
            else None
        )
        self._snapped.setVisible(snapped is not None)
        if snapped is None:
            return Click(frame.to_survey(event.snapPoint()))
        self._snapped.setCenter(frame.map_points(snapped.point[None])[0])
        return snapped

    def _draw(self, *pointer: Click) -> None:
        if not self.clicks:
            self._band.hide()
            return
        frame = MapFrame(self.canvas(), self._workspace.crs)
        points = frame.map_points(np.array([click.point for click in (*self.clicks, *pointer)]))
        closed = self.role == "provinces"
        shape = (
            QgsGeometry.fromPolygonXY([points]) if closed else QgsGeometry.fromPolylineXY(points)
        )
        self._band.setToGeometry(shape, None)
        self._band.show()

    def _on_section(self, point: Array, radius: float, vertices: tuple[int, ...]) -> Click | None:
        sections = list(self._workspace.drawn.sections.values())
        if not sections:
            return None
        targets = np.array([section.points for section in sections])[:, vertices]
        distance = np.linalg.norm(targets - point, axis=-1)
        nearest = np.unravel_index(np.argmin(distance), distance.shape)
        return (
            Click(targets[nearest], sections[nearest[0]]) if distance[nearest] <= radius else None
        )

    def _on_trunk(self, point: Array, radius: float) -> Click | None:
        for line in self._workspace.drawn.lines:
            near = (point > line.points.min(0) - radius) & (point < line.points.max(0) + radius)
            if line.is_center and near.all() and np.ptp(line.points, axis=0).any():
                center = Polyline.coarse(line.points)
                along, offset = center.project(point[None])
                if abs(offset[0]) <= radius:
                    return Click(center.at(along[0]), on_trunk=True)
        return None


def _points(clicks: list[Click]) -> Array:
    return np.array([click.point for click in clicks])


class CenterTool(_ClickTool):
    def snap(self, point: Array, radius: float) -> Click | None:
        return self._on_section(point, radius, (1,)) or self._on_trunk(point, radius)

    def finish(self, clicks: list[Click]) -> None:
        self._edits.trace_center(_points(clicks))


class EdgeTool(_ClickTool):
    def snap(self, point: Array, radius: float) -> Click | None:
        return self._on_section(point, radius, (0, 2))

    def finish(self, clicks: list[Click]) -> None:
        self._edits.trace_edge(_points(clicks))


class LinkTool(_ClickTool):
    """Takes only cross-sections, and a centre line as the last click of a tributary."""

    def snap(self, point: Array, radius: float) -> Click | None:
        found = self._on_section(point, 1.5 * radius, (1,)) or self._on_section(
            point, radius, (0, 2)
        )
        if found is not None and found.section is not None:
            deepest = found.section.deepest
            # A section that a trunk already runs through is where this channel joins it.
            joins = self.clicks and not self._on_trunk(self.clicks[-1].point, radius / 4)
            mouth = self._on_trunk(deepest, radius / 4) if joins else None
            return mouth or Click(deepest, found.section)
        return self._on_trunk(point, radius) if self.clicks else None

    def add(self, click: Click) -> None:
        if click.section is None and not click.on_trunk:
            self._messages.info("Click cross-sections in order. Mark them in the profile first.")
            return
        super().add(click)
        if click.on_trunk:
            self._finish()

    def finish(self, clicks: list[Click]) -> None:
        sections = [click.section for click in clicks if click.section is not None]
        self._edits.link(sections, clicks[-1].point if clicks[-1].on_trunk else None)


class LineTool(_ClickTool):
    """Draws a line for the profile, which is in no layer."""

    role = ""
    show_line: Callable[[Array], None]

    def snap(self, point: Array, radius: float) -> Click | None:
        return self._on_section(point, radius, (1,))

    def finish(self, clicks: list[Click]) -> None:
        self.show_line(_points(clicks))


class ProvinceTool(_ClickTool):
    role = "provinces"
    fewest = 3
    province_name: Callable[[], str] = str

    def finish(self, clicks: list[Click]) -> None:
        self._edits.draw_province(self.province_name(), _points(clicks))
