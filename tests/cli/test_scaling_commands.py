import json

import numpy as np
import pytest
from osgeo import gdal
from support import CRS, read_bands

from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.engine.synthetic.multifractal import multifractal_bed
from bedsim.bedsim_plugin.engine.synthetic.spectral import spectral_bed
from bedsim.bedsim_plugin.formats.recipes import read_recipe


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, *more):
    return main([*line.split(), *map(str, more)])


def test_a_spectral_bed_its_saved_recipe_and_python_agree(tmp_path, capsys):
    flags = "--size 64 --seed 4 --edges closed"
    more = "--bedform 2000 9 -90 --bedform 4000 5 0 --save-recipe own.json --figure f.html"
    assert run(f"synth spectral -o a.tif --recipe ASB {flags} {more}") == 0
    assert "of the 2,000 m asked for" in capsys.readouterr().out
    assert "R squared" in (tmp_path / "f.html").read_text()
    assert run(f"synth spectral -o b.tif --recipe own.json {flags} --crs {CRS}") == 0
    bedforms = (2000, 9, -90), (4000, 5, 0)
    bed = spectral_bed(64, read_recipe("ASB"), seed=4, edges="closed", bedforms=bedforms)
    assert np.array_equal(read_bands("a.tif")[0], bed.values)
    assert np.array_equal(read_bands("b.tif")[0], bed.values)
    assert gdal.Open("b.tif").GetSpatialRef().GetAuthorityCode(None) == "3031"


def test_a_multifractal_is_recorded_and_analysed_as_strict_json(tmp_path, capsys):
    assert (
        run("synth multifractal -o a.tif --size 256 --hurst 0.5 --generator 1 -0.3 0.3 1 -q") == 0
    )
    record = json.loads(gdal.Open("a.tif").GetMetadataItem("BEDSIM_SYNTHESIS"))
    assert np.array_equal(read_bands("a.tif")[0], multifractal_bed(**record).values)
    gdal.Translate("a.asc", "a.tif")
    for name in "a.tif", "a.asc":
        assert run(f"analyze {name} --json -o a.json --figure a.png") == 0
        found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
        assert found == json.loads((tmp_path / "a.json").read_text())
        assert (found["format"], found["shortest"], found["longest"]) == (1, 400, 1600)
        assert found["hurst"] == pytest.approx(0.5, abs=0.1)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_tracks_are_analysed_and_give_a_recipe(small_files, capsys):
    assert run(f"analyze --crs {CRS} --json", small_files.tracks) == 0
    assert list(json.loads(capsys.readouterr().out)["spectra"]) == ["tracks"]
    assert run(f"synth recipe --crs {CRS} -o r.json --figure r.svg", small_files.tracks) == 0
    assert run("synth spectral --recipe r.json -o a.tif --size 16") == 0
    assert gdal.Open("a.tif").GetGeoTransform()[1] == read_recipe("r.json").cell_size == 100


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("synth spectral -o x.tif --recipe ASB --cell-size 400", "aliased"),
        ("synth spectral -o x.tif --recipe ISO --beta-along 2", "one exponent"),
        ("synth spectral -o x.tif --recipe MARS", "no recipe MARS"),
        ("synth spectral -o x.tif --figure x.doc", "figure's name"),
        ("synth spectral -o x.tif --size 0", "Size must be"),
        ("synth multifractal -o x.tif --crs EPSG:4326", "not in metres"),
        ("synth multifractal -o x.tif --generator 1 0 0 -1", "no valid scaling"),
        ("analyze a.tif --band 2", "no band 2"),
        ("analyze a.tif --cell-size 5", "own cell size"),
        ("analyze a.tif --where z>0", "--where is for tracks"),
        ("analyze oblong.tif", "not square"),
        ("analyze missing.tif", "does not exist"),
    ],
)
def test_faults_are_named_and_nothing_is_written(tmp_path, capsys, line, cause):
    run("synth multifractal -o a.tif --size 32")
    gdal.Translate("oblong.tif", "a.tif", width=20, height=32)
    assert run(line) == 1
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.glob("x*"))
