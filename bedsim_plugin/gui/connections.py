"""Connections to QGIS's own objects, which outlive the plugin unless they are undone."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QObject


class Connections:
    def __init__(self) -> None:
        self._made: list[Any] = []
        self._senders: list[QObject] = []

    def add(self, signal: Any, slot: Callable[..., Any]) -> None:
        self._made.append(signal.connect(slot))

    def hold(self, sender: QObject) -> None:
        """For a sender that QGIS made, such as a layer of a project that it read.

        When Python collects its wrapper, PyQt silently drops the lambdas and partials on it.
        """
        self._senders.append(sender)

    def clear(self) -> None:
        """Safe even where the sender has been deleted."""
        while self._made:
            QObject.disconnect(self._made.pop())
        self._senders.clear()
