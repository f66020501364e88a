"""Rasters read and written a window at a time."""

import numpy as np
import pytest
from osgeo import gdal
from support import CRS, read_bands, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.core.windows import Window, split
from bedsim.bedsim_plugin.formats.rasters.files import open_raster, window_writer, write_raster

GRID = bedsim.Grid(-1000.0, 5000.0, 10.0, 530, 600, CRS)


@pytest.mark.parametrize("block", [(1, 1), (256, 256), (3, 600), (1024, 1024)])
@pytest.mark.parametrize("most", [100, 5000, 70_000, 200_000, 10**7])
def test_windows_cover_each_cell_once_within_their_budget(most, block):
    covered, windows = np.zeros(GRID.shape), split(GRID.shape, most, block)
    for window in windows:
        covered[window.slices] += 1
        assert window.rows * window.columns <= most
        if most >= block[0] * block[1]:
            assert (window.top % block[0], window.left % block[1]) == (0, 0)
    assert (covered == 1).all()
    assert len(windows) <= 2 * covered.size / most + 1


def test_a_window_is_a_grid_in_the_same_place():
    part = Window(7, 11, 3, 4).of(GRID)
    assert (part.x.tolist(), part.y.tolist()) == (GRID.x[11:15].tolist(), GRID.y[7:10].tolist())


@pytest.mark.parametrize("bands", [1, 3])
@pytest.mark.parametrize("suffix", [".tif", ".nc"])
def test_windows_in_any_order_make_the_raster(suffix, bands, tmp_path):
    random, path = np.random.default_rng(1), tmp_path / f"beds{suffix}"
    values = random.normal(-900, 50, (bands, *GRID.shape)).astype(np.float32)
    values[:, 250:270, 100:300] = np.nan
    left_out, *windows = split(GRID.shape, 90_000, (300, 290))
    values[(..., *left_out.slices)] = np.nan
    with window_writer(path, GRID, list("abc")[:bands], {}) as write:
        for window in reversed(windows):
            for index in random.permutation(bands).tolist():
                write(index, values[index][window.slices], window)
        with pytest.raises(ValueError, match="do not fill"):
            write(0, values[0], left_out)
    np.testing.assert_array_equal(read_bands(path), values)
    raster, across = open_raster(path), Window(245, 280, 280, 240)
    np.testing.assert_array_equal(raster.read(across), values[(..., *across.slices)])
    np.testing.assert_array_equal(raster.read(across, [bands - 1])[0], values[-1][across.slices])
    if suffix == ".tif":
        dataset, known = gdal.Open(str(path)), values[0][np.isfinite(values[0])].astype(float)
        stored = dataset.GetRasterBand(1).GetStatistics(False, False)
        assert stored == pytest.approx([known.min(), known.max(), known.mean(), known.std()], 1e-5)


def test_a_window_off_the_raster_is_an_error(tmp_path):
    write_raster(tmp_path / "bed.tif", GRID, {"bed": np.zeros(GRID.shape)}, {})
    with pytest.raises(bedsim.BedSimError, match="Cannot read"):
        open_raster(tmp_path / "bed.tif").read(Window(500, 0, 100, 100))


def test_a_geotiff_is_hardly_larger_than_its_values(tmp_path):
    grid, path = square_grid(513), tmp_path / "bed.tif"
    values = np.random.default_rng(0).standard_normal(grid.shape, np.float32)
    with window_writer(path, grid, ["bed"], {}) as write:
        for window in split(grid.shape, 40_000, (100, 300)):
            write(0, values[window.slices], window)
    assert path.stat().st_size < 1.1 * values.nbytes
    assert np.array_equal(read_bands(path)[0], values)
