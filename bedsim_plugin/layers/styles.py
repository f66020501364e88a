"""How BedSim's layers look."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np
from qgis.core import (
    QgsBasicNumericFormat,
    QgsBilinearRasterResampler,
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsExpressionContextUtils,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsHillshadeRenderer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSimpleLineSymbolLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, QPainter

from ..palettes import (
    BALANCE,
    CHANNEL,
    ELEVATION,
    MAGNITUDE,
    NEW_PICK,
    PROBABILITY,
    REJECTED_PICK,
    SEVERITIES,
    province_colour,
)
from .colour_scale import set_survey_scale, survey_scale
from .compat import band_range
from .forms import channel_form

Style = Callable[[QgsMapLayer], None]
_CLASSES = 12


def elevation_raster(layer: QgsRasterLayer) -> None:
    _colour_raster(layer, ELEVATION, limits=survey_scale(layer))


def magnitude_raster(layer: QgsRasterLayer) -> None:
    _colour_raster(layer, MAGNITUDE)


def quantile_raster(layer: QgsRasterLayer) -> None:
    """Shows the middle band, which is usually the median."""
    _colour_raster(layer, ELEVATION, layer.bandCount() // 2 + 1, limits=survey_scale(layer))


def probability_raster(layer: QgsRasterLayer) -> None:
    _colour_raster(layer, PROBABILITY, limits=(0, 1))


def route_raster(layer: QgsRasterLayer) -> None:
    """Shows the probability of a main route, the second band."""
    _colour_raster(layer, PROBABILITY, band=2, limits=(0, 1))


def signed_raster(layer: QgsRasterLayer) -> None:
    _colour_raster(layer, BALANCE, about_zero=True)


def dimension_raster(layer: QgsRasterLayer) -> None:
    """Shows nu, the third band, since D is 2 wherever the bed is smooth."""
    _colour_raster(layer, MAGNITUDE, band=3)


def hillshade_raster(layer: QgsRasterLayer) -> None:
    """Shading to lay over the coloured bed."""
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 45)
    renderer.setZFactor(2)
    layer.setRenderer(renderer)
    layer.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    # Level ground then keeps its colour.
    layer.brightnessFilter().setBrightness(50)
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())


def track_points(layer: QgsVectorLayer) -> None:
    symbol = QgsMarkerSymbol.createSimple({"name": "square", "size": "0.8", "outline_style": "no"})
    if limits := _graduate(layer, "z", symbol, ELEVATION):
        set_survey_scale(layer, *limits)


def name_apart(layer: QgsMapLayer) -> None:
    """Number a layer whose name is taken."""
    taken = {
        other.name() for other in QgsProject.instance().mapLayers().values() if other is not layer
    }
    names = (layer.name() + f" {number}" * (number > 1) for number in count(1))
    layer.setName(next(name for name in names if name not in taken))


def edited_picks(layer: QgsVectorLayer) -> None:
    shape = {"size": "2.2", "outline_style": "no"}
    categories = [
        QgsRendererCategory(
            status, QgsMarkerSymbol.createSimple({**shape, "color": colour}), status
        )
        for status, colour in (("picked", NEW_PICK), ("rejected", REJECTED_PICK))
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("status", categories))


def province_points(layer: QgsVectorLayer) -> None:
    symbol = QgsMarkerSymbol.createSimple({"name": "square", "size": "0.8", "outline_style": "no"})
    _categorize(layer, "province", symbol, 255)


def province_polygons(layer: QgsVectorLayer) -> None:
    symbol = QgsFillSymbol.createSimple({"outline_color": "60,60,60", "outline_width": "0.3"})
    _categorize(layer, "name", symbol, 50)


def volume_polygons(layer: QgsVectorLayer) -> None:
    """Outlines only, so that the maps show through."""
    shape = {"style": "no", "outline_color": "30,30,30", "outline_width": "0.4"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(shape)))


def add_new_provinces(layer: QgsVectorLayer) -> None:
    """Colour names that the style does not know yet, leaving the others as the user set them."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsCategorizedSymbolRenderer) or not renderer.categories():
        return
    for name in layer.uniqueValues(layer.fields().lookupField("name")):
        if name and renderer.categoryIndexForValue(name) < 0:
            last = renderer.categories()[-1]
            symbol, colour = last.symbol().clone(), QColor(province_colour(str(name)))
            colour.setAlpha(symbol.color().alpha())
            symbol.setColor(colour)
            renderer.addCategory(QgsRendererCategory(name, symbol, str(name)))
            layer.emitStyleChanged()


def channel_lines(layer: QgsVectorLayer) -> None:
    center = QgsLineSymbol.createSimple({"color": CHANNEL, "width": "0.6"})
    edge = QgsLineSymbol.createSimple({"color": "30,30,30", "width": "0.35", "line_style": "dash"})
    categories = [
        QgsRendererCategory("center", center, "centre line"),
        QgsRendererCategory("", edge, "edge"),
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("role", categories))
    channel_form(layer)


