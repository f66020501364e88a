"""How BedSim's layers look."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from qgis.core import (
    QgsBasicNumericFormat,
    QgsBilinearRasterResampler,
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsHillshadeRenderer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsRasterBandStats,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, QPainter

from ..palettes import BALANCE, ELEVATION, MAGNITUDE, PROVINCES

Style = Callable[[QgsMapLayer], None]
_CLASSES = 12


def elevation_raster(layer: QgsRasterLayer) -> None:
    _colour_raster(layer, ELEVATION)


def magnitude_raster(layer: QgsRasterLayer) -> None:
    _colour_raster(layer, MAGNITUDE)


def signed_raster(layer: QgsRasterLayer) -> None:
    _colour_raster(layer, BALANCE, about_zero=True)


def dimension_raster(layer: QgsRasterLayer) -> None:
    """Shows nu, the third band, since D is 2 wherever the bed is smooth."""
    _colour_raster(layer, MAGNITUDE, band=3)


def hillshade_raster(layer: QgsRasterLayer) -> None:
    """Shading to lay over the coloured bed."""
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 55)
    renderer.setZFactor(3)
    layer.setRenderer(renderer)
    layer.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    layer.setOpacity(0.7)
    layer.brightnessFilter().setBrightness(30)
    _smooth(layer)


def track_points(layer: QgsVectorLayer) -> None:
    symbol = QgsMarkerSymbol.createSimple({"name": "square", "size": "0.8", "outline_style": "no"})
    _graduate(layer, "z", symbol, ELEVATION)


def province_points(layer: QgsVectorLayer) -> None:
    symbol = QgsMarkerSymbol.createSimple({"name": "square", "size": "0.8", "outline_style": "no"})
    _categorize(layer, "province", symbol, 255)


def province_polygons(layer: QgsVectorLayer) -> None:
    symbol = QgsFillSymbol.createSimple({"outline_color": "60,60,60", "outline_width": "0.3"})
    _categorize(layer, "name", symbol, 50)


def channel_lines(layer: QgsVectorLayer) -> None:
    center = QgsLineSymbol.createSimple({"color": "200,20,80", "width": "0.6"})
    edge = QgsLineSymbol.createSimple({"color": "30,30,30", "width": "0.35", "line_style": "dash"})
    categories = [
        QgsRendererCategory("center", center, "centre line"),
        QgsRendererCategory("", edge, "edge"),
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("role", categories))


def fit_lines(layer: QgsVectorLayer) -> None:
    _graduate(layer, "length", QgsLineSymbol.createSimple({"width": "0.8"}), MAGNITUDE)


def _ramp(colours: Sequence[str]) -> QgsGradientColorRamp:
    stops = [
        QgsGradientStop(number / (len(colours) - 1), QColor(colour))
        for number, colour in enumerate(colours)
    ]
    return QgsGradientColorRamp(stops[0].color, stops[-1].color, False, stops[1:-1])


def _colour_raster(
    layer: QgsRasterLayer, colours: Sequence[str], band: int = 1, about_zero: bool = False
) -> None:
    wanted = QgsRasterBandStats.Stats.Min | QgsRasterBandStats.Stats.Max
    statistics = layer.dataProvider().bandStatistics(band, wanted)
    low, high = statistics.minimumValue, statistics.maximumValue
    if about_zero:
        low, high = min(low, -high), max(high, -low)
    high = max(high, low + 1e-3)
    ramp = QgsColorRampShader(low, high, _ramp(colours))
    levels = np.linspace(low, high, len(colours)).tolist()
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(level, QColor(colour), f"{level:.4g}")
            for level, colour in zip(levels, colours)
        ]
    )
    legend = ramp.legendSettings()
    digits = QgsBasicNumericFormat()
    digits.setNumberDecimalPlaces(0 if high - low > 20 else 2)
    legend.setNumericFormat(digits)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def _smooth(layer: QgsRasterLayer) -> None:
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    layer.resampleFilter().setZoomedOutResampler(QgsBilinearRasterResampler())


def _graduate(layer: QgsVectorLayer, field: str, symbol: QgsSymbol, colours: Sequence[str]) -> None:
    low, high = layer.minimumAndMaximumValue(layer.fields().lookupField(field))
    if not isinstance(low, (int, float)):
        return
    edges = np.linspace(low, high, _CLASSES + 1 if high > low else 2).tolist()
    ramp, ranges = _ramp(colours), []
    for number, (lower, upper) in enumerate(zip(edges, edges[1:])):
        symbol.setColor(ramp.color((number + 0.5) / (len(edges) - 1)))
        label = f"{lower:,.0f} to {upper:,.0f} m"
        ranges.append(QgsRendererRange(lower, upper, symbol.clone(), label))
    layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))


def _categorize(layer: QgsVectorLayer, field: str, symbol: QgsSymbol, alpha: int) -> None:
    """One colour a value, and a last class for values that are added later."""
    values = layer.uniqueValues(layer.fields().lookupField(field))
    categories = []
    for number, name in enumerate([*sorted(str(value) for value in values if value), ""]):
        colour = QColor(PROVINCES[number % len(PROVINCES)])
        colour.setAlpha(alpha)
        symbol.setColor(colour)
        categories.append(QgsRendererCategory(name, symbol.clone(), name or "other"))
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))
