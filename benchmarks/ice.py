"""What the ice surface and its flow gain on real radar, and what they cost.

    ice.py [scores] [few] [flux] [speed]

Run `speed` on an idle machine.
"""

from __future__ import annotations

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import BEDSIM, SHARED, require, run, table_row
from scipy import ndimage
from speed import CELL, rough_bed, survey

import bedsim
from bedsim.bedsim_plugin.engine.core.flotation import FREEBOARD
from bedsim.bedsim_plugin.formats.rasters.files import write_raster

SITES, LEAVE_OUT = SHARED / "data/sites", SHARED / "tools/leave_out.py"
FIGURES = "rmse", "crps", "coverage"


def left_out(*sites: Path) -> list[dict[str, float]]:
    command = sys.executable, LEAVE_OUT, *sites, "--bedsim", shlex.join(BEDSIM)
    lines = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()
    return [json.loads(line) for line in lines]


def scores() -> None:
    require(SITES, LEAVE_OUT)
    table_row("Site", *FIGURES, "Bias over rmse", header=True)
    for row in left_out(*(SITES / name for name in ("byrd", "marie_byrd_land", "aletsch"))):
        figures = *(row[name] for name in FIGURES), row["bias"] / row["rmse"]
        table_row(row["site"], *(f"{value:.3g}" for value in figures))


def few() -> None:
    """Each glacier from one, two or four of its profiles, and from its lowest picks."""
    require(SITES, tool := LEAVE_OUT.with_name("few_profiles.py"))
    sites = sorted((SITES / "glaciers").iterdir())
    said = subprocess.check_output([sys.executable, tool, *sites, "--bedsim", shlex.join(BEDSIM)])
    figures = json.loads(said.splitlines()[-1])
    table_row(*figures, header=True)
    table_row(*figures.values())


def flux() -> None:
    """Where Byrd moves over 100 m/a: the members' misfit, smoothed over 1 km, and roughness."""
    require(site := SITES / "byrd")
    facts = json.loads((site / "site.json").read_text())
    crs, cell = facts["crs"], facts["cell_size"]
    grid = bedsim.Grid.from_extent(facts["extent"], cell, crs)
    surface, balance = (
        bedsim.read_raster(site / name, crs).on(grid)
        for name in ("surface.tif", "mass_balance.tif")
    )
    east, north = (part.on(grid) for part in bedsim.read_velocity(site / "velocity.tif", crs))
    tracks = bedsim.read_tracks(site / "picks.csv", crs=crs)
    given = {"extent": grid.extent, "cell_size": cell, "max_distance": 0, "realizations": 4}
    given |= {"ice_surface": surface, "velocity": (east, north)}
    given["outline"] = bedsim.read_polygons(site / "outline.geojson", crs)
    fast = np.hypot(east, north) > 100
    smooth = bedsim.interpolate(tracks, **given).values
    grounded = fast & (ndimage.gaussian_filter(surface - FREEBOARD * (surface - smooth), 2) > 30)

    def rms(values: list[np.ndarray], cells: np.ndarray) -> str:
        return f"{np.sqrt(np.mean(np.array(values)[:, cells] ** 2)):.1f}"

    heads = "Misfit, grounded (m/a)", "With floating ice (m/a)", "Rms Laplacian (m)"
    table_row("Mass conservation", *heads, header=True)
    for name, more in ("off", {}), ("on", {"mass_conservation": True, "mass_balance": balance}):
        ice = [surface - bed for bed in bedsim.simulate(tracks, **given, **more)]
        outflow = (np.gradient(h * east, axis=1) - np.gradient(h * north, axis=0) for h in ice)
        misfits = [ndimage.gaussian_filter(one / cell - balance, 1000 / cell) for one in outflow]
        bends = [ndimage.laplace(surface - one) for one in ice]
        table_row(name, rms(misfits, grounded), rms(misfits, fast), rms(bends, fast))


def write_large_case(folder: Path, size: int) -> list[object]:
    """Fast ice everywhere, with nunataks, over a bed that its surface shows. Gives the flags."""
    picks, grid = survey(size), bedsim.Grid(0, size * CELL, CELL, size, size, "EPSG:3031")
    np.savetxt(
        folder / "tracks.csv", picks, "%d,%.2f,%.2f,%.2f", header="track,x,y,bed", comments=""
    )
    bed = rough_bed(size)[::-1]
    surface = 3500 - 0.002 * grid.x + 0.05 * ndimage.gaussian_filter(bed, 6)
    write_raster(folder / "surface.tif", grid, {"surface": surface}, {})
    flow = {"vx": 4e5 / (surface - bed), "vy": 0 * bed}
    write_raster(folder / "velocity.tif", grid, flow, {})
    rock = "POLYGON ((9e3 9e3, 14e3 9e3, 14e3 14e3, 9e3 14e3, 9e3 9e3))"
    (folder / "rock.csv").write_text(f'id,WKT\n1,"{rock}"\n')
    return ["--crs", grid.crs, "--cell-size", CELL, "--extent", *grid.extent]


def speed(size: int = 2048) -> None:
    table_row(f"Ten beds of {size} x {size}", "Time", "Peak memory", header=True)
    both = "--ice-surface", "surface.tif", "--velocity", "velocity.tif", "--mass-conservation"
    with tempfile.TemporaryDirectory() as scratch:
        grid = write_large_case(folder := Path(scratch), size)
        for name, flags in (
            ("Picks alone", ()),
            ("Trend and mass conservation", both),
            ("The same, with a margin", (*both, "--outcrops", "rock.csv")),
        ):
            command = *BEDSIM, "simulate", "tracks.csv", "-q", "-o", "beds.tif", *grid, *flags
            cost = run(*command, folder=folder)
            table_row(name, f"{cost.seconds:.1f} s", f"{cost.gigabytes:.2f} GB")


if __name__ == "__main__":
    for part in scores, few, flux, speed:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
            print()
