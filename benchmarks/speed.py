"""Ten realizations, file to file, beside one `gmt surface`. Run it on an idle machine."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from common import BEDSIM, gmt_surface, run, table_row
from scipy import fft, ndimage

import bedsim

CELL, LINE_SPACING, PICK_SPACING = 250.0, 15_000.0, 19.9


def survey(size: int) -> np.ndarray:
    """Track, x, y and z on slightly oblique lines over a bed whose roughness varies fourfold."""
    random = np.random.default_rng(size)
    wavenumber = 2 * np.pi * np.hypot(fft.fftfreq(size)[:, None], fft.rfftfreq(size))
    noise = fft.rfft2(random.normal(size=(size, size)))
    bed = fft.irfft2(noise * (1 + (15 * wavenumber) ** 2) ** -0.95, (size, size))
    phase = np.linspace(0, 3 * np.pi, size)
    bed *= 150 / bed.std() * 2 ** (np.sin(phase)[:, None] * np.cos(phase))
    bed += 500 * np.sin(phase / 2)

    along = np.arange(PICK_SPACING / 2, size * CELL, PICK_SPACING)
    lines = []
    for offset in np.arange(LINE_SPACING / 2, size * CELL - 2000, LINE_SPACING):
        across = offset + 0.007 * (along - along.mean())
        lines += [np.column_stack([along, across]), np.column_stack([across, along])]
    x, y = np.vstack(lines).T
    z = ndimage.map_coordinates(bed, [y / CELL - 0.5, x / CELL - 0.5], order=3, mode="nearest")
    return np.column_stack([np.repeat(np.arange(len(lines)), len(along)), x, y, z])


def measure(size: int, folder: Path) -> None:
    picks, side = survey(size), size * CELL
    np.savetxt(folder / "tracks.csv", picks, "%d,%.2f,%.2f,%.2f", header="track,x,y,z", comments="")
    grid = "--crs", "EPSG:3031", "--cell-size", CELL, "--extent", 0, side, 0, side
    command = *BEDSIM, "simulate", "tracks.csv", "-q", "-o", "beds.tif", *grid, "--realizations"
    ten, thirty = (run(*command, count, folder=folder) for count in (10, 30))
    gmt = gmt_surface(picks[:, 1:], bedsim.Grid.from_extent((0, side, 0, side), CELL), folder)[1]
    table_row(
        f"{size} x {size}",
        f"{len(picks):,}",
        f"{gmt.seconds:.1f} s",
        f"{ten.seconds:.1f} s",
        f"{ten.seconds / gmt.seconds:.2f}",
        f"{(thirty.seconds - ten.seconds) / 20:.2f} s",
        f"{max(ten.gigabytes, thirty.gigabytes):.2f} GB",
    )


if __name__ == "__main__":
    columns = "GMT, one surface", "BedSim, ten beds", "Ratio", "Each further bed", "Peak memory"
    table_row("Cells", "Picks", *columns, header=True)
    for cells in 1025, 2048:
        with tempfile.TemporaryDirectory() as scratch:
            measure(cells, Path(scratch))
