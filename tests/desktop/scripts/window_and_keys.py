"""Interprets by the shortcuts, with the profile in its own window."""

import numpy as np
import qgis.utils
from driver import OUTPUT, RIGHT, desktop_user, move, run_in_desktop
from interpreting import CROSSINGS, start_project
from qgis.gui import QgsGui
from qgis.PyQt.QtWidgets import QApplication

from bedsim.bedsim_plugin.gui.shortcuts import DEFAULT_KEYS


def window_and_keys():
    user, manager = start_project("work"), QgsGui.shortcutsManager()
    bench, plot, window = user.bench, user.plot, user.bench.window
    assert {
        name: bench.actions[name].shortcut().toString() for name in DEFAULT_KEYS
    } == DEFAULT_KEYS
    assert all(manager.actionByName(one.text()) is one for one in bench.actions.values())
    for name in "link", "center", "edge", "province", "line", "profile":
        user.keys(user.canvas, DEFAULT_KEYS[name])
        assert user.canvas.mapTool() is bench.tools[name]
    user.click(CROSSINGS[3])
    bench.show_tab(bench.radar_tab)
    user.picture(OUTPUT / "docked.png")
    docked = plot.size()

    user.keys(user.canvas, "Shift+W")
    window.setGeometry(0, 0, 1366, 700)
    user.settle()
    assert window.width() == 1366
    assert plot.width() > 1150
    assert plot.height() > 550
    line = bench.profile.line
    move(plot, user.plot_pixel(20_000))
    levels, echoes = bench.profile.trace.trace()
    bed = np.interp(20_000, line.distance, line.z)
    in_ice = levels < bed + 300
    assert abs(levels[in_ice][np.argmax(echoes[in_ice])] - bed) < 30
    assert bench.profile.trace.isVisible()
    user.picture(OUTPUT / "window.png", window)
    user.picture(OUTPUT / "without_profile.png")

    user.keys(plot, "Shift+B")
    for distance in 10_000, 20_000:
        user.plot_click(distance, np.interp(distance, line.distance, line.z))
    user.plot_click(20_000, bed, RIGHT)
    assert bench.workspace.layer("picks").featureCount()
    user.keys(plot, "Ctrl+Z")
    assert not bench.workspace.layer("picks").featureCount()
    user.keys(plot, "Alt+Up")
    assert bench.profile.line.track != line.track
    window.close()
    user.picture(OUTPUT / "docked_again.png")
    assert plot.window() is qgis.utils.iface.mainWindow()
    assert plot.size() == docked
    assert bench.radar_tab.pick.window() is plot.window()

    # What Settings > Keyboard Shortcuts does. The choice outlives the plugin.
    manager.setKeySequence(bench.actions["link"], "Shift+K")
    user.keys(user.canvas, "Shift+W")
    count = len(manager.listActions())
    qgis.utils.reloadPlugin("bedsim")
    user = desktop_user()
    assert len(manager.listActions()) == count
    assert not [
        one
        for one in QApplication.topLevelWidgets()
        if one.isVisible() and "Profile" in one.objectName()
    ]
    user.keys(user.canvas, "Shift+K")
    assert user.canvas.mapTool() is user.bench.tools["link"]


run_in_desktop(window_and_keys)
