import json
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProject
from support import CRS, ROOT, qgis_process, read_bands

import bedsim
from bedsim.bedsim_plugin.engine.synthetic.multifractal import multifractal_bed
from bedsim.bedsim_plugin.engine.synthetic.spectral import spectral_bed
from bedsim.bedsim_plugin.formats.recipes import read_recipe
from bedsim.bedsim_plugin.formats.scaling import analyze_raster


def textured(files, texture):
    tracks = bedsim.read_tracks(files.tracks, crs=CRS)
    channels = bedsim.read_channels(files.drawn, CRS)
    return list(bedsim.simulate(tracks, channels=channels, texture=texture, realizations=2))


@pytest.mark.slow
def test_qgis_process_gives_the_very_beds_of_python(small_files, tmp_path):
    def made(name, *values):
        done = qgis_process(tmp_path, ROOT, "run", f"bedsim:{name}", "--", *values, "OUTPUT=a.tif")
        assert done.returncode == 0, done.stderr
        return read_bands(tmp_path / "a.tif")

    found = made("multifractalbed", "SIZE=64", "TERRAIN=2", "C1=0.07", "GENERATOR=1.1,3,-0.1,0.9")
    with pytest.warns(bedsim.BedSimWarning, match="no ball can be round"):
        bed = multifractal_bed(64, terrain="margins", c1=0.07, generator=(1.1, 3, -0.1, 0.9))
    assert np.array_equal(found[0], bed.values)
    survey = f"TRACKS={small_files.tracks}", f"CHANNELS={small_files.channels}", f"CRS={CRS}"
    found = made("simulate", *survey, "REALIZATIONS=2", "TEXTURE=2")
    assert np.array_equal(found, textured(small_files, "multifractal"))


def test_the_steps_give_the_texture_of_the_one_step_run(run, small_files):
    survey = {"TRACKS": small_files.tracks, "CHANNELS": small_files.channels, "CRS": CRS}
    grids = run("parametergrids", **survey, FITS=run("fitcovariance", **survey)["OUTPUT"])
    model = run("fitfractaldimension", PARAMETERS=grids["OUTPUT"])["OUTPUT"]
    for number, texture in (1, "spectral"), (2, "multifractal"):
        fields = run(
            "unconditionalsimulation", **survey, MODEL=model, TEXTURE=number, REALIZATIONS=2
        )
        beds = run("conditiontodata", **survey, UNCONDITIONAL=fields["OUTPUT"])["OUTPUT"]
        assert np.array_equal(read_bands(beds), textured(small_files, texture))
    with pytest.raises(QgsProcessingException, match="needs tracks"):
        run("unconditionalsimulation", MODEL=model, TEXTURE=2)


def test_a_fitted_recipe_makes_a_styled_bed_that_can_be_analysed(run, small_files, tmp_path):
    import processing

    recipe = run("fitrecipe", TRACKS=small_files.tracks, CRS=CRS, FLOW_AZIMUTH=0)["OUTPUT"]
    given = {"RECIPE_FILE": recipe, "SIZE": 128, "BEDFORMS": "800 10 0; 3200 5 -90", "CRS": CRS}
    path = str(tmp_path / "bed.tif")
    made = processing.runAndLoadResults("bedsim:spectralbed", {**given, "OUTPUT": path})
    bed = spectral_bed(128, read_recipe(recipe), bedforms=[(800, 10, 0), (3200, 5, -90)])
    assert np.array_equal(read_bands(path)[0], bed.values)
    assert made["RELIEF_KEPT"] == bed.relief_kept
    (layer,) = [
        item for item in QgsProject.instance().mapLayers().values() if item.source() == path
    ]
    assert (layer.renderer().type(), layer.crs().authid()) == ("singlebandpseudocolor", CRS)

    found = run("analyzescaling", RASTER=layer, FIGURE="TEMPORARY_OUTPUT", SHORTEST=200)
    assert found["BETA"] == analyze_raster(path, shortest=200).beta
    assert json.loads(Path(found["OUTPUT"]).read_text())["c1"] == found["C1"]
    assert "monofractal" in Path(found["FIGURE"]).read_text()
    of_tracks = run("analyzescaling", TRACKS=small_files.tracks, CRS=CRS)["OUTPUT"]
    assert "tracks" in json.loads(Path(of_tracks).read_text())["spectra"]


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("analyzescaling", {}, "either a raster or tracks"),
        ("spectralbed", {"BEDFORMS": "800 ten 0"}, "must be 3 numbers"),
        ("spectralbed", {"FIGURE": "/nowhere/a.png"}, "does not exist"),
        ("multifractalbed", {"HURST": 1.5}, "from 0 to 1"),
        ("multifractalbed", {"CRS": "EPSG:4326"}, "not in metres"),
        ("multifractalbed", {"CRS": "EPSG:1"}, "CRS"),
    ],
)
def test_faults_are_named(run, name, given, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run(name, **given)


@pytest.mark.parametrize("name", ["spectralbed", "multifractalbed"])
def test_cancelling_writes_nothing(run, tmp_path, name):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent > 30 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(name, feedback, SIZE=32, OUTPUT=tmp_path / "a.tif")
    assert not list(tmp_path.iterdir())
