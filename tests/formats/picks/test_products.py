"""Files laid out as their providers distribute them."""

import gzip
import json
import zipfile

import numpy as np
import pytest
from osgeo import gdal, osr
from support import CRS, Listener

import bedsim
from bedsim import BedSimError

BEDMAP = """#project: Caf\u00e9 survey, 2004, 2005
#time_coverage_start: 2004
#Conventions: ACDD-1.3, CF-1.8
trajectory_id,trace_number,longitude (degree_east),latitude (degree_north),date,time_UTC,\
surface_altitude (m),land_ice_thickness (m),bedrock_altitude (m),two_way_travel_time (m),\
aircraft_altitude (m),along_track_distance (m)
A1,1,-100.000,-75,2004-12-01,10:00:00,900,1000,-101,-9999,2000,-9999
A1,2,-100.001,-75,2004-12-01,10:00:01,900,1100,-9999,-9999,2000,-9999
A1,3,-100.002,-75,-9999,-9999,-9999,1200,-9999,-9999,2000,-9999
B2,4,-100.003,-75,-9999,-9999,-9999,-9999,-300,-9999,2000,-9999
B2,5,-9999,-9999,-9999,-9999,900,1000,-100,-9999,2000,-9999
"""
MCORDS = """LAT,LON,TIME,THICK,ELEVATION,FRAME,SURFACE,BOTTOM,QUALITY,EXTRA
-75,260.000,1.5,1000,1500,2019111501001,601,1601,1,0
-75,259.999,1.6,1100,1500,2019111501002,600,1700,1,0
-75,259.998,1.7,-9999.00,1500,2019111501002,600,1800,1,0
-75,259.998,1.7,1200,1500,2019111501002,600,-9999.00,1,0
-75,259.997,1.8,1200,1500,2019111502001,600,1800,3,0
"""
HICARS = """# Operation IceBridge HiCARS ice thickness
# Field 6: THK ice thickness in m
# YEAR DOY SOD LON LAT THK SRF_RNG BED_ELEVATION SURFACE_ELEVATION PARTIAL_BED_REFLECT
2010 341 100.0 -100.000 -75 1000 600 -101 899 nan
2010 341 100.2 -100.001 -75 1100 600 -200 900 -40.2
2010 341 100.4 -100.002 -75 nan 600 nan 900 nan
2010 341 100.6 -100.003 -75 1200 600 -300 900 nan
"""
BAS = """Survey 2004 2005 season
/ Lon Lat surfElev bedElev
/ ==== ==== ==== ====
Line 10
-100.000 -75 900 -101
-100.001 -75 * -200
-100.002 -75 900 *
Tie 20
-100.003 -75 900 -300
"""
GLATHIDA = """GlaThiDa_ID,POLITICAL_UNIT,GLACIER_NAME,SURVEY_DATE,PROFILE_ID,POINT_ID,POINT_LAT,\
POINT_LON,ELEVATION,THICKNESS,THICKNESS_UNCERTAINTY,DATA_FLAG,REMARKS
7,AQ,"ICE, UPPER",20049999,1,1,-75,-100.000,899,1000,,,"a remark
on two lines, 1, 2"
7,AQ,"ICE, UPPER",20049999,1,2,-75,-100.001,900,1100,5,,
7,AQ,"ICE, UPPER",20049999,1,3,-75,-100.002,900,10,,1,
7,AQ,"ICE, UPPER",20049999,1,4,-75,-100.002,,10,,,
8,AQ,OTHER,20049999,1,1,-75,-100.003,900,1200,,,
"""


def saved(folder, content, name="picks.csv", encoding="latin-1"):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(content, encoding)
    return folder / name


@pytest.mark.parametrize(
    ("content", "flights", "report"),
    [
        (
            BEDMAP,
            ("A1", "B2"),
            ["Bedmap", "3 of 5 rows kept, 1 without a position, 1 without a bed"],
        ),
        (MCORDS, ("20191115_01", "20191115_02"), ["MCoRDS L2", "ELEVATION - BOTTOM", "2 without"]),
        (HICARS, ("",), ["HiCARS", "bed from BED_ELEVATION", "CRS EPSG:4326"]),
        (BAS, ("Line 10", "Tie 20"), ["XYZ line data", "1 without a bed"]),
        (GLATHIDA, ("7/20049999/1", "8/20049999/1"), ["GlaThiDa", "1 flagged as bad, 1 without"]),
    ],
)
def test_each_product_gives_its_bed_and_says_how(tmp_path, content, flights, report):
    listener = Listener()
    tracks = bedsim.read_tracks(saved(tmp_path, content), progress=listener.progress)
    assert (tracks.z.tolist(), tracks.crs, tracks.flights) == ([-101, -200, -300], CRS, flights)
    assert np.degrees(np.arctan2(tracks.x, tracks.y)) == pytest.approx([-100, -100.001, -100.003])
    assert all(part in listener.texts("info") for part in report)


