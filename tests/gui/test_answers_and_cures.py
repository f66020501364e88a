"""The questions of the Results tab, and the cures of its warnings."""

import json
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsRasterLayer, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel
from support import CRS, read_bands, valley_survey, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.engine.core.notices import Notice, Remedy
from bedsim.bedsim_plugin.formats.provenance import recorded_settings
from bedsim.bedsim_plugin.formats.rasters.files import open_raster
from bedsim.bedsim_plugin.gui.results import notes

SURVEY = valley_survey()
FLAT = np.zeros(SURVEY.grid.shape)


def add_raster(desk, name, bands):
    path = write_plain_raster(desk.folder / f"{name}.tif", bands, SURVEY.grid)
    return desk.project.addMapLayer(QgsRasterLayer(str(path), name))


def choose_pits(desk, warnings=()):
    """Level beds at 90, 100 and 110 m, of which two have a pit."""
    beds = np.array([FLAT + level for level in (90, 100, 110)])
    beds[:2, 20:24, 20:24] -= 30
    layer = add_raster(desk, "pits", list(beds))
    if warnings:
        notes.keep_warnings(layer, warnings)
    desk.bench.results.choose(layer)
    return beds


def ask(desk, question):
    desk.user.press(desk.bench.results_tab.maps[question])
    return desk.bench.results.parts


def run(desk):
    desk.bench.simulate_tab.values["cell_size"].setText("400")
    desk.bench.simulate_tab.values["realizations"].setValue(2)
    desk.user.trigger("simulate")
    desk.bench.tasks.cancel()
    return desk.workspace.layer("ensemble")


def test_each_map_is_made_once_and_shown_alone(desk):
    beds, tab = choose_pits(desk), desk.bench.results_tab
    assert "thickness" not in ask(desk, "thickness")
    assert "need an ice surface" in desk.window.said()
    desk.workspace.choose("ice_surface", add_raster(desk, "ice", [FLAT + 111]))
    mean = ask(desk, "mean")["mean"]
    assert read_bands(mean.source())[0] == pytest.approx(beds.mean(0), abs=0.01)
    assert read_bands(desk.bench.results.parts["quantiles"].source()).max() == pytest.approx(111)
    thickness = ask(desk, "thickness")["thickness"]
    assert read_bands(thickness.source())[0] == pytest.approx(111 - beds.mean(0), abs=0.01)
    assert "routes" in ask(desk, "lakes")
    desk.user.press(tab.ice_free)
    lakes = read_bands(desk.bench.results.parts["ice-free lakes"].source())[0]
    assert (lakes[21, 21], lakes[5, 5]) == pytest.approx((2 / 3, 0), abs=0.01)
    assert read_bands(ask(desk, "sills")["sills"].source())[0, 21, 21] == pytest.approx(100)
    assert ask(desk, "mean")["mean"] is mean
    assert [name for name, switch in tab.maps.items() if switch.isChecked()] == ["mean"]
    tab.member.setValue(2)
    assert not tab.maps["mean"].isChecked()
    assert not tab.validate.isEnabled()


def test_unsaved_polygons_get_volumes_and_their_names_stay_text(desk):
    choose_pits(desk)
    desk.workspace.choose("ice_surface", add_raster(desk, "ice", [FLAT + 600]))
    basins = QgsVectorLayer(f"Polygon?crs={CRS}&field=name:string", "basins", "memory")
    desk.project.addMapLayer(basins).startEditing()
    basin = QgsFeature(basins.fields())
    basin["name"] = "<b>east</b>"
    basin.setGeometry(QgsGeometry.fromRect(QgsRectangle(8000, 1000, 10_000, 3000)))
    basins.addFeature(basin)
    tab = desk.bench.results_tab
    tab.regions.setCurrentIndex(tab.regions.findText("by basins"))
    desk.user.press(tab.volume)
    row = list(desk.bench.results.parts["volume"].getFeatures())[1]
    assert row["volume_km3_mean"] == pytest.approx(2, rel=0.06)
    (label,) = (one for one in tab.findChildren(QLabel) if "Ice in <b>east</b>" in one.text())
    assert label.textFormat() == Qt.TextFormat.PlainText


