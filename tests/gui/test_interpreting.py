"""Picking on radargrams, neighbouring lines, proposals, and one Undo for all layers."""

from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsRasterLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from support import CRS, meander, valley_survey, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.engine.example.echoes import synthetic_radargram
from bedsim.bedsim_plugin.engine.interpretation.transect import Transect
from bedsim.bedsim_plugin.formats.radargrams.files import write_radargram

SURVEY = valley_survey()
RIGHT, CONTROL = Qt.MouseButton.RightButton, Qt.KeyboardModifier.ControlModifier


def attach(desk, line):
    path = desk.folder / "flown.mat"
    write_radargram(path, synthetic_radargram(line, CRS), "")
    desk.bench.show_tab(desk.bench.radar_tab)
    desk.bench.library.attach([path])
    desk.user.settle()
    return path


def pick(desk, line, distances):
    desk.bench.radar_tab.pick.click()
    for distance in distances:
        desk.user.plot_click(distance, np.interp(distance, line.distance, line.z))
    desk.user.plot_click(distances[-1], np.interp(distances[-1], line.distance, line.z), RIGHT)
    desk.user.settle()


def on_line(tracks, x):
    """y and z of the picks on a north-south line, away from the lines that cross it."""
    keep = (np.abs(tracks.x - x) < 1) & (np.abs(tracks.y % 2000 - 950) > 1)
    return tracks.y[keep], tracks.z[keep]


@pytest.mark.slow
def test_picks_are_corrected_and_rejected_for_the_engine_and_undone(desk):
    user, workspace = desk.user, desk.workspace
    flown = Transect.of(SURVEY.tracks, 6).backwards()
    true = replace(flown, z=flown.z - 150 * np.exp(-(((flown.y - 3000) / 500) ** 2)))
    files = attach(desk, true), desk.folder / "tracks.gpkg"
    user.click((1050, 4000))
    user.settle()
    before = [file.read_bytes() for file in files]
    pick(desk, true, [1500, 4500])
    y, z = on_line(workspace.revised.tracks, 1050)
    assert len(y) == len(np.unique(np.rint(y))) == 114
    assert z == pytest.approx(np.interp(y, true.y, true.z), abs=25)
    assert user.plot.scene.bed_at(np.array([2950.0])) == pytest.approx(true.z[29], abs=15)

    desk.bench.radar_tab.reject.click()
    user.drag(3950, 6050)
    y, _ = on_line(workspace.revised.tracks, 1050)
    assert not ((y > 4100) & (y < 6000)).any()
    assert np.sum(np.abs(workspace.revised.tracks.y - 4950) < 1) >= 119, "the crossing line stays"

    user.trigger("save")
    assert [file.read_bytes() for file in files] == before
    user.drag(8000, 9000)
    count = len(workspace.revised.tracks)
    QTest.keyClick(user.plot, Qt.Key.Key_Z, CONTROL)
    assert len(workspace.revised.tracks) >= count + 9


