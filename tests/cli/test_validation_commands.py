import csv
import json
import re
import shlex

import numpy as np
import pytest
from pages import Page
from support import CRS, ROOT, rough_bed, square_grid, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.cli.parser import build_parser

QUICK = {"calibration": "none", "anisotropy": "none", "realizations": 3}
FLAGS = [word for name, value in QUICK.items() for word in (f"--{name}", value)]
GRID, BED = square_grid(60), rough_bed(60, 50, 15, 1).astype(np.float32)


def run(*arguments):
    return main([str(argument) for argument in (*arguments, *FLAGS)])


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_validate_reports_what_python_finds(small_files, tmp_path, capsys):
    report, scores = tmp_path / "report.html", tmp_path / "scores.json"
    given = small_files.tracks, "--crs", CRS, "--channels", small_files.drawn, "--cell-size", 200
    more = "--folds", 2, "--max-distance", 1200, "--estimator", "covariance"
    assert run("validate", *given, *more, "-o", report, "--scores", scores) == 0

    expected = bedsim.validate(
        bedsim.read_tracks(small_files.tracks, crs=CRS),
        channels=bedsim.read_channels(small_files.drawn, CRS),
        progress=bedsim.Progress(lambda _: False),
        **{"cell_size": 200, "folds": 2, "max_distance": 1200, "estimator": "covariance", **QUICK},
    )
    found, page = json.loads(scores.read_text()), Page(report)
    assert (found["format"], found["crps"]) == (1, expected.scores.crps)
    assert found["masked"] == expected.masked > 0
    assert sum(row["count"] for row in found["by_distance"]) == found["count"]
    assert expected.describe() in capsys.readouterr().out
    assert float(page.row("All")[5]) == pytest.approx(expected.scores.crps, rel=0.005)
    assert [text for text in page.texts("li") if "masked cells" in text] == [expected.warnings[-1]]
    assert "tracks.csv" in page.texts("dd")
    assert str(small_files.tracks.parent) not in report.read_text("utf-8")

    bedsim.write_validation(tmp_path / "scores.csv", expected)
    whole = rows_of(tmp_path / "scores.csv")[0]
    assert (whole["group"], whole["format"], whole["lag"]) == ("all", "1", "")
    assert float(whole["rmse"]) == pytest.approx(expected.scores.rmse, abs=1e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("validate none.csv -o r.tif", "end its name in .html"),
        ("validate none.csv -o r.html --scores s.txt", ".csv or .json"),
        ("validate none.csv -o r.html --scores none.csv", "is an input too"),
        ("validate none.csv -o r.html --folds 1", "Give 2 or more"),
        ("design none.tif --spacings 900 -o d.tif", ".csv or .json"),
        ("design none.tif --spacings 900 -o no/d.csv", "does not exist"),
        ("design none.tif --spacings 900 -o d.csv --tracks d.csv", "is an input too"),
        ("design none.tif --spacings 900 -o d.csv", "Cannot read the raster"),
    ],
)
def test_faults_are_found_before_any_work(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert run(*words.split()) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_design_flies_named_plans_over_one_band(tmp_path):
    dem = write_plain_raster(tmp_path / "beds.tif", [0 * BED, BED], GRID)
    name, lines = "=1+$\\x$<i>", [[[x, 0], [x, 6000]] for x in (1000, 3000, 5000)]
    feature = {"type": "MultiLineString", "coordinates": lines}
    layer = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": CRS}},
        "features": [{"type": "Feature", "geometry": feature, "properties": {"plan": name}}],
    }
    (tmp_path / "lines.geojson").write_text(json.dumps(layer))
    given = dem, "--band", 2, "--lines", tmp_path / "lines.geojson", "--spacings", 2000, 1000
    assert run("design", *given, "-o", tmp_path / "d.csv", "--figure", tmp_path / "d.html") == 0

    drawn, same, closer = rows_of(tmp_path / "d.csv")
    assert (drawn["plan"], drawn["spacing"], float(drawn["line_km"])) == (f"'{name}", "", 18)
    assert float(drawn["rmse"]) == pytest.approx(float(same["rmse"]), rel=5e-3)
    expected = bedsim.design_survey(bedsim.GridValues(GRID, BED), spacings=[1000], **QUICK)
    assert float(closer["crps"]) == pytest.approx(expected.plans[0].scores.crps, abs=1e-3)
    assert Page(tmp_path / "d.html").row(name)[1] == "18.0"


def test_a_dem_in_degrees_is_flown_in_metres(tmp_path):
    northward = np.tile(np.arange(60.0)[::-1, None], 60)
    placement = 9, 0.002, 0, 60.03, 0, -0.001
    path = write_plain_raster(tmp_path / "d.tif", [northward], placement, "EPSG:4326")
    dem = bedsim.read_dem(path)
    assert dem.grid.crs == "EPSG:32632"
    assert dem.grid.cell_size == pytest.approx(111.4, rel=0.01)
    assert np.nanmedian(np.diff(dem.on(dem.grid), axis=0)) == pytest.approx(-1, rel=0.01)
    with pytest.raises(bedsim.BedSimError, match="no band 2"):
        bedsim.read_dem(path, band=2)


def test_the_manual_uses_real_flags():
    blocks = re.findall(
        r"```sh\n(.*?)```", (ROOT / "docs/guide/validation.md").read_text(), re.DOTALL
    )
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    verbs = {build_parser().parse_args(shlex.split(line)[1:]).command for line in lines}
    assert verbs >= {"validate", "design"}
