"""Any grid, stored in any order, unit and gap convention, reads back equal."""

import os
import pickle

import numpy as np
import pytest
from osgeo import gdal, gdal_array
from raster_files import POLAR_SOUTH, write_maps, write_netcdf
from support import CRS, Listener, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats import crs
from bedsim.bedsim_plugin.formats.rasters.files import open_raster

GRID = bedsim.Grid(-1_603_000.0, -291_000.0, 200.0, 12, 15, CRS)
X, Y = np.meshgrid(GRID.x, GRID.y)
SURFACE = 1200 + 0.03 * (X - X.min()) - 0.01 * (Y - Y.min())
UNITS = {"": 1, "meters": 1, "m a.s.l.": 1, "ft": 0.3048, "US survey foot": 1200 / 3937, "km": 1000}


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def random_case(random):
    """A grid, its true values, and the numbers, unit, scale and offset that they are stored as."""
    rows, columns = random.integers(2, 14, 2).tolist()
    corner = (random.integers(-2000, 2000, 2) * 500.0).tolist()
    grid = bedsim.Grid(*corner, pick(random, 25.0, 450.0, 1000.0), rows, columns, CRS)
    unit, kind = pick(random, *UNITS), pick(random, "f4", "f8", "i2", "i4")
    scale, offset = pick(random, (1.0, 0.0), (0.25, 500.0)) if unit != "km" else (0.001, 0.0)
    stored = random.integers(-900, 3000, grid.shape).astype(kind)
    truth = (stored * np.float64(scale) + offset) * UNITS[unit]
    truth[random.random(grid.shape) < 0.2] = np.nan
    return grid, truth, stored, unit, scale, offset


def undeclared_fill(random, stored, scale):
    fills = (
        [np.nan, -3.4e38, 9.96921e36] if stored.dtype.kind == "f" else [np.iinfo(stored.dtype).min]
    )
    return pick(random, *fills, *[-9999, -32767] * (scale == 1))


def check(path, grid, truth):
    raster = open_raster(path)
    assert raster.grid.extent == pytest.approx(grid.extent, abs=1e-3)
    np.testing.assert_allclose(raster.band(0), truth, rtol=1e-6)
    sampled = bedsim.read_raster(path, CRS, role="surface").on(grid)
    np.testing.assert_allclose(sampled, truth, atol=0.01)


@pytest.mark.parametrize("seed", range(40))
def test_any_geotiff_reads_back_equal(seed, tmp_path):
    random, path = np.random.default_rng(seed), tmp_path / "dem.tif"
    grid, truth, stored, unit, scale, offset = random_case(random)
    convention = ["nodata", "undeclared", "both", "mask", "alpha"][seed % 5]
    gaps, (down, across) = np.isnan(truth), random.choice([1, -1], 2).tolist()
    stored[gaps] = undeclared_fill(random, stored, scale) if seed % 5 in (1, 2) else 4444
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(stored.dtype)
    options = ["ALPHA=YES"] * (convention == "alpha")
    size = grid.columns, grid.rows, 1 + len(options)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *size, kind, options)
    x, y, cell = grid.extent[:2][::across][0], grid.extent[2:][::down][1], grid.cell_size
    dataset.SetGeoTransform((x, across * cell, 0, y, 0, -down * cell))
    dataset.SetSpatialRef(crs.reference(CRS))
    band, shown = dataset.GetRasterBand(1), np.where(gaps, 0, 255)[::down, ::across]
    band.WriteArray(stored[::down, ::across].copy())
    band.SetUnitType(unit), band.SetScale(scale), band.SetOffset(offset)
    if convention == "nodata" or (convention == "both" and stored.dtype.kind == "f"):
        band.SetNoDataValue(4444)
    elif convention == "mask":
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        band.GetMaskBand().WriteArray(shown.copy())
    elif convention == "alpha":
        dataset.GetRasterBand(2).WriteArray(shown.copy())
    band = dataset = None
    check(path, grid, truth)