@pytest.mark.slow
def test_picks_on_a_radargram_alone_make_a_survey_and_a_figure(desk):
    desk.project.clear()
    desk.workspace.choose_folder(desk.folder)
    line = Transect.of(SURVEY.tracks, 6)
    attach(desk, line)
    pick(desk, line, [500, 6000, 11_000])
    tracks = desk.workspace.tracks
    assert len(tracks) == pytest.approx(106, abs=1)
    assert tracks.z.min() == pytest.approx(line.z.min(), abs=15)
    assert desk.user.plot.scene.echoes
    desk.user.answer_dialog(desk.folder / "figure.png")
    desk.bench.profile.export.click()
    assert (desk.folder / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_the_profile_shows_surface_flotation_crossings_and_neighbours(desk):
    user, panel = desk.user, desk.bench.profile
    path = write_plain_raster(desk.folder / "s.tif", [np.full((120, 120), 110.0)], SURVEY.grid)
    desk.workspace.choose("ice_surface", desk.project.addMapLayer(QgsRasterLayer(str(path), "s")))
    user.click((5050, 2000))
    user.settle()
    scene, places = user.plot.scene, [button.pos() for button in (panel.next, panel.delete)]
    assert scene.curves["Flotation"] == pytest.approx(-917)
    assert [c.z for c in scene.crossings] == pytest.approx(scene.line.z[9::20])
    assert [text.get_text() for text in user.plot.axes.texts] == ["S", "N"]

    user.scroll(6000, 3)
    view = user.plot.view
    panel.stack.click()
    assert {n: o.offset for n, o in user.plot.scene.stack.items()} == pytest.approx(
        {-2: -4000, -1: -2000, 1: 2000, 2: 4000}, abs=1
    )
    panel.above.click()
    assert set(panel.line.x) == {3050}
    assert user.plot.view == pytest.approx(view, abs=1)
    user.click((3050, 8950))
    user.settle()
    assert [button.pos() for button in (panel.next, panel.delete)] == places


@pytest.mark.slow
def test_undo_goes_back_through_all_layers_and_moved_sections_are_measured_again(desk):
    user, workspace = desk.user, desk.workspace
    user.mark((3050, meander(3050)), 800)
    desk.bench.edits.add_channels(SURVEY.channels, "channel")
    ((feature, marked),), layer = workspace.drawn.sections.items(), workspace.layer("sections")
    layer.beginEditCommand("what the vertex tool does")
    layer.moveVertex(3050, 7650, feature, 1)
    layer.endEditCommand()
    moved = workspace.drawn.sections[feature]
    assert moved.elevation == pytest.approx(SURVEY.bed[43, 30], abs=0.01)
    assert moved.depth < marked.depth - 50

    def undo():
        QTest.keyClick(desk.window.canvas, Qt.Key.Key_Z, CONTROL)
        user.settle()
        return len(workspace.drawn.lines), [s.elevation for s in workspace.drawn.sections.values()]

    assert [undo() for _ in range(3)] == [(3, [marked.elevation]), (0, [marked.elevation]), (0, [])]
    for _ in range(3):
        user.trigger("redo")
    assert len(workspace.drawn.lines) == 3
    assert workspace.drawn.sections[feature].elevation == moved.elevation


def test_the_preview_leaves_the_line_in_sight(desk):
    desk.bench.edits.add_channels(SURVEY.channels, "channel")
    desk.user.settle()
    assert desk.bench.channel_tab.overlay.isVisible()
    image, at = desk.window.canvas.grab().toImage(), desk.user.pixel((4000, meander(4000)))
    near = [QColor(image.pixel(at.x(), at.y() + down)) for down in range(-2, 3)]
    assert max(colour.red() - colour.green() for colour in near) > 150


@pytest.mark.slow
def test_proposals_are_decided_one_by_one_and_never_stack(desk):
    user, tab, workspace = desk.user, desk.bench.proposals_tab, desk.workspace
    good = replace(SURVEY.channels[0], score=0.9, probability=0.8, position_error=120)
    poor = replace(good, center=good.center + np.array([0, 3000]), edges=(), width=500, score=0.2)
    tab.offer([good, poor])
    assert [tab.table.topLevelItem(n).text(0) for n in (0, 1)] == ["0.90", "0.20"]
    assert workspace.drawn.lines == []
    user.press(tab.accept)
    user.press(tab.reject)
    assert {(line.probability, line.position_error) for line in workspace.drawn.lines} == {
        (0.8, 120)
    }
    tab.offer([poor, good])
    assert tab.pending == [poor]
    user.press(tab.reject_all)

    box = desk.bench.channel_tab.values["probability"]
    for typed, kept in ("7", 0.8), ("0.5", 0.5):
        box.selectAll()
        QTest.keyClicks(box, typed)
        QTest.keyClick(box, Qt.Key.Key_Return)
        user.settle()
        assert {line.probability for line in workspace.drawn.lines} == {kept}
    assert "from 0 to 1" in desk.window.said()
    fields = workspace.layer("channels").fields()
    assert fields.field("position_error").alias() == "Position error (m)"

    for _ in range(2):
        user.trigger("divide")
    desk.bench.edits.add_channels([good], "copy")
    user.settle()
    user.press(desk.bench.channel_tab.check)
    listed = desk.bench.channel_tab.faults
    repeats = [text for n in range(listed.count()) if "repeats" in (text := listed.item(n).text())]
    assert len(repeats) == 1
    assert '"copy 1"' in repeats[0]


def test_a_proposal_shows_its_floor_and_sill_and_belongs_to_its_tracks(desk):
    tab, valley = desk.bench.proposals_tab, SURVEY.channels[0]
    # Out of the valley and back into it, over a track on the high ground.
    detour = [(1050, meander(1050)), (3050, meander(3050) + 2000), (5050, meander(5050))]
    tab.offer([valley, bedsim.Channel("", np.array(detour), width=600)])
    desk.user.settle()
    assert tab.plot.sill.height < 40
    assert np.nanmax(tab.plot.floor.get_ydata()) < 0
    QTest.keyClick(tab.table, Qt.Key.Key_Down)
    desk.user.settle()
    assert tab.plot.sill.height > 150
    assert desk.workspace.drawn.lines == []

    tracks = desk.workspace.layer("tracks")
    for layer, count in (desk.project.addMapLayer(tracks.clone()), 0), (tracks, 2):
        desk.workspace.choose("tracks", layer)
        desk.user.settle()
        assert len(tab.pending) == count


def test_a_width_typed_in_the_channel_tab_cures_its_warning(desk):
    tab = desk.bench.channel_tab
    desk.bench.edits.trace_center(SURVEY.channels[0].center)
    desk.user.settle()
    assert "no width" in tab.faults.item(0).text()
    QTest.keyClicks(tab.values["width"], "900\r")
    desk.user.settle()
    assert [line.width for line in desk.workspace.drawn.lines] == [900]
    assert tab.faults.count() == 0


def test_drawn_lines_are_listed_and_forgotten(desk):
    lines = desk.bench.profile.drawn_lines
    for y in 2000, 4000:
        lines.add(np.array([[500.0, y], [6000, y]]))
    desk.user.choose(lines.menu(), "Drawn line 1")
    assert set(desk.bench.profile.line.y) == {2000}
    desk.user.choose(lines.menu().actions()[-1].menu(), "Drawn line 1")
    lines.menu().aboutToShow.emit()
    assert [action.text() for action in lines.menu().actions()] == ["Drawn line 2", "Forget"]
