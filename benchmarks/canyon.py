"""Monterey canyon under tracks 40 cells apart: error and sills along the floor."""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import SHARED, require, run, table_row
from osgeo import gdal
from shapely.geometry import LineString

import bedsim

DEMS = SHARED / "data" / "dems"


def floor_cells(channel: bedsim.Channel, grid: bedsim.Grid, truth: np.ndarray) -> np.ndarray:
    """The cells along the centre line, going downstream."""
    line = LineString(channel.center)
    places = np.arange(0, line.length, grid.cell_size / 2)
    cells = grid.cell_of(*np.array([line.interpolate(place).coords[0] for place in places]).T)
    cells = cells[cells >= 0]
    return cells if truth.take(cells[0]) > truth.take(cells[-1]) else cells[::-1]


def highest_sill(floor: np.ndarray) -> float:
    return float(np.max(floor - np.minimum.accumulate(floor)))


def fly_over_monterey(folder: Path) -> tuple[bedsim.Tracks, tuple, np.ndarray, dict]:
    """The tracks, the channels, the true bed, and its extent and cell size."""
    maker = SHARED / "tools" / "blind.py", "make", DEMS / "monterey.tif", folder, "--spacing", 40
    run(sys.executable, *maker, folder=folder)
    case = json.loads((folder / "case.json").read_text())
    truth = gdal.Open(str(folder / "truth.tif")).ReadAsArray()
    tracks = bedsim.read_tracks(folder / "tracks.csv", crs=case["crs"])
    channels = bedsim.read_channels(DEMS / "monterey_channels.geojson", tracks.crs)
    place = {"extent": case["extent"], "cell_size": case["cell_size"]}
    return tracks, channels, truth, place


def measure(folder: Path, members: int) -> dict[str, list[float]]:
    """By bed: the rms error and the highest sill of the canyon, and then of the tributary."""
    tracks, channels, truth, place = fly_over_monterey(folder)
    grid = bedsim.Grid.from_extent(**place)
    beds = {
        "True bed": [truth],
        "Spline alone": [bedsim.interpolate(tracks, **place).values],
        "Spline and channels": [bedsim.interpolate(tracks, channels=channels, **place).values],
        "Median realization, no channels": list(
            bedsim.simulate(tracks, realizations=members, **place)
        ),
        "Median realization": list(
            bedsim.simulate(tracks, channels=channels, realizations=members, **place)
        ),
    }
    floors = {channel.name: floor_cells(channel, grid, truth) for channel in channels}
    # The tributary is followed on down the canyon, so that a dam at its mouth would count.
    trunk, tributary = floors["monterey"], floors["carmel"]
    mouth = np.argmin(np.hypot(*(grid.centres(trunk) - grid.centres(tributary[-1:])).T))
    paths = trunk, np.concatenate([tributary, trunk[mouth : mouth + 40]])
    figures: dict[str, list[float]] = {name: [] for name in beds}
    for name, grids in beds.items():
        for path in paths:
            errors = [np.sqrt(np.mean((bed - truth).take(path) ** 2)) for bed in grids]
            sills = [highest_sill(bed.take(path)) for bed in grids]
            figures[name] += np.median(errors), np.median(sills)
    return figures


if __name__ == "__main__":
    require(DEMS)
    table_row("Bed", "Canyon: rms error", "sill", "Tributary: rms error", "sill", header=True)
    with tempfile.TemporaryDirectory() as scratch:
        for label, row in measure(Path(scratch), 21).items():
            table_row(label, *(f"{figure:.0f} m" for figure in row))
