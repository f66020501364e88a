"""Measured cells that contradict a bound."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.arrays import EIGHT_NEIGHBOURS, Array
from ..core.grid import Grid
from ..core.notices import Notice

# Less than this is rounding.
_TOLERANCE = 0.01
_PLACES_NAMED = 5
_CELLS_IN_ONE_PLACE = 8


@dataclass(frozen=True, eq=False)
class Conflicts:
    """The measured cells that break one bound.

    Parameters
    ----------
    cause
        How they break it, in words.
    x, y
        The centres of the cells, in metres.
    excess
        How far each is past the bound, in metres.
    """

    cause: str
    x: Array
    y: Array
    excess: Array
    _place: Array

    def describe(self) -> str:
        worst_first = np.argsort(-self.excess, kind="stable")
        _, first, counts = np.unique(self._place[worst_first], True, return_counts=True)
        named = [
            f"{counts[n]:,} near {self.x[cell]:.0f} {self.y[cell]:.0f} "
            f"(by up to {self.excess[cell]:,.2f} m)"
            for n in np.argsort(first)[:_PLACES_NAMED]
            for cell in [worst_first[first[n]]]
        ]
        if len(first) > len(named):
            named.append("and more elsewhere")
        return Notice(
            f"Measured cells {self.cause}: {len(self.x):,}. The bound wins there: "
            f"{'; '.join(named)}. Check these picks, and that all heights share one datum.",
            place=(self.x[worst_first[0]], self.y[worst_first[0]]),
        )


def find_conflicts(cause: str, cells: Array, excess: Array, grid: Grid) -> tuple[Conflicts, ...]:
    """One entry, or none if no cell has an excess."""
    broken = excess > _TOLERANCE
    if not broken.any():
        return ()
    blocks = tuple(np.array(np.divmod(cells[broken], grid.columns)) // _CELLS_IN_ONE_PLACE)
    marked = np.zeros(np.array(grid.shape) // _CELLS_IN_ONE_PLACE + 1, bool)
    marked[blocks] = True
    place = ndimage.label(marked, EIGHT_NEIGHBOURS)[0][blocks]
    x, y = grid.centres(cells[broken]).T
    return (Conflicts(cause, x, y, excess[broken], place),)


def joined_conflicts(parts: Sequence[Conflicts], grid: Grid) -> Iterator[Conflicts]:
    """Those of the tiles, as one entry for each cause."""
    for cause in dict.fromkeys(part.cause for part in parts):
        found = [(part.x, part.y, part.excess) for part in parts if part.cause == cause]
        x, y, excess = map(np.concatenate, zip(*found))
        yield from find_conflicts(cause, grid.cell_of(x, y), excess, grid)
