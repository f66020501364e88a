"""From a file to a styled ensemble, and what the dock says before and after a run."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingUtils, QgsRasterLayer, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QPushButton
from support import CRS, meander, read_bands, valley_survey, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.engine.core.notices import Remedy
from bedsim.bedsim_plugin.formats.inputs import SOURCES
from bedsim.bedsim_plugin.formats.rasters.files import write_raster
from bedsim.bedsim_plugin.gui.project.run_inputs import RunInputs
from bedsim.bedsim_plugin.gui.results.refitting import fit_again

SURVEY = valley_survey()


def write_csv(path, header="flight,x,y,bed,floating"):
    tracks = SURVEY.tracks
    rows = np.column_stack([tracks.track + 50, tracks.x, tracks.y, tracks.z, tracks.x < 1000])
    np.savetxt(path, rows, "%d,%.2f,%.2f,%.3f,%d", header=header, comments="")
    return path


def add_raster(desk, name, bands):
    path = write_plain_raster(desk.folder / f"{name}.tif", bands, SURVEY.grid)
    return desk.project.addMapLayer(QgsRasterLayer(str(path), name))


def colour_range(layer):
    return layer.renderer().classificationMin(), layer.renderer().classificationMax()


def test_a_csv_without_a_crs_is_cured_opened_and_shown_in_an_empty_project(desk):
    desk.project.clear()
    user, source = desk.user, write_csv(desk.folder / "download.csv")
    before = source.read_bytes()
    dialog = user.open_picks(source)
    assert dialog.rows.horizontalHeaderItem(3).text() == "bed"
    assert dialog.rows.item(1, 1).text() == "150.00"
    assert not dialog.open_button.isEnabled()
    user.press(next(button for label, button in dialog.cures.items() if "EPSG:3031" in label))
    user.press(dialog.cures["Keep grounded picks"])
    assert "Keep grounded picks" not in dialog.cures
    user.press(dialog.open_button)

    tracks, layer = desk.workspace.tracks, desk.workspace.layer("tracks")
    assert len(tracks) == layer.featureCount() == np.sum(SURVEY.tracks.x >= 1000)
    assert layer.renderer().type() == "graduatedSymbol"
    assert desk.project.crs().authid() == CRS
    view = desk.window.canvas.extent()
    assert view.contains(layer.extent())
    assert view.height() < 1.2 * layer.extent().height()
    assert source.read_bytes() == before
    user.click((3050, 2000))
    assert "flight 57" in desk.bench.profile.tracks.currentText()

    # The interpretation is begun by the first edit, and the file reads back as it was opened.
    user.mark((3050, meander(3050)), 700)
    assert (desk.folder / "interpretation_1.gpkg").exists()
    np.testing.assert_array_equal(bedsim.read_tracks(layer.source()).track, tracks.track)


def test_a_layer_that_cannot_be_read_offers_the_dialog(desk):
    path = write_csv(desk.folder / "odd.csv", "flight,x,y,zq,other")
    add_raster(desk, "dem", [SURVEY.bed])
    desk.workspace.choose("tracks", desk.project.addMapLayer(QgsVectorLayer(str(path), "odd")))
    desk.user.settle()
    desk.window.bar.currentItem().findChild(QPushButton).click()
    desk.user.settle()
    dialog = desk.bench.commands.picks_dialog
    box = dialog.form.controls["bed_column"]
    box.setCurrentText("zq")
    box.activated.emit(box.currentIndex())
    QTest.qWait(600)
    desk.user.settle()
    (label,) = dialog.cures
    assert label.startswith("Use EPSG:3031, as")
    desk.user.press(dialog.cures[label])
    dialog.target.setFilePath(str(desk.folder / "drawn.gpkg"))
    desk.user.press(dialog.open_button)
    assert dialog.isVisible(), "an existing file must not be replaced"
    dialog.target.setFilePath(str(desk.folder / "new" / "kept.gpkg"))
    desk.user.press(dialog.open_button)
    assert desk.workspace.tracks.z == pytest.approx(SURVEY.tracks.z, abs=1e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Measured cells above")
def test_a_run_takes_the_docks_inputs_and_is_foretold_grouped_and_reported(desk):
    from driver import wait_until

    bench, user, tab = desk.bench, desk.user, desk.bench.simulate_tab
    assert set(SOURCES) <= {*bench.layers_tab.choices, *bench.layers_tab.several}
    surface = add_raster(desk, "surface_2020", [SURVEY.bed + 5])
    speed = add_raster(desk, "surface velocity", [SURVEY.bed])
    bench.layers_tab.match.click()
    assert desk.workspace.layer("ice_surface") is surface
    assert desk.workspace.layer("velocity") is speed
    desk.workspace.choose("velocity", None)
    older = add_raster(desk, "older map", [SURVEY.bed.T])
    menu = bench.layers_tab.several["covariates"].menu()
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == "older map").trigger()
    QTest.keyClicks(tab.values["cell_size"], "200")
    tab.values["realizations"].setValue(3)
    tab.extent.setOutputExtentFromUser(QgsRectangle(0, 0, 12_000, 8000), surface.crs())
    assert tab.forecast.text().startswith("60 x 40 cells of 200 m: about")
    user.trigger("simulate")

    first = desk.workspace.layer("ensemble")
    beds = read_bands(first.source())
    given = {"extent": (0, 12_000, 0, 8000), "cell_size": 200, "realizations": 3}
    given["covariates"] = [bedsim.read_raster(older.source(), CRS)]
    ice = bedsim.read_raster(surface.source(), CRS)
    np.testing.assert_array_equal(
        beds, list(bedsim.simulate(desk.workspace.tracks, ice_surface=ice, **given))
    )
    wait_until(lambda: bench.results_tab.report.isEnabled())
    assert "older map" in bench.results.report.read_text()
    bench.results_tab.maps["spread"].click()
    spread = desk.project.mapLayersByName("Spread 1")[0]
    assert desk.project.layerTreeRoot().findLayer(spread).isVisible()
    assert read_bands(spread.source())[0] == pytest.approx(beds.std(axis=0, ddof=1), abs=0.01)

    tab.values["seed"].setValue(2)
    tab.values["realizations"].setValue(1)
    user.trigger("simulate")
    groups = [group.name() for group in desk.project.layerTreeRoot().findGroups()]
    assert groups == ["Run 2: 200 m, seed 2", "Run 1: 200 m, seed 1"]
    scale = pytest.approx((SURVEY.tracks.z.min(), SURVEY.tracks.z.max()))
    for layer in first, desk.workspace.layer("ensemble"), desk.workspace.layer("surface"):
        assert colour_range(layer) == scale
    bench.results.choose(first)
    assert desk.workspace.layer("shading").name() == "Hillshade 1"


@pytest.mark.slow
def test_any_ensemble_is_stepped_through_and_profiled_along_a_drawn_line(desk):
    user, tab = desk.user, desk.bench.results_tab
    x = np.meshgrid(SURVEY.grid.x, SURVEY.grid.y)[0]
    layer = add_raster(desk, "theirs", [x / 100 + 10 * n for n in range(21)])
    add_raster(desk, "other", [-x / 100])
    assert [tab.ensembles.itemText(n) for n in range(tab.ensembles.count())][1:] == ["theirs"]
    tab.ensembles.setCurrentIndex(1)
    tab.ensembles.activated.emit(1)
    tab.member.setValue(4)
    assert layer.renderer().usesBands() == [4]
    tab.maps["spread"].click()
    user.trigger("line")
    user.click((500, 2000), (6000, 2000), (6000, 2500))
    user.finish()
    menu = desk.bench.profile.content.rasters
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == "other").trigger()
    user.settle()
    scene = user.plot.scene
    # Of 21 members, the lowest is the quantile 1 / 22, and so just under 5 %.
    assert scene.curves["Envelope"] == pytest.approx(scene.line.x / 100 + [[1], [199]], abs=0.5)
    assert scene.curves["other"] == pytest.approx(-scene.line.x / 100, abs=0.01)
    assert len(scene.curves["Members"]) == 20
    assert [round(scene.line.at(c.distance)[0], -1) for c in scene.crossings] == pytest.approx(
        [1050, 3050, 5050], abs=15
    )
    assert tab.answers.is_shown("spread")


def test_results_never_go_to_a_temporary_folder(desk):
    temporary = QgsProcessingUtils.generateTempFilename("tracks.gpkg")
    bedsim.write_tracks(temporary, SURVEY.tracks)
    desk.project.clear()
    desk.workspace.choose("tracks", desk.project.addMapLayer(QgsVectorLayer(temporary, "tracks")))
    assert desk.workspace.folder.name == "BedSim"
    assert desk.bench.simulate_tab.folder.filePath() == str(desk.workspace.folder)
    desk.bench.simulate_tab.folder.setFilePath(str(desk.folder / "mine"))
    assert desk.workspace.new_file("beds", ".tif") == desk.folder / "mine" / "beds_1.tif"


def test_the_quick_look_follows_an_edit_and_writes_nothing(desk):
    user, look, files = desk.user, desk.bench.quick_look, set(desk.folder.glob("*.tif"))
    desk.window.canvas.setExtent(QgsRectangle(2000, 3500, 7000, 8500))
    user.trigger("look")
    x = np.arange(3100, 6000, 100.0)

    def misfit():
        grid, bed = look.shown
        assert grid.extent[3] < 11_500
        return np.abs(
            bed.take(grid.cell_of(x, meander(x)))
            - SURVEY.bed.take(SURVEY.grid.cell_of(x, meander(x)))
        ).mean()

    before = misfit()
    desk.bench.edits.add_channels(SURVEY.channels, "channel")
    QTest.qWait(300)
    user.settle()
    assert misfit() < before / 2
    assert look.overlay.zValue() < 0, "QGIS's vertex handles lie at 0"
    assert set(desk.folder.glob("*.tif")) == files

    exact = look.shown.bed
    desk.bench.simulate_tab.take(Remedy("measurement_error", 30.0))
    look.switch(True)
    user.settle()
    assert np.nanstd(look.shown.bed - exact) > 5, "It takes the cures of the next run"


def test_results_lists_only_ensembles(desk):
    beds = bedsim.simulate(SURVEY.tracks, cell_size=400, realizations=2)
    bedsim.write_ensemble(desk.folder / "ours.tif", beds)
    bedsim.write_statistics(desk.folder / "ours.tif", quantiles=desk.folder / "quantiles.tif")
    write_raster(
        desk.folder / "flow.tif", SURVEY.grid, dict.fromkeys(("vx", "vy", "v"), SURVEY.bed), {}
    )
    for name in "ours", "quantiles", "flow":
        desk.project.addMapLayer(QgsRasterLayer(str(desk.folder / f"{name}.tif"), name))
    add_raster(desk, "two components", [SURVEY.bed] * 2)
    add_raster(desk, "theirs", [SURVEY.bed] * 3)
    desk.workspace.choose("velocity", add_raster(desk, "an input", [SURVEY.bed] * 3))
    box = desk.bench.results_tab.ensembles
    assert {box.itemText(n) for n in range(1, box.count())} == {"ours", "theirs"}


@pytest.mark.slow
def test_a_late_report_is_refused_while_the_layers_give_other_beds(desk):
    from driver import wait_until

    bench, button = desk.bench, desk.bench.results_tab.report
    bench.simulate_tab.values["realizations"].setValue(2)
    desk.user.trigger("simulate")
    bench.tasks.cancel()
    for layer in add_raster(desk, "other", [SURVEY.bed]), None:
        assert bench.results.report is None
        desk.workspace.choose("background", layer)
        button.click()
        assert not button.isEnabled()
        wait_until(button.isEnabled)
        wait_until(lambda: not bench.tasks.kinds)
    assert "do not give the beds of bed_ensemble_1.tif" in desk.window.said()
    assert "2 realizations" in bench.results.report.read_text()


def test_beds_of_another_version_are_not_made_again(desk):
    path = desk.folder / "old.tif"
    bedsim.write_ensemble(path, bedsim.simulate(SURVEY.tracks, cell_size=1000))
    gdal.Open(str(path), gdal.GA_Update).SetMetadataItem("BEDSIM_VERSION", "0.3.0")
    with pytest.raises(bedsim.BedSimError, match=r"made by BedSim 0\.3\.0"):
        fit_again(path, RunInputs.of(desk.workspace), bedsim.Progress())
