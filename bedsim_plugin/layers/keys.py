"""Numbers for the key field of features that are not saved yet.

QGIS fills a GeoPackage's `fid` with the text "Autogenerate", which other algorithms cannot copy.
"""

from __future__ import annotations

from qgis.core import QgsDefaultValue, QgsExpression, QgsVectorLayer

from .compat import plain


def key_field(layer: QgsVectorLayer) -> int | None:
    """The index of the field that the layer's file would number on saving, if there is one."""
    if layer.providerType() != "ogr":
        return None
    provider = layer.dataProvider()
    return next(
        (key for key in provider.pkAttributeIndexes() if provider.defaultValueClause(key)), None
    )


def next_key(layer: QgsVectorLayer, field: int) -> int:
    keys = map(plain, layer.uniqueValues(field))
    return max((key for key in keys if isinstance(key, int)), default=0) + 1


def number_new_features(layer: QgsVectorLayer) -> None:
    """Have QGIS's own tools number what they add, so that saving hands out no number twice."""
    field = key_field(layer)
    if field is not None and not layer.defaultValueDefinition(field).isValid():
        name = QgsExpression.quotedColumnRef(layer.fields().at(field).name())
        layer.setDefaultValueDefinition(
            field, QgsDefaultValue(f"to_int(coalesce(maximum({name}), 0) + 1)")
        )
