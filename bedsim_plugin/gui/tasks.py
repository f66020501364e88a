"""Background work, so that QGIS never freezes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..engine.core.blas import one_blas_thread
from ..engine.core.errors import BedSimError, Cancelled
from ..engine.core.progress import Event, Progress
from ..layers.compat import quiet_task_flags
from .messages import in_words


@contextmanager
def warning_on_error(progress: Progress) -> Iterator[None]:
    """One bad file does not cost the others."""
    try:
        yield
    except Cancelled:
        raise
    except BedSimError as error:
        progress.warn(str(error))


def collecting_warnings(progress: Progress) -> tuple[Progress, list[str]]:
    """A progress whose warnings go to the list, and not to the message bar."""
    kept: list[str] = []

    def listen(event: Event) -> bool | None:
        if event.kind != "warning":
            return progress.listener is not None and progress.listener(event)
        kept.extend({event.text} - set(kept))
        return False

    return replace(progress, listener=listen), kept


class _Task(QgsTask):
    """QGIS deletes it when it has ended, while results such as rasters still hold its progress."""

    def __init__(self, title: str, work: Callable[[Progress], Any]) -> None:
        super().__init__(title, quiet_task_flags())
        self.work = work
        self.result: Any = None
        self.error: Exception | None = None
        self.warnings: list[str] = []
        self.cancelled = False
        self._working = False

    def cancel(self) -> None:
        """QGIS's own would end it as "Task failed"."""
        self.cancelled = True

    def run(self) -> bool:
        self._working = True
        try:
            progress = Progress(self._listen)
            progress.pulse()
            with one_blas_thread():
                self.result = self.work(progress)
        except Exception as error:
            self.error = error
        self._working = False
        if self.cancelled:
            # QGIS 3.22 announces the end of every long task, by its description.
            self.setDescription(f"{self.description()} was cancelled")
        return self.cancelled or self.error is None

    def _listen(self, event: Event) -> bool:
        if not self._working:
            return False
        if event.kind == "progress":
            self.setProgress(100 * float(event.fraction))
        elif event.kind == "warning":
            # Here, since a signal passes on only plain text.
            self.warnings.append(in_words(event.text))
        return self.cancelled


class Tasks(QObject):
    """One task of each kind at a time: starting another cancels the first."""

    failed = pyqtSignal(str)
    warned = pyqtSignal(str)
    progressed = pyqtSignal(str, float)
    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._current: dict[str, _Task] = {}
        # A task's Python half must outlive its thread, cancelled or not.
        self._alive: list[_Task] = []

    def start(
        self,
        kind: str,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[str], None] | None = None,
    ) -> None:
        """Bad input goes to `failed`, or else to the signal of that name."""
        self.cancel(kind)
        task = self._current[kind] = _Task(f"BedSim: {title}", work)
        self._alive.append(task)
        task.progressChanged.connect(lambda percent: self.progressed.emit(kind, percent))
        for ended in task.taskCompleted, task.taskTerminated:
            ended.connect(lambda: self._finish(kind, task, done, failed or self.failed.emit))
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    @property
    def kinds(self) -> list[str]:
        """Those that are running."""
        return list(self._current)

    def running(self, kind: str) -> bool:
        return kind in self._current

    def cancel(self, kind: str | None = None) -> None:
        for name in [kind] if kind else list(self._current):
            if task := self._current.pop(name, None):
                task.cancel()
                self.changed.emit()

    def close(self) -> None:
        self.cancel()
        for task in self._alive:
            for signal in task.progressChanged, task.taskCompleted, task.taskTerminated:
                signal.disconnect()
            task.waitForFinished()

    def _finish(
        self, kind: str, task: _Task, done: Callable[[Any], None], failed: Callable[[str], None]
    ) -> None:
        self._alive.remove(task)
        if self._current.get(kind) is not task:
            return
        del self._current[kind]
        self.changed.emit()
        if task.cancelled:
            return
        try:
            if task.error is not None:
                raise task.error
            if task.warnings:
                self.warned.emit("\n".join(dict.fromkeys(task.warnings)))
            done(task.result)
        except BedSimError as error:
            failed(str(error))
        except MemoryError:
            failed("Out of memory. Use larger cells.")
