"""Real radar with a quarter of the picks left out at a time, from the picks alone, beside GMT."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import BEDSIM, SHARED, gmt_surface, require, table_row

import bedsim

TOOL = SHARED / "tools" / "leave_out.py"
SITES = "pine_island", "deception", "byrd", "marie_byrd_land"
# The others are cell means, with no lines to cross.
WITH_FLIGHTS = SITES[:2]
SCORES = "rmse", "crps", "coverage", "near", "far", "spread", "overshoot"


def score(site: str, flags: str = "") -> dict[str, float]:
    words = TOOL, SHARED / "data" / "sites" / site, "--picks-only", f"--flags={flags}"
    return json.loads(
        subprocess.check_output([sys.executable, *words, "--bedsim", " ".join(BEDSIM)])
    )


def gmt_error(site: str) -> float:
    """On the same folds and cells."""
    folder = SHARED / "data" / "sites" / site
    facts = json.loads((folder / "site.json").read_text())
    picks = np.genfromtxt(folder / "picks.csv", delimiter=",", names=True)
    own = bedsim.Grid.from_extent(facts["extent"], facts["cell_size"])
    # GMT converges badly unless its intervals have many common factors.
    grid = bedsim.Grid(
        own.west, own.north, own.cell_size, *(-(-n // 32) * 32 + 1 for n in own.shape)
    )
    row, column = (part.astype(int) for part in grid.place_of(picks["x"], picks["y"]))
    if "track" in picks.dtype.names:
        fold = np.unique(picks["track"], return_inverse=True)[1] % 4
    else:
        fold = (row // facts["block"] + 2 * (column // facts["block"])) % 4
    table, errors = np.column_stack([picks["x"], picks["y"], picks["bed"]]), []
    for out in (fold == number for number in range(4)):
        with tempfile.TemporaryDirectory() as scratch:
            surface = gmt_surface(table[~out], grid, Path(scratch))
        errors.append(surface[row[out], column[out]] - picks["bed"][out])
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


if __name__ == "__main__":
    require(TOOL)
    table_row("Site", "GMT's rmse", *SCORES, header=True)
    for name in sys.argv[1:] or SITES:
        runs = [(name, f"{gmt_error(name):.0f}", "")]
        runs += [("with `--error-from crossovers`", "", "--error-from crossovers")] * (
            name in WITH_FLIGHTS
        )
        for label, gmt, flags in runs:
            scores = score(name, flags)
            table_row(label, gmt, *(f"{scores[key]:.3g}" for key in SCORES))
