import shutil
import sys
from types import SimpleNamespace

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas, QgsMessageBar
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QThreadPool
from qgis.PyQt.QtWidgets import QMainWindow, QVBoxLayout, QWidget
from support import CRS, ROOT, valley_survey

import bedsim

sys.path.insert(0, str(ROOT / "scripts"))


class Window(QMainWindow):
    """A real canvas and message bar, behind the calls that the plugin makes of QGIS's window."""

    def __init__(self):
        super().__init__()
        self.canvas, self.bar, self.active = QgsMapCanvas(), QgsMessageBar(), None
        self.bridge = QgsLayerTreeMapCanvasBridge(
            QgsProject.instance().layerTreeRoot(), self.canvas
        )
        self.bridge.setAutoSetupOnFirstLayer(False)
        self.setCentralWidget(QWidget())
        self.bar.setParent(self)
        QVBoxLayout(self.centralWidget()).addWidget(self.canvas)
        self.resize(1300, 1000)

    def mainWindow(self):
        return self

    def mapCanvas(self):
        return self.canvas

    def messageBar(self):
        return self.bar

    def setActiveLayer(self, layer):
        self.active = layer

    def activeLayer(self):
        return self.active

    def addPluginToMenu(self, _, action):
        self.addAction(action)

    def removePluginMenu(self, _, action):
        self.removeAction(action)

    def said(self):
        return "\n".join(item.text() for item in self.bar.items())


@pytest.fixture(scope="session")
def tracks_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tracks") / "tracks.gpkg"
    bedsim.write_tracks(path, valley_survey().tracks)
    return path


@pytest.fixture
def desk(qapp, qtbot, tracks_file, tmp_path):
    """The plugin in a window, with the valley survey and a new interpretation."""
    from driver import Driver

    project, window = QgsProject.instance(), Window()
    project.clear()
    window.show()
    desk = SimpleNamespace(window=window, project=project, folder=tmp_path)
    desk.items_before = len(window.canvas.scene().items())

    def load():
        desk.plugin = bedsim.classFactory(window)
        desk.plugin.initGui()
        desk.bench = desk.plugin.workbench
        desk.user, desk.workspace = Driver(desk.bench, window.canvas), desk.bench.workspace

    def look(crs=CRS):
        window.canvas.setDestinationCrs(QgsCoordinateReferenceSystem(crs))
        desk.user.settle()
        extent = desk.bench.track_overlay.extent()
        window.canvas.setExtent(extent.scaled(1.1))

    desk.load, desk.look = load, look
    load()
    desk.bench.actions["panel"].trigger()
    project.addMapLayer(QgsVectorLayer(str(shutil.copy(tracks_file, tmp_path)), "tracks"))
    box = desk.bench.layers_tab.choices["tracks"]
    box.setCurrentIndex(1)
    box.activated.emit(1)
    look()
    desk.user.trigger("new", tmp_path / "drawn.gpkg")
    yield desk
    desk.plugin.unload()
    window.canvas.stopRendering()
    # A cancelled drawing closes its rasters later, which after the last test is too late for GDAL.
    QThreadPool.globalInstance().waitForDone()
    qapp.processEvents()
    project.clear()
    sip.delete(window.bridge)
    sip.delete(window)
