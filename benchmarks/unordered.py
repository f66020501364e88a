"""Roughness grids from shuffled rows without flight ids, beside those from the ordered file."""

from __future__ import annotations

import time

import numpy as np
from common import SHARED, require, table_row

import bedsim


def roughness(tracks: bedsim.Tracks, grid: bedsim.Grid) -> bedsim.ParameterGrids:
    settings = bedsim.choose_settings(tracks, cell_size=grid.cell_size)
    profiles = bedsim.make_profiles(tracks, settings)
    fits = bedsim.fit_roughness(profiles, settings)
    return bedsim.parameter_grids(profiles, fits, grid, settings)


def compare(name: str, ordered: bedsim.Tracks, rounding: float = 0) -> None:
    rows = np.random.default_rng(0).permutation(len(ordered))
    x, y = (np.round(v / rounding) * rounding if rounding else v for v in (ordered.x, ordered.y))
    start = time.perf_counter()
    shuffled = bedsim.Tracks.from_picks(x[rows], y[rows], ordered.z[rows])
    seconds = time.perf_counter() - start
    grid = bedsim.Grid.around(ordered.x, ordered.y, 500)
    one, other = roughness(ordered, grid), roughness(shuffled, grid)
    changes = (
        f"{np.median(np.abs(getattr(other, band) / getattr(one, band) - 1)):.1%}"
        for band in ("height", "length", "h1")
    )
    lines = f"{ordered.track[-1] + 1} / {shuffled.track[-1] + 1}"
    table_row(name, lines, *changes, f"{seconds:.1f} s")


if __name__ == "__main__":
    path = SHARED / "data" / "pine_island.csv"
    require(path)
    table_row("Survey", "Lines, ordered / found", "H", "Length", "H1", "Time", header=True)
    grounded = bedsim.read_tracks(path, crs="EPSG:3031", where="floating = 0")
    compare("Pine Island", bedsim.read_tracks(path, crs="EPSG:3031"))
    compare("Grounded picks", grounded)
    compare("Grounded picks, rounded to 100 m", grounded, 100)
