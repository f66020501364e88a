"""Whether lakes and sills are honest, with and without drainage, and what they cost.

    water.py [terrain] [radar] [speed] [figure]

Run `speed` on an idle machine. `figure` draws docs/images/water.jpg.
"""

from __future__ import annotations

import json
import runpy
import shlex
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
from blind_scores import simulated
from common import BEDSIM, SHARED, require, run, table_row
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from scipy import fft, ndimage
from tracing import CASES, fly_case

import bedsim
from bedsim.bedsim_plugin.engine.core.windows import Window
from bedsim.bedsim_plugin.engine.water.basins import Basins, rim_of_filled
from bedsim.bedsim_plugin.formats.rasters.files import open_raster
from bedsim.bedsim_plugin.palettes import PROBABILITY
from bedsim.bedsim_plugin.reports.maps import ramp

TOOLS, SITES = SHARED / "tools", SHARED / "data/sites"
WAYS = "none", "picks"


def lake_depth(beds: np.ndarray) -> float:
    rim = rim_of_filled(np.ones(beds.shape[1:], bool))
    return float(np.mean([Basins(bed, rim).filled() - bed for bed in beds]))


def terrain() -> None:
    require(TOOLS)
    questions = runpy.run_path(str(TOOLS / "questions.py"))
    heads = "Ponding test", "True lake depth (m)", "Members", "Drained", "Sills held", "Drained"
    more = "crps ratio", "coverage", "roughness", "Mean moved, over rmse"
    table_row("DEM", *heads, *more, header=True)
    for name in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            fly_case(name, folder := Path(scratch))
            truth, measured = questions["read_case"](folder)
            beds, ratios, scores = [], [], []
            for way in WAYS:
                path = simulated(folder, 24, "--drainage", way, "--max-distance", "0")
                beds.append(questions["read"](path))
                ratios.append(json.loads(open_raster(path).metadata["BEDSIM_PONDING"])["ratio"])
                words = sys.executable, TOOLS / "flights.py", "score", folder, path
                scores.append(json.loads(subprocess.check_output(words)))
        plain, drained = scores
        table_row(
            name,
            *(f"{value:.2f}" for value in (ratios[0], *map(lake_depth, [truth[None], *beds]))),
            *(f"{questions['score'](truth, own, measured)['sill'][2]:.2f}" for own in beds),
            f"{drained['crps'] / plain['crps']:.3f}",
            *(f"{drained[key]:.2f}" for key in ("coverage", "roughness")),
            f"{np.mean(beds[1] - beds[0]) / plain['rmse']:.3f}",
        )


def radar() -> None:
    require(SITES)
    table_row("Site", "crps", "Drained", "coverage", "Drained", header=True)
    for site in "pine_island", "deception", "byrd", "marie_byrd_land":
        words = sys.executable, TOOLS / "leave_out.py", SITES / site, "--bedsim", shlex.join(BEDSIM)
        rows = [
            json.loads(subprocess.check_output([*words, f"--flags=--drainage {way}"]))
            for way in WAYS
        ]
        table_row(site, *(f"{row[key]:.4g}" for key in ("crps", "coverage") for row in rows))


def speed() -> None:
    """A million cells of a DEM that drains, so that every round is run."""
    require(dem := SHARED / "data/dems/rhine.tif")
    values = np.nan_to_num(open_raster(dem).band(0))
    values = np.pad(values, [(0, max(1000 - n, 0)) for n in values.shape], "reflect")[:1000, :1000]
    grid = bedsim.Grid(0, 2e5, 200, 1000, 1000, "EPSG:32632")
    truth = Basins(values, rim_of_filled(np.ones(grid.shape, bool))).filled()
    lines = np.arange(truth.size).reshape(grid.shape)
    cells = np.concatenate([lines[10::20].ravel(), lines.T[10::20].ravel()])
    x, y = grid.centres(cells).T
    tracks = bedsim.Tracks.from_picks(x, y, truth.take(cells), np.arange(len(x)) // 1000, grid.crs)
    given = {"extent": grid.extent, "cell_size": 200, "realizations": 4, "threads": 1}
    plain, drained = (bedsim.simulate(tracks, drainage=way, **given) for way in WAYS)
    spectrum = fft.fft2(truth.astype(float))
    unit = min(timeit.repeat(lambda: fft.ifft2(spectrum), number=1, repeat=9))
    making = [timeit.timeit(lambda own=own: list(own), number=1) / 4 for own in (plain, drained)]
    with tempfile.TemporaryDirectory() as scratch:
        bedsim.write_ensemble(beds := Path(scratch, "beds.tif"), plain)
        start, maps = time.perf_counter(), ("lakes", "flow", "sills")
        outputs = {name: beds.with_name(f"{name}.tif") for name in maps}
        bedsim.write_water(beds, progress=bedsim.Progress().muted(), **outputs)
        routing = (time.perf_counter() - start) / 4
    table_row("A member of a million cells", "Time", "In inverse FFTs", header=True)
    for name, seconds in ("Routing", routing), ("Draining", making[1] - making[0]):
        table_row(name, f"{seconds:.2f} s", f"{seconds / unit:.0f}")


def figure() -> None:
    require(SITES)
    drawing = Figure((10, 5.6), constrained_layout=True)
    panels = drawing.subplots(1, 2, width_ratios=(2, 3))
    views = ("aletsch", "lakes", 0, "a future lake"), ("byrd", "flow", 1, "a main route")
    for axes, (site, output, band, what) in zip(panels, views):
        facts = json.loads((SITES / site / "site.json").read_text())
        ice = "--ice-surface", SITES / site / "surface.tif"
        outline = SITES / site / "outline.geojson"
        with tempfile.TemporaryDirectory() as scratch:
            given = "--crs", facts["crs"], "--cell-size", facts["cell_size"], "--extent"
            given += *facts["extent"], *ice, "--outline", outline, "--drainage", "picks"
            picks, folder = SITES / site / "picks.csv", Path(scratch)
            run(
                *BEDSIM,
                "simulate",
                picks,
                *given,
                "--realizations",
                30,
                "-o",
                "b.tif",
                folder=folder,
            )
            where = ice if site == "byrd" else ("--regions", outline)
            words = *BEDSIM, "water", "b.tif", *where, f"--{output}", "out.tif"
            subprocess.run(words, cwd=folder, check=True)
            chance = open_raster(folder / "out.tif").band(band)
            bed = open_raster(folder / "b.tif").read(Window(0, 0, *chance.shape)).mean(axis=0)
        cell = facts["cell_size"]
        if output == "flow":
            chance = ndimage.maximum_filter(chance, 3)
        axes.imshow(LightSource().hillshade(bed, 2, cell, cell), "gray", vmin=-0.6)
        shown = axes.imshow(
            np.where(chance > 0.1, chance, np.nan), ramp(PROBABILITY), vmin=0, vmax=1
        )
        width = chance.shape[1] * cell / 1000
        axes.set(xticks=[], yticks=[], title=f"{site.title()}, {width:.0f} km wide: {what}")
    drawing.colorbar(shown, ax=panels, label="Probability", shrink=0.7)
    target = Path(__file__).parents[1] / "docs/images/water.jpg"
    drawing.savefig(target, dpi=120, pil_kwargs={"quality": 82})


if __name__ == "__main__":
    for part in terrain, radar, speed, figure:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
            print()
