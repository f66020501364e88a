"""The ponding test: how much standing water the picks allow.

Were all ground between the lines bottomless, water would still stand in each mesh of lines up to
the lowest pick on its way out, and so cover some picks. The measure is the sum of those lakes'
depths, in which one large lake does not hide the small ones. A bed that is read along the same
lines, moved by half their spacing, should pond as much as the picks do.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import ndimage

from ..core.arrays import EIGHT_NEIGHBOURS, Array
from ..core.notices import Notice, Remedy
from ..core.threads import map_in_order
from .basins import borders
from .forest import lowest_passes, spill_levels

# On Gaussian beds, whose hollows are all real, chance seldom takes the ratio under this.
CLEARLY_LESS = 0.7
# The test is made on blocks of cells, of which at least so many lie between two lines.
_BLOCKS_BETWEEN_LINES = 14
# Lines are widened by this share of their spacing, or by a block, to close the gaps between picks.
_WIDENING_IN_SPACINGS, _LEAST_WIDENING = 0.15, 1.5
_FEWEST_MESHES = 30
# Beds are read until they have shown so many meshes, or up to so many of them.
_ENOUGH_MESHES, _MOST_BEDS = 300, 4


@dataclass(frozen=True)
class PondingTest:
    """Whether the beds hold more closed hollows than the picks allow, from `Ensemble.ponding`.

    Parameters
    ----------
    ratio
        The ponding of the picks over that of the beds. It is near 1 where the beds are right, near
        0 where the true ground drains and they do not, and NaN where the lines cannot tell.
    drained
        Whether the beds have been drained as far as the picks call for.
    """

    ratio: float
    drained: bool = False

    @property
    def is_excessive(self) -> bool:
        """Whether the beds pond clearly more than the picks allow, and could be drained."""
        return self.ratio < CLEARLY_LESS and not self.drained

    def describe(self) -> str:
        """The result in a sentence or two, with the cure if one is needed."""
        if np.isnan(self.ratio):
            return (
                "Ponding test: too few lines cross to tell whether the beds' closed hollows are "
                "real, so their lakes and sills may be too deep and too high."
            )
        if self.ratio >= 1:
            return "Ponding test: the beds pond no more than the picks allow."
        text = f"Ponding test: the picks pond {self.ratio:.2f} times as much as the beds, "
        if self.is_excessive:
            text += "so the beds' lakes are too deep and their sills too high. For questions about "
            return Notice(text, "water, simulate with ", Remedy("drainage", "picks"), ".")
        if self.ratio < CLEARLY_LESS:
            return f"{text}which have been drained. Hollows remain, so small lakes may be false."
        return f"{text}which chance can explain."


class PondingGauge:
    """For the cells that hold `picks`, `spacing` cells apart, and the smooth `bed` through them.

    Cells of bare `rock` are known too, and hold water in as the lines do.
    """

    def __init__(
        self, picks: Array, rock: Array, bed: Array, spacing: float, threads: int = 1
    ) -> None:
        filled, shift = np.isfinite(bed), round(spacing / 2)
        rows, columns = (axis + shift for axis in np.divmod(picks, bed.shape[1]))
        moved = (picks + shift * (bed.shape[1] + 1))[
            (rows < bed.shape[0]) & (columns < bed.shape[1])
        ]
        self._lines, self._moved = map_in_order(
            lambda own: _Meshes(own, rock, filled, spacing), (picks, moved), threads
        )
        self._bed, self._meshes = bed, min(self._lines.closed_by_picks, self._moved.closed_by_picks)
        self.can_tell = self._meshes >= _FEWEST_MESHES
        self.of_picks = self._lines.ponding(bed) if self.can_tell else np.nan

    def of_bed(self, bed: Array) -> float:
        return self._moved.ponding(bed)

    def test(self, beds: Iterable[Array]) -> PondingTest:
        """It takes only as many of the `beds` as it needs."""
        if not self.can_tell:
            return PondingTest(np.nan)
        count = min(-(-_ENOUGH_MESHES // self._meshes), _MOST_BEDS)
        of_beds = float(np.mean([self.of_bed(bed) for bed in islice(beds, count)]))
        return PondingTest(round(self.of_picks / of_beds, 3) if of_beds else 1.0)

    def proven_levels(self) -> Array:
        """In each cell, the level of any lake that the picks prove, and else -inf."""
        return self._lines.lake_levels(self._bed)


class _Meshes:
    """The ground between the known cells, in blocks of `side` cells.

    Each block belongs to the nearest mesh. Where two meshes meet is a pass, as high as the lowest
    cell of the nearest known block. Mesh 0 is all ground that is open to an edge or an empty cell.
    """

    def __init__(self, picks: Array, rock: Array, filled: Array, spacing: float) -> None:
        self._side = side = max(int(spacing / _BLOCKS_BETWEEN_LINES), 1)
        beyond = np.pad(~filled[::side, ::side], 1, constant_values=True)
        cells = np.concatenate([picks[filled.take(picks)], rock[filled.take(rock)]])
        rows, columns = (axis // side + 1 for axis in np.divmod(cells, filled.shape[1]))
        blocks = np.ravel_multi_index((rows, columns), beyond.shape)
        known, picked = np.zeros((2, *beyond.shape), bool)
        known.put(blocks, True)
        picked.put(blocks[: np.count_nonzero(filled.take(picks))], True)
        reach = max(_WIDENING_IN_SPACINGS * spacing / side, _LEAST_WIDENING)

        def meshes_between(lines: Array) -> tuple[Array, Array, Array]:
            distance, nearest = ndimage.distance_transform_edt(~lines, return_indices=True)
            between = (distance > reach) | beyond
            labels, count = ndimage.label(between, EIGHT_NEIGHBOURS)
            is_closed = np.arange(count + 1) > 0
            is_closed[labels[beyond]] = False
            return (np.cumsum(is_closed) * is_closed)[labels], between, nearest

        labels, between, nearest = meshes_between(known)
        self.closed_by_picks = int((meshes_between(picked)[0] if len(rock) else labels).max())
        around = ndimage.distance_transform_edt(~between, None, False, True)
        self._labels = labels[tuple(around)]
        one, other = borders(self._labels)
        self._sides = self._labels.take(one), self._labels.take(other)
        at_passes = np.ravel_multi_index([axis.take(one) for axis in nearest], beyond.shape)
        self._is_picked = picked.take(at_passes)
        order = np.argsort(blocks)
        distinct, self._firsts = np.unique(blocks[order], return_index=True)
        self._cells, self._pass_blocks = cells[order], np.searchsorted(distinct, at_passes)

    def ponding(self, bed: Array) -> float:
        levels, depths = self._flooded(bed)
        lakes, lake = np.unique(levels[self._sides[0]][depths > 0], return_inverse=True)
        deepest = np.zeros(len(lakes))
        np.maximum.at(deepest, lake, depths[depths > 0])
        return float(deepest.sum())

    def lake_levels(self, bed: Array) -> Array:
        levels, depths = self._flooded(bed)
        is_lake = np.isin(levels, levels[self._sides[0]][depths > 0])
        rows, columns = (np.arange(size) // self._side + 1 for size in bed.shape)
        return np.where(is_lake, levels, -np.inf)[self._labels[np.ix_(rows, columns)]]

    def _flooded(self, bed: Array) -> tuple[Array, Array]:
        """The level of the water in each mesh, and its depth over the picks at each pass."""
        heights = np.minimum.reduceat(bed.take(self._cells), self._firsts)[self._pass_blocks]
        count, (one, other) = self._labels.max() + 1, self._sides
        used = lowest_passes(self._sides, heights, count)
        levels = spill_levels((one[used], other[used]), heights[used], count)
        return levels, np.maximum(levels[one] - heights, 0) * self._is_picked
