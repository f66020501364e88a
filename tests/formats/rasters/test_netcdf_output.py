"""netCDF in any metric CRS, and in the layout for models. scipy reads it independently."""

import numpy as np
import pytest
from osgeo import gdal
from raster_files import write_maps
from scipy.io import netcdf_file
from shapely.geometry import box
from support import CRS, fly, on, rough_bed, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.core.windows import split
from bedsim.bedsim_plugin.formats import crs
from bedsim.bedsim_plugin.formats.rasters.files import open_raster, window_writer, write_raster

GRID = square_grid(40)
BED = rough_bed(40, 50, 10, 1).astype(np.float32)
# Each with its name in CF, and one of its published parameters.
SYSTEMS = {
    "EPSG:2056": ("oblique_mercator", "false_easting", 2_600_000),
    "EPSG:21781": ("oblique_mercator", "latitude_of_projection_origin", 46.95240556),
    "EPSG:3031": ("polar_stereographic", "standard_parallel", -71),
    "EPSG:3413": ("polar_stereographic", "straight_vertical_longitude_from_pole", -45),
    "EPSG:5041": ("polar_stereographic", "scale_factor_at_projection_origin", 0.994),
    "EPSG:32633": ("transverse_mercator", "longitude_of_central_meridian", 15),
    "EPSG:32718": ("transverse_mercator", "false_northing", 1e7),
    "EPSG:2193": ("transverse_mercator", "longitude_of_central_meridian", 173),
    "EPSG:3057": ("lambert_conformal_conic", "standard_parallel", [64.25, 65.75]),
    "EPSG:3338": ("albers_conical_equal_area", "standard_parallel", [55, 65]),
    "+proj=tmerc +lon_0=10.76 +k=0.9996 +datum=WGS84": (
        "transverse_mercator",
        "scale_factor_at_central_meridian",
        0.9996,
    ),
    "+proj=laea +lat_0=-80 +lon_0=100 +R=6371000": (
        "lambert_azimuthal_equal_area",
        "earth_radius",
        6_371_000,
    ),
    "EPSG:27200": None,
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_netcdf_keeps_its_crs(system, tmp_path):
    path, grid = tmp_path / "bed.nc", bedsim.Grid(6e5, 2e5, 100, 40, 40, crs.checked(system))
    write_raster(path, grid, {"bed": BED}, {})
    dataset = gdal.Open(str(path))
    assert dataset.GetGeoTransform() == (6e5, 100, 0, 2e5, 0, -100)
    np.testing.assert_array_equal(dataset.ReadAsArray(), BED)
    for found in crs.name_of(dataset.GetSpatialRef()), open_raster(path).grid.crs:
        assert found == system if system.startswith("EPSG") else crs.same(found, system)
    if SYSTEMS[system]:
        name, parameter, value = SYSTEMS[system]
        with netcdf_file(path, mmap=False) as file:
            assert file.variables["mapping"].grid_mapping_name.decode() == name
            assert getattr(file.variables["mapping"], parameter) == pytest.approx(value)
            assert file.history


def test_the_layout_for_models_rises_and_has_no_gaps(tmp_path):
    ensemble = bedsim.simulate(
        fly(BED, GRID, 10), realizations=2, mask=box(0, 0, 3000, 4000), **on(GRID)
    )
    files = {"std": tmp_path / "std.nc", "member_files": True, "for_models": True}
    with pytest.warns(bedsim.BedSimWarning, match="nearest value"):
        bedsim.write_ensemble(tmp_path / "beds.nc", ensemble, **files)
    expected = ensemble.member(1)
    expected[:, 30:] = expected[:, 29:30]
    with netcdf_file(tmp_path / "beds_002.nc", mmap=False) as file:
        bed = file.variables["topg"]
        assert (bed.dimensions, bed.standard_name) == (("y", "x"), b"bedrock_altitude")
        assert set(file.variables) == {"x", "y", "mapping", "topg"}
        np.testing.assert_array_equal(file.variables["y"][:], np.arange(50, 4000, 100))
        np.testing.assert_array_equal(bed[::-1], expected)
        assert crs.reference(file.proj.decode()).GetProjParm("latitude_of_origin") == -71
    again = open_raster(tmp_path / "beds.nc")
    assert (again.grid, again.band_names[1]) == (GRID, "realization 2")
    np.testing.assert_array_equal(again.band(1), expected)
    with pytest.raises(bedsim.BedSimError, match=r"end it in \.nc"):
        bedsim.write_ensemble(tmp_path / "beds.tif", ensemble, for_models=True)


def test_windows_find_their_places_when_y_rises(tmp_path):
    with window_writer(tmp_path / "bed.nc", GRID, ["bed"], {}, for_models=True) as write:
        for window in split(GRID.shape, 300, (13, 17)):
            write(0, BED[window.slices], window)
    with netcdf_file(tmp_path / "bed.nc", mmap=False) as file:
        np.testing.assert_array_equal(file.variables["values"][::-1], BED)


def test_the_grid_of_a_models_file_is_read_whatever_its_variables(tmp_path):
    grid = bedsim.Grid(-125.0, 3875.0, 250.0, 15, 17, CRS)
    maps = dict.fromkeys(("precipitation", "bheatflx"), np.zeros(grid.shape))
    assert bedsim.read_grid(write_maps(tmp_path / "a.nc", grid, maps, "W m-2")) == grid
    assert bedsim.read_grid(write_maps(tmp_path / "b.nc", grid, maps, mapping=None), CRS) == grid
    assert bedsim.read_grid(tmp_path / "a.nc", "EPSG:3413") == grid
