"""The attribute forms of the interpretation's layers."""

from __future__ import annotations

from qgis.core import QgsEditorWidgetSetup, QgsFieldConstraints, QgsVectorLayer

CHANNEL_FIELD_HELP = {
    "width": "The full width of a channel that has no edges, in metres.",
    "probability": "The share of members that have the channel, from 0 to 1. Empty: all.",
    "position_error": "How far its course wanders between the tracks, in metres. Empty: 0.",
}
# By field: its label, and the condition on its value.
_CHANNEL_FIELDS = {
    "width": ("Width without edges (m)", '"width" > 0'),
    "probability": ("Probability (0 to 1)", '"probability" >= 0 AND "probability" <= 1'),
    "position_error": ("Position error (m)", '"position_error" >= 0'),
    "score": ("Score of the proposal", ""),
}
_ROLES = "center", "left", "right", "edge"


def channel_form(layer: QgsVectorLayer) -> None:
    fields = layer.fields()
    if (role := fields.lookupField("role")) >= 0:
        choices = {"map": [{name: name} for name in _ROLES]}
        layer.setEditorWidgetSetup(role, QgsEditorWidgetSetup("ValueMap", choices))
    for name, (label, condition) in _CHANNEL_FIELDS.items():
        if (index := fields.lookupField(name)) < 0:
            continue
        layer.setFieldAlias(index, label)
        if condition:
            help = CHANNEL_FIELD_HELP.get(name, label)
            layer.setConstraintExpression(index, f'"{name}" IS NULL OR ({condition})', help)
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintExpression)
