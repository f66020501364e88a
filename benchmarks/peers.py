"""One conditional realization by GStatSim, GSTools and BedSim, on a grid small enough for all.

The first run installs the peers into build/peers, since GStatSim needs numpy 2.2 or older.
Run it on an idle machine.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import ISOLATED, PACKAGES, programs_of, table_row
from scipy import spatial

import bedsim

PEERS = dict(package.split("==") for package in PACKAGES["peers"] if "==" in package)
SIZE, LINE_SPACING_CELLS = 64, 16
CELL, HEIGHT, LENGTH = 250.0, 100.0, 3000.0


class Timing(NamedTuple):
    name: str
    size: int
    seconds: float

    @property
    def cells_a_second(self) -> float:
        return self.size**2 / self.seconds

    def extrapolated(self, size: int) -> float:
        """Seconds at the same rate: too few, since both peers spend longer on a cell as the
        data grow."""
        return size**2 / self.cells_a_second


def survey(grid: bedsim.Grid) -> bedsim.Tracks:
    """Crossing lines through cell centres, on a bed with the covariance that the peers assume."""
    cells = np.arange(grid.rows * grid.columns).reshape(grid.shape)
    flown = np.s_[LINE_SPACING_CELLS // 2 :: LINE_SPACING_CELLS]
    lines = np.vstack([cells[flown], cells.T[flown]])
    measured, pick_cell = np.unique(lines.ravel(), return_inverse=True)
    places = grid.centres(measured)
    factor = np.linalg.cholesky(np.exp(-spatial.distance_matrix(places, places) / LENGTH))
    z = HEIGHT * factor @ np.random.default_rng(0).normal(size=len(measured))
    line = np.repeat(np.arange(len(lines)), lines.shape[1])
    return bedsim.Tracks.from_picks(*places[pick_cell].T, z[pick_cell], line, grid.crs)


def time_peers(size: int = SIZE) -> list[Timing]:
    """The peers, then BedSim: arrays in, an array out. Only BedSim has to fit its statistics."""
    grid = bedsim.Grid(0.0, size * CELL, CELL, size, size, "EPSG:3031")
    tracks, python, results = survey(grid), programs_of("peers") / "python", {}
    measured, first = np.unique(grid.cell_of(tracks.x, tracks.y), return_index=True)
    picks = np.column_stack([tracks.x, tracks.y, tracks.z])[first]
    with tempfile.TemporaryDirectory() as folder:
        cells = grid.centres(np.arange(size**2))
        np.savez(Path(folder, "case.npz"), cells=cells, picks=picks, length=LENGTH)
        for name, version in PEERS.items():
            script = Path(__file__).with_name("peer_realization.py")
            subprocess.run([python, script, name, folder], check=True, env=ISOLATED)
            with np.load(Path(folder, "result.npz")) as result:
                results[f"{name} {version}"] = result["bed"], float(result["seconds"])
    simulate = bedsim.simulate  # Imported before the clock starts, as the peers are.
    start = time.perf_counter()
    bed = simulate(tracks, extent=grid.extent, cell_size=CELL, realizations=1).member(0)
    results["BedSim"] = bed.ravel(), time.perf_counter() - start

    for name, (bed, _) in results.items():
        if not (np.isfinite(bed).all() and np.abs(bed[measured] - picks[:, 2]).max() < 0.1):
            sys.exit(f"{name} made a bed that has gaps, or misses the picks.")
    return [Timing(name, size, seconds) for name, (_, seconds) in results.items()]


def _duration(seconds: float) -> str:
    return f"{seconds / 3600:.1f} h" if seconds >= 3600 else f"{seconds / 60:.1f} min"


def print_peers(sizes: tuple[int, ...] = (1025, 2048)) -> None:
    *peers, ours = time_peers()
    larger = (f"{size} x {size}, extrapolated" for size in sizes)
    table_row("One realization", f"{SIZE} x {SIZE}", "Cells a second", *larger, header=True)
    for timing in *peers, ours:
        # At this size BedSim's time is nearly all set-up, and speed.py measures the larger ones.
        guesses = (
            "-" if timing is ours else f"over {_duration(timing.extrapolated(size))}"
            for size in sizes
        )
        table_row(timing.name, f"{timing.seconds:.2f} s", f"{timing.cells_a_second:,.0f}", *guesses)


if __name__ == "__main__":
    print_peers()
