"""What a column means is understood or asked for, and every row is accounted for."""

import json

import numpy as np
import pytest
from osgeo import gdal, ogr, osr
from support import CRS, Listener

import bedsim
from bedsim import BedSimError

BED = np.array([-566.5, -500.25, -480.0, -610.75, -702.5, -655.0])
X = 1000 + 100 * np.arange(6)


def save(folder, header, *columns, end=""):
    rows = (",".join(map(str, row)) for row in zip(X, [5000] * 6, *columns))
    (folder / "picks.csv").write_text("\n".join([f"x,y,{header}", *rows, end]), "utf-8")
    return folder / "picks.csv"


def read(path, **options):
    listener = Listener()
    tracks = bedsim.read_tracks(path, crs=CRS, progress=listener.progress, **options)
    return tracks, listener.texts("info") + listener.texts("warning")


@pytest.mark.parametrize("vague", ["z", "altitude", "Elevation (m)"])
@pytest.mark.parametrize("other", ["h", "t", "bottom_wgs84", "pick2", "height", "depth"])
def test_a_vague_name_beside_another_height_stops_and_lists_both(tmp_path, vague, other):
    path = save(tmp_path, f"{vague},{other}", [1200] * 6, 1200 - BED)
    with pytest.raises(BedSimError, match=rf'\(1,200 to 1,200\), "{other}" \(1,680 to 1,902.5\)'):
        read(path)
    assert np.array_equal(read(path, surface_column=vague, thickness_column=other)[0].z, BED)


def test_a_vague_name_is_the_bed_where_nothing_else_could_be(tmp_path):
    others = BED / 9, ["a"] * 6, range(7, 13), [0, 1] * 3, 1.5e9 + X, BED
    assert np.array_equal(read(save(tmp_path, "z,power,who,k,ok,w,v", BED, *others))[0].z, BED)


def layer(path, geometries, **fields):
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    system = osr.SpatialReference(osr.GetUserInputAsWKT(CRS))
    table = dataset.CreateLayer("picks", system)
    for name, values in fields.items():
        kind = ogr.OFTString if isinstance(values[0], str) else ogr.OFTReal
        table.CreateField(ogr.FieldDefn(name, kind))
    for geometry, *values in zip(geometries, *fields.values()):
        feature = ogr.Feature(table.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(geometry))
        for index, value in enumerate(values):
            feature.SetField(index, value)
        table.CreateFeature(feature)
    return path


def points(z):
    return [f"POINT Z ({x} 5000 {height})" for x, height in zip(X, z)]


@pytest.mark.parametrize(
    "fields",
    [
        {"bed_wgs84": BED},
        {"elevation": BED},
        {"bed": [str(z).replace(".", ",") for z in BED]},
        {"Mean_thick_m": 900 - BED, "Mean_bed_m": BED, "Median_bed_m": BED + 1, "SD_bed": -BED},
    ],
)
def test_a_field_is_the_bed_where_the_geometry_is_flat(tmp_path, fields):
    assert np.array_equal(read(layer(tmp_path / "a.gpkg", points([0] * 6), **fields))[0].z, BED)


@pytest.mark.parametrize(
    ("z", "fields", "cause"),
    [
        ([0] * 6, {}, "geometry is 0 throughout"),
        ([0] * 6, {"b2": BED}, r'"b2" \(-702.5 to -480\)'),
        (X, {"b2": BED}, r'"geometry" \(1,000 to 1,500\), "b2"'),
    ],
)
def test_a_doubtful_geometry_is_not_the_bed(tmp_path, z, fields, cause):
    with pytest.raises(BedSimError, match=cause):
        read(layer(tmp_path / "a.gpkg", points(z), **fields))


@pytest.mark.parametrize(
    "shape",
    [
        "MULTICURVE Z (COMPOUNDCURVE Z (({0},{1},{2}),CIRCULARSTRING Z ({2},{3},{4})),({5},{5}))",
        "GEOMETRYCOLLECTION Z (MULTILINESTRING Z (({0},{1}),({2},{3},{4},{5},{5})))",
    ],
)
def test_curves_and_nested_parts_give_their_own_vertices(tmp_path, shape):
    wkt = shape.format(*(f"{x} 5000 {z}" for x, z in zip(X, BED)))
    tracks = read(layer(tmp_path / "a.gpkg", [wkt]))[0]
    assert (tracks.x.tolist(), tracks.z.tolist()) == ([*X, X[-1]], [*BED, BED[-1]])


