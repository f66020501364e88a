"""QGIS's features as the readers take them, unsaved edits and selections included."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ..formats.picks.sheets import SHEET_SUFFIXES
from ..formats.picks.text import TEXT_SUFFIXES
from ..formats.vectors.layer import Feature, Layer
from .compat import plain

FEATURE_ID = "<feature id>"


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    if not crs.isValid():
        return ""
    if crs.authid().startswith("EPSG:"):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def source_layer(source: QgsProcessingFeatureSource, selection: bool = False) -> Layer:
    """A `selection` comes in no order, so it is sorted back into that of the layer."""

    def fetch(request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        if selection:
            request.addOrderBy("$id")
        # Invalid polygons are mended later, so QGIS must not refuse them here.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        return source.getFeatures(request, unchecked)

    return _layer(source, fetch)


def snapshot(layer: QgsVectorLayer, only: int | None = None) -> Layer:
    """The layer as it is now, safe to read in another thread. It has the extra field FEATURE_ID."""
    source = QgsVectorLayerFeatureSource(layer)

    def fetch(request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        return source.getFeatures(request if only is None else request.setFilterFid(only))

    return _layer(layer, fetch, (FEATURE_ID,))


def plain_text_file(layer: QgsVectorLayer) -> Path | None:
    """The file behind a table that is better read directly: faster, and as the command does."""
    if layer.providerType() != "ogr" or layer.isModified() or layer.isSpatial():
        return None
    # The file has no virtual or joined fields, and knows of no filter.
    if layer.subsetString() or layer.fields().count() != layer.dataProvider().fields().count():
        return None
    file, _, sheet = layer.source().partition("|layername=")
    suffixes = SHEET_SUFFIXES if sheet else (*TEXT_SUFFIXES, *SHEET_SUFFIXES)
    known = Path(file).suffix.lower() in suffixes and Path(file).is_file() and "|" not in sheet
    return Path(layer.source()) if known else None


def _layer(
    source: QgsFeatureSource,
    fetch: Callable[[QgsFeatureRequest], Iterable[QgsFeature]],
    extra: tuple[str, ...] = (),
) -> Layer:
    fields = (*source.fields().names(), *extra)

    def features(names: Sequence[str]) -> Iterator[Feature]:
        indices = [fields.index(name) for name in names]
        stored = [index for index in indices if index < len(fields) - len(extra)]
        for feature in fetch(QgsFeatureRequest().setSubsetOfAttributes(stored)):
            values = [*feature.attributes(), feature.id()]
            yield bytes(feature.geometry().asWkb()), [plain(values[index]) for index in indices]

    return Layer(
        f'Layer "{source.sourceName()}"',
        crs_text(source.sourceCrs()),
        fields,
        source.wkbType() != QgsWkbTypes.Type.NoGeometry,
        source.featureCount(),
        features,
    )
