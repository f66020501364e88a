"""Works, saves only the project, closes it, moves its folder, reopens it, and goes on."""

import numpy as np
import processing
from driver import OUTPUT, run_in_desktop, wait_until
from interpreting import CROSSINGS, interpretation, link, open_project, start_project
from qgis.core import QgsApplication, QgsTask, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface


def buffered(layer):
    values = {"INPUT": layer, "DISTANCE": 100, "OUTPUT": str(OUTPUT / "buffer.gpkg")}
    return QgsVectorLayer(processing.run("native:buffer", values)["OUTPUT"])


def save_move_and_reopen():
    statuses = []
    QgsApplication.taskManager().statusChanged.connect(lambda _, status: statuses.append(status))
    user = start_project("here")
    bench, workspace = user.bench, user.bench.workspace
    bench.simulate_tab.folder.setFilePath(str(OUTPUT / "here"))
    for name in "ice_surface", "velocity":
        iface.addRasterLayer(str(OUTPUT / "here" / f"example_{name}.tif"), name)
    user.press(bench.layers_tab.match)
    user.trigger("propose")
    user.picture(OUTPUT / "proposals.png")
    user.press(bench.proposals_tab.reject)
    proposed = [channel.center for channel in bench.proposals_tab.pending]
    assert proposed
    user.mark(CROSSINGS[0], 2600)
    user.trigger("save")
    link(user, CROSSINGS[1:4])
    assert buffered(workspace.layer("sections")).featureCount() == 4
    user.trigger("line")
    user.click(CROSSINGS[0], CROSSINGS[2])
    user.finish()
    drawn_line = bench.profile.line

    user.press(bench.simulate_tab.run, settle=False)
    user.press(bench.simulate_tab.stop)
    bench.results.finished.connect(lambda: QTimer.singleShot(0, bench.tasks.cancel))
    user.trigger("simulate")
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    assert bench.results.report is None
    # The report is still to be of the run, which had this channel.
    user.press(bench.channel_tab.delete)
    user.trigger("center")
    user.click(*CROSSINGS[4:6])
    user.finish()
    bench.show_tab(bench.channel_tab)
    user.picture(OUTPUT / "channel.png")
    before = interpretation(user)
    assert user.project.isDirty()
    iface.actionSaveProject().trigger()
    user.settle()
    assert not user.project.isDirty()
    assert not any(workspace.layer(role).isModified() for role in before)
    iface.newProject(True)
    assert not bench.proposals_tab.pending

    there = (OUTPUT / "here").rename(OUTPUT / "there é")
    open_project(user, there / "work.qgz")
    assert not user.project.isDirty()
    assert all(layer.isValid() for layer in user.project.mapLayers().values())
    assert interpretation(user) == before
    for channel, center in zip(bench.proposals_tab.pending, proposed, strict=True):
        np.testing.assert_array_equal(channel.center, center)
    user.choose(bench.profile.drawn_lines.menu(), "Drawn line 1")
    np.testing.assert_array_equal(bench.profile.line.x, drawn_line.x)
    bench.show_tab(bench.results_tab)
    assert [layer.name() for layer in bench.results.ensembles()] == ["Beds 1"]
    assert bench.results_tab.report.text() == "Write report"
    user.picture(OUTPUT / "results.png")
    user.press(bench.results_tab.report)
    wait_until(lambda: not bench.tasks.kinds)
    assert "channel 1" in bench.results.report.read_text()

    user.mark(CROSSINGS[5], 2600)
    assert user.plot.scene.echoes
    for action, sections in ("undo", 4), ("redo", 5):
        user.trigger(action)
        assert len(workspace.drawn.sections) == sections
    user.trigger("simulate")
    assert workspace.layer("ensemble").source() == str(there / "bed_ensemble_2.tif")
    assert not (OUTPUT / "here").exists()
    iface.actionSaveProject().trigger()
    open_project(user, there / "work.qgz")
    assert len(workspace.drawn.sections) == 5
    assert not list(there.glob("*.unsaved.json"))
    assert QgsTask.TaskStatus.Terminated not in statuses, 'QGIS says "Task failed" of those'


run_in_desktop(save_move_and_reopen)