def test_the_real_mcords_file_needs_no_options(shared):
    with pytest.warns(bedsim.BedSimWarning, match="look afloat"):
        tracks = bedsim.read_tracks(shared / "data/IRMCR2_20191115_01.csv")
    assert (len(tracks), tracks.crs) == (16_675, CRS)
    assert (round(tracks.z.min()), round(tracks.z.max())) == (-2553, 307)


@pytest.fixture
def dem(tmp_path):
    """A surface of 1000 m + 100 m a degree east of 260, on longitudes from 0 to 360."""
    dataset = gdal.GetDriverByName("GTiff").Create(str(tmp_path / "dem.tif"), 20, 20, 1, 6)
    dataset.SetGeoTransform((250, 1, 0, -65, 0, -1))
    dataset.SetProjection(osr.GetUserInputAsWKT("EPSG:4326"))
    dataset.GetRasterBand(1).WriteArray(np.tile(100 * (np.arange(20) + 0.5), (20, 1)))
    dataset.FlushCache()
    return tmp_path / "dem.tif"


def test_thickness_needs_a_surface_or_a_request(tmp_path, dem):
    path = saved(tmp_path, "lon,lat,thk\n-100,-75,300\n-99.75,-75,400\n-80,-75,1\n-100,-76,-5\n")
    with pytest.raises(BedSimError, match=r"no bed or surface.*DEM"):
        bedsim.read_tracks(path)
    listener = Listener()
    assert bedsim.read_tracks(path, surface_dem=dem, progress=listener.progress).z == pytest.approx(
        [700, 625]
    )
    assert "1 with a negative thickness, 1 off the DEM" in listener.texts("info")
    tracks = bedsim.read_tracks(path, as_thickness=True)
    assert (tracks.quantity, tracks.z.tolist()) == ("thickness", [300, 400, 1])


def test_a_dem_fills_only_the_rows_without_a_bed(tmp_path, dem):
    tracks = bedsim.read_tracks(saved(tmp_path, BEDMAP), surface_dem=dem)
    assert tracks.z == pytest.approx([-101, -200, -200.2, -300])


def test_an_elevation_beside_a_thickness_is_not_guessed(tmp_path):
    path = saved(tmp_path, "lon,lat,elevation,thickness (ft)\n8,46,3000,1000\n8,46.001,3000,0\n")
    with pytest.raises(BedSimError, match="may be the surface or the aircraft"):
        bedsim.read_tracks(path)
    assert bedsim.read_tracks(path, surface_column="elevation").z.tolist() == [2695.2, 3000]


@pytest.mark.parametrize(
    ("content", "options", "doubt"),
    [
        ("lon,lat,bed\n8,46,-999\n8,46.1,5\n", {}, "exactly -999"),
        ("1000 2000 3\n1000 2100 4\n", {"crs": CRS}, "taken to be x, y and bed"),
        ("x,y,bed\n1e6,1e6,3\n1e6,2e6,4\n", {"crs": "EPSG:2232"}, "read as metres"),
    ],
)
def test_doubtful_readings_get_a_warning(tmp_path, content, options, doubt):
    listener = Listener()
    bedsim.read_tracks(saved(tmp_path, content), progress=listener.progress, **options)
    assert doubt in listener.texts("warning")


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("lon,lat,bed (ns)\n8,46,1\n", {}, "travel time"),
        ("lon,lat,bed\n8,46,1\n", {"x_column": "lat", "y_column": "lon"}, "latitude for x"),
        ("lon,lat,bed\n8,46,1\n-150,60,1\n80,30,1\n", {}, "too far apart"),
        ("lon,lat,bed\n8000,46,1\n", {}, "no longitude"),
        ("lon,lat,bed\n8,46,1\n", {"bed_colum": "z"}, "no reading option"),
        ("x\ty\tbed\n1000\t2000\t1,234\n", {"crs": CRS}, "decimals or thousands"),
    ],
)
def test_what_cannot_be_right_is_refused(tmp_path, content, options, cause):
    with pytest.raises(BedSimError, match=cause):
        bedsim.read_tracks(saved(tmp_path, content), **options)


