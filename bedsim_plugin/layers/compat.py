"""The one place for differences between QGIS 3.22 and 4."""

from __future__ import annotations

import warnings
from typing import Any

from qgis.core import (
    Qgis,
    QgsField,
    QgsMapLayerProxyModel,
    QgsRasterBandStats,
    QgsRasterLayer,
    QgsTask,
)
from qgis.PyQt.QtCore import QMetaType, QVariant


def make_field(name: str, kind: type) -> QgsField:
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = {int: QMetaType.Type.Int, float: QMetaType.Type.Double, str: QMetaType.Type.QString}
    else:
        types = {int: QVariant.Int, float: QVariant.Double, str: QVariant.String}
    return QgsField(name, types[kind])


def layer_filters(kinds: Any) -> Any:
    """From 3.34, two kinds joined by | are a plain integer, which layer boxes deprecate."""
    newer = Qgis.QGIS_VERSION_INT >= 33400
    return (Qgis.LayerFilters if newer else QgsMapLayerProxyModel.Filters)(kinds)


def quiet_task_flags() -> Any:
    """Those of a task that can be cancelled, and whose end QGIS, from 3.26, does not announce."""
    flags = QgsTask.Flag.CanCancel
    return flags | getattr(QgsTask.Flag, "Silent", flags)


def plain(value: Any) -> Any:
    """An attribute with NULL as None. On Qt 5 it arrives as a QVariant."""
    return None if isinstance(value, QVariant) else value


def band_range(layer: QgsRasterLayer, band: int) -> tuple[float, float]:
    wanted = QgsRasterBandStats.Stats.Min | QgsRasterBandStats.Stats.Max
    with warnings.catch_warnings():
        # QGIS 3.40 takes even its own new flags for the deprecated integer.
        warnings.filterwarnings("ignore", ".*bandStatistics", DeprecationWarning)
        statistics = layer.dataProvider().bandStatistics(band, wanted)
    return statistics.minimumValue, statistics.maximumValue
