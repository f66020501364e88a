"""A layer's unsaved edits as a file beside its own, from which they survive a crash."""

from __future__ import annotations

import json
import os
import re
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ..engine.core.errors import BedSimError
from ..formats.placing.atomic import replacing
from ..formats.provenance import FORMAT_VERSION, check_format
from ..formats.vectors.records import Records
from . import editing
from .keys import key_field
from .sources import crs_text


def recovery_file(layer: QgsVectorLayer) -> Path | None:
    """None for a layer that is no file."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not os.path.isfile(parts.get("path") or ""):
        return None
    table = re.sub(r"\W", "_", str(parts.get("layerName") or parts.get("layerId") or "layer"))
    return Path(f"{parts['path']}.{table}.unsaved.json")


def write_unsaved(layer: QgsVectorLayer, path: Path) -> None:
    """A changed feature is kept as one that was deleted and one that was added."""
    buffer, key = layer.editBuffer(), key_field(layer)
    changed = {*buffer.changedGeometries(), *buffer.changedAttributeValues()}
    request = QgsFeatureRequest().setFilterFids([*changed, *buffer.addedFeatures()])
    names = [name for index, name in enumerate(layer.fields().names()) if index != key]
    # New features count down from -1, and are to come back in the order of their making.
    features = sorted(layer.getFeatures(request), key=lambda feature: -feature.id())
    content = {
        "format": FORMAT_VERSION,
        "fields": names,
        "deleted": sorted(n for n in {*changed, *buffer.deletedFeatureIds()} if n >= 0),
        "added": [
            (bytes(feature.geometry().asWkb()).hex(), [feature[name] for name in names])
            for feature in features
        ],
    }
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(content, default=_as_text), "utf-8")


def recover_unsaved(layer: QgsVectorLayer, path: Path) -> None:
    """Put the edits back into the layer's edit buffer, as one undo step."""
    try:
        content = json.loads(path.read_text("utf-8"))
        check_format({"BEDSIM_FORMAT": str(content["format"])}, str(path))
        rows = [(bytes.fromhex(wkb), values) for wkb, values in content["added"]]
        fields = dict.fromkeys(content["fields"], float)
        for _, values in rows:
            fields |= {name: str for name, value in zip(fields, values) if isinstance(value, str)}
        deleted = [int(feature) for feature in content["deleted"]]
    except BedSimError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise BedSimError(f"Cannot recover the unsaved edits in {path}: it is damaged.") from error
    records = Records(layer.name(), "", crs_text(layer.crs()), fields, len(rows), rows, {})
    editing.change(layer, "Recover unsaved edits", records, deleted)


def _as_text(value: Any) -> str | None:
    """For the values that JSON lacks: dates and times, and NULL."""
    is_time = isinstance(value, (QDate, QDateTime, QTime))
    return str(value.toString(Qt.DateFormat.ISODate)) if is_time else None
