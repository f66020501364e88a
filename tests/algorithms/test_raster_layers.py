"""What the user has set on a layer counts, and a model's file can be given as it is."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsRasterRange, QgsVectorLayer
from raster_files import write_maps
from support import CRS, read_bands, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats.rasters.files import open_raster
from bedsim.bedsim_plugin.layers.compat import make_field

GRID = bedsim.Grid(-1_602_050.0, -292_025.0, 200.0, 30, 36, CRS)
X, Y = np.meshgrid(GRID.x, GRID.y)
SURFACE = 1200 + 0.03 * (X - X.min())
BED = -600 + 80 * np.sin(X / 700) * np.cos(Y / 900)
FLOWN = np.s_[2:20:4]


@pytest.fixture
def table(tmp_path):
    rows = [values[FLOWN].ravel() for values in (X, Y, SURFACE - BED)]
    path = tmp_path / "thickness.csv"
    np.savetxt(path, np.transpose(rows), "%.3f", ",", header="x,y,thickness", comments="")
    return path


@pytest.fixture
def beds(run, table, tmp_path):
    def beds(**given):
        given = {"TRACKS": table, "CRS": CRS, "OUTPUT": tmp_path / "out.gpkg", **given}
        return np.sort(bedsim.read_tracks(run("importtracks", **given)["OUTPUT"]).z)

    return beds


@pytest.mark.parametrize("own", ["", "EPSG:3976"])
def test_the_crs_set_on_a_layer_is_used(beds, own, tmp_path):
    layer = QgsRasterLayer(str(write_plain_raster(tmp_path / "a.tif", [SURFACE], GRID, own)))
    layer.setCrs(QgsCoordinateReferenceSystem(CRS))
    assert beds(SURFACE_DEM=layer) == pytest.approx(np.sort(BED[FLOWN], None), abs=0.01)


def test_the_nodata_set_on_a_layer_is_used(beds, tmp_path):
    west = X[0, 20] > X
    path = write_plain_raster(tmp_path / "a.tif", [SURFACE * west], GRID, nodata=SURFACE[0, 0])
    layer = QgsRasterLayer(str(path))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 0)])
    assert beds(SURFACE_DEM=layer) == pytest.approx(np.sort(BED[FLOWN, 1:20], None), abs=0.01)
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    assert beds(SURFACE_DEM=layer) == pytest.approx(np.sort(BED[FLOWN, :20], None), abs=0.01)


def test_a_virtual_field_of_a_table_is_used(beds, table):
    layer = QgsVectorLayer(str(table))
    layer.addExpressionField("1000 - to_real(thickness)", make_field("bed", float))
    expected = np.sort(1000 - (SURFACE - BED)[FLOWN], None)
    assert beds(TRACKS=layer) == pytest.approx(expected, abs=0.01)


def test_one_file_gives_the_surface_background_and_grid_for_a_model(run, table, tmp_path):
    maps = {"thickness": SURFACE - BED, "surface": SURFACE, "bed": BED}
    machine = write_maps(tmp_path / "machine.nc", GRID, maps)
    given = dict.fromkeys(("SURFACE_DEM", "BACKGROUND", "ICE_SURFACE", "GRID_LIKE"), machine)
    path = tmp_path / "qgis.nc"
    run("interpolatesurface", TRACKS=table, FOR_MODELS=True, OUTPUT=path, **given)
    assert open_raster(path).grid == GRID
    assert read_bands(f'NETCDF:"{path}":topg')[0] == pytest.approx(BED, abs=0.1)
    flags = "--as-thickness", "--for-models", "--background", machine, "--grid-like", machine
    assert main([*map(str, ("interpolate", table, *flags, "-o", path))]) == 0
    assert open_raster(path).grid == GRID
    assert read_bands(f'NETCDF:"{path}":thk')[0] == pytest.approx(SURFACE - BED, abs=0.1)
    assert main([*map(str, ("interpolate", table, *flags, "--cell-size", 50, "-o", path))]) == 1
