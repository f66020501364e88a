"""The real canvas and dock, under mouse and key events. pytest-qt fails a test on any exception."""

import numpy as np
import pytest
from qgis.core import QgsVectorLayer
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QToolBar
from support import CRS, highest_sill, meander, read_bands, valley_survey

import bedsim
from bedsim.bedsim_plugin.engine.example.echoes import synthetic_radargram
from bedsim.bedsim_plugin.engine.interpretation.transect import Transect
from bedsim.bedsim_plugin.formats.radargrams.files import write_radargram

SURVEY = valley_survey()
CROSSINGS = [(x, meander(x)) for x in range(1050, 12_000, 2000)]
KEY = Qt.Key


def press(desk, key):
    QTest.keyClick(desk.window.canvas, key)


def roles(desk):
    return sorted(line.role for line in desk.workspace.drawn.lines)


def mark_all(desk):
    for x, y in CROSSINGS:
        # Off the valley, where only this track passes.
        desk.user.click((x, 2000))
        desk.user.settle()
        along = desk.bench.profile.line.locate(np.array([x, y]))[0][0]
        desk.user.drag(along - 800, along + 800)


def deepest(desk):
    return sorted(tuple(section.deepest) for section in desk.workspace.drawn.sections.values())


@pytest.mark.slow
@pytest.mark.parametrize("project_crs", [CRS, "EPSG:3976"])
def test_mark_link_undo_save_reopen_and_simulate(desk, project_crs):
    desk.look(project_crs)
    user, workspace = desk.user, desk.workspace
    mark_all(desk)
    assert np.array(deepest(desk)) == pytest.approx(np.array(CROSSINGS), abs=110)
    assert all(200 < section.depth < 400 for section in workspace.drawn.sections.values())

    user.trigger("link")
    user.click(*deepest(desk))
    user.finish()
    assert roles(desk) == ["center", "edge", "edge"]
    preview = desk.bench.channel_tab.preview
    assert not preview.faults
    assert np.nanmax(preview.floor.z) < 0
    assert desk.window.active is workspace.layer("channels")
    desk.window.active.undoStack().undo()
    user.settle()
    assert roles(desk) == []
    assert desk.bench.channel_tab.preview is None
    desk.window.active.undoStack().redo()

    user.trigger("save")
    assert desk.project.write(str(desk.folder / "work.qgz"))
    desk.project.clear()
    assert workspace.index is None
    assert desk.project.read(str(desk.folder / "work.qgz"))
    user.settle()
    assert roles(desk) == ["center", "edge", "edge"]
    assert len(workspace.drawn.sections) == 6

    # Linked, it comes with its uncertainty. Without that, every member follows the line.
    line = workspace.drawn.lines[0]
    assert line.probability > 0.8
    assert 100 < line.position_error < 500
    for field in "probability", "position_error":
        desk.bench.edits.set_channel_value(line.channel, field, None)
    user.settle()
    user.trigger("simulate")
    beds = read_bands(workspace.layer("ensemble").source())
    x = np.arange(7000, 1000, -50.0)
    floor = SURVEY.grid.cell_of(x, meander(x))
    assert len(beds) == 10
    untraced = bedsim.simulate(SURVEY.tracks)
    sills = [
        np.median([highest_sill(bed.take(floor)) for bed in made]) for made in (beds, untraced)
    ]
    assert sills[0] < sills[1] / 2
    assert np.abs((beds.mean(axis=0) - SURVEY.bed).take(floor)).mean() < 30


def test_tracing_snaps_takes_back_cancels_and_flags_faults(desk):
    user, tab = desk.user, desk.bench.channel_tab
    mark_all(desk)
    user.trigger("center")
    user.click((3000, 10_000), (4000, 10_000))
    press(desk, KEY.Key_Escape)
    user.click(*(np.array(deepest(desk)) + 60), (11_000, 500))
    press(desk, KEY.Key_Backspace)
    user.finish()
    assert desk.workspace.drawn.lines[0].points == pytest.approx(np.array(deepest(desk)))

    user.trigger("edge")
    user.click(*[(x, y + 1500 * (x < 6000) - 750) for x, y in CROSSINGS])
    user.finish()
    messages = " ".join(fault.message for fault in tab.preview.faults)
    assert "crosses its centre line" in messages
    assert "one side only" in messages
    assert len(tab.flags) == tab.faults.count() == 2

    for shift in 750, -750:
        user.click(*[(x, y + shift) for x, y in CROSSINGS])
        user.finish()
    assert roles(desk) == ["center", "left", "right"]
    assert tab.flags == []

    # What QGIS's vertex tool does.
    layer, before = desk.workspace.layer("channels"), tab.preview
    layer.beginEditCommand("move")
    layer.moveVertex(1050, 11_000, desk.workspace.drawn.line_ids[0], 0)
    layer.endEditCommand()
    user.settle()
    assert tab.preview.floor.length != before.floor.length

    user.trigger("center")
    user.click((1500, 1500), (2500, 2500))
    user.finish()
    assert "No track crosses" in tab.faults.item(tab.faults.count() - 1).text()
    user.trigger("simulate")
    assert "No track crosses" in desk.window.said()
    tab.delete.click()
    assert roles(desk) == ["center", "left", "right"]


