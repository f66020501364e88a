"""Threads, never processes: inside QGIS a new process can open a new QGIS."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from .blas import one_blas_thread

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each thread holds a few grids, and memory bandwidth runs out before the cores do.
_MOST_THREADS = 8


def available_threads() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _MOST_THREADS)


def map_in_order(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
    """Like `map`, but running at most `threads` items ahead, so that memory stays bounded."""
    pending: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                pending.append(pool.submit(one_blas_thread()(work), item))
                if len(pending) > threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def meanwhile(work: Callable[[], Result], threads: int) -> Iterator[Callable[[], Result]]:
    """A function that gives the work's result. With a thread to spare, it starts at once."""
    with ThreadPoolExecutor(1) as pool:
        yield pool.submit(one_blas_thread()(work)).result if threads > 1 else work
