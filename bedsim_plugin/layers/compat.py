"""The one place for differences between QGIS 3.22 and 4."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant


def make_field(name: str, kind: type) -> QgsField:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = {int: QMetaType.Type.Int, float: QMetaType.Type.Double, str: QMetaType.Type.QString}
    else:
        types = {int: QVariant.Int, float: QVariant.Double, str: QVariant.String}
    return QgsField(name, types[kind])


def plain(value: Any) -> Any:
    """An attribute with NULL as None. On Qt 5 it arrives as a QVariant."""
    return None if isinstance(value, QVariant) else value
