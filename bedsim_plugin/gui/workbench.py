"""The dock, and the wiring between its parts."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt
from qgis.PyQt.QtWidgets import (
    QSplitter,
    QTabWidget,
    QWidget,
)

from ..engine.core.notices import Remedy
from ..layers import styles
from ..layers.colour_scale import set_survey_scale
from ..layers.sources import crs_text
from .commands import Commands
from .connections import Connections
from .map import markers
from .map.frame import MapFrame
from .map.overlays import TrackOverlay, elevation_range
from .map.profile_link import MapLink
from .map.quick_look import QuickLooks
from .messages import Messages, remedy_in_words
from .profile.bed_picker import BedPicker
from .profile.panel import ProfilePanel
from .profile.window import ProfileWindow
from .project import layers as project_layers
from .project.edits import Edits
from .project.history import History
from .project.radar_library import RadarLibrary
from .project.safekeeping import Safekeeping
from .project.workspace import Workspace
from .results.runs import Results
from .tabs.channel import ChannelTab
from .tabs.layers import LayersTab
from .tabs.proposals import ProposalsTab
from .tabs.radar import RadarTab
from .tabs.results import ResultsTab
from .tabs.simulate import SimulateTab
from .tasks import Tasks
from .toolbar import Toolbar
from .widgets import scrolling

_MOST_POINTS_FOR_QGIS = 200_000
_SCROLL_BAR_PIXELS = 22
_CELLS_AROUND_A_PLACE = 10
_SHARE_OF_HEIGHT, _LEAST_HEIGHT = 0.33, 240


class Workbench(QObject):
    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface, self._canvas = iface, iface.mapCanvas()
        self.messages = Messages(iface.messageBar())
        self.tasks = Tasks(self)
        self.workspace = Workspace(self.tasks, self)
        self.library, self.results = RadarLibrary(self.workspace), Results(self.workspace)
        self.edits = Edits(self.workspace, iface)
        self.history = History(self.workspace, iface)
        self.safekeeping = Safekeeping(self.workspace, self.messages)
        self.commands = Commands(iface, self.workspace, self.library, self.messages)
        self.track_overlay = TrackOverlay(self._canvas)
        self._connections = Connections()
        self._build_dock()
        self.toolbar = Toolbar(iface, self)
        self.actions, self.tools = self.toolbar.actions, self.toolbar.tools
        self._wire()
        self.workspace.restore()

    def unload(self) -> None:
        self._connections.clear()
        for watched in self._canvas, self.dock, self.window:
            watched.removeEventFilter(self.history)
        self.results_tab.disconnect_project()
        for part in (
            self.commands,
            self.history,
            self.edits,
            self.safekeeping,
            self.quick_look,
            self.workspace,
        ):
            part.close()
        self.tasks.close()
        self.toolbar.close()
        self.link.close()
        self.channel_tab.close_map_items()
        self.proposals_tab.close_map_items()
        markers.remove(self.track_overlay)
        self.dock.blockSignals(True)
        self._iface.removeDockWidget(self.dock)
        for widget in self.dock, self.window, self:
            sip.delete(widget)

    def _build_dock(self) -> None:
        workspace, messages = self.workspace, self.messages
        self.profile = ProfilePanel(workspace, self.library, self.results, self.edits, messages)
        self.link = MapLink(self._canvas, self.profile)
        self.picker = BedPicker(self.profile, workspace, self.library, self.edits, messages)
        editing = self._canvas, workspace, self.edits, messages
        self.layers_tab = LayersTab(workspace, self.commands, messages)
        self.radar_tab = RadarTab(self.library, self.commands, self.profile, self.picker, messages)
        self.channel_tab, self.proposals_tab = ChannelTab(*editing), ProposalsTab(*editing)
        self.simulate_tab = SimulateTab(self._canvas, workspace, self.results, messages)
        self.results_tab = ResultsTab(workspace, self.results, messages)
        run = self.simulate_tab.settings, lambda: self.simulate_tab.cures.values
        self.quick_look = QuickLooks(self._canvas, workspace, *run, messages)
        self.tabs = QTabWidget(usesScrollButtons=False, elideMode=Qt.TextElideMode.ElideRight)
        self._pages: dict[QWidget, int] = {
            tab: self.tabs.addTab(scrolling(tab), title)
            for tab, title in (
                (self.layers_tab, "Layers"),
                (self.radar_tab, "Radar"),
                (self.channel_tab, "Channel"),
                (self.simulate_tab, "Simulate"),
                (self.results_tab, "Results"),
                (self.proposals_tab, "Proposals"),
            )
        }
        self.tabs.setTabVisible(self._pages[self.proposals_tab], False)
        self.tabs.setMinimumWidth(
            max(tab.minimumSizeHint().width() for tab in self._pages) + _SCROLL_BAR_PIXELS
        )
        splitter = self._splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.tabs)
        splitter.addWidget(self.profile)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([480, 700])
        self.dock = QgsDockWidget("BedSim", objectName="BedSimDock")
        self.dock.setWidget(splitter)
        self._iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.dock.hide()
        self.dock.opened.connect(self._leave_room_for_the_map)
        self._dock_sizes: list[int] = []
        self.window = ProfileWindow(self._iface.mainWindow())
        for watched in self._canvas, self.dock, self.window:
            watched.installEventFilter(self.history)

    def _move_profile(self, out: bool) -> None:
        """The radar's controls go with it, since its window may cover the dock."""
        page = self._pages[self.radar_tab]
        self.radar_tab.lay_out(in_one_row=out)
        self.tabs.setTabVisible(page, not out)
        if out:
            self._dock_sizes = self._splitter.sizes()
            self.window.show_with(self.tabs.widget(page).takeWidget(), self.profile)
        else:
            self.window.hide()
            self.tabs.widget(page).setWidget(self.radar_tab)
            self._splitter.addWidget(self.profile)
            self._splitter.setSizes(self._dock_sizes)
        self.profile.refresh()

    def _leave_room_for_the_map(self) -> None:
        """Once: the forms' own wishes would fill a small screen, and later it is the user's."""
        self.dock.opened.disconnect(self._leave_room_for_the_map)
        window = self._iface.mainWindow()
        height = max(int(_SHARE_OF_HEIGHT * window.height()), _LEAST_HEIGHT)
        window.resizeDocks([self.dock], [height], Qt.Orientation.Vertical)

    def show_tab(self, tab: QWidget) -> None:
        self.tabs.setCurrentIndex(self._pages[tab])

    def _wire(self) -> None:
        self.tasks.failed.connect(self.messages.warn)
        self.tasks.warned.connect(self.messages.warn)
        self.workspace.surveyed.connect(self._surveyed)
        self.workspace.chosen.connect(self._chosen)
        self.workspace.restored.connect(self._restored)
        self.workspace.unreadable.connect(self._unreadable)
        self.commands.opened = self._opened
        self.actions["look"].toggled.connect(self._show_overlays)
        self.profile.own_window.toggled.connect(self._move_profile)
        self.window.closed.connect(lambda: self.profile.own_window.setChecked(False))
        self.results.finished.connect(self._finished)
        findings = self.results_tab.findings
        findings.cure_asked.connect(self._cure)
        findings.place_asked.connect(self._zoom_to)
        findings.table_asked.connect(lambda layer: self._iface.showAttributeTable(layer))
        self.proposals_tab.changed.connect(self._proposed)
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

    def simulate(self) -> None:
        self.show_tab(self.simulate_tab)
        self.simulate_tab.simulate()

    def _cure(self, remedy: Remedy) -> None:
        """Those that need the user's choice are options of reading, but for the extent."""
        if remedy.value is None and remedy.name != "extent":
            self.commands.open_picks(self.workspace.layer("tracks"))
            self.messages.info(f"Give {remedy_in_words(remedy)}, open the picks, and simulate.")
        else:
            self.show_tab(self.simulate_tab)
            self.simulate_tab.take(remedy)

    def _zoom_to(self, place: tuple[float, float]) -> None:
        """With the tracks drawn, since a warning's place is that of a pick."""
        beds = self.workspace.layer("ensemble")
        reach = _CELLS_AROUND_A_PLACE * beds.rasterUnitsPerPixelX()
        points = np.array(place) + reach * np.array([[0], [-1], [1]])
        shown = MapFrame(self._canvas, crs_text(beds.crs())).map_points(points)
        if len(shown) == len(points):
            self.layers_tab.draw_tracks.setChecked(True)
            self._canvas.setExtent(QgsRectangle(*shown[1:]))
            self._canvas.setCenter(shown[0])
            self._canvas.refresh()
            self._canvas.flashGeometries([QgsGeometry.fromPointXY(shown[0])])

    def _restored(self) -> None:
        self.layers_tab.draw_tracks.setChecked(self.workspace.layer("ensemble") is None)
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

    def _unreadable(self, text: str) -> None:
        def cure() -> None:
            self.commands.open_picks(self.workspace.layer("tracks"))

        self.messages.offer(text, "Open picks…", cure)

    def _opened(self) -> None:
        """What comes next is to choose among the other layers or, with none, to simulate."""
        self.layers_tab.draw_tracks.setChecked(True)
        self.show_tab(self.layers_tab if self.workspace.project.count() > 1 else self.simulate_tab)

    def _finished(self) -> None:
        """The tracks and the quick look would hide the bed that was just made."""
        self.layers_tab.draw_tracks.setChecked(False)
        project_layers.set_visible(self.workspace.layer("tracks"), False)
        self.actions["look"].setChecked(False)
        self.show_tab(self.results_tab)

    def _proposed(self) -> None:
        tab = self.proposals_tab
        self.tabs.setTabVisible(self._pages[tab], bool(tab.pending))
        if tab.pending:
            self.show_tab(tab)

    def _surveyed(self) -> None:
        self._place_overlays()
        self._chosen("sections")
        if (tracks := self.workspace.tracks) is not None:
            # A project that was saved with its results in view opens so.
            node = project_layers.node_of(self.workspace.layer("tracks"))
            if node is None or node.isVisible() or self.workspace.layer("ensemble") is None:
                self.layers_tab.draw_tracks.setChecked(True)
            # QGIS keeps its welcome page up until it hears this, which a hidden layer never sends.
            # It also marks the project as changed.
            if not self._canvas.isVisible():
                self._canvas.layersChanged.emit()
            if (layer := self.workspace.layer("tracks")) is not None:
                set_survey_scale(layer, *elevation_range(tracks))
        if self.workspace.index is not None and self.dock.isVisible():
            if self._canvas.mapTool() not in self.tools.values():
                self._canvas.setMapTool(self.tools["profile"])
            extent = self.track_overlay.extent()
            if not extent.isEmpty() and not self._canvas.extent().intersects(extent):
                self._canvas.setExtent(extent)
                self._canvas.refresh()

    def _previewed(self) -> None:
        if not self.tasks.running("simulate") and not self.proposals_tab.pending:
            self.show_tab(self.channel_tab)

    def _place_overlays(self) -> None:
        self.track_overlay.show_tracks(self.workspace.tracks)
        self.channel_tab.place_flags()
        self.proposals_tab.draw()
        self._show_overlays()

    def _show_overlays(self) -> None:
        shown = self.dock.isVisible()
        self.track_overlay.setVisible(shown and self.layers_tab.draw_tracks.isChecked())
        previewing = self.tabs.currentIndex() == self._pages[self.channel_tab]
        self.channel_tab.overlay.setVisible(
            shown and previewing and not self.actions["look"].isChecked()
        )
        self.link.draw_stretch()
