"""Telling the user, in QGIS's message bar."""

from __future__ import annotations

import html
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtWidgets import QPushButton

from ..engine.core.errors import BedSimError
from ..engine.core.notices import Remedy, worded
from ..formats.picks.options import ReadOptions

_READING_LABELS = {option.name: option.metadata["label"] for option in fields(ReadOptions)}
_READING_LABELS["where"] = "Keep rows where"


def remedy_in_words(remedy: Remedy) -> str:
    label = _READING_LABELS.get(remedy.name)
    return remedy.as_label(label) if label else remedy.in_words()


def in_words(text: str) -> str:
    """Any message, with its cures named as the dialogs name them."""
    return worded(text, remedy_in_words)


class Messages:
    def __init__(self, bar: Any) -> None:
        self._bar = bar

    def info(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Info, 6)

    def warn(self, text: str) -> None:
        self._push(text, Qgis.MessageLevel.Warning, 12)

    def offer(self, text: str, label: str, cure: Callable[[], object]) -> None:
        """A warning that stays, with a button for its cure."""
        item = self._bar.createMessage("BedSim", html.escape(in_words(text), quote=False))
        button = QPushButton(label)
        button.clicked.connect(lambda: self._bar.popWidget(item))
        button.clicked.connect(lambda: cure())
        item.layout().addWidget(button)
        self._bar.pushWidget(item, Qgis.MessageLevel.Warning, 0)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Show bad input as a message, where it would otherwise be a Python error."""
        try:
            yield
        except BedSimError as error:
            self.warn(str(error))

    def _push(self, text: str, level: Qgis.MessageLevel, seconds: int) -> None:
        # The bar shows HTML, and names come from users' files.
        self._bar.pushMessage("BedSim", html.escape(in_words(text), quote=False), level, seconds)
