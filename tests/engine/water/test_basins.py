import heapq

import numpy as np
import pytest
from support import rough_bed

from bedsim.bedsim_plugin.engine.water.basins import Basins, rim_of_filled


def flood_fill(surface, outlets):
    """Cell by cell from the outlets, always the lowest first."""
    level = np.where(outlets, surface, np.nan)
    waiting = [(surface[row, column], row, column) for row, column in np.argwhere(outlets)]
    heapq.heapify(waiting)
    while waiting:
        height, row, column = heapq.heappop(waiting)
        for r in range(max(row - 1, 0), min(row + 2, surface.shape[0])):
            for c in range(max(column - 1, 0), min(column + 2, surface.shape[1])):
                if np.isnan(level[r, c]) and np.isfinite(surface[r, c]):
                    level[r, c] = max(height, surface[r, c])
                    heapq.heappush(waiting, (level[r, c], r, c))
    return level


def any_ground(seed):
    """Of any shape, with terraces and gaps, and outlets at its rim or at a few cells."""
    random = np.random.default_rng(seed)
    rows, columns = random.integers(1, 40, 2)
    step = random.choice([0.001, 10, 1000])
    surface = (np.round(rough_bed(40, 30, 5, 0.7, seed) / step) * step)[:rows, :columns]
    surface[random.random(surface.shape) < random.choice([0, 0.05, 0.5])] = np.nan
    filled = np.isfinite(surface)
    outlets = rim_of_filled(filled) if seed % 2 else filled & (random.random(filled.shape) < 0.02)
    return surface.astype(np.float32), outlets


@pytest.mark.parametrize("seed", range(60))
def test_any_ground_fills_as_by_a_flood_and_loses_no_water(seed):
    surface, outlets = any_ground(seed)
    basins, expected = Basins(surface, outlets), flood_fill(surface, outlets)
    routes, joined = basins.routes(), np.isfinite(expected)
    np.testing.assert_array_equal(basins.filled(), expected)
    np.testing.assert_array_equal(routes.upstream(surface)[joined], expected[joined])
    rain = np.random.default_rng(seed).random(surface.shape)
    assert routes.downstream(rain)[outlets].sum() == pytest.approx(rain[joined].sum())
    steps = np.subtract(
        np.divmod(routes.receiver, surface.shape[1]), np.indices(surface.shape).reshape(2, -1)
    )
    assert np.array_equal(np.abs(steps).max(axis=0) == 1, (joined & ~outlets).ravel())


def test_water_crosses_a_flat_by_the_shortest_way():
    surface, outlets = np.zeros((9, 30)), np.zeros((9, 30), bool)
    surface[4, 0], outlets[4, 0] = -1, True
    cells_on_the_way = Basins(surface, outlets).routes().upstream(np.ones(surface.shape), np.add)
    assert cells_on_the_way[:, -1].max() <= 32
