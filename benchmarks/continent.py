"""A grid of Antarctica's size, in tiles on Dask, from a synthetic survey. It needs 6 GB of disk."""

from __future__ import annotations

import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from common import BEDSIM, Cost, gmt_command, run, table_row
from floors import fft_floor
from osgeo import gdal
from scipy import fft, ndimage

import bedsim

SIZE, CELL, TILE, BEDS = 13_334, 500.0, 2048, 3
LINE_SPACING, PICK_SPACING = 20_000.0, 400.0
HALF = SIZE * CELL / 2
# Centre and radius of the places that nobody has flown.
GAPS = (9e5, 3e5, 2.5e5), (-2e5, -1.1e6, 1.5e5), (1.6e6, -9e5, 2e5)
_PATCH, _GMT_SIDE = 2048, 1025


def survey() -> np.ndarray:
    """Track, x, y and z on oblique crossing lines, over a continent with a ragged coast."""
    wavenumber = 2 * np.pi * np.hypot(fft.fftfreq(_PATCH)[:, None], 1.6 * fft.rfftfreq(_PATCH))
    noise = fft.rfft2(np.random.default_rng(0).normal(size=(_PATCH, _PATCH)))
    relief = fft.irfft2(noise * (1 + (12 * wavenumber) ** 2) ** -0.95, (_PATCH, _PATCH))
    along, offset = np.meshgrid(
        np.arange(-HALF, HALF, PICK_SPACING), np.arange(-HALF, HALF, LINE_SPACING)
    )
    place = np.vstack([along + 1j * offset, offset + 1j * along]) * np.exp(0.2j)
    flown = np.abs(place) < HALF * (0.9 + 0.07 * np.sin(5 * np.angle(place)))
    for x, y, radius in GAPS:
        flown &= np.abs(place - complex(x, y)) > radius
    x, y = place[flown].real, place[flown].imag
    z = ndimage.map_coordinates(relief / relief.std(), [y / CELL, x / CELL], mode="grid-wrap")
    z = z * 150 * 2 ** (np.sin(x / 3e5) * np.cos(y / 4e5)) + 800 * np.sin(x / 7e5 + y / 9e5)
    return np.column_stack([flown.nonzero()[0], x, y, z])


def misfit(path: Path, picks: np.ndarray) -> float:
    """The rms difference between the last bed and some of the picks, read in their cells."""
    dataset = gdal.Open(str(path))
    _, x, y, z = picks[::100].T
    bed = dataset.GetRasterBand(dataset.RasterCount).ReadAsArray()
    return float(
        np.std(bed[((HALF - y) // CELL).astype(int), ((x + HALF) // CELL).astype(int)] - z)
    )


def on_dask(command: tuple[object, ...], folder: Path) -> Cost:
    """The memory is the peak of all processes together, read twice a second."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen([*map(str, command), "--scheduler", "local"], cwd=folder) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = process, *process.children(recursive=True)
                peak = max(peak, sum(one.memory_info().rss for one in family))
            time.sleep(0.5)
    if process.returncode:
        sys.exit("The run failed.")
    return Cost(time.perf_counter() - start, peak / 1e9)


def gmt_seconds(picks: np.ndarray, folder: Path) -> float:
    """For one surface of the whole grid, at its rate on the square in the middle."""
    square = bedsim.Grid(-_GMT_SIDE * CELL / 2, _GMT_SIDE * CELL / 2, CELL, _GMT_SIDE, _GMT_SIDE)
    command = gmt_command(picks[:, 1:], square, folder)
    return run(*command, folder=folder).seconds * (SIZE / _GMT_SIDE) ** 2


if __name__ == "__main__":
    table = survey()
    heads = "Time", "Peak memory", "Floor", "GMT's surface, extrapolated; our ratio"
    table_row("Picks", "Beds", *heads, "Rms from single picks", header=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.savetxt(
            folder / "tracks.csv", table, "%d,%.1f,%.1f,%.1f", header="track,x,y,z", comments=""
        )
        grid = "--crs", "EPSG:3031", "--cell-size", CELL, "--extent", -HALF, HALF, -HALF, HALF
        command = *BEDSIM, "simulate", "tracks.csv", *grid, "--tile-size", TILE, "-o", "beds.tif"
        cost = on_dask((*command, "-q", "--realizations", BEDS), folder)
        floor, gmt = BEDS * fft_floor(TILE) * (SIZE / TILE) ** 2, gmt_seconds(table, folder)
        measured = f"{cost.seconds:.0f} s", f"{cost.gigabytes:.1f} GB", f"{floor:.1f} s"
        compared = f"{gmt:.0f} s; {cost.seconds / gmt:.2f}"
        rms = f"{misfit(folder / 'beds.tif', table):.1f} m"
        table_row(f"{len(table):,}", BEDS, *measured, compared, rms)
