"""What the scripts of this folder share: the example as a project, and edits made by mouse."""

import gc

import numpy as np
from driver import OUTPUT, desktop_user
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface

import bedsim
from bedsim.bedsim_plugin.engine.interpretation.transect import transects
from bedsim.bedsim_plugin.layers.compat import plain

SURVEY = bedsim.example_survey()
# Where the north-south lines cross the trunk, from west to east.
CROSSINGS = sorted(
    tuple(line.at(place))
    for line in transects(SURVEY.tracks)
    if np.ptp(line.y) > np.ptp(line.x)
    for place in line.crossings(SURVEY.channels[0].center)
)


def start_project(folder):
    """The example, saved as a project, on what a screen of 1366 x 768 leaves to a window."""
    iface.mainWindow().setGeometry(0, 0, 1366, 700)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    user = desktop_user()
    (OUTPUT / folder).mkdir()
    user.trigger("example", OUTPUT / folder)
    user.bench.simulate_tab.values["cell_size"].setText("1000")
    user.bench.simulate_tab.values["realizations"].setValue(3)
    assert user.project.write(str(OUTPUT / folder / "work.qgz"))
    return user


def open_project(user, path):
    assert iface.addProject(str(path))
    user.settle()
    # As it will sooner or later, with whatever depends on wrappers that nothing holds.
    gc.collect()


def link(user, points):
    for point in points:
        user.mark(point, 2600)
    user.trigger("link")
    user.click(*points)
    user.finish()


def shapes(layer):
    """What a layer holds, in an order that saving does not change."""
    rows = [
        [feature.geometry().asWkt(3), *map(plain, feature.attributes()[1:])]
        for feature in layer.getFeatures()
    ]
    return sorted(rows, key=lambda row: (row[0], str(row[1:3])))


def interpretation(user):
    layers = {
        role: user.bench.workspace.layer(role) for role in ("sections", "channels", "provinces")
    }
    return {role: shapes(layer) for role, layer in layers.items()}
