"""The crps on known beds stays where it was recorded. These need no real data."""

import numpy as np
import pytest
from scipy import ndimage
from support import (
    TOLERATED,
    crps,
    curving_azimuths,
    fly_obliquely,
    lineated_bed,
    on,
    rough_bed,
    square_grid,
)

import bedsim

GRID = square_grid(192)
# Plains and hills: one has a twentieth of the other's relief.
PATCHY = rough_bed(192, 60, 20, 1.2) * np.exp(1.5 * np.tanh(2 * rough_bed(192, 1, 120, 3, seed=1)))
BEDS = {"patchy": PATCHY, "lineated": lineated_bed(curving_azimuths(192), 3)}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "recorded"), [("patchy", 2.87), ("lineated", 12.43)])
def test_oblique_lines_over_a_synthetic_bed(name, recorded):
    tracks = fly_obliquely(BEDS[name], GRID, 16)
    beds = np.array(list(bedsim.simulate(tracks, realizations=32, **on(GRID))))
    assert crps(beds, BEDS[name]) < TOLERATED * recorded


@pytest.mark.slow
def test_the_example_with_its_interpretation(example):
    drawn = {"channels": example.channels, "provinces": example.provinces}
    given = {"extent": example.grid.extent, "cell_size": 600, "realizations": 32}
    beds = np.array(list(bedsim.simulate(example.tracks, **drawn, **given)))
    assert crps(beds, ndimage.uniform_filter(example.bed, 3)[1::3, 1::3]) < TOLERATED * 27.4
