"""Jobs on a Dask cluster. Nothing else imports Dask, which is optional."""

from __future__ import annotations

import logging
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any

from ..core.blas import one_blas_thread
from ..core.errors import BedSimError
from ..core.jobs import Job, Runner
from ..core.progress import UNHEARD, Progress

# It gives the version of BedSim on the machine that calls it.
Version = Callable[[], str]
LOCAL = "local"
_SECONDS_BETWEEN_PULSES = 0.02
_TASKS_AHEAD_PER_THREAD = 2


def check_dask() -> Any:
    """The module `distributed`."""
    try:
        return import_module("distributed")
    except ImportError:
        raise BedSimError(
            "A scheduler needs Dask, which is not installed. Install BedSim with its extra, "
            'as in pip install ".[dask]".'
        ) from None


@contextmanager
def on_cluster(
    scheduler: Any, workers: int, version: Version, progress: Progress
) -> Iterator[Runner]:
    """`scheduler` is an address, a Dask client or cluster, or "local" for so many `workers`."""
    distributed = check_dask()
    with ExitStack() as stack:
        if scheduler == LOCAL:
            scheduler = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
            )
        client = scheduler
        if not isinstance(scheduler, distributed.Client):
            try:
                if isinstance(scheduler, str):
                    # A client that is given a malformed address takes a minute to close.
                    distributed.comm.get_address_host_port(scheduler, strict=False)
                client = stack.enter_context(distributed.Client(scheduler, set_as_default=False))
            except (OSError, ValueError, TypeError) as error:
                raise BedSimError(
                    f"No Dask scheduler answers at {scheduler}: {error}. Give its address, such "
                    f'as tcp://HOST:8786, or "{LOCAL}".'
                ) from None
        threads = client.nthreads()
        waiting = "" if threads else " The run waits for them."
        progress.info(
            f"Dask: {len(threads)} workers with {sum(threads.values())} threads.{waiting}"
        )
        yield partial(_run, client, version)


def _run(
    client: Any, version: Version, jobs: Iterable[Job], progress: Progress
) -> Generator[Any, None, None]:
    pending: deque[Any] = deque()
    try:
        for task in _submitted(client, version, jobs):
            pending.append(task)
            # Workers come and go.
            while len(pending) > _TASKS_AHEAD_PER_THREAD * max(sum(client.nthreads().values()), 1):
                yield from _results(pending, progress)
        while pending:
            yield from _results(pending, progress)
    finally:
        with suppress(OSError):
            client.cancel(list(pending))


def _submitted(client: Any, version: Version, jobs: Iterable[Job]) -> Iterator[Any]:
    for job in jobs:
        with warnings.catch_warnings():
            # Dask advises scattering large inputs, but those are lost when their worker dies.
            warnings.filterwarnings("ignore", "Sending large graph|Large object")
            held = client.submit(_hold, job, version, version(), pure=False)
        for first in range(0, len(job.keys), job.together):
            yield client.submit(
                _work, held, list(job.keys[first : first + job.together]), pure=False
            )


def _results(pending: deque[Any], progress: Progress) -> list[Any]:
    """Those of the oldest task. Dask runs a task again if its worker dies."""
    distributed = check_dask()
    progress.pulse()
    # Dask's own timeout would leave the task in a cycle, and so its job in the worker's memory.
    while not pending[0].done():
        time.sleep(_SECONDS_BETWEEN_PULSES)
        progress.pulse()
    try:
        results: list[Any] = pending[0].result()
    except BedSimError:
        raise
    except (CancelledError, distributed.KilledWorker, OSError, ImportError, RuntimeError) as error:
        cause = str(error).partition(". ")[0].strip(". \n") or type(error).__name__
        raise BedSimError(
            f"The cluster gave up: {cause}. Check that the workers have enough memory, and "
            "that they and the scheduler have this BedSim."
        ) from None
    pending.popleft()
    return results


def _hold(job: Job, version: Version, wanted: str) -> Job:
    if (own := version()) != wanted:
        raise BedSimError(f"A worker has BedSim {own}, not {wanted}. Install the same on all.")
    return job


@one_blas_thread()
def _work(job: Job, keys: Sequence[Any]) -> list[Any]:
    return [job.result(key, UNHEARD.muted()) for key in keys]
