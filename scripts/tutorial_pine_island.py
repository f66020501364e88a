"""Follows the Pine Island tutorial in the real desktop, and saves its pictures.

Run it with `scripts/desktop scripts/tutorial_pine_island.py FOLDER`. It needs the picks in
../shared.
"""

from __future__ import annotations

import os
import shutil
from pathlib import Path

import numpy as np
import qgis.utils
from driver import OUTPUT, Driver, desktop_user, run_in_desktop
from qgis.core import QgsRectangle
from qgis.PyQt.QtWidgets import QDockWidget, QToolBar

from bedsim.bedsim_plugin.engine.interpretation.transect import transects

PICKS = Path(os.environ["BEDSIM_ROOT"]).parent / "shared/data/pine_island.csv"
EXTENT = -1_720_000, -1_420_000, -270_000, -60_000
# In km, as in the tutorial: where each line passes MIDDLE_X, and the x of the trough's shoulders.
MIDDLE_X = -1580
SECTIONS = (
    (-70, -1603, -1567),
    (-94, -1603, -1559),
    (-138, -1600, -1562),
    (-212, -1599, -1562),
    (-239, -1606, -1563),
)
iface = qgis.utils.iface


def mark(user: Driver, y: float, west: float, east: float) -> np.ndarray:
    """Drag from shoulder to shoulder on the line at `y`, and give the deepest point between."""
    middle = np.array([MIDDLE_X, y]) * 1000
    across = (one for one in transects(user.bench.workspace.tracks) if np.ptp(one.x) > 30_000)
    line = min(across, key=lambda one: np.hypot(one.x - middle[0], one.y - middle[1]).min())
    inside = np.flatnonzero((line.x > west * 1000) & (line.x < east * 1000))
    points = np.column_stack([line.x, line.y])[inside]
    user.trigger("profile")
    user.click(points[np.abs(points[:, 0] - middle[0]).argmin()])
    user.settle()
    user.drag(*(user.bench.profile.line.locate(points[end])[0][0] for end in (0, -1)))
    return points[line.z[inside].argmin()]


def follow_tutorial() -> None:
    window, user = iface.mainWindow(), desktop_user()
    window.setGeometry(0, 0, 1280, 860)
    window.findChild(QDockWidget, "Browser").hide()
    for bar in window.children():
        if isinstance(bar, QToolBar) and bar.objectName() != "BedSimToolbar":
            bar.hide()
    bench, (west, east, south, north) = user.bench, EXTENT
    view = QgsRectangle(west, south, east, north)

    dialog = user.open_picks(Path(shutil.copy(PICKS, OUTPUT)))
    user.cure(dialog, "Use EPSG:3031", "Keep grounded")
    user.press(dialog.open_button)
    user.canvas.setExtent(view)
    user.canvas.refresh()

    deepest = [mark(user, *section) for section in SECTIONS]
    user.trigger("link")
    user.click(*deepest)
    user.finish()
    user.trigger("profile")
    user.click(deepest[3] - [12_000, 0])
    iface.messageBar().clearWidgets()
    user.picture(OUTPUT / "pine-island-trace.png")
    print(*(f"{name}: {box.text()}" for name, box in bench.channel_tab.values.items()))

    tab, results = bench.simulate_tab, bench.results_tab
    tab.extent.setOutputExtentFromUser(view, tab.extent.outputCrs())
    tab.values["cell_size"].setText("500")
    tab.values["realizations"].setValue(20)
    user.trigger("simulate")
    print("First run:", *results.findings.texts, sep="\n  ")
    user.press(results.findings.cures["error_from"])
    user.trigger("simulate")
    bench.show_tab(results)
    user.press(results.validate)
    print("Second run:", *results.findings.texts, sep="\n  ")
    user.trigger("save")
    user.trigger("line")
    user.click((-1_625_000, -77_000), (-1_545_000, -77_000))
    user.finish()
    iface.messageBar().clearWidgets()
    user.picture(OUTPUT / "pine-island-workbench.png")


run_in_desktop(follow_tutorial)
