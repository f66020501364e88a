"""QGIS's features as the readers take them, unsaved edits and selections included."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ..formats.layer import Feature, Layer
from .compat import plain


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    if not crs.isValid():
        return ""
    if crs.authid().startswith("EPSG:"):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def source_layer(source: QgsProcessingFeatureSource, selection: bool = False) -> Layer:
    """A `selection` comes in no order, so it is sorted back into that of the layer."""
    fields = tuple(source.fields().names())

    def features(names: Sequence[str]) -> Iterator[Feature]:
        indices = [fields.index(name) for name in names]
        request = QgsFeatureRequest().setSubsetOfAttributes(indices)
        if selection:
            request.addOrderBy("$id")
        # Invalid polygons are mended later, so QGIS must not refuse them here.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in source.getFeatures(request, unchecked):
            values = feature.attributes()
            yield bytes(feature.geometry().asWkb()), [plain(values[index]) for index in indices]

    return Layer(
        f'Layer "{source.sourceName()}"',
        crs_text(source.sourceCrs()),
        fields,
        source.wkbType() != QgsWkbTypes.Type.NoGeometry,
        source.featureCount(),
        features,
    )
