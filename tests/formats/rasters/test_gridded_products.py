"""Rasters in the layouts of published products, and rasters that lack something."""

import gzip
import pickle
import zipfile

import numpy as np
import pytest
from osgeo import osr
from raster_files import write_maps, write_netcdf
from support import CRS, Listener, square_grid, write_plain_raster

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.formats.inputs import read_sources

GRID = square_grid(20)
ONES = np.ones(GRID.shape)


def write_series(path, unit, dimension="time", **series):
    variables = {name: ((name,), getattr(GRID, name), {"units": "m"}) for name in "xy"}
    for name, values in series.items():
        maps = np.multiply.outer(np.array(values, float), ONES)
        variables[name] = ((dimension, "y", "x"), maps, {"units": unit})
    return write_netcdf(path, variables)


def balance_from(**sources):
    listener = Listener()
    balance = read_sources(sources, CRS, listener.progress)["mass_balance"]
    return balance, listener.texts("info"), listener.texts("warning")


def test_a_series_of_balances_gives_its_mean_unless_a_step_is_chosen(tmp_path):
    path = write_series(tmp_path / "smb.nc", "m/a", smb=range(12))
    balance, told, warned = balance_from(mass_balance=path)
    assert balance.on(GRID) == pytest.approx(5.5)
    assert balance.at(GRID.x, GRID.y) == pytest.approx(5.5)
    assert "mean of its 12 time steps" in told
    assert not warned
    assert balance_from(mass_balance=f"{path}|band=3")[0].on(GRID) == pytest.approx(2)
    assert bedsim.read_raster(path, CRS, band=1, role="mass_balance").on(GRID) == pytest.approx(0)


def test_bands_that_may_be_anything_are_not_averaged_nor_passed_over_in_silence(tmp_path):
    path = write_plain_raster(tmp_path / "months.tif", [ONES, 3 * ONES], GRID)
    balance, _, warned = balance_from(mass_balance=path)
    assert balance.on(GRID) == pytest.approx(1)
    assert "has 2 bands" in warned
    with pytest.warns(bedsim.BedSimWarning, match="has 2 bands"):
        bedsim.read_raster(path, CRS)


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        ("kg/m²/a".encode(), 917),
        ("kg/m²/a".encode("latin-1"), 917),
        ("kg m⁻² s⁻¹".encode(), 917 / 31_557_600),
        ("kg·a⁻¹·m⁻²".encode(), 917),
        ("mm w.e. yr⁻¹".encode(), 917),
        ("m a⁻¹".encode(), 1),
    ],
)
def test_the_thickness_change_is_taken_from_the_surface_balance(tmp_path, unit, value):
    surface = write_maps(tmp_path / "smb.nc", GRID, {"smb": -3.0 * value * ONES}, unit)
    coarse = bedsim.Grid(-500, 2500, 500, 6, 6, CRS)
    change = write_plain_raster(tmp_path / "dhdt.tif", [np.full(coarse.shape, -200)], coarse)
    balance = balance_from(mass_balance=surface, thickness_change=f"{change}|unit=cm/yr")[0]
    balance = pickle.loads(pickle.dumps(balance))
    assert (balance.unit, balance.on(GRID)) == ("m/a", pytest.approx(-1, abs=1e-5))
    assert balance.at(GRID.x, GRID.y) == pytest.approx(-1, abs=1e-5)


def test_a_thickness_change_alone_counts_and_one_in_plain_metres_is_doubted(tmp_path):
    change = write_maps(tmp_path / "a.nc", GRID, {"dhdt": -2 * ONES, "error": ONES})
    balance, _, warned = balance_from(thickness_change=change)
    assert balance.on(GRID) == pytest.approx(2)
    assert "divide it by the years" in warned


def test_one_time_step_of_a_velocity_is_chosen_for_both_parts(tmp_path):
    def read(path, y=None):
        return [part.on(GRID)[0, 0] for part in bedsim.read_velocity(path, CRS, y=y)]

    both = write_series(tmp_path / "v.nc", "m/a", vx=[1, 2, 3], vy=[4, 5, 6])
    assert read(f"{both}|band=2") == [2, 5]
    x, y = (
        write_plain_raster(tmp_path / f"{first}.tif", [first * ONES, (first + 1) * ONES], GRID)
        for first in (1, 4)
    )
    assert read(f"{x}|band=2", y) == read(f"{x}|band=2", f"{y}|band=2") == [2, 5]
    assert read(write_series(tmp_path / "a.nc", "m/a", "component", v=[1, 2])) == [1, 2]
    with pytest.raises(BedSimError, match="has 2 time steps"):
        read(write_series(tmp_path / "b.nc", "m/a", vx=[1, 2]))


def write_its_live(path, authority="ESRI", flagged=True, **overall):
    """100 m/a along x at 40 N, where a cone through 15 and 65 N has a scale of 0.9062."""
    system = osr.SpatialReference()
    system.SetFromUserInput("ESRI:102027")
    wkt = system.ExportToWkt().replace('"ESRI","102027"', f'"{authority}","102027"')
    system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    to_map = osr.CoordinateTransformation(system.CloneGeogCS(), system)
    x, y, _ = to_map.TransformPoint(95, 40)
    grid = bedsim.Grid(x - 1000, y + 1000, 100, 20, 20)
    maps = {"vx": 100 * ONES, "vy": 0 * ONES} | ({"sensor_flag": ONES} if flagged else {})
    mapping = {"crs_wkt": wkt, "spatial_epsg": 102027}
    return write_maps(path, grid, maps, "meter/year", mapping=mapping, **overall)


