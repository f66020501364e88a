"""The interpreter's edits. Each is one step on its layer's undo stack."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from shapely.geometry import LineString, Polygon

from ...engine.channels.channel import Channel
from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.progress import UNHEARD
from ...engine.interpretation.neighbours import section_at
from ...engine.interpretation.preview import place_edge
from ...engine.interpretation.revisions import Revisions
from ...engine.interpretation.sections import CrossSection, linked_channel
from ...engine.survey.provinces import Provinces
from ...formats.vectors.interpretation import channel_records, province_records
from ...formats.vectors.records import Records
from ...formats.vectors.revisions import revision_records
from ...formats.vectors.sections import section_records, sections_with
from ...layers import editing, styles
from ...layers.sources import snapshot
from ..connections import Connections
from . import layers as project_layers
from .workspace import Workspace


class Edits:
    def __init__(self, workspace: Workspace, iface: Any) -> None:
        self._workspace, self._iface = workspace, iface
        self._watching = Connections()
        workspace.chosen.connect(self._watch_sections)

    def close(self) -> None:
        self._watching.clear()

    def revise_picks(self, text: str, add: Revisions, crs: str, delete: Sequence[int]) -> None:
        """The layer for them is made when it is first needed."""
        if self._workspace.layer("picks") is None:
            project_layers.create_picks(self._workspace, crs)
        self._change("picks", text, revision_records(add, crs), delete)

    def add_sections(
        self, sections: Sequence[CrossSection], instead_of: Sequence[int] = ()
    ) -> None:
        records = section_records(sections, self._workspace.crs)
        text = "Adjust cross-section" if instead_of else "Mark cross-section"
        self._change("sections", text, records, instead_of)

    def delete_section(self, feature: int) -> None:
        self._change("sections", "Delete cross-section", None, [feature])

    def link(self, sections: Sequence[CrossSection], mouth: Array | None) -> None:
        index = self._workspace.revised.index
        self.add_channels([linked_channel("", sections, mouth, False, index)], "channel")

    def trace_center(self, points: Array) -> None:
        self.add_channels([Channel("", points)], "channel")

    def add_channels(self, channels: Sequence[Channel], stem: str) -> None:
        taken = {line.channel for line in self._workspace.drawn.lines}
        free = (name for number in count(1) if (name := f"{stem} {number}") not in taken)
        named = [replace(channel, name=name) for channel, name in zip(channels, free)]
        self._change("channels", "Add channel", channel_records(named, self._workspace.crs))

    def trace_edge(self, points: Array) -> None:
        """The edge joins the nearest centre line, and replaces an older one along that reach."""
        drawn = self._workspace.drawn
        place = place_edge(drawn.lines, points)
        if place is None:
            raise BedSimError("Trace the channel's centre line before its edges.")
        name, role, replaced = place
        records = channel_records([], self._workspace.crs)
        values = [{"channel": name, "role": role}.get(field) for field in records.fields]
        records = replace(records, rows=[(LineString(points).wkb, values)], count=1)
        self._change("channels", "Trace edge", records, [drawn.line_ids[n] for n in replaced])

    def rename_channel(self, name: str, new_name: str) -> None:
        if not new_name or self._features_of(new_name):
            raise BedSimError(f'The name "{new_name}" is empty or taken. Choose another.')
        layer = self._active("channels")
        with editing.undo_step(layer, "Rename channel"):
            for feature in self._features_of(name):
                layer.changeAttributeValue(feature, layer.fields().lookupField("channel"), new_name)

    def set_channel_value(self, name: str, field: str, value: float | None) -> None:
        """Give all of a channel's lines its width, probability or position error."""
        given: dict[str, Any] = {field: value}
        # A channel refuses a value that is out of range.
        Channel(name, np.eye(2), **given)
        layer = self._active("channels")
        with editing.undo_step(layer, f"Set {field.replace('_', ' ')}"):
            for feature in self._features_of(name):
                editing.set_value(layer, feature, editing.field_index(layer, field, float), value)

    def delete_channel(self, name: str) -> None:
        self._change("channels", "Delete channel", None, self._features_of(name))

    def draw_province(self, name: str, points: Array) -> None:
        provinces = Provinces.from_polygons([(name.strip() or "unnamed", Polygon(points))])
        if not provinces.areas:
            raise BedSimError("That outline encloses nothing.")
        self.add_provinces(provinces)

    def add_provinces(self, provinces: Provinces) -> None:
        self._change("provinces", "Add province", province_records(provinces, self._workspace.crs))
        styles.add_new_provinces(self._workspace.layer("provinces"))

    def _watch_sections(self, role: str) -> None:
        if role == "sections":
            self._watching.clear()
            if (layer := self._workspace.layer(role)) is not None:
                self._watching.add(layer.geometryChanged, self._measure_again)

    def _measure_again(self, feature: int) -> None:
        """Within the move's own undo step. Undo and Redo bring their values with them."""
        layer, index = self._workspace.layer("sections"), self._workspace.index
        if index is None or not layer.isEditCommandActive():
            return
        crs, moved = index.tracks.crs, snapshot(layer, only=feature)
        with suppress(BedSimError):
            for section, _ in sections_with(moved, crs, UNHEARD.muted()):
                records = section_records([section_at(index, section.points)], crs)
                editing.set_values(layer, feature, records)

    def _features_of(self, name: str) -> list[int]:
        drawn = self._workspace.drawn
        return sorted({n for n, line in zip(drawn.line_ids, drawn.lines) if line.channel == name})

    def _change(
        self, role: str, text: str, add: Records | None, delete: Sequence[int] = ()
    ) -> None:
        editing.change(self._active(role), text, add, delete)

    def _active(self, role: str) -> Any:
        """QGIS's Undo acts on the active layer."""
        layer = project_layers.needed_layer(self._workspace, role)
        self._iface.setActiveLayer(layer)
        return layer
