"""Rubber bands and markers on the map."""

from __future__ import annotations

from qgis.core import QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem, QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtGui import QColor

_ABOVE_OVERLAYS = 10


def rubber_band(
    canvas: QgsMapCanvas, colour: str, width: int, polygon: bool = False
) -> QgsRubberBand:
    kinds = QgsWkbTypes.GeometryType
    band = QgsRubberBand(canvas, kinds.PolygonGeometry if polygon else kinds.LineGeometry)
    fill = QColor(colour)
    fill.setAlpha(50)
    band.setStrokeColor(QColor(colour))
    band.setFillColor(fill)
    band.setWidth(width)
    band.setZValue(_ABOVE_OVERLAYS)
    return band


def marker(canvas: QgsMapCanvas, colour: str, icon: QgsVertexMarker.IconType) -> QgsVertexMarker:
    item = QgsVertexMarker(canvas)
    item.setIconType(icon)
    item.setColor(QColor(colour))
    item.setIconSize(14)
    item.setPenWidth(3)
    item.setZValue(_ABOVE_OVERLAYS + 1)
    item.hide()
    return item


def remove(*items: QgsMapCanvasItem) -> None:
    for item in items:
        item.scene().removeItem(item)
