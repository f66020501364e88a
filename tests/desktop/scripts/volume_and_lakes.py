"""From a glacier's files to its volume and lakes, then on after the folder has moved.

$BEDSIM_SITE may name a folder with picks.csv, surface.tif, outline.geojson and velocity.tif, and
$BEDSIM_CELL its cell size. Without it, the glacier is the example's.
"""

import os
import shutil
from pathlib import Path

import numpy as np
from driver import OUTPUT, desktop_user, run_in_desktop
from interpreting import SURVEY, open_project
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface
from shapely.geometry import box

import bedsim
from bedsim.bedsim_plugin.formats.rasters.files import write_raster
from bedsim.bedsim_plugin.formats.vectors.records import Records, write_records

HERE, SITE = OUTPUT / "here", os.environ.get("BEDSIM_SITE")


def write_files():
    HERE.mkdir()
    if SITE:
        for path in Path(SITE).iterdir():
            shutil.copyfile(path, HERE / path.name)
        return
    grid = SURVEY.grid
    bedsim.write_tracks(HERE / "picks.csv", SURVEY.tracks)
    write_raster(HERE / "surface.tif", grid, {"surface": SURVEY.ice_surface}, {})
    write_raster(HERE / "velocity.tif", grid, dict(zip(("vx", "vy"), SURVEY.velocity)), {})
    rows = [(box(*np.take(grid.extent, [0, 2, 1, 3])).wkb, ("Example",))]
    outline = Records("outline", "Polygon", grid.crs, {"name": str}, 1, rows, {})
    write_records(HERE / "outline.geojson", outline)


def told(tab, start):
    (text,) = (text for text in tab.findings.texts if text.startswith(start))
    return text


def volume_and_lakes():
    write_files()
    iface.mainWindow().setGeometry(0, 0, 1366, 768)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    user = desktop_user()
    bench, tab = user.bench, user.bench.results_tab

    # 1. Add the layers, as dropping their files on QGIS does.
    for name in "velocity", "surface":
        iface.addRasterLayer(str(HERE / f"{name}.tif"), name)
    iface.addVectorLayer(str(HERE / "outline.geojson"), "", "ogr")
    # 2. Open the picks.
    dialog = user.open_picks(HERE / "picks.csv")
    if not dialog.open_button.isEnabled():
        user.press(next(one for text, one in dialog.cures.items() if text.startswith("Use EPSG")))
    user.picture(OUTPUT / "open.png", dialog)
    user.press(dialog.open_button)
    # 3. Match names.
    user.press(bench.layers_tab.match)
    assert all(bench.workspace.layer(role) for role in ("ice_surface", "outline", "velocity"))
    # 4. Coarse cells, for the sake of time.
    bench.show_tab(bench.simulate_tab)
    QTest.keyClicks(bench.simulate_tab.values["cell_size"], os.environ.get("BEDSIM_CELL", "2000"))
    # 5 to 7.
    for button in bench.simulate_tab.run, tab.volume, tab.maps["lakes"]:
        user.press(button)
    volume, lakes = told(tab, "Ice in whole grid"), told(tab, "Under the ice")
    assert "km³ (90 %: " in volume
    assert bench.results.parts["lakes"] in user.canvas.layers()
    user.picture(OUTPUT / "lakes.png")
    findings = tab.findings.texts
    print(*findings, sep="\n")

    assert user.project.write(str(HERE / "work.qgz"))
    iface.newProject(True)
    assert not tab.findings.texts
    there = HERE.rename(OUTPUT / "there é")
    open_project(user, there / "work.qgz")
    assert all(layer.isValid() for layer in user.project.mapLayers().values())
    bench.show_tab(tab)
    assert (told(tab, "Ice in whole grid"), told(tab, "Under the ice")) == (volume, lakes)
    assert tab.maps["lakes"].isChecked()
    user.press(tab.maps["thickness"])
    assert Path(bench.results.parts["thickness"].source()).parent == there
    assert not tab.maps["lakes"].isChecked()
    QTest.keyClicks(tab.regions, "by o")
    user.press(tab.volume)
    assert sum(text.startswith("Ice in") for text in tab.findings.texts) > 1
    user.picture(OUTPUT / "thickness.png")
    user.press(tab.findings.tables["volume"])
    for cure in list(tab.findings.cures.values())[:1]:
        user.press(cure)
        user.picture(OUTPUT / "cure.png")
    assert not HERE.exists()


run_in_desktop(volume_and_lakes)
