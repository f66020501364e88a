"""Which rows cannot be used, and the account of them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.words import counted

NODATA = -9999.0, -99999.0, -999999.0, -9999999.0
NO_HEIGHT = *NODATA, 9999.0, 99999.0, -9999.9, -9999.99, -9999.999, -32768.0, -32767.0
DOUBTFUL = -999.0, -999.9, -999.25, -999.99
HIGHEST_METRES = 1e5


class Tally:
    """The rows with no fault, and a count of the others by their first fault.

    `skipped` counts the lines among them that were no rows.
    """

    def __init__(self, rows: int, skipped: Mapping[str, int]) -> None:
        self.keep = np.ones(rows, bool)
        self._skipped = skipped
        self._dropped: dict[str, int] = {}

    def drop(self, reason: str, faulty: Array) -> None:
        if count := np.count_nonzero(self.keep & faulty):
            self._dropped[reason] = self._dropped.get(reason, 0) + count
            self.keep &= ~faulty

    def describe(self) -> str:
        dropped = "".join(f", {count:,} {reason}" for reason, count in self._dropped.items())
        skipped = "".join(
            f"; {counted(count, 'line')} {kind} skipped" for kind, count in self._skipped.items()
        )
        return f"{np.count_nonzero(self.keep):,} of {len(self.keep):,} rows kept{dropped}{skipped}"


def missing(values: Array, nodata: tuple[float, ...], largest: float) -> Array:
    absent = ~((values < largest) & (values > -largest))
    low, high = (bound.reduce(values, initial=0) for bound in (np.fmin, np.fmax))
    for marker in nodata:
        if low <= marker <= high:
            absent |= values == marker
    return absent