@pytest.mark.parametrize("seed", range(40))
def test_any_netcdf_reads_back_equal(seed, tmp_path):
    random = np.random.default_rng(100 + seed)
    grid, truth, stored, unit, scale, offset = random_case(random)
    attributes = {"units": unit or "1", "scale_factor": scale, "add_offset": offset}
    convention = ["_FillValue", "missing_value", "valid_max", "valid_range", None][seed % 5]
    stored[np.isnan(truth)] = 4444 if convention else undeclared_fill(random, stored, scale)
    if convention:
        declared = {"valid_max": 4000, "valid_range": [-4000, 4000]}.get(convention, 4444)
        attributes[convention] = np.array(declared, stored.dtype)
    (down, across), metres = random.choice([1, -1], 2), pick(random, 1, 1000)
    x, y = pick(random, ("x", "y"), ("X", "Y"), ("x1", "y1"), ("easting", "northing"), ("j", "i"))
    variables = {}
    for name, axis, values in (x, "X", grid.x[::across]), (y, "Y", grid.y[::down]):
        marks = {"units": "km" if metres > 1 else "m"} | ({"axis": axis} if name in "ij" else {})
        variables[name] = (name,), values / metres, marks
    order = random.permutation(pick(random, 2, 3))
    values = stored[::down, ::across].reshape(*grid.shape, *[1] * (len(order) - 2))
    dimensions = tuple((y, x, "time")[axis] for axis in order)
    variables["usurf"] = dimensions, values.transpose(order), attributes
    check(write_netcdf(tmp_path / "dem.nc", variables), grid, truth)


@pytest.mark.parametrize("fault", ["time, x, y", "mask", "nan and -9999", "feet"])
def test_the_command_takes_the_bed_from_an_awkward_dem(fault, tmp_path):
    gaps = (X[0, 10] < X) & (fault in ("mask", "nan and -9999"))
    values = np.where(gaps, -9999 * (fault != "mask"), SURFACE / (0.3048 if fault == "feet" else 1))
    dem = write_plain_raster(tmp_path / "dem.tif", [values], GRID, nodata=np.nan)
    if fault == "time, x, y":
        variables = {name: ((name,), getattr(GRID, name), {}) for name in "xy"}
        variables["usurf"] = ("time", "x", "y"), SURFACE.T[None], {}
        dem = write_netcdf(tmp_path / "dem.nc", variables)
    else:
        dataset = gdal.Open(str(dem), gdal.GA_Update)
        dataset.GetRasterBand(1).SetUnitType("ft" * (fault == "feet"))
        if fault == "mask":
            dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
            dataset.GetRasterBand(1).GetMaskBand().WriteArray(np.where(gaps, 0, 255))
        dataset = None
    picks, output = tmp_path / "picks.csv", tmp_path / "bed.gpkg"
    rows = np.column_stack([column[::3].ravel() for column in (X, Y, SURFACE + 500)])
    np.savetxt(picks, rows, delimiter=",", header="x,y,thickness", comments="")
    assert (
        main([*map(str, ("tracks", picks, "--crs", CRS, "--surface-dem", dem, "-o", output))]) == 0
    )
    assert bedsim.read_tracks(output).z == pytest.approx([-500] * np.sum(~gaps[::3]), abs=0.01)


def test_variables_are_found_by_role_or_else_listed(tmp_path):
    maps = {"errbed": 0 * X, "bed": SURFACE - 900, "surface": SURFACE, "geoid": 0 * X - 30}
    path, heard = write_maps(tmp_path / "machine.nc", GRID, maps), Listener()
    for role in "bed", "surface", "geoid":
        read = bedsim.read_raster(path, CRS, heard.progress, role=role)
        assert read.on(GRID) == pytest.approx(maps[role])
        assert f'machine.nc":{role}' in heard.texts("info")
    assert bedsim.read_dem(path).on(GRID) == pytest.approx(maps["bed"])
    for name, role in (path, "thickness"), (path, ""), (f'NETCDF:"{path}":topg', "bed"):
        with pytest.raises(bedsim.BedSimError, match="Choose one of errbed, bed, surface, geoid"):
            bedsim.read_raster(name, CRS, role=role)


@pytest.mark.parametrize("names", [("VX", "VY"), ("vx", "vy"), ("uvelsurfobs", "vvelsurfobs")])
def test_both_parts_of_a_velocity_are_found_in_one_file(names, tmp_path):
    maps = {"v": 0 * X, names[1]: 0 * X + 40, names[0]: 0 * X - 12_000}
    path = write_maps(tmp_path / "flow.nc", GRID, maps, "meter/year")
    for source in path, f'NETCDF:"{path}":{names[0]}':
        east, north = (part.on(GRID) for part in bedsim.read_velocity(source, CRS))
        assert (east, north) == (pytest.approx(-12_000), pytest.approx(40, abs=0.01))
    with pytest.raises(bedsim.BedSimError, match="has 1 band"):
        bedsim.read_velocity(f'NETCDF:"{path}":v', CRS)


def test_two_dates_of_a_velocity_are_not_taken_for_its_parts(tmp_path):
    variables = {name: ((name,), getattr(GRID, name), {}) for name in "xy"}
    variables |= dict.fromkeys(("vx", "vy"), (("time", "y", "x"), np.stack([X, Y]), {}))
    with pytest.raises(bedsim.BedSimError, match="has 2 time steps"):
        bedsim.read_velocity(write_netcdf(tmp_path / "flow.nc", variables), CRS)


