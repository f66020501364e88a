import json

import pytest
from pages import Page
from qgis.core import QgsProcessingException, QgsVectorLayer
from support import CRS, valley_survey, write_plain_raster

import bedsim

QUICK = {"CELL_SIZE": 200, "REALIZATIONS": 3, "CALIBRATION": 1, "ANISOTROPY": 1}
SAME = {"cell_size": 200, "realizations": 3, "calibration": "none", "anisotropy": "none"}


@pytest.mark.slow
def test_validate_gives_its_scores_as_numbers(run, small_files):
    hills = QgsVectorLayer(small_files.provinces, "<my> provinces")
    given = {"TRACKS": small_files.tracks, "PROVINCES": hills, "CRS": CRS, **QUICK}
    found = run("validate", LEAVE_OUT=2, FOLDS=2, SCORES="TEMPORARY_OUTPUT", **given)
    expected = bedsim.validate(
        bedsim.read_tracks(small_files.tracks, crs=CRS),
        provinces=bedsim.read_provinces(small_files.drawn, CRS),
        **{"leave_out": "blocks", "folds": 2, **SAME},
    )
    numbers = [found[name] for name in ("CRPS", "COVERAGE", "ROUGHNESS", "MASKED")]
    assert numbers == [expected.scores.crps, expected.scores.coverage, expected.roughness, 0]
    assert {type(number) for number in numbers} == {float, int}
    assert found["SCORES"].endswith(".csv")
    assert {"tracks.csv", "<my> provinces"} < set(Page(found["OUTPUT"]).texts("dd"))


def test_names_of_outputs_are_checked_first(run, small_files, tmp_path):
    with pytest.raises(QgsProcessingException, match=r"\.csv or \.json"):
        run("validate", TRACKS=small_files.tracks, SCORES=tmp_path / "scores.txt")
    with pytest.raises(QgsProcessingException, match="web page"):
        run("validate", TRACKS=small_files.tracks, OUTPUT=tmp_path / "report.pdf")


def test_survey_design_adds_lines_to_existing_tracks(run, small_files, tmp_path):
    survey = valley_survey()
    given = {
        "DEM": write_plain_raster(tmp_path / "dem.tif", [survey.bed], survey.grid),
        "TRACKS": small_files.tracks,
        "LINES": small_files.channels,
        "EXTENT": f"0,8000,0,12000 [{CRS}]",
        "OUTPUT": tmp_path / "design.json",
        "FIGURE": tmp_path / "design.png",
    }
    run("surveydesign", SPACINGS="1000", AZIMUTH=90, **given, **QUICK)
    existing, drawn, spaced = json.loads(given["OUTPUT"].read_text())["plans"]
    assert (existing["count"], existing["spacing"]) == (40 * 60, None)
    assert (drawn["plan"], spaced["new_km"]) == ("planned lines", pytest.approx(12 * 8))
    assert drawn["rmse"] < 0.8 * existing["rmse"]
    assert given["FIGURE"].read_bytes().startswith(b"\x89PNG")
