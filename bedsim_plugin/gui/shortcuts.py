"""The actions' keys, registered with QGIS so that users can change them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from qgis.gui import QgsGui
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QAction

# QGIS has taken most keys with Ctrl, and Ctrl+Alt types letters on many keyboards.
DEFAULT_KEYS = {
    "profile": "Shift+P",
    "line": "Shift+D",
    "link": "Shift+L",
    "center": "Shift+C",
    "edge": "Shift+E",
    "province": "Shift+V",
    "look": "Shift+Q",
    "window": "Shift+W",
    "pick": "Shift+B",
    "reject": "Shift+X",
    "previous": "Alt+Left",
    "next": "Alt+Right",
    "above": "Alt+Up",
    "below": "Alt+Down",
}


def register(actions: Mapping[str, QAction]) -> None:
    """QGIS stores a user's choice under the action's text, which no other action may share.

    A key that is taken stays with its owner, since Qt ignores one that two actions have.
    """
    manager = QgsGui.shortcutsManager()
    for name, action in actions.items():
        action.setObjectName(f"bedsim_{name}")
        keys = DEFAULT_KEYS.get(name, "")
        taken = manager.objectForSequence(QKeySequence(keys)) is not None
        manager.registerAction(action, "" if taken else keys)


def unregister(actions: Iterable[QAction]) -> None:
    for action in actions:
        QgsGui.shortcutsManager().unregisterAction(action)
