"""Unticks and ticks the plugin, and then installs a newer zip over it."""

import os
import sys
import zipfile

import processing
import pyplugin_installer
import qgis.utils
from driver import OUTPUT, desktop_user, run_in_desktop
from qgis.core import QgsApplication

# In the newer zip: a module of the provider's, and one that only `bedsim.NAME` imports.
CHANGES = {
    "bedsim/algorithms/spectral_bed.py": b"\nSpectralBedAlgorithm.title = 'Newer title'\n",
    "bedsim/bedsim_plugin/reports/design_figure.py": b"\nwrite_design_figure.newer = True\n",
}


def toolbox():
    provider = QgsApplication.processingRegistry().providerById("bedsim")
    return {algorithm.name(): algorithm.displayName() for algorithm in provider.algorithms()}


def newer_zip():
    path = OUTPUT / "newer.zip"
    with zipfile.ZipFile(os.environ["BEDSIM_ZIP"]) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name) + CHANGES.get(name, b""))
    return str(path)


def reload_and_upgrade():
    installer = pyplugin_installer.instance()
    installer.installFromZipFile(os.environ["BEDSIM_ZIP"])
    first = toolbox()
    assert "simulate" in first

    # What the plugin manager's box does.
    assert qgis.utils.unloadPlugin("bedsim")
    assert qgis.utils.loadPlugin("bedsim")
    assert qgis.utils.startPlugin("bedsim")
    assert toolbox() == first

    desktop_user().trigger("example", OUTPUT)
    assert not hasattr(sys.modules["bedsim"].write_design_figure, "newer")
    installer.installFromZipFile(newer_zip())
    assert toolbox() == first | {"spectralbed": "Newer title"}
    assert sys.modules["bedsim"].write_design_figure.newer
    processing.run("bedsim:spectralbed", {"SIZE": 64, "OUTPUT": str(OUTPUT / "bed.tif")})
    user = desktop_user()
    user.settle()
    assert user.bench.workspace.tracks is not None


run_in_desktop(reload_and_upgrade)