def cross_sections(layer: QgsVectorLayer) -> None:
    """Bars with a dot at the deepest point, coloured by elevation on a scale that follows edits."""
    low, high = (
        f'coalesce(@bedsim_{end}, {name}("elevation"))'
        for end, name in (("low", "minimum"), ("high", "maximum"))
    )
    stops = ",".join(f"{n / (len(ELEVATION) - 1)},'{c}'" for n, c in enumerate(ELEVATION))
    share = f'coalesce(scale_linear("elevation", {low}, {high} + 1, 0, 1), 0.5)'
    colour = QgsProperty.fromExpression(f"ramp_color(create_ramp(map({stops})), {share})")
    symbol = QgsLineSymbol.createSimple({"color": "20,20,20", "width": "2", "capstyle": "flat"})
    bar = QgsSimpleLineSymbolLayer.create({"width": "1.4", "capstyle": "flat"})
    bar.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeColor, colour)
    dot = QgsMarkerSymbol.createSimple(
        {"size": "3.2", "outline_color": "white", "outline_width": "0.4"}
    )
    dot.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyFillColor, colour)
    deepest = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": "point_n($geometry, 2)", "SymbolType": "Marker"}
    )
    deepest.setSubSymbol(dot)
    symbol.appendSymbolLayer(bar)
    symbol.appendSymbolLayer(deepest)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def set_elevation_range(layer: QgsVectorLayer, low: float, high: float) -> None:
    """Put cross-sections on the colour scale of the tracks."""
    QgsExpressionContextUtils.setLayerVariable(layer, "bedsim_low", float(low))
    QgsExpressionContextUtils.setLayerVariable(layer, "bedsim_high", float(high))
    layer.triggerRepaint()


def fault_points(layer: QgsVectorLayer) -> None:
    shape = {"name": "triangle", "size": "4.5", "outline_color": "white"}
    categories = [
        QgsRendererCategory(
            severity, QgsMarkerSymbol.createSimple({**shape, "color": colour}), severity
        )
        for severity, colour in SEVERITIES.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("severity", categories))


def show_band(layer: QgsRasterLayer, band: int) -> None:
    """Switch to another realization, keeping the colours."""
    renderer = layer.renderer()
    setter = getattr(renderer, "setInputBand", None) or getattr(renderer, "setBand", None)
    if setter is not None:
        setter(band)
        layer.triggerRepaint()
        layer.emitStyleChanged()


def fit_lines(layer: QgsVectorLayer) -> None:
    _graduate(layer, "length", QgsLineSymbol.createSimple({"width": "0.8"}), MAGNITUDE)


def ramp(colours: Sequence[str]) -> QgsGradientColorRamp:
    stops = [
        QgsGradientStop(number / (len(colours) - 1), QColor(colour))
        for number, colour in enumerate(colours)
    ]
    return QgsGradientColorRamp(stops[0].color, stops[-1].color, False, stops[1:-1])


def _colour_raster(
    layer: QgsRasterLayer,
    colours: Sequence[str],
    band: int = 1,
    about_zero: bool = False,
    limits: tuple[float, float] | None = None,
) -> None:
    low, high = limits or band_range(layer, band)
    if about_zero:
        low, high = min(low, -high), max(high, -low)
    high = max(high, low + 1e-3)
    shades = QgsColorRampShader(low, high, ramp(colours))
    levels = np.linspace(low, high, len(colours)).tolist()
    shades.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(level, QColor(colour), f"{level:.4g}")
            for level, colour in zip(levels, colours)
        ]
    )
    legend = shades.legendSettings()
    digits = QgsBasicNumericFormat()
    digits.setNumberDecimalPlaces(0 if high - low > 20 else 2)
    legend.setNumericFormat(digits)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(shades)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def _graduate(
    layer: QgsVectorLayer, field: str, symbol: QgsSymbol, colours: Sequence[str]
) -> tuple[float, float] | None:
    low, high = layer.minimumAndMaximumValue(layer.fields().lookupField(field))
    if not isinstance(low, (int, float)):
        return None
    edges = np.linspace(low, high, _CLASSES + 1 if high > low else 2).tolist()
    shades, ranges = ramp(colours), []
    for number, (lower, upper) in enumerate(zip(edges, edges[1:])):
        symbol.setColor(shades.color((number + 0.5) / (len(edges) - 1)))
        label = f"{lower:,.0f} to {upper:,.0f} m"
        ranges.append(QgsRendererRange(lower, upper, symbol.clone(), label))
    layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))
    return low, high


def _categorize(layer: QgsVectorLayer, field: str, symbol: QgsSymbol, alpha: int) -> None:
    """One colour a value, and a last class for values that are added later."""
    values = layer.uniqueValues(layer.fields().lookupField(field))
    categories = []
    for name in [*sorted(str(value) for value in values if value), ""]:
        colour = QColor(province_colour(name))
        colour.setAlpha(alpha)
        symbol.setColor(colour)
        categories.append(QgsRendererCategory(name, symbol.clone(), name or "other"))
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))
