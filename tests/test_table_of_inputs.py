"""A row in the table of inputs is all that it takes to offer a new input everywhere."""

import json
import shutil
import subprocess
import sys

from support import ROOT

from bedsim.bedsim_plugin.engine.core.settings import SETTINGS
from bedsim.bedsim_plugin.engine.method.inputs import INPUTS

TABLE = "bedsim_plugin/engine/method/inputs.py"
LAST_FIELD = "\n    @property\n    def is_thickness"
ROW = '    moraines: Sampled | None = _input("raster", "conditioning", "Moraines", "Their ages.")\n'
# Run on a copy of the plugin. It prints the names that each interface offers.
PROGRAM = r"""
import inspect, json, re
import numpy as np
from qgis.core import QgsApplication
application = QgsApplication([], False)
import bedsim
from bedsim.bedsim_plugin.cli.parser import build_parser
from bedsim.bedsim_plugin.engine.execution.fingerprint import fingerprints
from bedsim.bedsim_plugin.engine.method.defaults import make_case

plugin = bedsim.classFactory(None)
plugin.initProcessing()
algorithm = application.processingRegistry().algorithmById("bedsim:simulate")
kinds = "source", "raster", "multilayer"
layers = [one for one in algorithm.parameterDefinitions() if one.type() in kinds]
command = build_parser()._subparsers._group_actions[0].choices["simulate"]
(group,) = (group for group in command._action_groups if group.title == "further inputs")

along, line = np.meshgrid(np.arange(0, 2000.0, 50), np.arange(5))
x, y = along.ravel(), 400.0 * line.ravel()
tracks = bedsim.Tracks.from_picks(x, y, np.sin(x + y), line.ravel(), "EPSG:3031")
grid, quiet = bedsim.Grid(0, 2000, 100, 20, 20, "EPSG:3031"), bedsim.Progress().muted()

def digests(value):
    given = {"cell_size": 100, "tension": 0.25, "moraines": np.full(grid.shape, value)}
    return fingerprints(make_case(tracks, grid, given), quiet)

one, other = digests(1.0), digests(2.0)
print(json.dumps({
    "arguments": list(inspect.signature(bedsim.simulate).parameters),
    "docstring": re.findall(r"^(\w+)\n    \S", bedsim.simulate.__doc__, re.MULTILINE),
    "flags": [action.dest for action in group._group_actions],
    "parameters": [one.name().lower() for one in layers],
    "fingerprints": list(one),
    "changed": [name for name in one if one[name] != other[name]],
}), flush=True)
"""


def test_every_interface_offers_exactly_the_rows_and_a_new_one_too(tmp_path):
    copy = tmp_path / "bedsim"
    for folder in "algorithms", "bedsim_plugin", "resources":
        shutil.copytree(ROOT / folder, copy / folder)
    for name in "__init__.py", "metadata.txt":
        shutil.copy(ROOT / name, copy)
    (copy / TABLE).write_text((ROOT / TABLE).read_text().replace(LAST_FIELD, ROW + LAST_FIELD))
    # Python looks in the working folder first, and so finds the copy.
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=tmp_path, capture_output=True)
    assert done.stdout, done.stderr.decode()
    found = {name: set(names) for name, names in json.loads(done.stdout).items()}

    rows = {*INPUTS, "moraines"}
    assert (
        found["arguments"]
        == found["docstring"]
        == {"tracks", "extent", "progress", *SETTINGS, *rows}
    )
    assert found["flags"] == {"velocity_y", "thickness_change", *rows}
    assert found["parameters"] == {
        "tracks",
        "surface_dem",
        "geoid",
        "grid_like",
        "velocity_y",
        "thickness_change",
        *rows,
    }
    assert found["fingerprints"] == {"tracks", "grid", *rows}
    assert found["changed"] == {"moraines"}
