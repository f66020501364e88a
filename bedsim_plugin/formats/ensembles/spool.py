"""Maps of each member, kept on disk until their statistics are taken."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...engine.analysis.ensemble_statistics import ensemble_statistics
from ...engine.core.arrays import Array
from ...engine.core.windows import Window, split
from ..placing.scratch import writing

_VALUES_AT_ONCE = 2**22


class Spool:
    def __init__(self, path: Path, shape: tuple[int, int], output: Path) -> None:
        self._path, self._shape, self._output, self._count = path, shape, output, 0

    def add(self, values: Array) -> None:
        with writing(self._output), self._path.open("ab") as file:
            file.write(np.ascontiguousarray(values, np.float32).data)
        self._count += 1

    def statistics(
        self, percents: Sequence[float], method: str, lowest: float
    ) -> Iterator[tuple[Window, Array, Array]]:
        """Each window with its mean and its quantiles."""
        rows, columns = self._shape
        with self._path.open("rb") as file:
            # Whole rows, or a part of one, and so one stretch of the file.
            for window in split(self._shape, max(_VALUES_AT_ONCE // self._count, 1), (1, columns)):
                members = []
                for number in range(self._count):
                    file.seek(4 * ((number * rows + window.top) * columns + window.left))
                    stored = file.read(4 * window.rows * window.columns)
                    members.append(np.frombuffer(stored, np.float32).reshape(window.shape))
                found = ensemble_statistics(
                    members, percents, quantile_method=method, bounds=(lowest, np.inf)
                )
                yield window, found.mean, found.quantiles