def test_a_tributary_joins_its_trunk(desk):
    desk.user.mark((5050, 10_000), 500)
    desk.user.trigger("center")
    desk.user.click((500, 6000), (11_500, 6000))
    desk.user.finish()
    desk.user.trigger("link")
    desk.user.click(*deepest(desk), (6000, 6060))
    desk.user.settle()
    trunk, tributary = sorted(
        (line for line in desk.workspace.drawn.lines if line.is_center),
        key=lambda line: line.channel,
    )
    assert tributary.channel == "channel 2"
    assert tributary.points[-1, 1] == pytest.approx(trunk.points[0, 1])


def test_unsaved_edits_are_simulated_and_one_control_steps_through(desk):
    user, tab = desk.user, desk.bench.simulate_tab
    desk.bench.toolbar.province_name.setEditText("hills")
    user.trigger("province")
    user.click((8000, -200), (12_200, -200), (12_200, 12_200), (8000, 12_200))
    user.finish()
    assert desk.workspace.layer("provinces").isModified()
    tab.values["realizations"].setValue(3)
    user.trigger("simulate")
    layer = desk.workspace.layer("ensemble")
    rough = np.diff(read_bands(layer.source()), 2, axis=1)[:, :25]
    assert rough[..., 84:88].std() > 2 * rough[..., 72:76].std()

    user.trigger("profile")
    user.click((2000, 9000 - 50))
    desk.bench.profile.content.switches["Realization"].trigger()
    QTest.keyClick(desk.bench.results_tab.member, KEY.Key_Right)
    user.settle()
    scene = user.plot.scene
    assert layer.renderer().usesBands() == [2]
    assert scene.curves["Realization"] == pytest.approx(scene.line.z, abs=0.05)
    assert [(name, round(start, -3)) for name, start, _ in scene.provinces] == [("hills", 8000)]


def test_the_profile_and_the_map_follow_each_other(desk):
    from driver import RIGHT, move

    user, panel, link = desk.user, desk.bench.profile, desk.bench.link
    user.click((3050, 8950))
    assert panel.tracks.count() == 2
    panel.tracks.setCurrentIndex([panel.tracks.itemData(n) for n in (0, 1)].index(1))
    panel.tracks.activated.emit(panel.tracks.currentIndex())
    user.settle()
    assert set(panel.line.y) == {8950}

    user.hover((6050, 8950))
    assert user.plot.cursor_line.get_xdata()[0] == pytest.approx(6000, abs=30)
    move(user.plot, user.plot_pixel(2000))
    assert tuple(link.cursor.center()) == pytest.approx((2050, 8950), abs=30)

    user.scroll(6000, 5)
    start, end = user.plot.view
    assert (
        link.stretch.asGeometry().length()
        == pytest.approx(end - start)
        == pytest.approx(3900, abs=20)
    )
    user.drag(6000, 5000, RIGHT)
    assert user.plot.view[0] == pytest.approx(start + 1000, abs=20)
    panel.flip.click()
    assert user.plot_pixel(6000).x() > user.plot_pixel(7000).x()
    panel.next.click()
    assert panel.line.track == 2


def test_a_cross_section_is_adjusted_and_deleted_in_the_profile(desk):
    user = desk.user
    user.mark((1050, 2000), 600)
    (places,) = user.plot.scene.sections.values()
    user.drag(places[2], places[2] + 500)
    (section,) = desk.workspace.drawn.sections.values()
    assert section.width == pytest.approx(1700, abs=40)
    user.drag(places[1], places[1])
    assert user.plot.selected in desk.workspace.drawn.sections
    QTest.keyClick(user.plot, KEY.Key_Delete)
    assert desk.workspace.layer("sections").featureCount() == 0


