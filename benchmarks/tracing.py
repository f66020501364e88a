"""What tracing the true streams of a DEM gains, on their floors, on their walls and beside them."""

from __future__ import annotations

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from common import BEDSIM, SHARED, require, run, table_row

TOOLS = SHARED / "tools"
# The DEM, the column and row of the window, and the seed of the flights.
CASES = {
    "borders": ("borders", 140, 20, 1),
    "pyrenees": ("pyrenees", 100, 100, 2),
    "monterey": ("monterey", 10, 60, 3),
    "alps": ("rhine", 150, 250, 4),
    "constance": ("rhine", 140, 40, 5),
    "new_england": ("new_england", 150, 330, 6),
}
TRACED = "pyrenees", "alps", "monterey", "new_england"
ZONES = "floor", "walls", "beside"


def fly_case(name: str, folder: Path) -> None:
    dem, column, row, seed = CASES[name]
    plan = "--plan", "oblique", "--block", 2, "--window", column, row, 193, "--seed", seed
    source = SHARED / f"data/dems/{dem}.tif"
    run(sys.executable, TOOLS / "flights.py", "make", source, folder, *plan, folder=folder)


if __name__ == "__main__":
    require(TOOLS)
    heads = (head for zone in ZONES for head in (f"{zone.capitalize()}, untraced", "traced"))
    table_row("DEM", *heads, header=True)
    for case in sys.argv[1:] or TRACED:
        with tempfile.TemporaryDirectory() as scratch:
            fly_case(case, Path(scratch))
            command = sys.executable, TOOLS / "traced.py", scratch, "--bedsim", shlex.join(BEDSIM)
            lines = subprocess.check_output(command).splitlines()
        runs = {one["run"]: one for one in map(json.loads, lines)}
        scores = (runs[name][zone] for zone in ZONES for name in ("untraced", "certain"))
        table_row(case, *(f"{one['crps']:.3g}, {one['coverage']:.2f}" for one in scores))
