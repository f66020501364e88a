"""What the repeated runs of a validation or a survey design share."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

from ..core.arrays import Array
from ..core.errors import BedSimError, Cancelled
from ..core.grid import Grid
from ..core.notices import Notice
from ..core.options import like
from ..core.progress import Event, Progress
from ..method.defaults import make_case
from ..method.fitting import fit_smooth
from ..method.workings import workings_of
from ..survey.tracks import Tracks

USUAL_REALIZATIONS = 20
REALIZATIONS = like(
    "realizations",
    str(USUAL_REALIZATIONS),
    help="Number of beds in each run. More give steadier scores.",
    least=2,
)


class Trials:
    """Runs the whole method on one survey after another, with the same grid and `inputs`.

    The runs' notes are dropped, and each of their `warnings` is given once.
    """

    def __init__(self, grid: Grid, inputs: dict[str, Any]) -> None:
        self._grid, self._inputs = grid, {**inputs, "cell_size": grid.cell_size, "tile_size": None}
        self._heard: set[str] = set()
        self.warnings: list[str] = []

    def members(self, name: str, tracks: Tracks, progress: Progress) -> Iterator[Array]:
        """The beds from these tracks. `name` begins each message of the run."""

        def listen(event: Event) -> None:
            if event.kind == "progress":
                progress.advance(event.fraction, name)
            elif event.kind == "warning" and (kind := _kind_of(event.text)) not in self._heard:
                self._heard.add(kind)
                self.warnings.append(Notice(f"{name}: ", event.text))
                progress.warn(self.warnings[-1])
            else:
                progress.pulse()

        inner = Progress(listen)
        try:
            case = replace(make_case(tracks, self._grid, self._inputs), is_trial=True)
            model = fit_smooth(case, inner.part(0, 0.15))
            ensemble = workings_of(model, inner.part(0.15, 0.4)).ensemble
            with closing(ensemble.members(inner.part(0.4, 1))) as beds:
                yield from beds
        except Cancelled:
            raise
        except BedSimError as error:
            raise BedSimError(f"{name}: {error}") from error


def _kind_of(warning: str) -> str:
    """Its first sentence, less any numbers but those in names: each run counts a fault anew."""
    return re.sub(r'("[^"]*")|[-+]?\d([\d,.]*\d)?', r"\1", warning).split(". ")[0]
