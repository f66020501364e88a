"""Putting BedSim's files into the project."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...engine.core.errors import BedSimError
from ...engine.interpretation.revisions import Revisions
from ...engine.interpretation.transect import TrackIndex
from ...formats.vectors.interpretation import write_interpretation
from ...formats.vectors.records import write_records
from ...formats.vectors.revisions import revision_records
from ...layers import styles
from .workspace import Workspace

_INTERPRETATION = (
    ("provinces", "provinces", "Provinces", styles.province_polygons),
    ("sections", "cross_sections", "Cross-sections", styles.cross_sections),
    ("channels", "channels", "Channels", styles.channel_lines),
)


def load_tracks(
    workspace: Workspace, path: Path, name: str, index: TrackIndex | None = None
) -> None:
    """`index` is what the file holds, if that is known."""
    layer = _add_on_top(QgsVectorLayer(str(path), name), styles.track_points)
    if index is None:
        workspace.choose("tracks", layer)
    else:
        workspace.adopt(layer, index)


def create_interpretation(path: Path, crs: str) -> None:
    write_interpretation(path, crs)
    for _, table, _, style in _INTERPRETATION:
        _store_style(f"{path}|layername={table}", style)


def load_interpretation(workspace: Workspace, path: Path) -> None:
    for role, table, name, style in _INTERPRETATION:
        source = f"{path}|layername={table}"
        # A second layer of one table would have an edit buffer of its own.
        loaded = (one for one in workspace.project.mapLayers().values() if one.source() == source)
        layer = next(loaded, None)
        workspace.choose(
            role, _add_on_top(QgsVectorLayer(source, name), style) if layer is None else layer
        )
    styles.add_new_provinces(workspace.layer("provinces"))


def needed_layer(workspace: Workspace, role: str) -> Any:
    """With none of its layers chosen yet, an interpretation is begun among the results."""
    if (
        workspace.index is not None
        and all(workspace.layer(r) is None for r, *_ in _INTERPRETATION)
        and role != "picks"
    ):
        path = workspace.new_file("interpretation", ".gpkg")
        create_interpretation(path, workspace.crs)
        load_interpretation(workspace, path)
    if workspace.layer(role) is None:
        raise BedSimError(f'Choose a layer for the {role}, or click "New interpretation".')
    return workspace.layer(role)


def create_picks(workspace: Workspace, crs: str) -> None:
    path = workspace.new_file("edited_picks", ".gpkg")
    write_records(path, revision_records(Revisions(), crs))
    _store_style(str(path), styles.edited_picks)
    workspace.choose(
        "picks", _add_on_top(QgsVectorLayer(str(path), "Edited picks"), styles.edited_picks)
    )


def add_group(workspace: Workspace, name: str, layers: Sequence[QgsMapLayer]) -> None:
    """Above whatever would hide it, and below the points, lines and provinces over that."""
    project, provinces = workspace.project, workspace.layer("provinces")
    root = project.layerTreeRoot()
    covers = (n for n, node in enumerate(root.children()) if _covers(node, provinces))
    group = root.insertGroup(next(covers, len(root.children())), name)
    for layer in layers:
        project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(False)


def add_above(layer: QgsMapLayer, other: QgsMapLayer, on_top: bool = False) -> None:
    """Right above it, or `on_top` of its group."""
    project = QgsProject.instance()
    node = project.layerTreeRoot().findLayer(other)
    group = project.layerTreeRoot() if node is None else node.parent()
    project.addMapLayer(layer, False)
    place = 0 if node is None or on_top else group.children().index(node)
    group.insertLayer(place, layer)


def node_of(layer: QgsMapLayer | None) -> QgsLayerTreeNode | None:
    return None if layer is None else QgsProject.instance().layerTreeRoot().findLayer(layer)


def fold_legend(layer: QgsMapLayer) -> None:
    """The panel unfolds a project's first layer without telling its node."""
    if (node := node_of(layer)) is not None:
        node.setExpanded(True)
        node.setExpanded(False)


def set_visible(layer: QgsMapLayer | None, visible: bool) -> None:
    """Showing a layer also shows the groups that hold it."""
    if (node := node_of(layer)) is not None:
        (
            node.setItemVisibilityCheckedParentRecursive
            if visible
            else node.setItemVisibilityChecked
        )(visible)


def _store_style(source: str, style: styles.Style) -> None:
    """In the GeoPackage, so that it comes along into any project.

    The layer is closed again at once: writing a style disturbs others that have the file open.
    """
    layer = QgsVectorLayer(source, "")
    style(layer)
    layer.saveStyleToDatabase("BedSim", "", True, "")
    sip.delete(layer)


def _covers(node: QgsLayerTreeNode, clear: QgsMapLayer | None) -> bool:
    """Whether it holds a raster, or polygons other than the `clear` ones."""
    leaves = [node] if QgsLayerTree.isLayer(node) else node.findLayers()
    polygons = QgsWkbTypes.GeometryType.PolygonGeometry
    return any(
        not isinstance(layer, QgsVectorLayer) or layer.geometryType() == polygons
        for layer in (leaf.layer() for leaf in leaves)
        if layer is not clear
    )


def _add_on_top(layer: QgsVectorLayer, style: styles.Style) -> QgsVectorLayer:
    if not layer.isValid():
        raise BedSimError(f"Cannot open {layer.source()}.")
    if not layer.loadDefaultStyle()[1]:
        style(layer)
    QgsProject.instance().addMapLayer(layer, False)
    QgsProject.instance().layerTreeRoot().insertLayer(0, layer).setExpanded(False)
    return layer
