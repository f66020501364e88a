"""Pictures drawn over the map that are no layers: the tracks, and previews of the bed."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from qgis.core import QgsPointXY, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt.QtCore import QPointF, QRect, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from ...engine.core.arrays import Array
from ...engine.core.grid import Grid
from ...engine.interpretation.painting import LEVELS, colour_levels, paint_points, shading, warped
from ...engine.survey.tracks import Tracks
from ...layers.styles import ramp
from ...palettes import CHANNEL, ELEVATION
from ..project.workspace import Drawn, Workspace
from .frame import MapFrame

_TILES = 8
# Above the map at -10, and below QGIS's own rubber bands and vertex handles at 0.
QUICK_LOOK_HEIGHT, PREVIEW_HEIGHT, _TRACKS_HEIGHT = -7, -6, -4


def elevation_range(tracks: Tracks) -> tuple[float, float]:
    return float(tracks.z.min()), float(tracks.z.max())


def _image(levels: Array) -> QImage:
    rows, columns = levels.shape
    image = QImage(levels.tobytes(), columns, rows, columns, QImage.Format.Format_Indexed8).copy()
    colours = ramp(ELEVATION)
    shades = [colours.color(level / (LEVELS - 1)).rgba() for level in range(LEVELS)]
    image.setColorTable([QColor(0, 0, 0, 0).rgba(), QColor(0, 0, 0, 70).rgba(), *shades])
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


class _Overlay(QgsMapCanvasItem):
    """Covers the whole view, so that its coordinates are the canvas's pixels."""

    def __init__(self, canvas: QgsMapCanvas, height: int) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.setZValue(height)

    def boundingRect(self) -> QRectF:
        return QRectF(self._canvas.rect())

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self.setPos(0, 0)
        self.update()

    def _to_pixel(self) -> Array:
        """The affine matrix from map coordinates to pixels."""
        convert = self._canvas.getCoordinateTransform()
        centre, step = self._canvas.center(), 100 * convert.mapUnitsPerPixel()
        places = np.array([[0, 0], [step, 0], [0, step]]) + np.array([centre.x(), centre.y()])
        pixels = np.array([tuple(convert.transform(QgsPointXY(*p))) for p in places.tolist()])
        linear = (pixels[1:] - pixels[0]).T / step
        return np.column_stack([linear, pixels[0] - linear @ places[0]])


class TrackOverlay(_Overlay):
    """Every pick, coloured by elevation. QGIS takes many seconds to draw millions of points."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas, _TRACKS_HEIGHT)
        self.show_tracks(None)

    def show_tracks(self, tracks: Tracks | None) -> None:
        """Call it again when the map's CRS changes."""
        self._points: Array | None = None
        self._view: object = None
        if tracks is not None:
            self._points = warped(tracks.x, tracks.y, MapFrame(self._canvas, tracks.crs).to_map)
            self._levels = colour_levels(tracks.z, *elevation_range(tracks))
        self.updatePosition()

    def extent(self) -> QgsRectangle:
        if self._points is None or not np.isfinite(self._points).any():
            return QgsRectangle()
        return QgsRectangle(
            *np.nanmin(self._points, 1).tolist(), *np.nanmax(self._points, 1).tolist()
        )

    def paint(self, painter: QPainter, *_: object) -> None:
        if self._points is None:
            return
        to_pixel, shape = self._to_pixel(), (self._canvas.height(), self._canvas.width())
        if self._view != (view := (to_pixel.tobytes(), shape)):
            self._view = view
            self._picture = _image(paint_points(self._points, self._levels, to_pixel, shape))
        painter.drawImage(0, 0, self._picture)


class PreviewOverlay(_Overlay):
    """A small raster, drawn in tiles so that it bends to the map's CRS.

    It covers the map's layers, so it draws the lines of the interpretation over itself.
    """

    def __init__(self, canvas: QgsMapCanvas, workspace: Workspace, height: int) -> None:
        super().__init__(canvas, height)
        self._workspace = workspace
        self.grid: Grid | None = None
        self._view: object = None

    def show_bed(self, grid: Grid, bed: Array, tracks: Tracks, shaded: bool = False) -> None:
        self.grid, self._picture = grid, _image(colour_levels(bed, *elevation_range(tracks)))
        if shaded:
            dark = np.zeros((*grid.shape, 4), np.uint8)
            dark[..., 3] = shading(bed, grid.cell_size)
            shadow = QImage(
                dark.tobytes(), grid.columns, grid.rows, QImage.Format.Format_RGBA8888
            ).copy()
            painter = QPainter(self._picture)
            painter.drawImage(0, 0, shadow)
            painter.end()
        self.updatePosition()

    def clear(self) -> None:
        self.grid = None
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        if (grid := self.grid) is None:
            return
        to_pixel, drawn = self._to_pixel(), self._workspace.drawn
        # A moving cursor repaints it many times a second.
        if self._view != (view := (to_pixel.tobytes(), grid, id(drawn))):
            frame = MapFrame(self._canvas, grid.crs)

            def place(points: Array) -> Array:
                return frame.to_map(points) @ to_pixel[:, :2].T + to_pixel[:, 2]

            self._view, self._drawn = view, drawn
            self._tiles, self._lines = list(_tiles(grid, place)), list(_lines(grid, drawn, place))
        base = painter.transform()
        for tile, bend in self._tiles:
            painter.setTransform(bend * base)
            painter.drawImage(tile, self._picture, tile)
        painter.setTransform(base)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for line, pen in self._lines:
            painter.setPen(pen)
            painter.drawPolyline(line)


def _polygon(points: Array) -> QPolygonF:
    return QPolygonF([QPointF(*point) for point in points.tolist()])


def _tiles(grid: Grid, place: Callable[[Array], Array]) -> Iterator[tuple[QRect, QTransform]]:
    """Each tile's cells, and what takes them to the screen."""
    rows, columns = (np.unique(np.linspace(0, n, _TILES + 1).astype(int)) for n in grid.shape)
    nodes = np.stack(np.meshgrid(columns, rows), -1)
    pixels = place((grid.west, grid.north) + nodes.reshape(-1, 2) * (1, -1) * grid.cell_size)
    pixels = pixels.reshape(nodes.shape)
    for row, column in np.ndindex(len(rows) - 1, len(columns) - 1):
        corners = [row, row, row + 1, row + 1], [column, column + 1, column + 1, column]
        source, target, bend = _polygon(nodes[corners]), _polygon(pixels[corners]), QTransform()
        if np.isfinite(pixels[corners]).all() and QTransform.quadToQuad(source, target, bend):
            yield source.boundingRect().toRect(), bend


def _lines(
    grid: Grid, drawn: Drawn, place: Callable[[Array], Array]
) -> Iterator[tuple[QPolygonF, QPen]]:
    center, edge = QPen(QColor(CHANNEL), 2), QPen(QColor(30, 30, 30), 1, Qt.PenStyle.DashLine)
    lines = [(section.points, QPen(QColor(20, 20, 20), 2)) for section in drawn.sections.values()]
    lines += [(line.points, center if line.is_center else edge) for line in drawn.lines]
    west, east, south, north = grid.extent
    for points, pen in lines:
        if (points.max(0) > (west, south)).all() and (points.min(0) < (east, north)).all():
            yield _polygon(place(points)), pen
