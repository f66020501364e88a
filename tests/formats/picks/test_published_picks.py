"""Picks as products publish them, beside the rasters that they are used with."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from raster_files import write_maps
from support import CRS, Listener, read_bands, square_grid, write_plain_raster

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats import crs

GRID = square_grid(40)
X, Y = (one.ravel() for one in np.meshgrid(GRID.x, GRID.y[4::8]))
THICKNESS = 1500 + 100 * np.sin(X / 400) * np.cos(Y / 700)
ONES = np.ones(GRID.shape)


def save(path, **columns):
    columns = {"x": X, "y": Y} | columns
    rows = np.column_stack(np.broadcast_arrays(*columns.values()))
    np.savetxt(path, rows, "%.4f", ",", header=",".join(columns), comments="")
    return path


def read(path, **options):
    listener = Listener()
    tracks = bedsim.read_tracks(path, crs=CRS, progress=listener.progress, **options)
    return tracks, listener.texts("warning")


def bed_at_picks(path):
    return read_bands(path)[0, 4::8].ravel()


def interpolate(picks, *arguments):
    output = picks.with_name("bed.tif")
    assert main(list(map(str, ("interpolate", picks, *arguments, "-o", output)))) == 0
    return bed_at_picks(output)


@pytest.fixture
def bedmachine(tmp_path):
    maps = {"surface": 982 * ONES, "firn": 18 * ONES, "geoid": -25 * ONES, "bed": -600 * ONES}
    return write_maps(tmp_path / "bedmachine.nc", GRID, maps)


def test_the_air_in_bedmachines_firn_is_part_of_a_radar_thickness(tmp_path, bedmachine):
    path = save(tmp_path / "a.csv", thickness=1600)
    for name in bedmachine, f'NETCDF:"{bedmachine}":surface':
        assert read(path, surface_dem=name)[0].z == pytest.approx(-600)
    assert read(path, surface_dem=f"{bedmachine}|firn=no")[0].z == pytest.approx(-618)
    assert bedsim.read_raster(bedmachine, CRS, role="surface").on(GRID) == pytest.approx(982)


def test_picks_on_the_ellipsoid_agree_with_bedmachine(tmp_path, bedmachine, capsys):
    path = save(tmp_path / "a.csv", surface=975, thickness=THICKNESS)
    files = "--geoid", bedmachine, "--ice-surface", bedmachine, "--grid-like", bedmachine
    assert interpolate(path, *files) == pytest.approx(1000 - THICKNESS, abs=1)
    assert "--geoid" not in capsys.readouterr().err


@pytest.mark.parametrize("system", [CRS, ""])
@pytest.mark.parametrize("others", [{}, {"surface_altitude": -9999, "bedrock_altitude": -9999}])
def test_the_ice_surface_serves_picks_of_thickness(tmp_path, system, others):
    dem = write_plain_raster(tmp_path / "dem.tif", [2000 * ONES], GRID, system)
    path = save(tmp_path / "a.csv", land_ice_thickness=THICKNESS, **others)
    bed = interpolate(path, "--ice-surface", dem, "--grid-like", dem, "--crs", CRS)
    assert bed == pytest.approx(2000 - THICKNESS, abs=1)


def test_the_ice_surface_changes_no_picks_that_have_a_bed(tmp_path):
    dem = write_plain_raster(tmp_path / "dem.tif", [2000 * ONES], GRID)
    tracks, warned = read(save(tmp_path / "a.csv", bed=77, thickness=THICKNESS), ice_surface=dem)
    assert (set(tracks.z), warned) == ({77}, "")


def test_x_and_y_may_be_in_another_crs_than_a_copied_grid(tmp_path, provider):
    import processing

    dem = write_plain_raster(tmp_path / "dem.tif", [2000 * ONES], GRID)
    x, y = crs.transform(X, Y, CRS, "EPSG:32761", "")
    path = save(tmp_path / "a.csv", x=x, y=y, thickness=THICKNESS)
    (rock := tmp_path / "rock.csv").write_text(f"x,y,z\n{x[20]},{y[20] - 397.6},900\n")
    files = "--grid-like", dem, "--ice-surface", dem, "--extra-points", rock
    bed = interpolate(path, *files, "--crs", "EPSG:32761")
    assert bed == pytest.approx(2000 - THICKNESS, abs=1)
    assert read_bands(tmp_path / "bed.tif")[0, 8, 20] == pytest.approx(900, abs=30)
    values = {"TRACKS": path, "GRID_LIKE": dem, "ICE_SURFACE": dem, "OUTPUT": tmp_path / "b.tif"}
    values = {name: str(value) for name, value in values.items()} | {"CRS": "EPSG:32761"}
    made = processing.run("bedsim:interpolatesurface", values)["OUTPUT"]
    assert bed_at_picks(made) == pytest.approx(2000 - THICKNESS, abs=1)


def test_ranges_from_the_aircraft_are_refused_and_each_cure_works(tmp_path):
    columns = {"surface_altitude": 515, "bedrock_altitude": 515 + THICKNESS}
    path = save(tmp_path / "a.csv", land_ice_thickness=THICKNESS, **columns)
    for options in {}, {"bed_column": "bedrock_altitude"}, {"thickness_column": "3"}:
        with pytest.raises(BedSimError, match=r"ranges.*--surface-dem.*--as-thickness"):
            read(path, **options)
    dem = write_plain_raster(tmp_path / "dem.tif", [2000 * ONES], GRID)
    tracks, warned = read(path, surface_dem=dem)
    assert tracks.z == pytest.approx(2000 - THICKNESS, abs=1e-3)
    assert tracks.surface == pytest.approx(2000)
    assert warned.endswith("Only its thickness is used.")
    tracks = read(path, as_thickness=True)[0]
    assert (tracks.z, tracks.surface) == (pytest.approx(THICKNESS, abs=1e-3), None)


def test_a_few_picks_above_their_surface_are_dropped(tmp_path):
    bed = np.where(Y.max() == Y, 515 + THICKNESS, 515 - THICKNESS)
    tracks = read(save(tmp_path / "a.csv", surface=515, bed=bed))[0]
    assert (len(tracks), tracks.z.max() < 0) == (160, True)


@pytest.mark.parametrize("options", [{}, {"as_thickness": True}])
def test_heights_that_no_glacier_has_are_refused(tmp_path, options):
    path = save(tmp_path / "a.csv", bed=-10 * THICKNESS, thickness=10 * THICKNESS)
    with pytest.raises(BedSimError, match=r"which no glacier has.*--height-unit"):
        read(path, **options)
    assert np.abs(read(path, height_unit="dm", **options)[0].z) == pytest.approx(THICKNESS)


def test_the_aircraft_is_no_bed(tmp_path):
    path = save(tmp_path / "a.csv", THICK=1000, ELEVATION=1500, BOTTOM=1600)
    with pytest.raises(BedSimError, match="ELEVATION is the aircraft"):
        read(path, bed_column="ELEVATION")


@pytest.mark.parametrize(
    ("names", "lon", "lat"),
    [
        ("Longitude_degE,Latitude_degN", -101, -75),
        ("LONGITUDE_DEGW,LATITUDE_DEGS", 101, 75),
        ("lon_W,lat_S", 101, 75),
        ("LonE,LatN", 259, -75),
        ("londegw,latdegs", 101, 75),
        ("Longitude °W,Latitude °S", 101, 75),
        ("longitude_degrees_east,latitude_degrees_north", -101, -75),
        ("Lon_decimal_degrees,Lat_decimal_degrees", -101, -75),
        ("Longitude West,Latitude (deg S)", 101, 75),
    ],
)
def test_a_name_may_tell_the_hemisphere(tmp_path, names, lon, lat):
    (tmp_path / "a.csv").write_text(f"{names},bed\n{lon},{lat},5\n{lon},{lat + 0.01},6\n", "utf-8")
    tracks = read(tmp_path / "a.csv")[0]
    found = crs.transform(tracks.x, tracks.y, CRS, crs.LON_LAT, "")
    assert np.ravel(found) == pytest.approx([-101, -101, -75, -75], abs=0.011)


def test_signed_degrees_south_are_in_doubt(tmp_path):
    (tmp_path / "a.csv").write_text("lon_degE,lat_degS,bed\n-101,-75,5\n-101,-75.01,6\n")
    with pytest.raises(BedSimError, match="hemisphere is in doubt"):
        read(tmp_path / "a.csv")


def write_sheet(path, rows):
    """y holds true numbers, and the other columns text."""
    dataset = gdal.GetDriverByName(path.suffix[1:].upper()).Create(str(path), 0, 0, 0, 0)
    layer = dataset.CreateLayer("picks")
    for name in "x", "y", "bed":
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTReal if name == "y" else ogr.OFTString))
    for row in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        for place, value in enumerate(row):
            feature.SetField(place, value)
        layer.CreateFeature(feature)
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_sheets_text_has_thousands_points_and_its_true_numbers_decimal_points(tmp_path, suffix):
    rows = [("1.000", 500.125, "2.919,3"), ("1.100", 500.125, "2.930"), ("1.200", 500.5, "2.915")]
    path = write_sheet(tmp_path / f"a{suffix}", rows)
    tracks = read(path)[0]
    assert tracks.z.tolist() == [2919.3, 2930, 2915]
    assert (tracks.x.tolist(), tracks.y.tolist()) == ([1000, 1100, 1200], [500.125, 500.125, 500.5])
