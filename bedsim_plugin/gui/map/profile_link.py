"""The profile's presence on the map: picking a track, the cursor, and the visible stretch."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import QPoint, Qt

from ..connections import Connections
from ..messages import Messages
from ..profile.panel import ProfilePanel
from ..project.workspace import Workspace
from . import markers
from .frame import MapFrame

_PICK_PIXELS = 12
_CURSOR_PIXELS = 30
_COLOUR = "#b0ffd400"


class ProfileTool(QgsMapTool):
    def __init__(
        self, canvas: QgsMapCanvas, workspace: Workspace, panel: ProfilePanel, messages: Messages
    ) -> None:
        super().__init__(canvas)
        self._workspace, self._panel, self._messages = workspace, panel, messages
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        with self._messages.reporting():
            frame = MapFrame(self.canvas(), self._workspace.crs)
            point, radius = (
                frame.under(event.originalPixelPoint()),
                frame.metres(event.originalPixelPoint(), _PICK_PIXELS),
            )
            if np.isfinite(radius) and (
                tracks := self._workspace.survey.tracks_near(point, radius)
            ):
                self._panel.show_tracks(tracks, point)


class MapLink:
    """It follows the mouse whichever map tool is active."""

    def __init__(self, canvas: QgsMapCanvas, panel: ProfilePanel) -> None:
        self._canvas, self._panel = canvas, panel
        self.stretch = markers.rubber_band(canvas, _COLOUR, 11)
        # Under the tracks, as a halo, so that their colours still show.
        self.stretch.setZValue(-5)
        self.cursor = markers.marker(canvas, "#ff5a00", QgsVertexMarker.IconType.ICON_CIRCLE)
        self._connections = Connections()
        self._connections.add(canvas.xyCoordinates, self._map_moved)
        self._connections.add(canvas.destinationCrsChanged, self.draw_stretch)
        panel.plot.viewed.connect(self.draw_stretch)
        panel.plot.pointed.connect(self._show_cursor)

    def close(self) -> None:
        self._connections.clear()
        markers.remove(self.stretch, self.cursor)

    def draw_stretch(self) -> None:
        line = self._panel.line
        self.cursor.hide()
        if line is not None and self._panel.isVisible():
            frame = MapFrame(self._canvas, self._panel.crs)
            self.stretch.setToGeometry(frame.line(line.stretch(*self._panel.plot.view)), None)
        else:
            self.stretch.reset()

    def _show_cursor(self, distance: float) -> None:
        line, points = self._panel.line, []
        if line is not None and np.isfinite(distance):
            points = MapFrame(self._canvas, self._panel.crs).map_points(line.at(distance)[None])
        if points:
            self.cursor.setCenter(points[0])
        self.cursor.setVisible(bool(points))

    def _map_moved(self, place: QgsPointXY) -> None:
        line = self._panel.line
        if line is None or not self._panel.isVisible():
            return
        frame = MapFrame(self._canvas, self._panel.crs)
        point, distance = frame.to_survey(place), np.nan
        if np.isfinite(point).all():
            pixel = self._canvas.getCoordinateTransform().transform(place)
            along, away = line.locate(point)
            if away[0] <= frame.metres(QPoint(int(pixel.x()), int(pixel.y())), _CURSOR_PIXELS):
                distance = float(along[0])
        self._panel.plot.point_at(distance)
