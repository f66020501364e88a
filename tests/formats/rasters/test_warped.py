import numpy as np
import pytest
from osgeo import gdal
from support import CRS, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats import crs

GRID = bedsim.Grid(-1_300_000.0, -400_000.0, 250.0, 40, 50, CRS)
X, Y = np.meshgrid(GRID.x, GRID.y)


def hill(x, y):
    return 900 - ((x + 1_295_000) ** 2 + 2 * (y + 405_000) ** 2) / 1e5


def test_a_geographic_raster_with_oblong_cells_and_a_gap_is_warped(tmp_path):
    lon, lat = np.meshgrid(-108.5 + 0.01 * (np.arange(250) + 0.5), -77.3 - 0.001 * np.arange(500))
    x, y = (
        part.reshape(lon.shape) for part in crs.transform(lon.ravel(), lat.ravel(), "4326", CRS, "")
    )
    values = np.where(np.hypot(x - X[20, 20], y - Y[20, 20]) < 600, -32768, hill(x, y))
    placement = -108.5, 0.01, 0, -77.2995, 0, -0.001
    path = write_plain_raster(tmp_path / "é.tif", [0 * values, values], placement, "4326", -32768)
    warped = bedsim.read_raster(path, CRS, band=2).on(GRID)
    from_gap = np.hypot(X - X[20, 20], Y - Y[20, 20])
    assert np.isnan(warped[from_gap < 450]).all()
    assert np.abs(warped - hill(X, Y))[from_gap > 900].max() < 0.4  # the sag of a bilinear cell


def test_cubic_reading_leaves_no_facets_and_is_the_same_on_a_part_of_the_grid(tmp_path):
    coarse = bedsim.Grid(GRID.west - 4000, GRID.north + 4000, 2000, 10, 11, CRS)
    values = hill(*np.meshgrid(coarse.x, coarse.y))
    path = write_plain_raster(tmp_path / "a.tif", [values], coarse)
    smooth = bedsim.read_raster(path, CRS, smooth=True)
    assert np.abs(smooth.on(GRID) - hill(X, Y)).max() < 0.001
    assert np.abs(bedsim.read_raster(path, CRS).on(GRID) - hill(X, Y)).max() > 20
    part = bedsim.Grid(GRID.west + 5000, GRID.north - 2500, 250, 8, 8, CRS)
    assert np.array_equal(smooth.on(part), smooth.on(GRID)[10:18, 20:28])
    assert np.isnan(smooth.at(np.array([0.0]), np.array([0.0]))).all()


def test_faulty_rasters_are_named(tmp_path):
    good = write_plain_raster(tmp_path / "good.tif", [X], GRID)
    for path, band, cause in (
        (tmp_path / "none.tif", 1, "Cannot read"),
        (good, 2, "no band 2"),
        (write_plain_raster(tmp_path / "a.tif", [X], (8, 0.01, 0, 46, 0, -0.01), ""), 1, "no CRS"),
        (write_plain_raster(tmp_path / "b.tif", [X], (0, 1, 0, 0, 0, 1)), 1, "where it lies"),
    ):
        with pytest.raises(bedsim.BedSimError, match=cause):
            bedsim.read_raster(path, CRS, band=band)


def test_a_netcdf_variable_is_read_and_its_file_is_not_overwritten(tmp_path, small_files, capsys):
    path = tmp_path / "machine.nc"
    both = write_plain_raster(tmp_path / "two.tif", [0 * X, hill(X, Y)], GRID)
    gdal.Translate(str(path), str(both), format="netCDF")
    with pytest.raises(bedsim.BedSimError, match="several rasters"):
        bedsim.read_raster(path, CRS)
    for variable in f'NETCDF:"{path}":Band2', f"NETCDF:{path}:Band2":
        assert bedsim.read_raster(variable, CRS).on(GRID) == pytest.approx(hill(X, Y), abs=1e-3)
        command = "interpolate", small_files.tracks, "--background", variable, "-o", path
        assert main([*map(str, command)]) == 1
        assert "is an input too" in capsys.readouterr().err
