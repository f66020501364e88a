import gc
import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from osgeo import gdal

ROOT = Path(__file__).resolve().parent.parent
os.environ["QT_QPA_PLATFORM"] = "offscreen"
# Under conda, PROJ would download datum grids.
os.environ["PROJ_NETWORK"] = "OFF"
_profile = tempfile.TemporaryDirectory(prefix="bedsim-qgis-")
os.environ["QGIS_CUSTOM_CONFIG_PATH"] = _profile.name

# GDAL wants its host to choose. The tests of writers try both ways.
gdal.DontUseExceptions()

# The checkout's folder can have any name.
_spec = importlib.util.spec_from_file_location(
    "bedsim", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["bedsim"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["bedsim"])


@pytest.fixture(scope="session")
def qapp():
    """pytest-qt's application, as a real QGIS with Processing."""
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))
    from processing.core.Processing import Processing

    Processing.initialize()
    yield application
    # A worker has reported before it exits, but a crash here would fail its last test, whichever
    # that is. The desktop tests check that QGIS can quit.
    if "PYTEST_XDIST_WORKER" not in os.environ:
        gc.collect()
        application.exitQgis()


@pytest.fixture(scope="module")
def provider(qapp):
    from qgis.core import QgsProject

    import bedsim

    plugin = bedsim.classFactory(None)
    plugin.initProcessing()
    yield qapp.processingRegistry().providerById("bedsim")
    QgsProject.instance().clear()
    plugin.unload()


@pytest.fixture(scope="session")
def example():
    import bedsim

    return bedsim.example_survey()


@pytest.fixture(scope="session")
def small_files(tmp_path_factory):
    """A small survey with a valley: tracks as CSV, and channels and provinces in a GeoPackage."""
    from support import write_small_survey

    return write_small_survey(tmp_path_factory.mktemp("small survey é"))


@pytest.fixture(scope="session")
def dist(tmp_path_factory):
    """A folder with the plugin's zip and the wheel."""
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([ROOT / "scripts/package", folder], check=True)
    return folder


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the real surveys in ../shared are not on this machine")
    return folder
