"""The toolbar and the menu."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.gui import QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QAction, QComboBox, QMenu, QToolButton

from ..layers.manual import open_manual
from . import shortcuts
from .map import tools as map_tools
from .map.profile_link import ProfileTool
from .suggestions import Suggestions
from .widgets import icon

if TYPE_CHECKING:
    from .workbench import Workbench

_MENU = "&BedSim"


class Toolbar(QObject):
    def __init__(self, iface: Any, bench: Workbench) -> None:
        super().__init__(bench)
        self._iface, self._canvas, self._bench = iface, iface.mapCanvas(), bench
        self.actions: dict[str, QAction] = {}
        self.tools: dict[str, QgsMapTool] = {}
        self._bar = self._iface.addToolBar("BedSim")
        self._bar.setObjectName("BedSimToolbar")
        commands, add = self._bench.commands, self._bar.addAction
        panel = self.actions["panel"] = QAction(icon("bedsim"), "BedSim panel", self)
        self._bench.dock.setToggleVisibilityAction(panel)
        add(panel)
        add(self._action("open", "open", "Open picks", commands.open_picks))
        add(self._action("example", "example", "Load example", commands.load_example))
        add(
            self._action(
                "new",
                "mActionNewGeoPackageLayer",
                "New interpretation",
                commands.new_interpretation,
            )
        )
        add(
            self._action(
                "save", "mActionSaveEdits", "Save interpretation", self._bench.safekeeping.save
            )
        )
        add(
            self._action(
                "undo",
                "mActionUndo",
                "Undo, in any layer of the interpretation",
                self._bench.history.undo,
            )
        )
        add(
            self._action(
                "redo",
                "mActionRedo",
                "Redo, in any layer of the interpretation",
                self._bench.history.redo,
            )
        )
        self._bar.addSeparator()
        self._add_tools()
        self._bar.addSeparator()
        self._add_suggestions()
        look = self._action("look", "look", "Quick look at the map view", lambda: None)
        look.setCheckable(True)
        look.toggled.connect(self._bench.quick_look.switch)
        add(look)
        add(self._action("simulate", "mActionStart", "Simulate", self._bench.simulate))
        self.actions["help"] = QAction(icon("mActionHelpContents"), "BedSim manual", self)
        self.actions["help"].triggered.connect(lambda: open_manual("index"))
        add(self.actions["help"])
        for action in self.actions.values():
            self._iface.addPluginToMenu(_MENU, action)
        self._add_keys_for_buttons()
        shortcuts.register(self.actions)
        self._bench.window.addActions(list(self.actions.values()))

    def close(self) -> None:
        shortcuts.unregister(self.actions.values())
        for tool in self.tools.values():
            self._canvas.unsetMapTool(tool)
            if hasattr(tool, "close"):
                tool.close()
            sip.delete(tool)
        for action in self.actions.values():
            self._iface.removePluginMenu(_MENU, action)
        sip.delete(self._bar)

    def _add_tools(self) -> None:
        shared = self._canvas, self._bench.workspace, self._bench.edits, self._bench.messages
        for name, text, tool in (
            (
                "profile",
                "Show a track's profile",
                ProfileTool(
                    self._canvas, self._bench.workspace, self._bench.profile, self._bench.messages
                ),
            ),
            ("line", "Profile along a drawn line", map_tools.LineTool(*shared)),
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
            self._bar.addAction(action)
        self.tools["line"].show_line = self._bench.profile.drawn_lines.add
        self.province_name = QComboBox(editable=True, toolTip="Name of the next province")
        self.province_name.addItems(["lowland", "highland"])
        self.province_name.setMinimumContentsLength(9)
        self.tools["province"].province_name = self.province_name.currentText
        self._bar.addWidget(self.province_name)

    def _add_suggestions(self) -> None:
        suggestions = Suggestions(
            self._bench.workspace,
            self._bench.edits,
            self._bench.proposals_tab,
            self._bench.messages,
        )
        suggest = QToolButton(
            popupMode=QToolButton.ToolButtonPopupMode.InstantPopup, toolTip="Suggest"
        )
        suggest.setIcon(icon("suggest"))
        suggest.setMenu(menu := QMenu(suggest))
        menu.addAction(
            self._action("find", "suggest", "Suggest cross-sections", suggestions.sections)
        )
        menu.addAction(self._action("propose", "link", "Suggest channels", suggestions.channels))
        menu.addAction(
            self._action("divide", "province", "Suggest provinces", suggestions.provinces)
        )
        self._bar.addWidget(suggest)

    def _add_keys_for_buttons(self) -> None:
        """These actions are in no menu. They are there to have shortcuts."""
        profile, radar = self._bench.profile, self._bench.radar_tab
        for name, text, button in (
            ("window", "Profile in a window of its own", profile.own_window),
            ("previous", "Profile of the previous track", profile.previous),
            ("next", "Profile of the next track", profile.next),
            ("above", "Profile of the line to the left", profile.above),
            ("below", "Profile of the line to the right", profile.below),
            ("pick", "Pick the bed on a radargram", radar.pick),
            ("reject", "Reject picks in the profile", radar.reject),
        ):
            self._iface.mainWindow().addAction(self._action(name, "bedsim", text, button.click))

    def _action(self, name: str, picture: str, text: str, run: Callable[[], object]) -> QAction:
        def triggered() -> None:
            self._bench.dock.setUserVisible(True)
            with self._bench.messages.reporting():
                run()

        action = self.actions[name] = QAction(icon(picture), text, self)
        action.triggered.connect(triggered)
        return action
