"""Progress, messages and cancelling, through one callback."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

from .errors import BedSimWarning, Cancelled


@dataclass(frozen=True)
class Event:
    """What a listener hears: how far the work is, a note, or a warning.

    Parameters
    ----------
    kind
        "progress", "info", "warning" or "pulse". A pulse carries nothing: it lets the listener
        cancel, and may come from any thread.
    text
        The name of the stage, the note or the warning.
    fraction
        How far the whole work is, from 0 to 1. Only progress has it.
    """

    kind: Literal["progress", "info", "warning", "pulse"]
    text: str = ""
    fraction: float = 0.0


@dataclass(frozen=True)
class Progress:
    """Passes progress, notes and warnings to a listener.

    Parameters
    ----------
    listener
        Called with each `Event`. It returns True to cancel the work, which raises `Cancelled`.
        Without one, warnings are issued as `BedSimWarning`.

    Examples
    --------
    >>> bedsim.Progress(lambda event: print(event.text, event.fraction)).advance(0.5, "Reading")
    Reading 0.5
    """

    listener: Callable[[Event], bool | None] | None = None
    _start: float = 0.0
    _span: float = 1.0

    def part(self, start: float, end: float) -> Progress:
        """The progress of a subtask.

        Parameters
        ----------
        start, end
            Where the subtask begins and ends, as fractions of this task.
        """
        return replace(
            self, _start=self._start + start * self._span, _span=(end - start) * self._span
        )

    def muted(self) -> Progress:
        """For a subtask whose messages have been heard already. It can still be cancelled."""
        return Progress(_Muted(self))

    def advance(self, fraction: float, stage: str) -> None:
        """Tell how far the work is.

        Parameters
        ----------
        fraction
            The share of this task that is done, from 0 to 1.
        stage
            What is being done.
        """
        self._send(Event("progress", stage, self._start + fraction * self._span))

    def pulse(self) -> None:
        self._send(Event("pulse"))

    def info(self, text: str) -> None:
        """Pass on a note.

        Parameters
        ----------
        text
            The note.
        """
        self._send(Event("info", text))

    def warn(self, text: str) -> None:
        """Pass on a warning.

        Parameters
        ----------
        text
            The warning.
        """
        if self.listener is None:
            warnings.warn(text, BedSimWarning, stacklevel=2)
        self._send(Event("warning", text))

    def _send(self, event: Event) -> None:
        if self.listener is not None and self.listener(event):
            raise Cancelled("Cancelled.")


UNHEARD = Progress()


@dataclass(frozen=True)
class _Muted:
    task: Progress

    def __call__(self, _: Event) -> None:
        self.task.pulse()


def is_muted(progress: Progress) -> bool:
    return isinstance(progress.listener, _Muted)


@contextmanager
def told_afterwards(progress: Progress) -> Iterator[Progress]:
    """For work in another thread, whose notes and warnings are passed on when the block ends."""
    kept: list[Event] = []

    def listen(event: Event) -> None:
        progress.pulse()
        if event.kind in ("info", "warning"):
            kept.append(event)

    try:
        yield Progress(listen)
    finally:
        # A warning may explain the error that ended the block.
        for event in kept:
            (progress.info if event.kind == "info" else progress.warn)(event.text)


def keeping_warnings(progress: Progress) -> tuple[Progress, list[str]]:
    """A progress that passes everything on, and the list to which it adds each warning."""
    kept: list[str] = []

    def listen(event: Event) -> bool | None:
        if event.kind == "warning":
            kept.append(event.text)
            progress.warn(event.text)
            return False
        return progress.listener is not None and progress.listener(event)

    return replace(progress, listener=listen), kept