def speed_at_40_north(path):
    local = "+proj=tmerc +lon_0=95.2 +lat_0=40 +datum=WGS84"
    cells = bedsim.Grid(-17_200, 200, 100, 3, 3)
    return np.hypot(*(part.on(cells) for part in bedsim.read_velocity(path, local)))


def test_its_live_2_is_scaled_from_its_map_to_the_ground(tmp_path):
    # Snyder's equations for the sphere, which are good to 0.1 %.
    south, north, here = np.radians([15, 65, 40])
    t = {lat: np.tan(np.pi / 4 + lat / 2) for lat in (south, north, here)}
    n = np.log(np.cos(south) / np.cos(north)) / np.log(t[north] / t[south])
    scale = np.cos(south) / np.cos(here) * (t[south] / t[here]) ** n
    title = "MEaSUREs ITS_LIVE Regional Glacier and Ice Sheet Surface Velocities, Version 2"
    for path in (
        write_its_live(tmp_path / "a.nc"),
        write_its_live(tmp_path / "b.nc", flagged=False, title=title),
        write_its_live(tmp_path / "ITS_LIVE_velocity_120m_RGI14A_0000_v02.nc", flagged=False),
        f"{write_its_live(tmp_path / 'c.nc', flagged=False)}|metres=map",
    ):
        assert speed_at_40_north(path) == pytest.approx(100 / scale, rel=1e-3)
    for path in tmp_path / "c.nc", f"{tmp_path / 'a.nc'}|metres=ground":
        assert speed_at_40_north(path) == pytest.approx(100)


def test_a_complete_wkt_counts_although_its_code_does_not_exist(tmp_path):
    assert speed_at_40_north(write_its_live(tmp_path / "a.nc", "EPSG")) == pytest.approx(100)
    wkt = osr.GetUserInputAsWKT(CRS).replace('"3031"', '"99031"')
    path = write_maps(tmp_path / "b.nc", GRID, {"bed": ONES}, mapping={"crs_wkt": wkt})
    assert bedsim.read_raster(path, CRS).at(GRID.x, GRID.y) == pytest.approx(1)


def test_a_grid_has_the_crs_of_any_of_its_variables(tmp_path):
    variables = {name: ((name,), getattr(GRID, name), {}) for name in "xy"}
    variables["crs"] = ("one",), np.zeros(1), {"epsg_code": CRS}
    for name in "abc":
        variables[name] = ("y", "x"), ONES, {"grid_mapping": "crs"} if name == "b" else {}
    assert bedsim.read_grid(write_netcdf(tmp_path / "a.nc", variables, mapping=None)) == GRID


def test_oggms_topo_is_the_surface_unless_its_standard_name_says_otherwise(tmp_path):
    path = write_maps(tmp_path / "a.nc", GRID, {"topo_smoothed": ONES, "topo": 2 * ONES})
    assert bedsim.read_raster(path, CRS, role="surface").on(GRID) == pytest.approx(2)
    variables = {name: ((name,), getattr(GRID, name), {}) for name in "xy"}
    variables["topo"] = ("y", "x"), ONES, {"standard_name": "bedrock_altitude"}
    variables["s"] = ("y", "x"), 3 * ONES, {"standard_name": "surface_altitude"}
    path = write_netcdf(tmp_path / "b.nc", variables)
    assert bedsim.read_raster(path, CRS, role="surface").on(GRID) == pytest.approx(3)


def test_a_raster_without_a_crs_gets_the_runs_unless_it_is_in_degrees(tmp_path):
    path = write_plain_raster(tmp_path / "a.tif", [ONES, 2 * ONES], GRID, "")
    with pytest.warns(bedsim.BedSimWarning, match="taken to be in EPSG:32632"):
        assert bedsim.read_raster(path, "EPSG:32632", band=2).on(GRID) == pytest.approx(2)
    with pytest.warns(bedsim.BedSimWarning, match="taken to be in EPSG:32632") as heard:
        assert bedsim.read_velocity(path, "EPSG:32632")[1].on(GRID) == pytest.approx(2)
    assert len(heard) == 1
    path = write_plain_raster(tmp_path / "b.tif", [ONES], (8, 0.01, 0, 46, 0, -0.01), "")
    with pytest.raises(BedSimError, match="names no CRS") as error:
        bedsim.read_raster(path, "EPSG:32632")
    assert "3031" not in str(error.value)


def test_oblong_cells_are_named_as_the_fault(tmp_path):
    path = write_plain_raster(tmp_path / "a.tif", [ONES], (1000, 49.9, 0, 5000, 0, -49.6))
    with pytest.raises(BedSimError, match=r"49.9 x 49.6 m.*--extent 1000 1998 4008 5000") as error:
        bedsim.read_grid(path)
    assert "CRS" not in str(error.value)


def test_a_raster_is_read_from_its_archive(tmp_path):
    path = write_plain_raster(tmp_path / "dem.tif", [7 * ONES], GRID)
    with zipfile.ZipFile(tmp_path / "dem.zip", "w") as archive:
        archive.write(path, "tile/dem.tif")
        archive.writestr("readme.txt", "A DEM")
    (tmp_path / "dem.tif.gz").write_bytes(gzip.compress(path.read_bytes()))
    for name in "dem.zip", "dem.tif.gz":
        assert bedsim.read_raster(tmp_path / name, CRS).on(GRID) == pytest.approx(7)
