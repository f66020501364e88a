"""The tab for choosing layers: the survey, the interpretation, and the table of inputs."""

from __future__ import annotations

import re

from qgis.core import QgsMapLayer, QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QCheckBox, QPushButton, QSizePolicy, QWidget

from ...layers.compat import layer_filters
from ..commands import Commands
from ..messages import Messages
from ..project.workspace import GIVEN_ROLES, Workspace
from ..widgets import RasterMenu, button, compact_form, ignore_wheel, narrow_combo, row

_KINDS = QgsMapLayerProxyModel.Filter
_TABLES = _KINDS.PointLayer | _KINDS.NoGeometry
_FILTERS = {"raster": _KINDS.RasterLayer, "points": _TABLES, "polygons": _KINDS.PolygonLayer}
# What such a layer is usually called, where that is not the role's own name.
_USUAL_NAMES = {
    "ice_surface": "surface|surf|usurf|dem|rema|arcticdem",
    "outline": "outline|outlines|rgi",
    "velocity": "velocity|vel|vx",
    "velocity_y": "vy|velocity y",
    "background": "background|bedmachine|bedmap",
    "outcrops": "outcrops?|rock|nunataks?",
    "mass_balance": "mass balance|smb",
}


class _SeveralRasters(QPushButton):
    """A menu in which any number of the project's rasters are ticked."""

    def __init__(self, workspace: Workspace, role: str, tip: str) -> None:
        super().__init__(toolTip=tip)
        self._workspace, self._role = workspace, role
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMenu(
            RasterMenu(
                self, lambda: workspace.layers(role), lambda layers: workspace.choose(role, *layers)
            )
        )
        workspace.chosen.connect(self._name_them)

    def _name_them(self) -> None:
        names = (layer.name() for layer in self._workspace.layers(self._role))
        self.setText(", ".join(names).replace("&", "&&"))


class LayersTab(QWidget):
    def __init__(self, workspace: Workspace, commands: Commands, messages: Messages) -> None:
        super().__init__()
        self._workspace, self._messages = workspace, messages
        self._timer = QTimer(self, singleShot=True, timeout=self._show_choices)
        self.choices: dict[str, QgsMapLayerComboBox] = {}
        self.several: dict[str, _SeveralRasters] = {}
        self.open = button("open", "From files or a folder", commands.open_picks, "Open picks…")
        self.match = button(
            "suggest",
            "Fill the empty rows with the layers that are named like them",
            self._match,
            "Match names",
        )
        self.draw_tracks = QCheckBox(
            "Draw tracks", checked=True, toolTip="Over all layers, and fast at any size"
        )
        form = compact_form(self)
        form.addRow(row(self.open, self.match, None, self.draw_tracks))
        given = sorted(GIVEN_ROLES.items(), key=lambda item: _rank(item[0]))
        for role, label, kind, tip in (
            ("tracks", "Tracks", _TABLES, "Bed picks"),
            *((role, item.label, _FILTERS.get(item.kind), item.help) for role, item in given),
            ("sections", "Cross-sections", _KINDS.LineLayer, "Where tracks cross valleys"),
            ("channels", "Channels", _KINDS.LineLayer, "Centre lines and edges"),
            ("provinces", "Provinces", _KINDS.PolygonLayer, "Areas with statistics of their own"),
            ("picks", "Edited picks", _KINDS.PointLayer, "Picks made or rejected in the profile"),
        ):
            if role in GIVEN_ROLES and GIVEN_ROLES[role].many:
                self.several[role] = _SeveralRasters(workspace, role, tip)
                form.addRow(label, self.several[role])
                continue
            box = self.choices[role] = narrow_combo(tip, QgsMapLayerComboBox())
            box.setFilters(layer_filters(kind))
            box.setAllowEmptyLayer(True)
            ignore_wheel(box)
            # Only the user chooses. The box also changes by itself as layers come and go.
            box.activated.connect(
                lambda _, role=role: workspace.choose(role, self.choices[role].currentLayer())
            )
            box.layerChanged.connect(lambda _: self._timer.start(0))
            form.addRow(label, box)
        workspace.chosen.connect(self._show_choices)

    def _show_choices(self) -> None:
        for role, box in self.choices.items():
            box.setLayer(self._workspace.layer(role))

    def _match(self) -> None:
        """A row is filled only where one layer fits. "velocity y" is tried before "velocity", and
        "surface velocity" before "surface".
        """
        workspace, matched = self._workspace, []
        roles = GIVEN_ROLES.keys() & self.choices
        for role in sorted(roles, key=lambda role: (role == "ice_surface", -len(role), role)):
            taken, box = list(map(workspace.layer, self.choices)), self.choices[role]
            layers = (box.layer(index) for index in range(box.count()))
            fitting = [
                layer
                for layer in layers
                if layer is not None and layer not in taken and _is_named(layer, role)
            ]
            if workspace.layer(role) is None and len(fitting) == 1:
                workspace.choose(role, fitting[0])
                matched.append(f'{GIVEN_ROLES[role].label}: "{fitting[0].name()}"')
        self._messages.info(
            "; ".join(matched) or "No layer is named like an empty row. Choose them in the lists."
        )


def _rank(role: str) -> int:
    return [*_USUAL_NAMES, role].index(role)


def _is_named(layer: QgsMapLayer, role: str) -> bool:
    words = re.sub(r"[\W\d_]+", " ", layer.name().lower())
    pattern = _USUAL_NAMES.get(role, role.replace("_", " "))
    # A run's own smooth surface is no ice surface.
    return bool(re.search(rf"\b({pattern})\b", words)) and "smooth" not in words
