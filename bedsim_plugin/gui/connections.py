"""Connections to QGIS's own objects, which outlive the plugin unless they are undone."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QObject


class Connections:
    def __init__(self) -> None:
        self._made: list[Any] = []

    def add(self, signal: Any, slot: Callable[..., Any]) -> None:
        self._made.append(signal.connect(slot))

    def clear(self) -> None:
        """Safe even where the sender has been deleted."""
        while self._made:
            QObject.disconnect(self._made.pop())
