"""Between the survey's metres and the map canvas, which may be in any CRS."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QPoint

from ...engine.core.arrays import Array


class MapFrame:
    """A place that one CRS cannot express in the other comes out as NaN."""

    def __init__(self, canvas: QgsMapCanvas, crs: str) -> None:
        self._canvas = canvas
        survey, shown = QgsCoordinateReferenceSystem(crs), canvas.mapSettings().destinationCrs()
        self._to_map = QgsCoordinateTransform(survey, shown, QgsProject.instance())
        self._to_survey = QgsCoordinateTransform(shown, survey, QgsProject.instance())

    def to_map(self, points: Array) -> Array:
        return np.array([_converted(self._to_map, *point) for point in points]).reshape(-1, 2)

    def to_survey(self, point: QgsPointXY) -> Array:
        return np.array(_converted(self._to_survey, point.x(), point.y()))

    def under(self, pixel: QPoint) -> Array:
        return self.to_survey(self._canvas.getCoordinateTransform().toMapCoordinates(pixel))

    def metres(self, pixel: QPoint, pixels: int) -> float:
        """The ground distance that so many pixels span there."""
        here = self.under(pixel)
        steps = QPoint(pixels, 0), QPoint(0, pixels)
        return float(np.mean([np.hypot(*(self.under(pixel + step) - here)) for step in steps]))

    def survey_box(self, box: QgsRectangle) -> tuple[float, float, float, float]:
        """(xmin, xmax, ymin, ymax) around a rectangle of the map."""
        try:
            box = self._to_survey.transformBoundingBox(box)
        except QgsCsException:
            return -np.inf, np.inf, -np.inf, np.inf
        return box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()

    def map_points(self, points: Array) -> list[QgsPointXY]:
        return [QgsPointXY(x, y) for x, y in self.to_map(points).tolist() if np.isfinite(x + y)]

    def line(self, points: Array) -> QgsGeometry:
        return QgsGeometry.fromPolylineXY(self.map_points(points))


def _converted(transform: QgsCoordinateTransform, x: float, y: float) -> tuple[float, float]:
    try:
        point = transform.transform(QgsPointXY(float(x), float(y)))
    except QgsCsException:
        return np.nan, np.nan
    return point.x(), point.y()
