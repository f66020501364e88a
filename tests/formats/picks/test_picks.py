import numpy as np
import pytest
from osgeo import gdal
from support import CRS, Listener, valley_survey

import bedsim
from bedsim import BedSimError

ROWS = [(1, 1000.5, -2000.25, -10.5), (1, 1100.5, -2000.25, -20.0), (2, 1000.5, -2500.0, 30.75)]


def text(header="line,x,y,bed", delimiter=",", decimal="."):
    rows = (delimiter.join(str(value).replace(".", decimal) for value in row) for row in ROWS)
    return "\n".join([header, *rows]) + "\n"


def read(tmp_path, content, encoding="utf-8", **options):
    path = tmp_path / "picks.csv"
    path.write_bytes(content.encode(encoding))
    return bedsim.read_tracks(path, **{"crs": CRS, **options})


def table(tracks):
    return list(zip(tracks.track + 1, tracks.x, tracks.y, tracks.z))


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (text(), "utf-8-sig"),
        (text().replace("\n", "\r\n"), "utf-16"),
        (
            "Glaciär survey, 2004\n\n" + text("Line;Easting (m);Northing (m);Bed [m]", ";", ","),
            "cp1252",
        ),
        ("# notes\n" + text("# LINE  X  Y  BED_ELEVATION", "   "), "utf-8"),
        (text('"track"\t"x"\t"y"\t"z"', "\t") + "\n\t\t\t\n", "utf-8"),
        (text() + "# done\n3,5,5,\n3,5,5,-9999\n3,5,5,NaN\n3,,5,1\n3,5,5,*\n", "utf-8"),
    ],
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, content, encoding):
    assert table(read(tmp_path, content, encoding)) == ROWS


def test_columns_can_be_named_or_numbered_and_units_are_converted(tmp_path):
    named = {"x_column": "E", "y_column": "n", "bed_column": "zb2", "track_column": "run"}
    assert table(read(tmp_path, text("run,e,n,zb2"), **named)) == ROWS
    numbered = dict(zip(named, "2341"))
    assert table(read(tmp_path, text(""), **numbered)) == ROWS
    assert read(tmp_path, text("line,x_km,y (km),bed")).x[0] == 1_000_500


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "no picks"),
        ("x,y,bed\n", {}, "no picks"),
        ("x,y,bed\n1,2,-9999\n", {}, "no picks.*1 without a bed"),
        (text(), {"crs": None}, "names no CRS"),
        (text(), {"crs": "EPSG:999999"}, "no known CRS"),
        (text("line,x,y,speed"), {}, "no bed column.*line, x, y, speed"),
        (text("bed,x,y,Bed (m)"), {}, "more than one bed column"),
        (text("line,a,b,bed"), {}, "no columns for the position"),
        (text("line,lon,lat,bed"), {}, "no latitude"),
        (text(), {"bed_column": "depth"}, 'no single column "depth"'),
        (text() + "2,5,5,12x\n", {}, 'Line 5 .* "12x"'),
        (text() + "2,5,5,1,5\n", {}, "Line 5 .* 5 values"),
        (text(), {"where": "flying = 0"}, "names none of the columns"),
        (text(), {"where": '"flying" = line'}, "no such column"),
        (text(), {"where": "line = = 1"}, "syntax error"),
        (text(), {"where": "line = 7"}, "3 outside the condition"),
    ],
)
def test_bad_text_is_refused_with_its_cause(tmp_path, content, options, cause):
    with pytest.raises(BedSimError, match=cause):
        read(tmp_path, content, **options)


def test_where_takes_numbers_text_and_empty_values(tmp_path):
    content = "x,y,bed,kind,q\n1e3,0,1,bed,9\n2e3,0,2,shelf,10\n3e3,0,3,bed,\n4e3,0,4,bed,11\n"
    for where, kept in ("kind = 'bed' AND Q < 10", [1]), ("q IS NULL OR bed > 3", [3, 4]):
        assert read(tmp_path, content, where=where).z.tolist() == kept


@pytest.mark.parametrize(
    ("lon", "lat", "crs"),
    [
        (-100, -75, "EPSG:3031"),
        (315, 70, "EPSG:3413"),
        (8, 46.5, "EPSG:32632"),
        (-73, -49, "EPSG:32718"),
    ],
)
def test_longitude_and_latitude_go_into_a_fitting_metric_crs(tmp_path, lon, lat, crs):
    tracks = read(tmp_path, f"lat,lon,bed\n{lat},{lon},1\n{lat + 0.01},{lon},2\n", crs=None)
    assert tracks.crs == crs
    assert tracks.pick_spacing == pytest.approx(1113, rel=0.02)


def test_a_known_position_projects_correctly(tmp_path):
    # At 71 degrees south, the true-scale latitude, the radius is that of the parallel.
    tracks = read(tmp_path, "lon,lat,z\n90,-71,0\n0,-71,0\n")
    assert tracks.x == pytest.approx([2_082_760.1, 0], abs=0.5)
    assert tracks.y == pytest.approx([0, 2_082_760.1], abs=0.5)


def test_degrees_read_as_metres_get_a_warning(tmp_path):
    listener = Listener()
    read(tmp_path, "x,y,z\n-100,-75,0\n-101,-75,1\n", progress=listener.progress)
    assert "look like degrees" in listener.texts("warning")


@pytest.mark.parametrize("suffix", [".gpkg", ".csv", ".shp", ".geojson", ".fgb"])
def test_written_tracks_read_back_with_their_crs(tmp_path, suffix):
    tracks = valley_survey().tracks
    bedsim.write_tracks(tmp_path / f"tracks{suffix}", tracks)
    back = bedsim.read_tracks(tmp_path / f"tracks{suffix}")
    assert back.crs == CRS
    assert np.array(table(back)) == pytest.approx(np.array(table(tracks)), abs=1e-6)


def test_layers_in_other_systems_join_one_survey_and_z_may_be_in_the_geometry(tmp_path):
    tracks = read(tmp_path, text())
    bedsim.write_tracks(tmp_path / "a.gpkg", tracks)
    options = "-t_srs EPSG:4326 -zfield z -select track"
    gdal.VectorTranslate(str(tmp_path / "b.gpkg"), str(tmp_path / "a.gpkg"), options=options)
    both = bedsim.read_tracks([tmp_path / "a.gpkg", tmp_path / "b.gpkg"])
    assert both.track.tolist() == [0, 0, 1, 2, 2, 3]
    assert np.array(table(both))[3:, 1:] == pytest.approx(np.array(ROWS)[:, 1:], abs=1e-3)


def test_pine_island_reads(shared):
    tracks = bedsim.read_tracks(shared / "data/pine_island.csv", crs=CRS, where="floating = 0")
    rows = np.loadtxt(shared / "data/pine_island.csv", delimiter=",", skiprows=1)
    assert np.array_equal(np.sort(tracks.z), np.sort(rows[rows[:, 4] == 0, 3]))