def test_a_stated_code_counts_before_the_mappings_ellipsoid(tmp_path):
    hughes = POLAR_SOUTH | {"semi_major_axis": 6378273.0, "inverse_flattening": 298.27940504282}
    path, more = tmp_path / "machine.nc", {"mapping": hughes, "proj4": "+init=epsg:3031"}
    write_maps(path, GRID, {"bed": SURFACE}, **more)
    assert bedsim.read_raster(path, CRS).on(GRID) == pytest.approx(SURFACE, abs=1e-3)
    assert open_raster(path).grid == GRID
    cut = write_plain_raster(tmp_path / "cut.tif", [X], GRID, gdal.Open(str(path)).GetProjection())
    gdal.Open(str(cut), gdal.GA_Update).SetMetadataItem("NC_GLOBAL#proj4", more["proj4"])
    assert open_raster(cut).grid == GRID
    write_maps(path, GRID, {"bed": SURFACE}, proj4="+init=epsg:3413")
    with pytest.raises(bedsim.BedSimError, match="names the CRS EPSG:3413, but"):
        open_raster(path)
    assert open_raster(f"{path}|crs=3031").grid == GRID


def test_a_global_grid_in_degrees_and_depths_is_read(tmp_path):
    lon, lat = np.arange(0.5, 360), np.arange(-89.5, 90)
    variables = {
        "lon": (("lon",), lon, {"units": "degrees_east"}),
        "lat": (("lat",), lat, {"units": "degrees_north"}),
        "depth": (("lon", "lat"), lon[:, None] + 10 * lat, {"positive": "down"}),
    }
    raster = bedsim.read_raster(write_netcdf(tmp_path / "sea.nc", variables, None), "EPSG:4326")
    assert raster.at(np.array([-100.0]), np.array([-75.0])) == pytest.approx(750 - 260)


def test_what_follows_the_name_overrules_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    feet = np.where(X[0, 3] > X, 0, SURFACE / 0.3048)
    write_plain_raster("a.tif", [0 * X, feet], GRID, "EPSG:3976")
    raster = bedsim.read_raster("a.tif|crs=EPSG:3031|nodata=0|unit=ft|band=2", CRS, role="bed")
    sent = pickle.dumps(raster)
    monkeypatch.chdir("/")
    expected = np.where(feet, SURFACE, np.nan)
    np.testing.assert_allclose(pickle.loads(sent).on(GRID), expected, rtol=1e-6)
    with pytest.raises(bedsim.BedSimError, match="Cannot understand"):
        bedsim.read_raster(f"{tmp_path}/a.tif|nodata=none", CRS)
    with pytest.warns(bedsim.BedSimWarning, match="2 bands, and the first"):
        bedsim.read_raster(tmp_path / "a.tif", CRS, role="bed")


def test_a_rate_keeps_its_unit_and_is_no_height(tmp_path):
    for unit in "m/yr", "mm w.e.", "mm (w.e.)", "m s-1", "kg m-2 yr-1":
        path = write_maps(tmp_path / "rate.nc", GRID, {"smb": SURFACE}, unit)
        raster = bedsim.read_raster(path, CRS)
        assert (raster.unit, raster.on(GRID)) == (unit, pytest.approx(SURFACE))
        with pytest.raises(bedsim.BedSimError, match="must be a length"):
            bedsim.read_raster(path, CRS, role="surface")


def test_a_netcdf_that_is_cut_short_is_refused(tmp_path):
    path = write_maps(tmp_path / "a.nc", GRID, dict.fromkeys(("bed", "surface"), SURFACE))
    os.truncate(path, 2 * SURFACE.nbytes - 1)
    with pytest.raises(bedsim.BedSimError, match="cut short"):
        bedsim.read_raster(path, CRS, role="surface")


def test_uneven_coordinates_are_refused(tmp_path):
    x, y = (("x",), np.array([0.0, 100, 300]), {}), (("y",), np.array([0.0, 100]), {})
    path = write_netcdf(tmp_path / "a.nc", {"x": x, "y": y, "z": (("y", "x"), X[:2, :3], {})})
    with pytest.raises(bedsim.BedSimError, match="not evenly spaced"):
        bedsim.read_raster(path, CRS)


def test_a_replaced_netcdf_is_read_anew_while_the_old_one_is_open(tmp_path):
    path = write_maps(tmp_path / "beds.nc", GRID, {"bed": SURFACE})
    held = gdal.Open(str(path))
    os.replace(write_maps(tmp_path / "new.nc", GRID, {"bed": -SURFACE}), path)
    assert open_raster(path).band(0) == pytest.approx(-SURFACE)
    assert held.ReadAsArray().min() > 0
