import numpy as np
import pytest
from support import CRS, write_plain_raster

import bedsim


@pytest.mark.parametrize("seed", range(6))
def test_a_raster_on_a_grid_is_that_raster_at_the_centres(seed, tmp_path):
    random = np.random.default_rng(seed)
    cells = random.normal(size=(40, 50))
    cells[random.random(cells.shape) < 0.1] = np.nan
    width, height = random.uniform(60, 300, 2) * (1, (-1) ** seed)
    placement = 0, width, 0, -20 * height, 0, height
    raster = bedsim.read_raster(write_plain_raster(tmp_path / "a.tif", [cells], placement), CRS)
    grid = bedsim.Grid(-333.0, 7001.0, 23.0, 530, 520, CRS)
    expected = raster.at(*grid.centres(np.arange(grid.rows * grid.columns)).T)
    assert np.isfinite(expected).sum() > 1000
    np.testing.assert_allclose(raster.on(grid).ravel(), expected, atol=1e-6)
