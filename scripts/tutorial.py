"""Goes from "Load example" to an ensemble in the real desktop, and saves the tutorial's pictures.

Run it with `scripts/desktop scripts/tutorial.py FOLDER`.
"""

from __future__ import annotations

import os
import sys
import traceback
from pathlib import Path

import numpy as np
import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

sys.path.insert(0, str(Path(os.environ["BEDSIM_ROOT"], "scripts")))
from driver import Driver, wait_until

import bedsim
from bedsim.bedsim_plugin.engine.interpretation.transect import transects

OUTPUT = Path(os.environ["BEDSIM_OUTPUT"])
iface = qgis.utils.iface


def picture(user: Driver, name: str) -> None:
    user.settle()
    wait_until(lambda: not user.canvas.isDrawing())
    QTest.qWait(500)
    iface.mainWindow().grab().save(str(OUTPUT / f"{name}.png"))


def crossings(channel: bedsim.Channel, tracks: bedsim.Tracks) -> list[np.ndarray]:
    """Where the north-south lines cross a channel, from east to west."""
    lines = (line for line in transects(tracks) if np.ptp(line.y) > np.ptp(line.x))
    points = [line.at(place) for line in lines for place in line.crossings(channel.center)]
    return sorted(points, key=lambda point: -point[0])


def follow_tutorial() -> None:
    window, bench = iface.mainWindow(), qgis.utils.plugins["bedsim"].workbench
    window.setGeometry(0, 0, 1500, 950)
    window.findChild(QDockWidget, "Browser").hide()
    user, survey = Driver(bench, iface.mapCanvas()), bedsim.example_survey()
    user.trigger("example", OUTPUT)
    window.resizeDocks([bench.dock], [290], Qt.Orientation.Vertical)
    QTest.qWait(300)
    user.canvas.zoomToFeatureExtent(bench.track_overlay.extent())
    trunk, tributary = (crossings(channel, survey.tracks) for channel in survey.channels)

    tributary, junction = tributary[:-1], tributary[-1]

    for point in trunk + tributary:
        user.mark(point, 2600)
    user.click(trunk[3])
    user.settle()
    user.scroll(bench.profile.line.locate(trunk[3])[0][0], 4)
    user.hover(trunk[3])
    picture(user, "mark")

    user.trigger("link")
    user.click(*trunk)
    user.finish()
    user.click(*tributary, junction)
    user.trigger("divide")
    iface.messageBar().clearWidgets()
    bench.profile.radar.setChecked(False)
    bench.profile.plot.zoom_out()
    picture(user, "link")

    user.trigger("simulate")
    QTest.keyClick(bench.simulate_tab.member, Qt.Key.Key_Right)
    for box in bench.profile.smooth, bench.profile.realization:
        box.setChecked(True)
    for role in "provinces", "sections":
        bench.workspace.project.layerTreeRoot().findLayer(
            bench.workspace.layer(role)
        ).setItemVisibilityChecked(False)
    iface.messageBar().clearWidgets()
    picture(user, "simulate")
    shown = bench.workspace.layer("ensemble")
    print(f"Showing realization {shown.renderer().usesBands()[0]} of {shown.bandCount()}.")
    user.trigger("save")
    qgis.utils.reloadPlugin("bedsim")
    Driver(qgis.utils.plugins["bedsim"].workbench, user.canvas).settle()


def main() -> None:
    errors: list[object] = []
    sys.excepthook = lambda *error: errors.append(traceback.print_exception(*error))
    try:
        follow_tutorial()
    except Exception:
        errors.append(traceback.print_exc())
    sys.stdout.flush()
    if errors:
        os._exit(1)
    # A real exit, since a plugin that clears up badly crashes QGIS on the way out.
    # An empty project gives QGIS nothing to ask about.
    QgsProject.instance().clear()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    QTimer.singleShot(0, iface.actionExit().trigger)


QTimer.singleShot(0, main)
