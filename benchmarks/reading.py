"""Reading a large survey, beside `numpy.loadtxt` on the same file. Run it on an idle machine.

Arguments are millions of picks (default: 2 20). Each time is the best of three fresh processes,
and leaves out their imports.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import table_row

LINES = 200
LAYOUTS = {
    "x, y in metres": ("flight,x,y,bed", "%d,%.2f,%.2f,%.2f\n", "crs='EPSG:3031'"),
    "lon, lat": ("flight,lon,lat,bed", "%d,%.6f,%.6f,%.2f\n", ""),
}
TIMED = """
import resource, sys, time, numpy
from bedsim import read_tracks
start = time.perf_counter()
{}
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9)
"""


def write_survey(path: Path, picks: int, header: str, row: str) -> None:
    """Crossing flights that wander a little, with picks 20 m apart."""
    random, along = np.random.default_rng(0), 20.0 * np.arange(picks // LINES)
    with path.open("w") as file:
        file.write(header + "\n")
        for line in range(LINES):
            across = along[-1] * (line // 2 + 0.5) / (LINES / 2) + 50 * np.sin(along / 5000 + line)
            x, y = (along, across) if line % 2 else (across, along)
            x, y = (x / 40e3 - 110, y / 111e3 - 84) if "lon" in header else (x - 1.5e6, y - 4e5)
            bed = np.cumsum(random.normal(size=len(x))) - 500
            table = np.column_stack([np.full(len(x), line), x, y, bed])
            file.write(row * len(x) % tuple(table.ravel().tolist()))


def cost(statement: str, path: Path) -> list[float]:
    command = sys.executable, "-c", TIMED.format(statement), str(path)
    return min([*map(float, subprocess.check_output(command).split())] for _ in range(3))


if __name__ == "__main__":
    table_row("Picks", "Columns", "loadtxt", "read_tracks", "Ratio", "Peak memory", header=True)
    for millions in [float(argument) for argument in sys.argv[1:]] or [2, 20]:
        for name, (header, row, options) in LAYOUTS.items():
            with tempfile.TemporaryDirectory() as scratch:
                path = Path(scratch, "picks.csv")
                write_survey(path, int(millions * 1e6), header, row)
                plain = cost("numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)", path)[0]
                ours, memory = cost(f"read_tracks(sys.argv[1], {options})", path)
            times = f"{plain:.2f} s", f"{ours:.2f} s", f"{ours / plain:.2f}"
            table_row(f"{millions:g} million", name, *times, f"{memory:.2f} GB")