@pytest.mark.parametrize(
    ("header", "factor", "options"),
    [
        ("bed (m below sea level)", -1, {}),
        ("bed [m b.s.l.]", -1, {}),
        ("Bed_mbsl", -1, {}),
        ("depth_below_sea_level_m", -1, {}),
        ("z (ft below WGS84)", -1 / 0.3048, {}),
        ("bed (m a.s.l.)", 1, {}),
        ("bed (m; negative below sea level)", 1, {}),
        ("BedElevFt", 1 / 0.3048, {}),
        ("bed_ft_navd88", 1 / 0.3048, {}),
        ("bed (mm)", 1000, {}),
        ("bed (fathoms)", 1 / 1.8288, {}),
        ("bed", 1 / 0.3048, {"height_unit": "ft"}),
        ("bed (picked)", 1, {"height_unit": "m"}),
        ("bed (m)", 1, {"height_unit": "ft"}),
        ("depth", -1, {"depth_column": "depth"}),
        ("depth", 1, {"bed_column": "depth"}),
        ("d", -100, {"depth_column": "d", "height_unit": "cm"}),
    ],
)
def test_units_and_signs_are_understood(tmp_path, header, factor, options):
    assert read(save(tmp_path, header, BED * factor), **options)[0].z == pytest.approx(BED)


@pytest.mark.parametrize(
    ("header", "factor", "options", "cause"),
    [
        ("depth", -1, {}, "--thickness-column.*--depth-column"),
        ("depth", -1, {"bed_column": "depth"}, "--thickness-column.*--depth-column"),
        ("bed (m positive down)", -1, {}, "--thickness-column.*--depth-column"),
        ("bed (m below surface)", -1, {}, "has a thickness"),
        ("bed (m below sea level)", 1, {}, "--bed-column.*--depth-column"),
        ("bed (furlongs)", 1, {}, "--height-unit"),
        ("bed (100 m)", 1, {}, "no unit"),
        ("bed (m w.e.)", 1, {}, "no unit"),
        ("bed", 1, {"height_unit": "cubits"}, "no unit of heights"),
        ("bed", 1, {"bed_column": "bed", "depth_column": "bed"}, "either"),
    ],
)
def test_other_units_and_signs_are_refused(tmp_path, header, factor, options, cause):
    with pytest.raises(BedSimError, match=cause):
        read(save(tmp_path, header, BED * factor), **options)


@pytest.mark.parametrize(("header", "line"), [("track,x,y,bed\n", 2), ("", 1)])
def test_a_fault_in_the_first_rows_stops_the_run_too(tmp_path, header, line):
    rows = [
        f"{'A,' * bool(header)}{x},5000,{'~' * (x < 1500)}-5.5\n" for x in range(1000, 4000, 100)
    ]
    (tmp_path / "a.csv").write_text(header + "".join(rows))
    with pytest.raises(BedSimError, match=f'Line {line} .* "~-5.5"'):
        read(tmp_path / "a.csv")


def test_numbers_that_are_not_read_are_shown(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,bed\n(1000),(5000),(3)\n")
    with pytest.raises(BedSimError, match=r'no picks.*Line 2 is "\(1000\)'):
        read(tmp_path / "a.csv")


def test_the_kind_of_blank_in_a_name_does_not_split_a_line(tmp_path):
    names = ["Line\u00a01", "Line  1", *["Line 1"] * 4]
    assert read(save(tmp_path, "bed,track", BED, names))[0].flights == ("Line 1",)


def test_every_line_below_the_header_is_counted(tmp_path):
    rows = "A,,,1\n#N/A,1000,5000,2\n#7,1100,5000,3\nA,1200,5000,4\nA,1300,5000,5\n"
    (tmp_path / "a.csv").write_text("track,x,y,bed\n" + rows)
    tracks, log = read(tmp_path / "a.csv")
    assert tracks.z.tolist() == [2, 4, 5]
    assert "3 of 4 rows kept, 1 without a position; 1 line of comments or titles skipped" in log


@pytest.mark.parametrize(
    "end", ["Total,,-3515", ",TOTAL:,-3515", "7500,30000,-3515", "Mean,5000,-585\nMax,5000,-480"]
)
def test_a_row_of_totals_is_no_pick(tmp_path, end):
    tracks, log = read(save(tmp_path, "bed", BED, end=end))
    assert np.array_equal(tracks.z, BED)
    assert "of totals" in log


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("track = '1.10'", [1]),
        ("'1.1' = track", [0]),
        ("track like '00%'", [4]),
        ("\"track\" in ('1E2', '7')", [2, 5]),
        ("substr(track, 1, 2) = '00' or track > 50", [2, 3, 4]),
    ],
)
def test_where_compares_text_as_it_is_written(tmp_path, where, kept):
    path = save(tmp_path, "bed,track", BED, ["1.1", "1.10", "1E2", "100", "007", "7"])
    assert np.array_equal(read(path, where=where)[0].z, BED[kept])


