"""Changing a layer through QGIS's edit buffer, one undo step at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from qgis.core import (
    NULL,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)

from ..engine.core.errors import BedSimError
from ..formats.vectors.records import Records
from .compat import make_field
from .keys import key_field, next_key


@contextmanager
def undo_step(layer: QgsVectorLayer, text: str) -> Iterator[None]:
    if not layer.isEditable() and not layer.startEditing():
        raise BedSimError(f'Layer "{layer.name()}" cannot be edited. Export it to a GeoPackage.')
    layer.beginEditCommand(text)
    try:
        yield
    except BaseException:
        layer.destroyEditCommand()
        raise
    layer.endEditCommand()
    layer.triggerRepaint()


def change(
    layer: QgsVectorLayer, text: str, add: Records | None = None, delete: Sequence[int] = ()
) -> None:
    """Delete and add features. A field that the new ones need is added to the layer."""
    with undo_step(layer, text):
        if delete and not layer.deleteFeatures(list(delete)):
            raise BedSimError(f'Features cannot be deleted from layer "{layer.name()}".')
        if add is not None:
            _add(layer, add)


def field_index(layer: QgsVectorLayer, name: str, kind: type) -> int:
    """The field is added if the layer lacks it."""
    if layer.fields().lookupField(name) < 0 and not layer.addAttribute(make_field(name, kind)):
        raise BedSimError(f'Layer "{layer.name()}" lacks the field "{name}". Add it.')
    return int(layer.fields().lookupField(name))


def set_value(layer: QgsVectorLayer, feature: int, field: int, value: object) -> None:
    layer.changeAttributeValue(feature, field, NULL if value is None else value)


def set_values(layer: QgsVectorLayer, feature: int, records: Records) -> None:
    """Give a feature the values of the one record, in those fields that the layer has."""
    ((_, values),) = records.rows
    for name, value in zip(records.fields, values):
        if (field := layer.fields().lookupField(name)) >= 0:
            set_value(layer, feature, field, value)


def _add(layer: QgsVectorLayer, records: Records) -> None:
    source = QgsCoordinateReferenceSystem(records.crs)
    transform = QgsCoordinateTransform(source, layer.crs(), QgsProject.instance())
    features: list[QgsVectorLayerUtils.QgsFeatureData] = []
    key = key_field(layer)
    first_key = 0 if key is None else next_key(layer, key)
    for wkb, values in records.rows:
        attributes = {}
        for (name, kind), value in zip(records.fields.items(), values):
            if value is None:
                continue
            attributes[field_index(layer, name, kind)] = value
        geometry = QgsGeometry()
        geometry.fromWkb(wkb)
        try:
            geometry.transform(transform)
        except QgsCsException as error:
            raise BedSimError(
                f'That place lies outside the CRS of layer "{layer.name()}".'
            ) from error
        for part in geometry.coerceToType(layer.wkbType()):
            if key is not None:
                attributes[key] = first_key + len(features)
            features.append(QgsVectorLayerUtils.QgsFeatureData(part, attributes))
    if features and not layer.addFeatures(QgsVectorLayerUtils.createFeatures(layer, features)):
        raise BedSimError(f'Features cannot be added to layer "{layer.name()}".')
