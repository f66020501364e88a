"""Making an ensemble's members for a file: straight away, or by way of a folder of parts."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ...about import installed_version
from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from ...engine.core.threads import map_in_order
from ...engine.core.windows import Window, split
from ...engine.execution.cluster import on_cluster
from ...engine.execution.pieces import pieces_of
from ...engine.method.ensemble import Ensemble
from .parts import Parts, lasting_parts, passing_parts

_CELLS_AT_ONCE = 2**22
_FILE_BLOCK = 256, 256
_MAKING_SHARE = 0.9


class Made(NamedTuple):
    """`beds_in` gives all members in one of the `windows`.

    `first_beds` gives the first few whole, without using them up. `one_member` gives all windows of
    the member of that index. It is None where the members are made as they are read, in one window.
    """

    windows: list[Window]
    beds_in: Callable[[Window], Iterator[Array]]
    first_beds: Iterator[Array]
    one_member: Callable[[int], Iterator[tuple[Window, Array]]] | None = None


@contextmanager
def made_members(
    output: Path, ensemble: Ensemble, resume: bool, scheduler: Any, progress: Progress
) -> Iterator[Made]:
    source = pieces_of(ensemble)
    if not (resume or scheduler or (source and len(source.layout) > 1)):
        with closing(ensemble.members(progress)) as beds:
            early: deque[Array] = deque()

            def first_beds() -> Iterator[Array]:
                for bed in beds:
                    early.append(bed)
                    yield bed

            def all_beds(_: Window) -> Iterator[Array]:
                while early:
                    yield early.popleft()
                yield from beds

            yield Made([Window(0, 0, *ensemble.grid.shape)], all_beds, first_beds())
        return
    if source is None:
        raise BedSimError("Only an ensemble from simulate or prepare can be resumed or scheduled.")
    folder = (
        lasting_parts(output, source, progress) if resume else passing_parts(output, source.layout)
    )
    with folder as parts:
        wanted = {number: tiles for number in ensemble.numbers if (tiles := parts.lacking(number))}
        if (done := len(ensemble) - len(wanted)) > 0:
            progress.info(f"Resuming: {done:,} of {len(ensemble):,} realizations are finished.")
        with ExitStack() as stack:
            runner = None
            if scheduler and wanted:
                runner = stack.enter_context(
                    on_cluster(scheduler, ensemble.settings.threads, installed_version, progress)
                )
            pieces = source.pieces(wanted, runner, progress.part(0, _MAKING_SHARE))
            for piece in stack.enter_context(closing(pieces)):
                parts.add(*piece)
        yield _read(parts, ensemble, progress.part(_MAKING_SHARE, 1))


def _read(parts: Parts, ensemble: Ensemble, progress: Progress) -> Made:
    windows, numbers = split(ensemble.grid.shape, _CELLS_AT_ONCE, _FILE_BLOCK), ensemble.numbers

    def beds_in(window: Window) -> Iterator[Array]:
        before = windows.index(window) * len(numbers)
        # One thread joins the next member while the last is written.
        with closing(map_in_order(partial(parts.read, window=window), numbers, 1)) as beds:
            for count, bed in enumerate(beds, start=before + 1):
                yield bed
                progress.advance(count / len(numbers) / len(windows), "Writing the realizations")

    def one_member(index: int) -> Iterator[tuple[Window, Array]]:
        progress.pulse()
        return ((window, parts.read(numbers[index], window)) for window in windows)

    whole = Window(0, 0, *ensemble.grid.shape)
    return Made(windows, beds_in, (parts.read(number, whole) for number in numbers), one_member)
