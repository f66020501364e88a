"""What the benchmarks share: the data folder, timed commands, GMT, and other programs' installs."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import bedsim

SHARED = Path(__file__).resolve().parents[2] / "shared"
BUILD = Path(__file__).resolve().parents[1] / "build"
BEDSIM = sys.executable, "-m", "bedsim"
# What pip installs in each environment under build/. GStatSim needs numpy 2.2 or older.
PACKAGES = {
    "peers": ["GStatSim==1.2.0", "GSTools==1.7.0", "numpy<2.3"],
    "oggm": ["oggm==1.6.3"],
    "igm": ["igm-model==3.2.1"],
    "glacier_peers": [
        "GSTools==1.7.0",
        "oggm==1.6.3",
        "salem==0.3.11",
        "geopandas",
        "rasterio",
        "scikit-image",
    ],
}
ISOLATED = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


class Cost(NamedTuple):
    seconds: float
    gigabytes: float


def require(*paths: Path) -> None:
    for path in paths:
        if not path.exists():
            print(f"Skipped: {path} is not on this machine.")
            sys.exit(0)


def run(*command: object, folder: Path) -> Cost:
    """Wall time and peak memory of a command that must succeed. Only a failure is heard."""
    with tempfile.TemporaryFile("w+", errors="replace") as said:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=said, stderr=said)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            said.seek(0)
            sys.exit(f"{command} failed:\n{said.read()}")
    return Cost(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9)


def programs_of(name: str) -> Path:
    """The bin folder of an environment, installed when first needed. Run them with ISOLATED."""
    programs, installed = BUILD / name / "bin", BUILD / name / "installed.txt"
    if not installed.exists() or installed.read_text().split() != PACKAGES[name]:
        subprocess.run([sys.executable, "-m", "venv", "--clear", BUILD / name], check=True)
        install = programs / "python", "-m", "pip", "install", "-q", *PACKAGES[name]
        subprocess.run(install, check=True, env=ISOLATED)
        installed.write_text("\n".join(PACKAGES[name]))
    return programs


def gmt_command(picks: np.ndarray, grid: bedsim.Grid, folder: Path) -> tuple[str, ...]:
    """`surface` on our cell centres. Its block means are made here, and so are not timed."""
    picks.astype(np.float64).tofile(folder / "picks.bin")
    region = f"-R{grid.x[0]}/{grid.x[-1]}/{grid.y[-1]}/{grid.y[0]}", f"-I{grid.cell_size}"
    run("gmt", "blockmean", "picks.bin", "-bi3d", "-bo3d", *region, "->means.bin", folder=folder)
    return "gmt", "surface", "means.bin", "-bi3d", *region, "-T0.25", "-Ggmt.nc", "-Ve"


def gmt_surface(picks: np.ndarray, grid: bedsim.Grid, folder: Path) -> np.ndarray:
    run(*gmt_command(picks, grid, folder), folder=folder)
    run("gmt", "grd2xyz", "gmt.nc", "-ZTLf", "->gmt.bin", folder=folder)
    return np.fromfile(folder / "gmt.bin", np.float32).reshape(grid.shape)


def table_row(*cells: object, header: bool = False) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    if header:
        print("|" + "---|" * len(cells))
