"""Notes on stdout; warnings and the progress bar on stderr."""

from __future__ import annotations

import shutil
import sys

from ..engine.core.notices import Notice, Remedy, worded
from ..engine.core.progress import Event

_BAR_WIDTH = 24


class Terminal:
    def __init__(self, quiet: bool, verbose: bool = False) -> None:
        self._quiet, self._verbose = quiet, verbose
        self._cancelled = False
        self._drawn = 0

    def __call__(self, event: Event) -> bool:
        if event.kind == "warning":
            self.say(f"bedsim: warning: {worded(event.text, Remedy.as_flag)}")
        elif event.kind == "info":
            if self._verbose or not (self._quiet or Notice(event.text).is_detail):
                self.clear()
                print(worded(event.text, Remedy.as_flag), flush=True)
        elif event.kind == "progress" and not self._quiet and sys.stderr.isatty():
            bar = ("#" * round(event.fraction * _BAR_WIDTH)).ljust(_BAR_WIDTH, ".")
            line = f"[{bar}] {event.fraction:4.0%} {event.text}"
            line = line[: shutil.get_terminal_size().columns - 1].ljust(self._drawn)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)
            self._drawn = len(line)
        return self._cancelled

    def cancel(self) -> None:
        self._cancelled = True

    def say(self, text: str) -> None:
        self.clear()
        print(text, file=sys.stderr)

    def clear(self) -> None:
        if self._drawn:
            print(f"\r{' ' * self._drawn}\r", end="", file=sys.stderr, flush=True)
            self._drawn = 0
