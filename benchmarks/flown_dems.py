"""Oblique, uneven, sparse and noisy surveys, flown over real DEMs and scored against them."""

from __future__ import annotations

import json
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from blind_scores import WINDOWS, simulated
from common import BEDSIM, SHARED, require, run, table_row

from bedsim.bedsim_plugin.formats.rasters.files import open_raster

TOOL = SHARED / "tools" / "flights.py"
PLANS = "oblique", "parallel", "uneven", "gap", "sparse", "noisy"
SCORES = "rmse", "crps", "coverage", "near", "far", "roughness", "seams"
SIZES = 10, 30, 100


def score(dem: str, plan: str, folder: Path) -> dict[str, float]:
    source = SHARED / "data" / "dems" / f"{dem}.tif"
    run(
        sys.executable,
        TOOL,
        "make",
        source,
        folder,
        "--plan",
        plan,
        "--window",
        *WINDOWS[dem],
        folder=folder,
    )
    beds = simulated(folder, 32, *["--error-from", "crossovers"] * (plan == "noisy"))
    return json.loads(subprocess.check_output([sys.executable, TOOL, "score", folder, beds]))


def bands_held(folder: Path) -> list[float]:
    """The share of the unmeasured truth between the 5 and 95 % of `bedsim statistics`."""
    truth, measured = runpy.run_path(str(TOOL.with_name("questions.py")))["read_case"](folder)
    held = []
    for members in SIZES:
        beds = simulated(folder, members)
        run(*BEDSIM, "statistics", beds, "--quantiles", "bands.tif", folder=folder)
        low, high = map(open_raster(folder / "bands.tif").band, (0, 2))
        held.append(np.mean(((low <= truth) & (truth <= high))[~measured & np.isfinite(low)]))
    return held


if __name__ == "__main__":
    require(TOOL)
    bands = []
    table_row("Plan", "DEM", *SCORES, header=True)
    for flown in sys.argv[1:] or PLANS:
        for name in WINDOWS:
            with tempfile.TemporaryDirectory() as scratch:
                scores = score(name, flown, Path(scratch))
                if flown == "oblique":
                    bands.append((name, *(f"{one:.3f}" for one in bands_held(Path(scratch)))))
            table_row(flown, name, *(f"{scores[key]:.3g}" for key in SCORES))
    print()
    table_row("DEM", *(f"{members} members" for members in SIZES), header=True)
    for row in bands:
        table_row(*row)