def test_folders_and_archives_make_one_survey(tmp_path):
    folder = tmp_path / "as downloaded é"
    saved(folder, BEDMAP, "a.csv")
    saved(folder / "deeper", HICARS, "b.txt")
    saved(folder, "These files hold 2 surveys.\n", "README.txt")
    (folder / "c.csv.gz").write_bytes(gzip.compress(MCORDS.encode()))
    listener = Listener()
    tracks = bedsim.read_tracks([folder, folder / "a.csv"], progress=listener.progress)
    assert tracks.z.tolist() == [-101, -200, -300] * 3
    assert tracks.flights[2::2] == ("c.csv.gz: 20191115_01", "b.txt")
    assert "README.txt" in listener.texts("warning")

    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("in/a.csv", GLATHIDA)
    assert len(bedsim.read_tracks(tmp_path / "all.zip")) == 3
    with zipfile.ZipFile(tmp_path / "all.zip", "a") as archive:
        archive.writestr("b.csv", MCORDS + "1,2\n")
    with pytest.warns(bedsim.BedSimWarning, match=r"Passed over: Line 7 of .*all\.zip.b\.csv"):
        assert len(bedsim.read_tracks(tmp_path / "all.zip")) == 3
    with pytest.raises(BedSimError, match="Cannot unpack"):
        bedsim.read_tracks(saved(tmp_path, "junk", "junk.zip"))


@pytest.mark.parametrize(
    ("lons", "lats", "crs", "metres"),
    [
        ((179.99, -179.99), (-80, -80), "EPSG:3031", 388),
        ((179.995, 180.005), (52, 52), ("EPSG:32660", "EPSG:32601"), 687),
        ((359.995, 0.005), (43, 43), ("EPSG:32630", "EPSG:32631"), 815),
        ((10, -170), (-89.995, -89.995), "EPSG:3031", 1117),
        ((10, 190), (89.995, 89.995), "EPSG:3413", 1117),
    ],
)
def test_lines_stay_whole_across_the_antimeridian_and_the_poles(tmp_path, lons, lats, crs, metres):
    rows = "".join(f"{lon},{lat},1\n" for lon, lat in zip(lons, lats))
    tracks = bedsim.read_tracks(saved(tmp_path, "lon,lat,bed\n" + rows))
    assert tracks.crs in crs
    assert tracks.distance[-1] == pytest.approx(metres, rel=0.035)


@pytest.mark.parametrize("header", ["x,y", "x (ft),y (ft)"])
def test_a_crs_in_feet_is_converted_once(tmp_path, header):
    content = f"# EPSG:2232\n{header},bed_ft\n3000000,1600000,1000\n3001000,1600000,0\n"
    tracks = bedsim.read_tracks(saved(tmp_path, content))
    assert (tracks.crs, tracks.z[0]) == ("EPSG:32613", 304.8)
    assert tracks.distance[1] == pytest.approx(304.8, abs=0.3)
    assert tracks.x[0] == pytest.approx(457_000, abs=1000)


def test_each_3d_line_is_a_track_and_flat_lines_are_refused(tmp_path):
    def layer(*lines):
        features = [
            {"type": "Feature", "properties": {"elevation": 5}, "geometry": geometry}
            for geometry in ({"type": "LineString", "coordinates": line} for line in lines)
        ]
        collection = {"type": "FeatureCollection", "features": features}
        return saved(tmp_path, json.dumps(collection), "lines.geojson")

    points = [[8 + number / 1e4, 46, number] for number in range(6)]
    tracks = bedsim.read_tracks(layer(points[:3], points[3:]))
    assert (tracks.track.tolist(), tracks.z.tolist()) == ([0, 0, 0, 1, 1, 1], [0, 1, 2, 3, 4, 5])
    with pytest.raises(BedSimError, match="lines without z"):
        bedsim.read_tracks(layer([point[:2] for point in points]))
    wkt = saved(tmp_path, 'WKT,id\n"LINESTRING Z (0 500 7,100 500 8)",1\n')
    assert bedsim.read_tracks(wkt, crs=CRS).z.tolist() == [7, 8]


def test_a_product_is_still_known_as_a_shapefile(tmp_path):
    for content, x, y in (MCORDS, "LON", "LAT"), (BEDMAP[BEDMAP.index("traj") :], "long*", "lati*"):
        options = f"X_POSSIBLE_NAMES={x}", f"Y_POSSIBLE_NAMES={y}", "AUTODETECT_TYPE=YES"
        source = gdal.OpenEx(
            str(saved(tmp_path, content)), gdal.OF_VECTOR, open_options=list(options)
        )
        gdal.VectorTranslate(str(tmp_path / f"{x[:2]}.shp"), source, options="-a_srs EPSG:4326")
        assert bedsim.read_tracks(tmp_path / f"{x[:2]}.shp").z.tolist() == [-101, -200, -300]
