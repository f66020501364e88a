"""What a run or an answer had to say, kept with its layer and so with the project."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any

from qgis.core import QgsMapLayer

from ...engine.core.notices import Notice, Remedy
from ...engine.holdout.gains import Gain
from ..messages import in_words

# The first is a list of plain strings, as every release reads it.
_WARNINGS, _NOTICES, _FIGURES = "bedsim/warnings", "bedsim/notices", "bedsim/figures"
_CURES = "bedsim/cures"


def keep_warnings(layer: QgsMapLayer, warnings: Iterable[str]) -> None:
    notices = [Notice(text) for text in warnings]
    layer.setCustomProperty(_WARNINGS, json.dumps([in_words(notice) for notice in notices]))
    rows = [{"parts": notice.parts, "place": notice.place} for notice in notices]
    layer.setCustomProperty(_NOTICES, json.dumps(rows))


def has_warning_record(layer: QgsMapLayer) -> bool:
    return layer.customProperty(_WARNINGS) is not None


def warnings_of(layer: QgsMapLayer) -> list[Notice]:
    if (rows := _stored(layer, _NOTICES, None)) is None:
        return [Notice(text) for text in _stored(layer, _WARNINGS, [])]
    return [Notice(*map(_part, row["parts"]), place=row["place"]) for row in rows]


def keep_figures(layer: QgsMapLayer, sentences: Iterable[str]) -> None:
    layer.setCustomProperty(_FIGURES, json.dumps(list(sentences)))


def figures_of(layer: QgsMapLayer) -> list[str]:
    return list(_stored(layer, _FIGURES, []))


def keep_cures(layer: QgsMapLayer, cures: Mapping[str, Any]) -> None:
    layer.setCustomProperty(_CURES, json.dumps(cures))


def cures_of(layer: QgsMapLayer) -> dict[str, Any]:
    return dict(_stored(layer, _CURES, {}))


def gains_in(metadata: Mapping[str, str]) -> list[str]:
    """A sentence for each input that an ensemble's file records."""
    try:
        return [
            Gain(
                row["input"],
                row["used"],
                float(row.get("rms_before", "nan")),
                float(row.get("rms_after", "nan")),
                "not tested on picks left out",
            ).describe()
            for row in json.loads(metadata.get("BEDSIM_INFORMED_BY", "[]"))
        ]
    except (ValueError, TypeError, KeyError):
        return ["The record of what informed these beds is damaged."]


def _stored(layer: QgsMapLayer, key: str, default: Any) -> Any:
    text = layer.customProperty(key)
    return json.loads(text) if text else default


def _part(stored: str | list[Any]) -> str | Remedy:
    if isinstance(stored, str):
        return stored
    name, value = stored
    return Remedy(name, tuple(value) if isinstance(value, list) else value)
