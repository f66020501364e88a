"""Wall times from file to file, beside GMT, an earlier release, and the floors.

Name the tables that you want. Run it on an idle machine. Each time is the median of three runs.
"""

from __future__ import annotations

import argparse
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
PINE_ISLAND, BYRD = SHARED / "data" / "pine_island.csv", SHARED / "data" / "sites" / "byrd"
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
    output = "--crs", CRS, "-q", "-o", "beds.tif", "--realizations", beds
    return *before, *BEDSIM, "simulate", *given, *output


def medians(folder: Path, *commands: tuple[object, ...]) -> list[float]:
    """Their seconds. They take turns, so that a slow spell of the machine falls on all alike."""
    times = []
    for command in commands * REPEATS:
        times.append(run(*command, folder=folder).seconds)
        # Or the next run would be timed as it deletes them.
        (folder / "beds.tif").unlink(missing_ok=True)
    return np.median(np.reshape(times, (REPEATS, -1)), axis=0).tolist()


def print_hundred(folder: Path) -> None:
    columns = "GMT, one surface", "100 beds", "Of GMT", "First bed", "Each further bed", "Floor"
    table_row(f"{SIZE} x {SIZE} cells", *columns, header=True)

    def row(name: str, picks: np.ndarray, given: tuple[object, ...], *corner: float) -> None:
        grid = bedsim.Grid.from_extent(extent_of(SIZE, *corner), CELL)
        surface = gmt_command(picks, grid, folder)
        gmt, first, hundred = medians(folder, surface, simulation(given, 1), simulation(given, 100))
        further = (f"{1000 * time:.0f} ms" for time in ((hundred - first) / 99, fft_floor(SIZE)))
        ratio = f"{hundred / gmt:.2f}"
        table_row(name, f"{gmt:.1f} s", f"{hundred:.1f} s", ratio, f"{first:.1f} s", *further)

    row("Synthetic", *synthetic(SIZE, folder))
    given = *pine_island(), "--cell-size", CELL, "--extent", *extent_of(SIZE, *PINE_ISLAND_CORNER)
    real = bedsim.read_tracks(PINE_ISLAND, crs=CRS, where=GROUNDED)
    row("Pine Island", np.column_stack([real.x, real.y, real.z]), given, *PINE_ISLAND_CORNER)


def print_first(folder: Path, earlier: Path) -> None:
    require(BYRD, earlier)
    (folder / "earlier").mkdir()
    (folder / "earlier" / "bedsim").symlink_to(earlier.resolve())
    byrd = BYRD / "picks.csv", "--cell-size", 200, "--ice-surface", BYRD / "surface.tif"
    byrd += "--outline", BYRD / "outline.geojson", "--velocity", BYRD / "velocity.tif"
    table_row("First bed", "Earlier release", "Now", "Ratio", "Floor: start-up", header=True)
    (start,) = medians(folder, (*BEDSIM, "--version"))
    for name, given in ("Pine Island, default grid", pine_island()), ("Byrd, 200 m", byrd):
        before = "env", f"PYTHONPATH={folder / 'earlier'}"
        then, now = medians(folder, simulation(given, 1, *before), simulation(given, 1))
        table_row(name, f"{then:.1f} s", f"{now:.1f} s", f"{now / then:.2f}", f"{start:.1f} s")


def print_tiles(folder: Path) -> None:
    columns = "Beds", "Untiled", "Tiles of 1024", "Ratio", "Tiles of 512", "Ratio"
    table_row("Cells of 250 m", *columns, header=True)
    real = *pine_island(), "--cell-size", CELL
    for name, given in ("Synthetic, 2048", synthetic(2048, folder, 4)[1]), ("Pine Island", real):
        for beds in 10, 40:
            sizes = (), ("--tile-size", 1024), ("--tile-size", 512)
            whole, *tiled = medians(folder, *(simulation(given + size, beds) for size in sizes))
            cells = (cell for time in tiled for cell in (f"{time:.1f} s", f"{time / whole:.2f}"))
            table_row(name, beds, f"{whole:.1f} s", *cells)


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
        "hundred": print_hundred,
        "first": lambda folder: print_first(folder, options.earlier),
        "tiles": print_tiles,
        "cells": print_cells,
        "interfaces": print_interfaces,
        "floors": lambda _: print_floors(),
        "peers": lambda _: print_peers(),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=tables)
    parser.add_argument("--earlier", type=Path, help="a checkout of 0.2.0, for the first bed")
    options = parser.parse_args()
    if "first" in options.tables and not options.earlier:
        parser.error("the first bed needs --earlier")
    for name in [name for name in os.environ if name.endswith("_NUM_THREADS")]:
        del os.environ[name]
    for name in options.tables:
        with tempfile.TemporaryDirectory() as scratch:
            tables[name](Path(scratch))
        print()


if __name__ == "__main__":
    main()
