"""Columns of picks, whatever they are stored in."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import BedSimError
from ...engine.progress import Progress

# Geometry reads as three more columns, under names that no header would hold.
GEOMETRY = "<geometry x>", "<geometry y>", "<geometry z>"
BLANKS = frozenset({"", "*", "-", "nan", "na", "n/a", "#n/a", "null", "none"})
_NUMBER = re.compile(
    r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?|[+-]?(nan|inf)", re.IGNORECASE | re.ASCII
)


@dataclass(frozen=True, eq=False)
class Labels:
    """A text column, as each row's index into the distinct values."""

    codes: Array
    values: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Columns:
    numbers: dict[str, Array]
    labels: dict[str, Labels]


@dataclass(frozen=True)
class Table:
    """`read(numeric, text, progress)` loads the named columns in one pass."""

    source: str
    names: tuple[str, ...]
    crs: str
    read: Callable[[Sequence[str], Sequence[str], Progress], Columns]


def parse_number(text: str) -> float | None:
    """NaN for the ways in which people write "no value", and None for anything else."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(text):
        return float(text.lower().replace("d", "e"))
    return np.nan if text.lower() in BLANKS else None


def as_numbers(values: Sequence[Any], where: Callable[[int], str]) -> Array:
    """`where(row)` names the place of a value that is no number."""
    try:
        return np.array(values, dtype=np.float64)
    except (ValueError, TypeError):
        numbers = [np.nan if value is None else parse_number(str(value)) for value in values]
    if None in numbers:
        row = numbers.index(None)
        raise BedSimError(
            f'{where(row)} holds "{str(values[row])[:40]}", which is not a number. '
            "Correct it, or leave it empty."
        )
    return np.array(numbers, dtype=np.float64)


class ColumnBuilder:
    """Gathers columns that arrive in runs of rows."""

    def __init__(self, numeric: Sequence[str], text: Sequence[str]) -> None:
        self._numbers: dict[str, list[Array]] = {name: [np.zeros(0)] for name in numeric}
        self._codes: dict[str, list[Array]] = {name: [np.zeros(0, np.int32)] for name in text}
        self._seen: dict[str, dict[str, int]] = {name: {} for name in text}

    def add_numbers(self, name: str, values: Array) -> None:
        self._numbers[name].append(values)

    def add_text(self, name: str, values: Array) -> None:
        # Labels come in long runs, so only the first of each run is looked up.
        first = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]])[: len(values)])
        seen = self._seen[name]
        texts = ("" if value is None else str(value).strip() for value in values[first])
        codes = np.array([seen.setdefault(text, len(seen)) for text in texts], np.int32)
        self._codes[name].append(np.repeat(codes, np.diff(first, append=len(values))))

    def finish(self) -> Columns:
        numbers = {name: np.concatenate(self._numbers.pop(name)) for name in list(self._numbers)}
        labels = {
            name: Labels(np.concatenate(codes), tuple(self._seen[name]))
            for name, codes in self._codes.items()
        }
        return Columns(numbers, labels)