def test_cures_fill_the_simulate_tab_and_are_saved_with_the_project(desk):
    remedies = Remedy("extent", (0, 8000, 0, 6000)), Remedy("mass_conservation", True)
    remedies += Remedy("drainage", "picks"), Remedy("where")
    choose_pits(desk, [Notice("Give ", remedy, ".") for remedy in remedies])
    findings, simulate = desk.bench.results_tab.findings, desk.bench.simulate_tab
    assert findings.texts[2:4] == ['Give "Drainage" = picks.', 'Give "Keep rows where".']
    for remedy in remedies:
        desk.user.press(findings.cures[remedy.name])
    assert simulate.settings()["extent"] == (0, 8000, 0, 6000)
    assert simulate.settings()["mass_conservation"]
    assert desk.bench.commands.picks_dialog.isVisible()
    desk.bench.commands.picks_dialog.reject()
    path = str(desk.folder / "work.qgz")
    desk.project.write(path)
    desk.project.clear()
    assert not simulate.cures.values
    desk.project.read(path)
    desk.user.settle()
    assert len(findings.cures) == len(remedies)
    assert simulate.cures.values == {"drainage": "picks"}
    desk.user.press(simulate.cures.buttons["drainage"])
    assert not simulate.cures.values


def test_the_warnings_of_earlier_releases_still_open(desk):
    layer = add_raster(desk, "old", [FLAT] * 3)
    layer.setCustomProperty("bedsim/warnings", json.dumps(["Few picks."]))
    desk.bench.results.choose(layer)
    assert desk.bench.results_tab.findings.texts[0] == "Few picks."


def test_the_message_bar_words_a_cure_as_the_dialogs_do(desk):
    warning = Notice("Give ", Remedy("drop_afloat", True), ".")
    desk.bench.tasks.start("any", "warning", lambda p: p.warn(warning), lambda _: None)
    desk.user.settle()
    assert 'Give "Drop picks that look afloat".' in desk.window.said()


@pytest.mark.slow
def test_a_spike_is_zoomed_to_and_dropped_and_that_run_is_validated(desk):
    tracks, pick = SURVEY.tracks, len(SURVEY.tracks) // 2 + 7
    spiked = replace(tracks, z=tracks.z + 2000 * (np.arange(len(tracks)) == pick))
    bedsim.write_tracks(desk.folder / "spiked.gpkg", spiked)
    layer = QgsVectorLayer(str(desk.folder / "spiked.gpkg"), "spiked")
    desk.workspace.choose("tracks", desk.project.addMapLayer(layer))
    desk.workspace.choose("ice_surface", add_raster(desk, "ice", [FLAT + 5000]))
    desk.user.settle()
    tab = desk.bench.results_tab
    run(desk)
    assert any('Remove them with "Drop spikes".' in text for text in tab.findings.texts)
    assert any(text.startswith("Ice surface") for text in tab.findings.texts)
    desk.user.press(tab.findings.zooms[0])
    centre = desk.window.canvas.center()
    assert (centre.x(), centre.y()) == pytest.approx((tracks.x[pick], tracks.y[pick]), abs=1)
    desk.user.press(tab.findings.cures["drop_spikes"])
    desk.bench.simulate_tab.take(Remedy("measurement_error", 3.0))
    beds = open_raster(run(desk).source())
    assert recorded_settings(beds.metadata, "beds")["measurement_error"] == 3
    assert "drop_spikes" not in tab.findings.cures

    # The run keeps its own cures and its own surface.
    desk.user.press(desk.bench.simulate_tab.cures.buttons["drop_spikes"])
    desk.user.press(tab.validate)
    assert tab.findings.texts[0].startswith("Leaving out lines in 5 folds")
    assert desk.bench.results.parts["validation"].featureCount() > 5
    desk.workspace.choose("ice_surface", add_raster(desk, "other", [FLAT + 9000]))
    assert desk.bench.results.ice_surface.name() == "ice"
