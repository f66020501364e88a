"""The one way to write: a run's files appear together and whole, or not at all."""

from __future__ import annotations

import math
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Union

from ...engine.core.errors import BedSimError
from .batch import Batch, Finished
from .checks import check_distinct, check_replaceable
from .scratch import writing
from .sidecars import files_behind, leave_shared_prj

PathLike = Union[str, "os.PathLike[str]"]

# A library that fails gives back some of the room that it took.
_FULL_BYTES = 2**20
_current: ContextVar[Batch | None] = ContextVar("bedsim_batch", default=None)


@contextmanager
def together() -> Iterator[Batch]:
    """All that this thread writes in the block appears when the outermost such block ends well."""
    if batch := _current.get():
        before = len(batch.finished), len(batch.afterwards)
        try:
            yield batch
        except BaseException:
            del batch.finished[before[0] :], batch.afterwards[before[1] :]
            raise
        return
    with ExitStack() as stack:
        batch = Batch(stack)
        stack.callback(_current.reset, _current.set(batch))
        yield batch
        batch.place()


def check_outputs(outputs: Iterable[PathLike], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work, an output that cannot be written or would destroy something.

    Within `together`, the inputs stay protected from whatever is written later.
    """
    paths = list(map(Path, outputs))
    with together() as batch:
        protect(inputs)
        for path in paths:
            check_replaceable(path, batch.edited)
        check_distinct(paths, batch.inputs)
        batch.checked = paths
        for path in paths:
            with writing(path):
                batch.room_for(path).touch()


def protect(inputs: Iterable[PathLike]) -> None:
    """Add inputs to those that the outputs of the current `together` must leave alone."""
    with together() as batch:
        batch.inputs += (file for source in inputs for file in files_behind(source))
        check_distinct(batch.checked, batch.inputs)


def free_bytes(path: Path) -> float:
    """The room on the disk of a file. Some network disks report no size at all."""
    disk = shutil.disk_usage(path.parent)
    return disk.free if disk.total else math.inf


def cut_short(path: PathLike) -> BedSimError:
    """The error for a file that does not read back whole. GDAL may not notice a full disk."""
    return BedSimError(
        f"Cannot write {path}: it came out incomplete. Check that the disk has room."
    )


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A path to write to. On success it, and any files written beside it, move into place."""
    target = Path(path)
    with together() as batch, writing(target):
        check_distinct([target], batch.inputs)
        written = batch.room_for(target)
        try:
            yield written
        except BedSimError as error:
            # GDAL says this in many ways, such as that a file is corrupt.
            if str(error).startswith(f"Cannot write {path}:") and free_bytes(written) < _FULL_BYTES:
                raise OSError("the disk is full. Make room, or write to another disk") from error
            raise
        leave_shared_prj(target, written)
        for part in written.parent.iterdir():
            # A network disk may only now say that it is full.
            with part.open("r+b") as file:
                os.fsync(file.fileno())
        batch.finished.append(Finished(target, written))
