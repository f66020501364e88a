"""BedSim beside regression kriging in GSTools, OGGM and GMT, on the folds of leave_out.py.

    glacier_peers.py [SITE...]

A site is `aletsch` or an RGI id, and the default is all. The first run installs the peers into
build/glacier_peers. Their predictions are kept in build/glacier_predictions, so that later runs
score only BedSim afresh. Delete that folder to run the peers again.
"""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import BUILD, ISOLATED, gmt_surface, programs_of, require, table_row
from ice import LEAVE_OUT, SITES, left_out
from scipy import ndimage, stats

import bedsim

CACHE = BUILD / "glacier_predictions"
# All that a method is given. Aletsch has a velocity too, which no peer could use.
FILES = "site.json", "picks.csv", "surface.tif", "outline.geojson"
Scores = dict[str, dict[str, float]]


def read_case(site: Path) -> tuple[bedsim.Grid, dict[str, np.ndarray]]:
    """The surface and the ice on the grid, and each pick's place, cell, fold and thickness."""
    facts = json.loads((site / "site.json").read_text())
    grid = bedsim.Grid.from_extent(facts["extent"], facts["cell_size"], facts["crs"])
    surface = bedsim.read_raster(site / "surface.tif", grid.crs).on(grid).astype(float)
    ice = np.zeros(grid.shape, bool)
    ice.flat[grid.cells_in(bedsim.read_polygons(site / "outline.geojson", grid.crs))] = True
    picks = np.genfromtxt(site / "picks.csv", delimiter=",", names=True)
    row, column = (part.astype(int) for part in grid.place_of(picks["x"], picks["y"]))
    return grid, {
        "cell_size": np.array(grid.cell_size),
        "surface": surface,
        "ice": ice,
        "places": np.column_stack([picks["x"], picks["y"]]),
        "cells": np.array([row, column]),
        "fold": (row // facts["block"] + 2 * (column // facts["block"])) % 4,
        "thickness": surface[row, column] - picks["bed"],
    }


def by_gmt(grid: bedsim.Grid, case: dict[str, np.ndarray], folder: Path) -> np.ndarray:
    """A spline through the thickness, which is zero in the cells that border the ice."""
    margin = grid.centres(np.flatnonzero(ndimage.binary_dilation(case["ice"]) & ~case["ice"]))
    zeros = np.column_stack([margin, np.zeros(len(margin))])
    picks = np.column_stack([case["places"], case["thickness"]])
    # GMT converges badly unless its intervals have many common factors.
    shape = (-(-size // 32) * 32 + 1 for size in grid.shape)
    padded = bedsim.Grid(grid.west, grid.north, grid.cell_size, *shape)
    predicted = np.empty(len(picks))
    for out in (case["fold"] == number for number in np.unique(case["fold"])):
        spline = gmt_surface(np.vstack([picks[~out], zeros]), padded, folder)
        predicted[out] = spline[tuple(case["cells"][:, out])]
    return predicted[None]


def run_peers(
    site: Path, grid: bedsim.Grid, case: dict[str, np.ndarray], folder: Path
) -> dict[str, np.ndarray]:
    """Each peer's thickness at the picks, in one row, and in a second any standard deviation."""
    np.savez(folder / "case.npz", **case)
    script = Path(__file__).with_name("glacier_peer_thickness.py")
    command = programs_of("glacier_peers") / "python", script, site, folder
    # OGGM and salem make their settings and caches in the home folder.
    subprocess.run(command, check=True, env=ISOLATED | {"HOME": str(folder)})
    return {**np.load(folder / "result.npz"), "GMT": by_gmt(grid, case, folder)}


def scores_of(
    truth: np.ndarray, mean: np.ndarray, sd: np.ndarray | None = None
) -> dict[str, float]:
    """A negative thickness counts as none. The crps and the coverage are those of a Gaussian."""
    error = np.maximum(mean, 0) - truth
    scores = {"rmse": np.sqrt(np.mean(error**2))}
    if sd is not None:
        z, normal = error / sd, stats.norm
        crps = sd * (z * (2 * normal.cdf(z) - 1) + 2 * normal.pdf(z) - 1 / np.sqrt(np.pi))
        scores |= {"crps": crps.mean(), "coverage": np.mean(np.abs(z) <= normal.ppf(0.95))}
    return scores


def score(site: Path) -> Scores:
    (grid, case), cached = read_case(site), CACHE / f"{site.name}.npz"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in FILES:
            shutil.copyfile(site / name, folder / name)
        (ours,) = left_out(folder)
        if not cached.exists():
            np.savez(cached, **run_peers(site, grid, case, folder))
    peers = {name: scores_of(case["thickness"], *rows) for name, rows in np.load(cached).items()}
    return {"BedSim": ours, **peers}


def print_sites(results: dict[str, Scores]) -> None:
    table_row("rmse (m) / crps (m) / coverage", *next(iter(results.values())), header=True)
    formats = {"rmse": ".1f", "crps": ".1f", "coverage": ".2f"}
    for site, methods in results.items():
        cells = (
            " / ".join(format(scores[key], form) for key, form in formats.items() if key in scores)
            for scores in methods.values()
        )
        table_row(site, *cells)


def print_summary(results: list[Scores]) -> None:
    """Ratios are geometric means over the sites."""
    heads = "rmse over BedSim's", "crps over BedSim's", "Median coverage (least)"
    table_row(f"{len(results)} glaciers", *heads, "Lower rmse than BedSim on", header=True)

    def ratios(method: str, key: str) -> np.ndarray:
        return np.array([site[method][key] / site["BedSim"][key] for site in results])

    for method, scores in results[0].items():
        rmse, spread = ratios(method, "rmse"), ("-", "-")
        if "crps" in scores:
            held = [site[method]["coverage"] for site in results]
            crps = stats.gmean(ratios(method, "crps"))
            spread = f"{crps:.2f}", f"{np.median(held):.2f} ({min(held):.2f})"
        wins = "-" if method == "BedSim" else np.sum(rmse < 1)
        table_row(method, f"{stats.gmean(rmse):.2f}", *spread, wins)


def main() -> None:
    require(LEAVE_OUT, SITES / "aletsch", SITES / "glaciers")
    if not shutil.which("gmt"):
        print("Skipped: GMT is not on this machine.")
        return
    sites = {path.name: path for path in [SITES / "aletsch", *sorted(SITES.glob("glaciers/*"))]}
    if unknown := set(sys.argv[1:]) - set(sites):
        sys.exit(f"No site {', '.join(sorted(unknown))}. There are {', '.join(sites)}.")
    CACHE.mkdir(parents=True, exist_ok=True)
    results = {name: score(sites[name]) for name in sys.argv[1:] or sites}
    print_sites(results)
    print()
    print_summary(list(results.values()))


if __name__ == "__main__":
    main()
