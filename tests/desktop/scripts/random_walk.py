"""A seeded walk of user actions, half of them taken while the work of the last is under way.

After each, the interpretation's file must hold exactly what was last saved. $BEDSIM_SEED and
$BEDSIM_STEPS choose the walk.
"""

import os
import random

import qgis.utils
from driver import LEFT, OUTPUT, RIGHT, desktop_user, run_in_desktop
from interpreting import CROSSINGS, start_project
from osgeo import ogr
from qgis.core import QgsApplication
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface

from bedsim.bedsim_plugin.layers.compat import plain

PROJECT, FILE = OUTPUT / "work" / "work.qgz", OUTPUT / "work" / "my_interpretation.gpkg"
TABLES = {"sections": "cross_sections", "channels": "channels", "provinces": "provinces"}


def on_disk():
    """Read past QGIS, whose layers of one file share their connections."""
    file = ogr.Open(str(FILE))
    return {
        role: sorted(
            (bytes(row.GetGeometryRef().ExportToIsoWkb(ogr.wkbNDR)), str(row.GetField(0)))
            for row in file.GetLayerByName(name)
        )
        for role, name in TABLES.items()
    }


def in_layer(layer):
    """Each feature's geometry and first field, as `on_disk` has them."""
    return sorted(
        (bytes(row.geometry().asWkb()), str(plain(row[1]))) for row in layer.getFeatures()
    )


class Walk:
    def __init__(self, seed):
        self.chance, self.user = random.Random(seed), start_project("work")
        self.saved, self.most_saved = on_disk(), 0

    @property
    def bench(self):
        return self.user.bench

    def trigger(self, action):
        self.bench.actions[action].trigger()

    def click(self, tool, points):
        """Without a survey they have no place on the map, so the middle takes the click."""
        self.trigger(tool)
        if self.bench.workspace.index is None:
            QTest.mouseClick(self.user.canvas.viewport(), LEFT)
        else:
            self.user.click(*points)

    def trace(self, tool, points):
        self.click(tool, points)
        if self.chance.random() < 0.9:
            QTest.mouseClick(self.user.canvas.viewport(), RIGHT)

    def reach(self, aside=0):
        first = self.chance.randrange(len(CROSSINGS) - 2)
        return [(x, y + aside) for x, y in CROSSINGS[first : first + 3]]

    def mark(self):
        point = self.chance.choice(CROSSINGS)
        self.click("profile", [point])
        if (line := self.bench.profile.line) is not None:
            middle = line.locate(point)[0][0]
            self.user.drag(middle - 2600, middle + 2600)

    def link(self):
        marked = sorted(tuple(one.deepest) for one in self.bench.workspace.drawn.sections.values())
        first = self.chance.randrange(len(marked) + 1)
        self.trace("link", marked[first : first + 3])

    def trace_a_line(self):
        tool = self.chance.choice(["center", "edge", "line"])
        self.trace(tool, self.reach(aside=3000 * (tool == "edge")))

    def draw_a_province(self):
        self.trace("province", self.reach(aside=9000)[::2] + self.reach(aside=-9000)[:1])

    def undo(self):
        self.trigger(self.chance.choice(["undo", "undo", "redo"]))

    def run(self):
        self.bench.simulate_tab.values["cell_size"].setText("2000")
        self.trigger("simulate")

    def press_a_button(self):
        bench = self.bench
        self.chance.choice(
            [
                bench.simulate_tab.stop,
                bench.channel_tab.delete,
                bench.channel_tab.check,
                bench.proposals_tab.accept,
                bench.proposals_tab.reject,
                self.chance.choice([*bench.results_tab.maps.values(), bench.results_tab.volume]),
                bench.profile.stack,
            ]
        ).click()

    def use_a_shortcut(self):
        self.trigger(self.chance.choice(["window", "next", "above", "below", "look", "reject"]))

    def suggest(self):
        self.trigger(self.chance.choice(["find", "propose", "divide"]))

    def cancel(self):
        """As QGIS's status bar does."""
        QgsApplication.taskManager().cancelAll()

    def expect_saved(self, layer):
        for role, name in TABLES.items():
            if layer.source() == f"{FILE}|layername={name}":
                self.saved[role] = in_layer(layer)
        self.most_saved = max(self.most_saved, sum(map(len, self.saved.values())))

    def save_or_discard(self, layers):
        """The answers to what QGIS asks before it removes a layer that has edits."""
        for layer in layers:
            if layer.isModified() and self.chance.random() < 0.5:
                self.expect_saved(layer)
                assert layer.commitChanges()
            elif layer.isModified():
                layer.rollBack()

    def layers(self):
        return sorted(self.user.project.mapLayers().values(), key=lambda layer: layer.name())

    def save(self):
        for layer in self.layers():
            self.expect_saved(layer)
        # A project that has lost its tracks is not worth coming back to.
        if self.bench.workspace.layer("tracks") is not None and self.chance.random() < 0.5:
            assert self.user.project.write(str(PROJECT))
        else:
            self.trigger("save")

    def remove_a_layer(self):
        if layers := self.layers():
            self.save_or_discard([layer := self.chance.choice(layers)])
            self.user.project.removeMapLayer(layer)

    def open_the_interpretation(self):
        if self.bench.workspace.index is not None:
            self.user.trigger("new", FILE)

    def close_the_project(self):
        self.save_or_discard(self.layers())
        self.user.project.clear()

    def open_the_project(self):
        self.close_the_project()
        assert iface.addProject(str(PROJECT))

    def reload_the_plugin(self):
        qgis.utils.reloadPlugin("bedsim")
        self.user = desktop_user()


WEIGHTS = {
    Walk.mark: 16,
    Walk.link: 8,
    Walk.trace_a_line: 8,
    Walk.draw_a_province: 2,
    Walk.undo: 10,
    Walk.run: 5,
    Walk.press_a_button: 10,
    Walk.use_a_shortcut: 8,
    Walk.suggest: 3,
    Walk.cancel: 4,
    Walk.save: 8,
    Walk.remove_a_layer: 3,
    Walk.open_the_interpretation: 4,
    Walk.close_the_project: 1,
    Walk.open_the_project: 6,
    Walk.reload_the_plugin: 2,
}


def take_a_walk():
    walk = Walk(int(os.environ.get("BEDSIM_SEED", 1)))
    steps = walk.chance.choices(
        list(WEIGHTS), WEIGHTS.values(), k=int(os.environ.get("BEDSIM_STEPS", 300))
    )
    for number, step in enumerate(steps):
        print(number, step.__name__, flush=True)
        step(walk)
        if walk.chance.random() < 0.5:
            walk.user.settle()
        else:
            QTest.qWait(walk.chance.randrange(60))
        assert on_disk() == walk.saved
    assert set(steps) == set(WEIGHTS)
    assert walk.most_saved > 10


run_in_desktop(take_a_walk)
