"""Wall times from file to file, beside GMT, an earlier release, and the floors.

Name the tables that you want. Run it on an idle machine. Each time is the median of three runs,
or of five in `beds`.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import sys
import tempfile
from itertools import chain
from pathlib import Path

import numpy as np
from common import BEDSIM, SHARED, gmt_command, require, run, table_row
from floors import fft_floor, print_floors
from peers import print_peers
from scipy import fft, ndimage

import bedsim

CELL, LINE_SPACING, PICK_SPACING = 250.0, 15_000.0, 19.9
SIZE, TEN_TIMES_THE_CELLS = 1025, 3241
CRS, GROUNDED = "EPSG:3031", "floating = 0"
PINE_ISLAND, SITES = SHARED / "data" / "pine_island.csv", SHARED / "data" / "sites"
PINE_ISLAND_CORNER = -1_700_000, -320_000
REPEATS, BEDS = 3, 40
# Debian 12's wrapper script is broken.
QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"
LOADING = "import bedsim; bedsim.read_tracks, bedsim.simulate, bedsim.write_ensemble"
SCRIPT = f"""
import sys, bedsim
tracks = bedsim.read_tracks(sys.argv[1], crs="{CRS}", where="{GROUNDED}")
bedsim.write_ensemble("beds.tif", bedsim.simulate(tracks, realizations={BEDS}))
"""


def rough_bed(size: int, stretch: float = 1) -> np.ndarray:
    """A bed whose roughness varies fourfold, with its first row in the south.

    The relief is drawn out along the rows by `stretch`.
    """
    random = np.random.default_rng(size)
    wavenumber = 2 * np.pi * np.hypot(fft.fftfreq(size)[:, None], stretch * fft.rfftfreq(size))
    noise = fft.rfft2(random.normal(size=(size, size)))
    bed = fft.irfft2(noise * (1 + (15 * wavenumber) ** 2) ** -0.95, (size, size))
    phase = np.linspace(0, 3 * np.pi, size)
    bed *= 150 / bed.std() * 2 ** (np.sin(phase)[:, None] * np.cos(phase))
    return bed + 500 * np.sin(phase / 2)


def survey(size: int, stretch: float = 1) -> np.ndarray:
    """Track, x, y and z on slightly oblique lines over that bed."""
    bed = rough_bed(size, stretch)
    along = np.arange(PICK_SPACING / 2, size * CELL, PICK_SPACING)
    lines = []
    for offset in np.arange(LINE_SPACING / 2, size * CELL - 2000, LINE_SPACING):
        across = offset + 0.007 * (along - along.mean())
        lines += [np.column_stack([along, across]), np.column_stack([across, along])]
    x, y = np.vstack(lines).T
    z = ndimage.map_coordinates(bed, [y / CELL - 0.5, x / CELL - 0.5], order=3, mode="nearest")
    return np.column_stack([np.repeat(np.arange(len(lines)), len(along)), x, y, z])


def extent_of(size: int, west: float = 0, south: float = 0) -> tuple[float, ...]:
    return west, west + size * CELL, south, south + size * CELL


def synthetic(size: int, folder: Path, every: int = 1) -> tuple[np.ndarray, tuple[object, ...]]:
    """Picks, and the arguments that simulate from their file."""
    picks = survey(size)[::every]
    np.savetxt(folder / "tracks.csv", picks, "%d,%.2f,%.2f,%.2f", header="track,x,y,z", comments="")
    return picks[:, 1:], ("tracks.csv", "--cell-size", CELL, "--extent", *extent_of(size))


def pine_island() -> tuple[object, ...]:
    require(PINE_ISLAND)
    return PINE_ISLAND, "--where", GROUNDED


def simulation(given: tuple[object, ...], beds: int, *before: object) -> tuple[object, ...]:
    """`before` is a command that sets the environment."""
    output = "-q", "-o", "beds.tif", "--realizations", beds
    return *before, *BEDSIM, "simulate", "--crs", CRS, *given, *output


def medians(folder: Path, *commands: tuple[object, ...], repeats: int = REPEATS) -> list[float]:
    """Their seconds. They take turns, so that a slow spell of the machine falls on all alike."""
    times = []
    for command in commands * repeats:
        times.append(run(*command, folder=folder).seconds)
        # Or the next run would be timed as it deletes them.
        (folder / "beds.tif").unlink(missing_ok=True)
    return np.median(np.reshape(times, (repeats, -1)), axis=0).tolist()


def beside_gmt(
    name: str, picks: np.ndarray, grid: bedsim.Grid, given: tuple, beds: int, folder: Path
) -> None:
    """One row: so many beds, GMT's one surface, and any earlier release that `folder` holds."""
    # GMT converges badly unless its intervals have many common factors.
    shape = (-(-(size - 1) // 32) * 32 + 1 for size in grid.shape)
    surface = gmt_command(picks, bedsim.Grid(grid.west, grid.north, grid.cell_size, *shape), folder)
    given = *given, "--crs", grid.crs, "--cell-size", grid.cell_size, "--extent", *grid.extent
    commands = [surface, (*BEDSIM, "--version"), simulation(given, beds)]
    if (earlier := folder / "earlier").exists():
        commands.append(simulation(given, beds, "env", f"PYTHONPATH={earlier}"))
    gmt, start, ours, *then = medians(folder, *commands, repeats=5)
    floor = start + beds * fft_floor(round((grid.rows * grid.columns) ** 0.5))
    cells = f"{grid.columns} x {grid.rows}", beds, f"{ours:.1f} s", f"{floor:.1f} s"
    compared = (f"{time:.2f} s; {ours / time:.2f}" for time in (gmt, *then))
    table_row(name, *cells, *compared)


def print_beds(folder: Path, earlier: Path | None) -> None:
    require(PINE_ISLAND, SITES)
    heads = ["Survey", "Cells", "Beds", "Time", "Floor", "GMT's surface; our ratio"]
    if earlier:
        (folder / "earlier").mkdir()
        (folder / "earlier" / "bedsim").symlink_to(earlier.resolve())
        heads.append("Earlier release; our ratio")
    table_row(*heads, header=True)
    grid = bedsim.Grid.from_extent(extent_of(SIZE), CELL, CRS)
    beside_gmt("Synthetic", synthetic(SIZE, folder)[0], grid, ("tracks.csv",), 100, folder)
    grid = bedsim.Grid.from_extent(extent_of(SIZE, *PINE_ISLAND_CORNER), CELL, CRS)
    real = bedsim.read_tracks(PINE_ISLAND, crs=CRS, where=GROUNDED)
    picks = np.column_stack([real.x, real.y, real.z])
    beside_gmt("Pine Island", picks, grid, pine_island(), 100, folder)
    flow = "--velocity", SITES / "byrd/velocity.tif"
    for name, site, cell, beds, more in (
        ("Byrd, with its ice", SITES / "byrd", 200, 1, flow),
        ("The same, conserving mass", SITES / "byrd", 200, 1, (*flow, "--mass-conservation")),
        ("A small glacier", SITES / "glaciers/RGI60-11.00746", 0, 10, ()),
    ):
        facts = json.loads((site / "site.json").read_text())
        grid = bedsim.Grid.from_extent(facts["extent"], cell or facts["cell_size"], facts["crs"])
        table = np.genfromtxt(site / "picks.csv", delimiter=",", names=True)
        ice = "--ice-surface", site / "surface.tif", "--outline", site / "outline.geojson"
        picks = np.column_stack([table["x"], table["y"], table["bed"]])
        beside_gmt(name, picks, grid, (site / "picks.csv", *ice, *more), beds, folder)


def print_tiles(folder: Path) -> None:
    columns = "Untiled", "Tiles of 1024", "Ratio", "Tiles of 512", "Ratio"
    table_row("Ten beds, on cells of 250 m", *columns, header=True)
    real = *pine_island(), "--cell-size", CELL
    for name, given in ("Synthetic, 2048", synthetic(2048, folder, 4)[1]), ("Pine Island", real):
        sizes = (), ("--tile-size", 1024), ("--tile-size", 512)
        whole, *tiled = medians(folder, *(simulation(given + size, 10) for size in sizes))
        cells = (cell for time in tiled for cell in (f"{time:.1f} s", f"{time / whole:.2f}"))
        table_row(name, f"{whole:.1f} s", *cells)


def print_cells(folder: Path) -> None:
    """Picks 80 m apart fill the same cells, and shorten the set-up, which is not timed here."""
    table_row("Cells", "Each further bed", "Ratio", "Floor", "Its ratio", header=True)
    sizes, commands = {SIZE: 100, TEN_TIMES_THE_CELLS: 20}, []
    for size, further in sizes.items():
        (own := folder / str(size)).mkdir()
        given = own / "tracks.csv", *synthetic(size, own, 4)[1][1:]
        commands += simulation(given, 2), simulation(given, 2 + further)
    few, more = np.reshape(medians(folder, *commands), (-1, 2)).T
    times = np.column_stack([(more - few) / list(sizes.values()), list(map(fft_floor, sizes))])
    for size, row in zip(sizes, times):
        cells = [(f"{1000 * a:.0f} ms", f"{a / b:.1f}") for a, b in zip(row, times[0])]
        table_row(f"{size} x {size}", *cells[0], *cells[1])


def print_interfaces(folder: Path) -> None:
    """`BEDS` beds from each, and the time that it takes to start and do nothing."""
    (folder / "bedsim").symlink_to(Path(bedsim.__file__).resolve().parent)
    qgis = "env", "-u", "PYTHONPATH", "PATH=/usr/bin:/bin", f"QGIS_PLUGINPATH={folder}"
    qgis += f"QGIS_CUSTOM_CONFIG_PATH={folder / 'profile'}", QGIS_PROCESS
    run(*qgis, "plugins", "enable", "bedsim", folder=folder)
    values = f"TRACKS={PINE_ISLAND}", f"CRS={CRS}", f"WHERE={GROUNDED}", f"REALIZATIONS={BEDS}"
    python = sys.executable, "-c"
    commands = {
        "Command": (simulation(pine_island(), BEDS), (*BEDSIM, "--version")),
        "Python": ((*python, SCRIPT, PINE_ISLAND), (*python, LOADING)),
        "qgis_process": (
            (*qgis, "run", "bedsim:simulate", "--", *values, "OUTPUT=beds.tif"),
            (*qgis, "help", "bedsim:simulate"),
        ),
    }
    times = np.reshape(medians(folder, *chain(*commands.values())), (-1, 2))
    table_row(f"{BEDS} beds", "Whole run", "Start-up", "The work", "Ratio", header=True)
    for name, (whole, start) in zip(commands, times):
        ratio = (whole - start) / (times[0, 0] - times[0, 1])
        table_row(
            name, *(f"{time:.1f} s" for time in (whole, start, whole - start)), f"{ratio:.2f}"
        )


def main() -> None:
    tables = {
        "beds": lambda folder: print_beds(folder, options.earlier),
        "tiles": print_tiles,
        "cells": print_cells,
        "interfaces": print_interfaces,
        "floors": lambda _: print_floors(),
        "peers": lambda _: print_peers(),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=tables)
    parser.add_argument("--earlier", type=Path, help="a checkout of an earlier release, for `beds`")
    options = parser.parse_args()
    for name in [name for name in os.environ if name.endswith("_NUM_THREADS")]:
        del os.environ[name]
    for name in options.tables:
        with tempfile.TemporaryDirectory() as scratch:
            tables[name](Path(scratch))
        print()


if __name__ == "__main__":
    main()
