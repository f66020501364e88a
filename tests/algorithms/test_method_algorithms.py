import numpy as np
import pytest
from qgis.core import (
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from support import CRS, ROOT, qgis_process, read_bands

import bedsim


@pytest.fixture
def inputs(small_files):
    layers = {"CHANNELS": small_files.channels, "PROVINCES": small_files.provinces}
    return {"TRACKS": str(small_files.tracks), "CRS": CRS, "REALIZATIONS": 2, "SEED": 3, **layers}


def from_python(files, **given):
    tracks = bedsim.read_tracks(files.tracks, crs=CRS)
    channels, provinces = (
        bedsim.read_channels(files.drawn, CRS),
        bedsim.read_provinces(files.drawn, CRS),
    )
    return list(
        bedsim.simulate(
            tracks, channels=channels, provinces=provinces, realizations=2, seed=3, **given
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "given"),
    [
        ({}, {}),
        (
            {"PRESET": 1, "CELL_SIZE": 120, "EXTENT": "600,11400,1200,10800 [EPSG:3031]"},
            {"preset": "goff2014", "cell_size": 120, "extent": (600, 11_400, 1200, 10_800)},
        ),
    ],
)
def test_one_step_the_model_and_python_give_the_same_beds(
    run, inputs, small_files, parameters, given
):
    expected = from_python(small_files, **given)
    assert np.array_equal(read_bands(run("simulate", **inputs, **parameters)["OUTPUT"]), expected)
    names = "condition:ENSEMBLE", "surface:SURFACE", "dimension:MODEL"
    outputs = dict.fromkeys(names, "TEMPORARY_OUTPUT")
    chained = run("simulate_in_steps", **inputs, **parameters, **outputs)
    assert np.array_equal(read_bands(chained["condition:ENSEMBLE"]), expected)


@pytest.mark.slow
def test_qgis_process_gives_the_same_beds_and_names_a_fault(inputs, small_files, tmp_path):
    values = [f"{name}={value}" for name, value in inputs.items()]
    done = qgis_process(tmp_path, ROOT, "run", "bedsim:simulate", "--", *values, "OUTPUT=beds.tif")
    assert done.returncode == 0, done.stderr
    assert np.array_equal(read_bands(tmp_path / "beds.tif"), from_python(small_files))
    failed = qgis_process(tmp_path, ROOT, "run", "bedsim:simulate", "--", values[0], "OUTPUT=x.tif")
    assert failed.returncode != 0
    assert "names no CRS" in failed.stdout + failed.stderr
    assert "Traceback" not in failed.stdout + failed.stderr


def test_steps_through_files_load_styled(provider, inputs, small_files, tmp_path):
    import processing

    project = QgsProject.instance()

    def step(name, output, renderer, **more):
        path = str(tmp_path / output)
        processing.runAndLoadResults(f"bedsim:{name}", {**inputs, **more, "OUTPUT": path})
        (layer,) = [
            layer for layer in project.mapLayers().values() if layer.source().startswith(path)
        ]
        assert layer.renderer().type() == renderer
        return path

    colour = "singlebandpseudocolor"
    inputs["TRACKS"] = step("importtracks", "tracks.gpkg", "graduatedSymbol")
    step("assignprovinces", "assigned.gpkg", "categorizedSymbol")
    channels = read_bands(step("interpolatechannels", "channels.tif", colour))
    surface = read_bands(step("interpolatesurface", "surface.tif", colour, PRESET=1, CELL_SIZE=100))
    assert np.nanmedian(np.abs(channels - surface)) < 1e-3
    assert 0.05 < np.isfinite(channels).mean() < 0.2
    fits = step("fitcovariance", "fits.shp", "graduatedSymbol")
    grids = step("parametergrids", "grids.tif", colour, FITS=fits)
    model = step(
        "fitfractaldimension",
        "model.tif",
        colour,
        PARAMETERS=grids,
        MISFIT=str(tmp_path / "misfit.tif"),
    )
    assert np.median(np.abs(read_bands(tmp_path / "misfit.tif")[0] / read_bands(grids)[2])) < 0.1
    fields = step("unconditionalsimulation", "fields.tif", colour, MODEL=model)
    beds = step("conditiontodata", "beds.tif", colour, UNCONDITIONAL=fields)
    assert np.array_equal(read_bands(beds), from_python(small_files))


def test_the_example_loads_four_styled_layers(provider, tmp_path):
    import processing

    QgsProject.instance().clear()
    processing.runAndLoadResults("bedsim:examplesurvey", {"OUTPUT": str(tmp_path / "new")})
    layers = QgsProject.instance().mapLayers().values()
    renderers = {layer.name(): layer.renderer().type() for layer in layers}
    assert renderers["Example true bed"] == "singlebandpseudocolor"
    assert renderers["Example channels"] == renderers["Example provinces"] == "categorizedSymbol"
    assert renderers["Example tracks"] == "graduatedSymbol"


def test_selections_unsaved_edits_and_null_picks_count(run, inputs):
    layer = run("importtracks", **inputs)["OUTPUT"]
    QgsProject.instance().addMapLayer(layer)
    layer.startEditing()
    layer.changeAttributeValue(1, layer.fields().indexOf("z"), None)
    layer.changeGeometry(2, QgsGeometry())
    layer.selectByExpression("track < 3")
    chosen = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    assert run("importtracks", TRACKS=chosen)["OUTPUT"].featureCount() == 3 * 120 - 2
    layer.rollBack()


def test_a_selection_keeps_its_flight_order(run, inputs):
    layer = run("importtracks", **inputs)["OUTPUT"]
    QgsProject.instance().addMapLayer(layer)
    layer.selectByExpression("track < 3")
    result = run("importtracks", TRACKS=QgsProcessingFeatureSourceDefinition(layer.id(), True))[
        "OUTPUT"
    ]
    assert result.uniqueValues(0) == {0, 1, 2}


def test_a_delimited_text_layer_and_an_invalid_polygon_are_accepted(run, small_files, tmp_path):
    uri = f"{small_files.tracks.as_uri()}?xField=x&yField=y&crs={CRS}"
    bow_tie = tmp_path / "mask.csv"
    bow_tie.write_text('id,WKT\n1,"POLYGON((0 0,12000 12000,12000 0,0 12000,0 0))"\n')
    result = run(
        "interpolatesurface", TRACKS=QgsVectorLayer(uri, "picks", "delimitedtext"), MASK=bow_tie
    )
    assert np.isfinite(read_bands(result["OUTPUT"])).mean() == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(("name", "output"), [("simulate", "beds.tif"), ("importtracks", "t.gpkg")])
def test_cancelling_keeps_the_earlier_file(run, inputs, tmp_path, name, output):
    (tmp_path / output).write_text("earlier")
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(lambda percent: percent >= 39 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(name, feedback, **inputs, OUTPUT=tmp_path / output)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_raster_of_the_wrong_step_is_named(run, inputs):
    surface = run("interpolatesurface", **inputs)["OUTPUT"]
    with pytest.raises(QgsProcessingException, match='no band "H"'):
        run("unconditionalsimulation", MODEL=surface)


def test_every_algorithm_and_parameter_has_help(provider):
    assert len(provider.algorithms()) >= 12
    for algorithm in provider.algorithms():
        assert len(algorithm.shortHelpString()) > 80
        if algorithm.name() != "simulate_in_steps":
            assert all(parameter.help() for parameter in algorithm.parameterDefinitions())
