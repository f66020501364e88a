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


def smooth_errors(site: str) -> list[float]:
    """The rmse of GMT's surface and of BedSim's smooth one, on the same folds and cells."""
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
            theirs = gmt_surface(table[~out], grid, Path(scratch))
        flights = picks["track"][~out] if "track" in picks.dtype.names else None
        tracks = bedsim.Tracks.from_picks(*table[~out].T, flights, facts["crs"])
        given = {"extent": own.extent, "cell_size": own.cell_size, "max_distance": 0}
        ours = bedsim.interpolate(tracks, **given).values
        errors.append([one[row[out], column[out]] - picks["bed"][out] for one in (theirs, ours)])
    return np.sqrt(np.mean(np.hstack(errors) ** 2, axis=1)).tolist()


if __name__ == "__main__":
    require(TOOL)
    table_row("Site", "Surfaces' rmse: GMT, ours", *SCORES, header=True)
    for name in sys.argv[1:] or SITES:
        runs = [(name, "{:.0f}, {:.0f}".format(*smooth_errors(name)), "")]
        runs += [("with `--error-from crossovers`", "", "--error-from crossovers")] * (
            name in WITH_FLIGHTS
        )
        for label, gmt, flags in runs:
            scores = score(name, flags)
            table_row(label, gmt, *(f"{scores[key]:.3g}" for key in SCORES))
