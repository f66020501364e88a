"""What the benchmarks share: the data folder, timed commands, and GMT."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import bedsim

SHARED = Path(__file__).resolve().parents[2] / "shared"
BEDSIM = sys.executable, "-m", "bedsim"


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def require(*paths: Path) -> None:
    for path in paths:
        if not path.exists():
            print(f"Skipped: {path} is not on this machine.")
            sys.exit(0)


def run(*command: object, folder: Path) -> Cost:
    """Wall time and peak memory of a command that must succeed."""
    start = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command], cwd=folder)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command} failed.")
    return Cost(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9)


def gmt_surface(picks: np.ndarray, grid: bedsim.Grid, folder: Path) -> tuple[np.ndarray, Cost]:
    """GMT's spline on our cell centres, and the cost of `surface` alone, without `blockmean`."""
    picks.astype(np.float64).tofile(folder / "picks.bin")
    region = f"-R{grid.x[0]}/{grid.x[-1]}/{grid.y[-1]}/{grid.y[0]}", f"-I{grid.cell_size}"
    run("gmt", "blockmean", "picks.bin", "-bi3d", "-bo3d", *region, "->means.bin", folder=folder)
    cost = run(
        "gmt", "surface", "means.bin", "-bi3d", *region, "-T0.25", "-Ggmt.nc", "-Ve", folder=folder
    )
    run("gmt", "grd2xyz", "gmt.nc", "-ZTLf", "->gmt.bin", folder=folder)
    return np.fromfile(folder / "gmt.bin", np.float32).reshape(grid.shape), cost


def table_row(*cells: object, header: bool = False) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if header:
        print("|" + "---|" * len(cells))
