"""What a run will take, told before it starts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from ..core.arrays import significant
from ..core.grid import Grid
from ..core.limits import memory_for_cells
from ..method.defaults import choose_grid, survey_settings
from ..survey.tracks import Tracks

# Processor seconds, from runs of 2,000 to 2.7 million cells without channels, on one machine.
_SECONDS_AT_START, _SET_UP_PER_CELL, _MEMBER_PER_CELL = 2.0, 3e-6, 4e-7
_BYTES_IN_A_VALUE = 4


@dataclass(frozen=True)
class Forecast:
    grid: Grid
    memory_bytes: float
    file_bytes: float
    seconds: float

    def describe(self) -> str:
        grid, seconds = self.grid, significant(self.seconds, 1)
        time = f"{seconds:.0f} s" if seconds < 100 else f"{self.seconds / 60:,.0f} min"
        return (
            f"{grid.columns:,} x {grid.rows:,} cells of {grid.cell_size:g} m: about {time}, "
            f"{self.memory_bytes / 1e9:.1f} GB of memory, "
            f"{max(self.file_bytes / 1e6, 1):,.0f} MB on disk"
        )


def forecast(
    tracks: Tracks,
    extent: Sequence[float] | None,
    cell_size: float | None,
    realizations: int,
    outline: BaseGeometry | None = None,
) -> Forecast:
    """It refuses a grid as the run itself would."""
    given = {"cell_size": cell_size, "outline": outline}
    settings = survey_settings(tracks, given)
    grid, threads = choose_grid(tracks, extent, settings, given), settings.threads
    cells = grid.rows * grid.columns
    members = _MEMBER_PER_CELL * realizations / min(threads, realizations)
    seconds = _SECONDS_AT_START + cells * (_SET_UP_PER_CELL + members)
    stored = _BYTES_IN_A_VALUE * cells * realizations
    return Forecast(grid, memory_for_cells(cells, threads), stored, seconds)
