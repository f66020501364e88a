"""Goes from "Load example" to an ensemble in the real desktop, and saves the tutorial's pictures.

Run it with `scripts/desktop scripts/tutorial.py FOLDER`.
"""

from __future__ import annotations

import numpy as np
import qgis.utils
from driver import OUTPUT, Driver, desktop_user, run_in_desktop
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget

import bedsim
from bedsim.bedsim_plugin.engine.interpretation.transect import transects
from bedsim.bedsim_plugin.gui.project.layers import set_visible

iface = qgis.utils.iface


def crossings(channel: bedsim.Channel, tracks: bedsim.Tracks) -> list[np.ndarray]:
    """Where the north-south lines cross a channel, from east to west."""
    lines = (line for line in transects(tracks) if np.ptp(line.y) > np.ptp(line.x))
    points = [line.at(place) for line in lines for place in line.crossings(channel.center)]
    return sorted(points, key=lambda point: -point[0])


def follow_tutorial() -> None:
    window, bench = iface.mainWindow(), qgis.utils.plugins["bedsim"].workbench
    window.setGeometry(0, 0, 1366, 860)
    window.findChild(QDockWidget, "Browser").hide()
    user, survey = Driver(bench, iface.mapCanvas()), bedsim.example_survey()
    user.trigger("example", OUTPUT)
    shown = bench.profile.content.switches
    trunk, tributary = (crossings(channel, survey.tracks) for channel in survey.channels)

    tributary, junction = tributary[:-1], tributary[-1]

    for point in trunk + tributary:
        user.mark(point, 2600)
    user.click(trunk[3])
    user.settle()
    user.scroll(bench.profile.line.locate(trunk[3])[0][0], 4)
    user.hover(trunk[3])
    user.picture(OUTPUT / "mark.png")

    bench.show_tab(bench.radar_tab)
    line, (start, end) = bench.profile.line, user.plot.view
    user.press(bench.radar_tab.pick)
    for distance in np.linspace(start, end, 8)[1:-1]:
        user.plot_click(distance, np.interp(distance, line.distance, line.z))
    user.picture(OUTPUT / "pick.png", bench.dock)
    QTest.keyClick(user.plot, Qt.Key.Key_Escape)
    user.press(bench.radar_tab.pick)

    user.trigger("link")
    user.click(*trunk)
    user.finish()
    user.click(*tributary, junction)
    user.trigger("divide")
    iface.messageBar().clearWidgets()
    user.press(bench.profile.stack)
    user.trigger("look")
    user.picture(OUTPUT / "link.png")
    user.press(bench.profile.stack)

    user.trigger("simulate")
    QTest.keyClick(bench.results_tab.member, Qt.Key.Key_Right)
    for role in "provinces", "sections":
        set_visible(bench.workspace.layer(role), False)
    user.trigger("line")
    aside = np.array([0.45 * survey.tracks.line_spacing, 0]), np.array([0, 14_000])
    user.click(trunk[5] + aside[0] - aside[1], trunk[5] + aside[0] + aside[1])
    user.finish()
    shown["Realization"].trigger()
    iface.messageBar().clearWidgets()
    user.picture(OUTPUT / "simulate.png")
    beds = bench.workspace.layer("ensemble")
    print(f"Showing realization {beds.renderer().usesBands()[0]} of {beds.bandCount()}.")
    user.trigger("save")
    qgis.utils.reloadPlugin("bedsim")
    desktop_user().settle()


run_in_desktop(follow_tutorial)
