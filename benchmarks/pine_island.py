"""Pine Island with two flights left out at a time: error beside GMT's, and coverage."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from common import SHARED, gmt_surface, require, table_row
from scipy import stats

import bedsim

SURVEY = SHARED / "data" / "pine_island.csv"
CELL, MEMBERS = 250.0, 64


def measure(picks: np.ndarray, flights: np.ndarray, grid: bedsim.Grid, folder: Path) -> np.ndarray:
    """Per left-out pick: GMT's and our squared error, if it is covered, and if it has no spread."""
    left_out = np.isin(picks[:, 0], flights)
    flight, x, y, z = picks[~left_out].T
    tracks = bedsim.Tracks.from_picks(x, y, z, flight)
    # Without a mask, so that picks far from the other flights are scored too.
    ensemble = bedsim.simulate(
        tracks, cell_size=CELL, extent=grid.extent, realizations=MEMBERS, max_distance=0
    )
    cells, actual = grid.cell_of(*picks[left_out, 1:3].T), picks[left_out, 3]
    values = np.array([bed.take(cells) for bed in ensemble])
    error = values.mean(axis=0) - actual
    reach = stats.t.ppf(0.95, MEMBERS - 1) * values.std(axis=0, ddof=1) * np.sqrt(1 + 1 / MEMBERS)
    gmt = gmt_surface(picks[~left_out, 1:], grid, folder)[0].take(cells)
    return np.column_stack([(gmt - actual) ** 2, error**2, np.abs(error) <= reach, reach < 0.01])


def report(name: str, results: np.ndarray) -> None:
    gmt, ours, coverage, measured = results.mean(axis=0)
    errors = f"{gmt**0.5:.0f} m", f"{ours**0.5:.0f} m", f"{(ours / gmt) ** 0.5:.3f}"
    table_row(name, f"{len(results):,}", *errors, f"{coverage:.2f}", f"{measured:.0%}")


if __name__ == "__main__":
    require(SURVEY)
    table = np.loadtxt(SURVEY, delimiter=",", skiprows=1)
    grounded = table[table[:, 4] == 0, :4]
    around = bedsim.Grid.around(grounded[:, 1], grounded[:, 2], CELL)
    # GMT converges badly unless its intervals have many common factors.
    width, height = (np.ceil(size / 64) * 64 * CELL + CELL for size in around.shape[::-1])
    west, north = around.west, around.north
    padded = bedsim.Grid.from_extent((west, west + width, north - height, north), CELL)
    table_row(
        "Flights left out",
        "Picks",
        "GMT",
        "BedSim",
        "Ratio",
        "Coverage",
        "In measured cells",
        header=True,
    )
    everything = []
    for pair in np.unique(grounded[:, 0]).reshape(2, -1).T:
        with tempfile.TemporaryDirectory() as scratch:
            everything.append(measure(grounded, pair, padded, Path(scratch)))
        report(f"{pair[0]:.0f} and {pair[1]:.0f}", everything[-1])
    report("All five pairs", np.vstack(everything))
