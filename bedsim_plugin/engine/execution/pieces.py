"""Ensembles whose members can be made apart: in tiles, on other machines, or another day."""

from __future__ import annotations

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Union

from ..core.arrays import Array
from ..core.jobs import Job, Runner, Work, in_threads
from ..core.progress import UNHEARD, Progress
from ..method.ensemble import Ensemble, ensemble_of
from ..method.model import FittedModel
from ..method.workings import workings_of
from ..tiles.layout import TileLayout
from ..tiles.tiles import Tiles


class OneWindow:
    """The pieces of an untiled run, one a member."""

    def __init__(self, model: FittedModel, make: Work) -> None:
        self.model, self._make = model, make
        self.layout = TileLayout(model.grid.shape, max(model.grid.shape))

    def pieces(
        self, wanted: Mapping[int, Sequence[int]], runner: Runner | None, progress: Progress
    ) -> Generator[tuple[int, int, Array], None, None]:
        """Each member with the number of a tile that is `wanted` of it, and that piece."""
        numbers, stage = list(wanted), f"Making {len(wanted)} realizations"
        # A worker sets up the spline again, which is quicker than sending it.
        job = Job(partial(_maker, self.model) if runner else lambda _: self._make, numbers)
        with closing((runner or in_threads(self.model.settings.threads))([job], progress)) as beds:
            for done, number in enumerate(numbers):
                progress.advance(done / len(numbers), stage)
                yield number, 0, next(beds)


Pieces = Union[OneWindow, Tiles]


@dataclass(frozen=True, eq=False)
class _InPieces(Ensemble):
    _pieces: Pieces | None = None

    def members(self, progress: Progress = UNHEARD) -> Generator[Array, None, None]:
        if isinstance(self._pieces, Tiles):
            # The threads share each member's tiles.
            return self._pieces.beds(self.numbers, progress)
        return super().members(progress)


def _maker(model: FittedModel, progress: Progress) -> Work:
    return workings_of(model, progress).ensemble._make


def pieces_of(ensemble: Ensemble) -> Pieces | None:
    """None for an ensemble that was put together step by step."""
    return getattr(ensemble, "_pieces", None)


def in_one_piece(model: FittedModel, ensemble: Ensemble) -> Ensemble:
    return _InPieces(**vars(ensemble), _pieces=OneWindow(model, ensemble._make))


def tiled_ensemble(model: FittedModel, progress: Progress) -> Ensemble:
    tiles = Tiles(model, progress)

    def make(number: int, progress: Progress) -> Array:
        return next(tiles.beds([int(number)], progress.muted()))

    return _InPieces(**vars(ensemble_of(model, tiles.settings, make)), _pieces=tiles)