def test_tracks_are_painted_in_place_by_elevation(desk):
    desk.user.settle()
    image = desk.window.canvas.grab().toImage()
    low, high, between = (
        QColor(image.pixel(desk.user.pixel(point)))
        for point in ((1050, 6950), (9050, 2050), (2000, 2000))
    )
    assert between.name() == "#ffffff"
    assert low.lightness() < 90 < high.lightness() < 255


def test_radargrams_are_matched_shown_marked_and_imported(desk):
    folder, panel, user = desk.folder / "radar", desk.bench.profile, desk.user
    folder.mkdir()
    write_radargram(
        folder / "flown.mat", synthetic_radargram(Transect.of(SURVEY.tracks, 6), CRS), ""
    )
    along = np.arange(0, 9000.0, 100)
    write_radargram(
        folder / "new.mat",
        synthetic_radargram(Transect(along, 2000 + 0 * along, -along / 50, along, 0), CRS),
        "",
    )
    (folder / "broken.mat").write_bytes((folder / "new.mat").read_bytes()[:5000])
    desk.bench.library.attach([folder])
    user.settle()
    assert "broken.mat" in desk.window.said()

    user.mark((1050, 4000), 500)
    assert [radargram.name for radargram, _ in user.plot.scene.echoes] == ["flown.mat"]
    assert len(desk.workspace.drawn.sections) == 1
    desk.bench.radar_tab.axis.setCurrentIndex(1)
    bottom, top = user.plot.axes.get_ylim()
    assert 45 > bottom > 10 > top

    tab = desk.bench.radar_tab
    tab.radargrams.setCurrentText("new.mat")
    tab.radargrams.activated.emit(1)
    user.settle()
    assert panel.line.z == pytest.approx(-along[:-1] / 50, abs=0.01)
    tab.import_picks.click()
    user.settle()
    assert len(desk.workspace.index.tracks) == len(SURVEY.tracks) + len(along) - 1


def test_suggestions_arrive_as_one_undo_step(desk):
    desk.user.trigger("find")
    found = np.array(deepest(desk))
    assert all(np.hypot(*(found - point).T).min() < 200 for point in CROSSINGS)
    desk.user.trigger("propose")
    desk.bench.proposals_tab.accept_all.click()
    assert "center" in roles(desk)
    for role in "sections", "channels":
        desk.workspace.layer(role).undoStack().undo()
    assert deepest(desk) == roles(desk) == []


def test_an_existing_layer_in_another_crs_and_without_fields_can_be_chosen(desk):
    layer = QgsVectorLayer("MultiLineStringZ?crs=EPSG:3976", "mine", "memory")
    desk.project.addMapLayer(layer)
    desk.workspace.choose("channels", layer)
    desk.user.trigger("center")
    desk.user.click(*CROSSINGS)
    desk.user.finish()
    (line,) = desk.workspace.drawn.lines
    assert (line.channel, line.role) == ("channel 1", "center")
    assert line.points == pytest.approx(np.array(CROSSINGS), abs=25)


@pytest.mark.parametrize("role", ["channels", "tracks"])
def test_a_layer_removed_mid_trace_gives_a_message(desk, role):
    desk.user.trigger("center")
    pixel = desk.user.pixel(CROSSINGS[2])
    desk.user.click(*CROSSINGS[:2])
    desk.project.removeMapLayer(desk.workspace.layer(role))
    QTest.mouseClick(desk.window.canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel)
    desk.user.finish()
    assert desk.bench.tools["center"].clicks == []
    assert "Choose a layer" in desk.window.said()
    assert desk.bench.layers_tab.choices[role].currentLayer() is None


def test_unloading_mid_work_leaves_nothing_and_reloading_carries_on(desk, qapp):
    desk.user.mark(CROSSINGS[1], 700)
    desk.user.trigger("center")
    desk.user.click(*CROSSINGS)
    desk.user.finish()
    desk.user.click(CROSSINGS[0])
    desk.bench.simulate_tab.values["realizations"].setValue(5000)
    desk.bench.actions["simulate"].trigger()
    QTest.qWait(300)
    desk.plugin.unload()
    QTest.qWait(100)
    window = desk.window
    assert not window.findChildren(QgsDockWidget) + window.findChildren(QToolBar) + window.actions()
    assert len(window.canvas.scene().items()) == desk.items_before
    assert window.canvas.mapTool() is None
    assert qapp.taskManager().countActiveTasks() == 0
    assert qapp.processingRegistry().providerById("bedsim") is None
    assert not list(desk.folder.glob("*bed*"))
    desk.workspace = None
    window.canvas.xyCoordinates.emit(window.canvas.center())

    desk.load()
    desk.user.settle()
    assert roles(desk) == ["center"]
