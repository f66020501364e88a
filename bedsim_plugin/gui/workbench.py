"""The toolbar and the dock, and the wiring between their parts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.gui import QgsDockWidget, QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtWidgets import QAction, QComboBox, QMenu, QSplitter, QTabWidget, QToolButton

from ..layers import styles
from . import map_tools, markers, project_layers
from .channel_tab import ChannelTab
from .commands import Commands
from .connections import Connections
from .edits import Edits
from .layers_tab import LayersTab
from .map_link import MapLink, ProfileTool
from .messages import Messages
from .overlays import TrackOverlay, elevation_range
from .profile_panel import ProfilePanel
from .radar_library import RadarLibrary
from .results import Results
from .simulate_tab import SimulateTab
from .tasks import Tasks
from .widgets import icon
from .workspace import Workspace

_MENU = "&BedSim"
_MOST_POINTS_FOR_QGIS = 200_000


class Workbench(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self._canvas = iface, iface.mapCanvas()
        self.messages = Messages(iface.messageBar())
        self.tasks = Tasks(self)
        self.workspace = Workspace(self.tasks, self)
        self.library, self.results = RadarLibrary(self.workspace), Results(self.workspace)
        self.edits = Edits(self.workspace, iface)
        self.commands = Commands(iface, self.workspace, self.library, self.edits, self.messages)
        self.track_overlay = TrackOverlay(self._canvas)
        self.actions: dict[str, QAction] = {}
        self.tools: dict[str, QgsMapTool] = {}
        self._connections = Connections()
        self._build_dock()
        self._build_toolbar()
        self._wire()
        self.workspace.restore()

    def unload(self) -> None:
        self._connections.clear()
        self.workspace.close()
        self.tasks.close()
        for tool in self.tools.values():
            self._canvas.unsetMapTool(tool)
            if hasattr(tool, "close"):
                tool.close()
            sip.delete(tool)
        self.link.close()
        self.channel_tab.close_map_items()
        markers.remove(self.track_overlay)
        for action in self.actions.values():
            self._iface.removePluginMenu(_MENU, action)
        self.dock.blockSignals(True)
        self._iface.removeDockWidget(self.dock)
        for part in self.dock, self.toolbar, self:
            sip.delete(part)

    def _build_dock(self) -> None:
        workspace, messages = self.workspace, self.messages
        self.profile = ProfilePanel(workspace, self.library, self.results, self.edits, messages)
        self.link = MapLink(self._canvas, self.profile)
        self.layers_tab = LayersTab(workspace, self.library, self.commands, self.profile, messages)
        self.channel_tab = ChannelTab(self._canvas, workspace, self.edits, messages)
        self.simulate_tab = SimulateTab(workspace, self.results, messages)
        self.tabs = QTabWidget()
        for tab, title in (
            (self.layers_tab, "Layers"),
            (self.channel_tab, "Channel"),
            (self.simulate_tab, "Simulate"),
        ):
            self.tabs.addTab(tab, title)
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.tabs)
        splitter.addWidget(self.profile)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([360, 1000])
        self.dock = QgsDockWidget("BedSim", objectName="BedSimDock")
        self.dock.setWidget(splitter)
        self._iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.dock.hide()

    def _build_toolbar(self) -> None:
        self.toolbar = self._iface.addToolBar("BedSim")
        self.toolbar.setObjectName("BedSimToolbar")
        commands, add = self.commands, self.toolbar.addAction
        panel = self.actions["panel"] = QAction(icon("bedsim"), "BedSim panel", self)
        self.dock.setToggleVisibilityAction(panel)
        add(panel)
        add(self._action("example", "example", "Load example", commands.load_example))
        add(
            self._action(
                "new",
                "mActionNewGeoPackageLayer",
                "New interpretation",
                commands.new_interpretation,
            )
        )
        add(self._action("save", "mActionSaveEdits", "Save interpretation", self.edits.save))
        self.toolbar.addSeparator()
        shared = self._canvas, self.workspace, self.edits, self.messages
        for name, text, tool in (
            (
                "profile",
                "Show a track's profile",
                ProfileTool(self._canvas, self.workspace, self.profile, self.messages),
            ),
            ("link", "Link cross-sections into a channel", map_tools.LinkTool(*shared)),
            ("center", "Trace a centre line", map_tools.CenterTool(*shared)),
            ("edge", "Trace an edge", map_tools.EdgeTool(*shared)),
            ("province", "Draw a province", map_tools.ProvinceTool(*shared)),
        ):
            self.tools[name] = tool
            action = self._action(name, name, text, partial(self._canvas.setMapTool, tool))
            action.setCheckable(True)
            action.triggered.connect(lambda _, action=action: action.setChecked(True))
            tool.setAction(action)
            add(action)
        self.province_name = QComboBox(editable=True, toolTip="Name of the next province")
        self.province_name.addItems(["lowland", "highland"])
        self.province_name.setMinimumContentsLength(9)
        self.tools["province"].province_name = self.province_name.currentText
        self.toolbar.addWidget(self.province_name)
        self.toolbar.addSeparator()

        suggest = QToolButton(
            popupMode=QToolButton.ToolButtonPopupMode.InstantPopup, toolTip="Suggest"
        )
        suggest.setIcon(icon("suggest"))
        suggest.setMenu(menu := QMenu(suggest))
        menu.addAction(
            self._action("find", "suggest", "Suggest cross-sections", commands.suggest_sections)
        )
        menu.addAction(
            self._action("propose", "link", "Suggest channels", commands.suggest_channels)
        )
        menu.addAction(
            self._action("divide", "province", "Suggest provinces", commands.suggest_provinces)
        )
        self.toolbar.addWidget(suggest)
        add(self._action("simulate", "mActionStart", "Simulate", self._simulate))
        for action in self.actions.values():
            self._iface.addPluginToMenu(_MENU, action)

    def _action(self, name: str, picture: str, text: str, run: Callable[[], object]) -> QAction:
        def triggered() -> None:
            self.dock.setUserVisible(True)
            with self.messages.reporting():
                run()

        action = self.actions[name] = QAction(icon(picture), text, self)
        action.triggered.connect(triggered)
        return action

    def _wire(self) -> None:
        self.tasks.failed.connect(self.messages.warn)
        self.tasks.warned.connect(self.messages.warn)
        self.workspace.surveyed.connect(self._surveyed)
        self.workspace.chosen.connect(self._chosen)
        self.workspace.restored.connect(self._restored)
        self.channel_tab.previewed.connect(self._previewed)
        for signal in (
            self.dock.visibilityChanged,
            self.layers_tab.draw_tracks.toggled,
            self.tabs.currentChanged,
        ):
            signal.connect(self._show_overlays)
        self._connections.add(self._canvas.destinationCrsChanged, self._place_overlays)
        self._connections.add(
            self.workspace.project.writeProject, lambda _: self.library.store_relative_paths()
        )

    def _simulate(self) -> None:
        self.tabs.setCurrentWidget(self.simulate_tab)
        self.simulate_tab.simulate()

    def _restored(self) -> None:
        if self.workspace.layer("tracks") is not None:
            self.dock.setUserVisible(True)

    def _chosen(self, role: str) -> None:
        layer, index = self.workspace.layer(role), self.workspace.index
        if layer is None:
            return
        if role == "tracks" and layer.featureCount() > _MOST_POINTS_FOR_QGIS:
            project_layers.set_visible(layer, False)
        elif role == "sections" and index is not None:
            styles.set_elevation_range(layer, *elevation_range(index.tracks))
        elif role == "ensemble":
            # The tracks would hide the bed that was just made.
            self.layers_tab.draw_tracks.setChecked(not self.simulate_tab.isVisible())

    def _surveyed(self) -> None:
        self._place_overlays()
        self._chosen("sections")
        if self.workspace.index is not None and self.dock.isVisible():
            if self._canvas.mapTool() not in self.tools.values():
                self._canvas.setMapTool(self.tools["profile"])
            extent = self.track_overlay.extent()
            if not extent.isEmpty() and not self._canvas.extent().intersects(extent):
                self._canvas.setExtent(extent)
                self._canvas.refresh()

    def _previewed(self) -> None:
        if not self.tasks.running("simulate"):
            self.tabs.setCurrentWidget(self.channel_tab)

    def _place_overlays(self) -> None:
        self.track_overlay.show_tracks(self.workspace.tracks)
        self.channel_tab.place_flags()
        self._show_overlays()

    def _show_overlays(self) -> None:
        shown = self.dock.isVisible()
        self.track_overlay.setVisible(shown and self.layers_tab.draw_tracks.isChecked())
        self.channel_tab.overlay.setVisible(shown and self.tabs.currentWidget() is self.channel_tab)
        self.link.draw_stretch()