def workbook(path, **sheets):
    dataset = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, rows in sheets.items():
        sheet = dataset.CreateLayer(name)
        for number in range(1, 5):
            sheet.CreateField(ogr.FieldDefn(f"Field{number}", ogr.OFTString))
        for row in rows:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for index, cell in enumerate(row):
                feature.SetField(index, str(cell))
            sheet.CreateFeature(feature)
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
def test_a_spreadsheet_gets_all_that_text_gets(tmp_path, suffix):
    rows = [("007", x, "5 000", str(100 * z).replace(".", ",")) for x, z in zip(X, BED)]
    head = [["Survey of 2004, in EPSG:3413"], ["line", "x", "y", "bed"], ["", "m", "m", "cm"]]
    cells = [*head, *rows, ["Total", 7500, 30000, -351500]]
    path = workbook(tmp_path / f"a{suffix}", notes=[["Read me"], ["Cold"]], radar=cells)
    tracks = bedsim.read_tracks(path)
    assert (tracks.crs, tracks.flights, tracks.y[0]) == ("EPSG:3413", ("007",), 5000)
    assert tracks.z == pytest.approx(BED)
    assert gdal.GetConfigOption("OGR_XLSX_HEADERS") is None
    both = workbook(tmp_path / f"b{suffix}", one=cells, two=cells[:-3])
    with pytest.raises(BedSimError, match="which sheet"):
        bedsim.read_tracks(both)
    assert len(bedsim.read_tracks(f"{both}|layername=two")) == 4


def test_glathida_4_is_known_by_its_columns(tmp_path):
    header = "survey_id,profile_id,date,elevation_date,latitude,longitude,elevation,thickness,flag"
    rows = (f"1,0,2015-04-01,,-76.{n},-107,1200,{n}00,{'erroneous' * (n == 2)}" for n in (1, 2, 3))
    (tmp_path / "point.csv").write_text("\n".join([header, *rows]))
    tracks = read(tmp_path / "point.csv")[0]
    assert (tracks.z.tolist(), tracks.surface.tolist()) == ([1100, 900], [1200, 1200])


def test_a_name_in_latin_1_is_read_as_written(tmp_path):
    line = {"type": "LineString", "coordinates": [[-100, -75], [-100, -75.1]]}
    feature = {"type": "Feature", "properties": {"channel": "Rødé", "año": 1}, "geometry": line}
    text = json.dumps({"type": "FeatureCollection", "features": [feature]}, ensure_ascii=False)
    (tmp_path / "a.geojson").write_text(text, "latin-1")
    assert bedsim.read_channels(tmp_path / "a.geojson", CRS)[0].name == "Rødé"


@pytest.mark.parametrize("rows", [0, 30_000])
def test_an_endless_line_is_refused(tmp_path, rows):
    (tmp_path / "a.csv").write_text("x,y,bed\n" + "1000,2000,3\n" * rows + "1," * 500_000)
    with pytest.raises(BedSimError, match=f"Line {rows + 2} .* limit is 50,000 characters"):
        read(tmp_path / "a.csv")


def test_a_bad_table_or_archive_does_not_stop_a_folder(tmp_path):
    save(tmp_path, "bed", BED)
    (tmp_path / "a.csv").write_text("lon,lat,bed\n8,460,1\n")
    (tmp_path / "b.zip").write_text("junk")
    tracks, log = read(tmp_path)
    assert np.array_equal(tracks.z, BED)
    assert all(part in log for part in ("460 is no latitude", "Cannot unpack", "1 of 3 files"))
    with pytest.raises(BedSimError, match="460 is no latitude"):
        read([tmp_path / "picks.csv", tmp_path / "a.csv"])
