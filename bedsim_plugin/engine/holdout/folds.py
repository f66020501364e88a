"""Which picks a validation leaves out together, and the survey that remains."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..survey.tracks import Tracks
from .squares import Squares

KINDS = "lines", "flights", "blocks"
ALWAYS_KEPT = -1
_MOST_NAMED = 3


def group_picks(tracks: Tracks, kind: str, block_size: float) -> Array:
    """A number for each pick, shared by those of one line, flight or square block."""
    if kind == "lines":
        return tracks.track
    if kind == "flights":
        names, flight = _flights(tracks)
        if len(names) < 2:
            raise BedSimError(
                "The tracks do not name two or more flights. Name the column that holds them, "
                "or leave out lines or blocks."
            )
        return flight
    places = tracks.x + 1j * tracks.y
    return Squares(complex(tracks.x.min(), tracks.y.min()), block_size).numbers(places)


def deal_folds(group: Array, on_grid: Array, folds: int, kind: str) -> Array:
    """Each pick's fold, from 0. With `folds` 0, or too few groups, each group is a fold.

    Groups are dealt from the largest down, so the folds are of like size. A group with no pick
    on the grid could not be scored, and is `ALWAYS_KEPT`.
    """
    sizes = np.bincount(group[on_grid], minlength=group.max() + 1)
    present = np.flatnonzero(sizes)
    if len(present) < 2:
        raise BedSimError(
            f"The grid holds picks of {len(present)} of the {kind}, and it takes two to leave one "
            "out. Check the extent, or leave out smaller blocks."
        )
    if 0 < folds < len(present):
        # Equal groups in their own order would fall into stripes. The shuffle is always the same.
        present = np.random.default_rng(0).permutation(present)
        present = present[np.argsort(-sizes[present], kind="stable")]
    fold = np.full(len(sizes), ALWAYS_KEPT, np.int32)
    fold[present] = np.arange(len(present)) % (folds or len(present))
    return fold[group]


def name_fold(tracks: Tracks, kind: str, group: Array, left_out: Array) -> str:
    groups = np.unique(group[left_out]).tolist()
    noun = kind if len(groups) > 1 else kind[:-1]
    if kind == "blocks" or len(groups) > _MOST_NAMED:
        return f"{len(groups):,} {noun}"
    if kind == "flights":
        groups = [_flights(tracks)[0][number] for number in groups]
    return f"{noun} {', '.join(map(str, groups))}"


def remaining(tracks: Tracks, keep: Array) -> Tracks:
    """The survey as if the other picks had never been read: even its spacing is measured anew."""
    names, flight = _flights(tracks)
    return tracks.only(keep, flight if names else None, names)


def _flights(tracks: Tracks) -> tuple[list[str], Array]:
    """The names of the flights in their order, and the number of each pick's."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(tracks.flights))}
    of_line = np.array([numbers[name] for name in tracks.flights], np.int32)
    return list(numbers), of_line[tracks.track] if numbers else np.zeros(len(tracks), np.int32)
