"""The dock gives the engine the survey, the ice surface and the outline that it needs."""

import numpy as np
import pytest
from glaciers import write_polygons
from osgeo import gdal
from qgis.core import QgsRasterLayer, QgsVectorLayer
from shapely.geometry import box
from support import CRS, write_plain_raster
from troughs import COURSES, GRID, traced, trough

import bedsim


def choose(desk, role, path):
    kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
    desk.workspace.choose(role, desk.project.addMapLayer(kind(str(path), path.stem)))
    desk.user.settle()


def choose_survey(desk, tracks):
    bedsim.write_tracks(desk.folder / "trough.gpkg", tracks)
    choose(desk, "tracks", desk.folder / "trough.gpkg")


def choose_surface(desk, height):
    bands = [np.full(GRID.shape, height)]
    choose(desk, "ice_surface", write_plain_raster(desk.folder / f"{height}.tif", bands, GRID))


@pytest.mark.slow
def test_a_link_passes_the_low_points_of_the_tracks_between(desk):
    course = COURSES["winding"]
    choose_survey(desk, trough("winding").tracks)
    marked = [(x, course(x)) for x in (1050, 7050, 11_050)]
    for point in marked:
        desk.user.mark(point, 800)
    desk.user.trigger("link")
    desk.user.click(*marked)
    desk.user.finish()
    (center,) = (line.points for line in desk.workspace.drawn.lines if line.is_center)
    between = np.array([3050, 5050, 9050])
    assert np.interp(between, *center.T) == pytest.approx(course(between), abs=300)


def test_a_measured_ridge_is_marked_on_the_map_and_by_check_all(desk):
    truth, tab = trough(ridge=0.9), desk.bench.channel_tab
    choose_survey(desk, truth.tracks)
    for act in lambda: desk.bench.edits.add_channels(traced(truth), "channel"), tab.check.click:
        tab.faults.clear()
        act()
        desk.user.settle()
        assert "ridge 360 m high" in tab.faults.item(0).text()
        (flag,) = tab.flags
        assert tuple(flag.center()) == pytest.approx((5050, 6050), abs=1)


def envelope_of(desk, path):
    choose(desk, "ensemble", path)
    switches = desk.bench.profile.content.switches
    for name, switch in switches.items():
        switch.setChecked(name == "Envelope")
    desk.user.click((5050, 2000))
    desk.user.settle()
    return desk.user.plot.scene.curves["Envelope"]


def test_the_envelope_of_beds_stays_under_the_ice_surface(desk):
    choose_surface(desk, 100.0)
    beds = [np.full(GRID.shape, height) for height in (10.0, 50.0, 90.0)]
    low, high = envelope_of(desk, write_plain_raster(desk.folder / "beds.tif", beds, GRID))
    assert (low < 0).all()
    assert high == pytest.approx(100)


def test_the_envelope_of_a_thickness_stays_above_0_whatever_the_surface(desk):
    choose_surface(desk, 100.0)
    members = [np.full(GRID.shape, height) for height in (10.0, 50.0, 90.0)]
    path = write_plain_raster(desk.folder / "thickness.tif", members, GRID)
    gdal.Open(str(path), gdal.GA_Update).SetMetadataItem("BEDSIM_CONTENT", "thickness ensemble")
    low, high = envelope_of(desk, path)
    assert low == pytest.approx(0)
    assert (high > 150).all()


def test_the_forecast_has_the_grid_that_holds_the_surveyed_glacier(desk):
    tab = desk.bench.simulate_tab
    tab.values["cell_size"].setText("500")
    surveyed, other = box(0, 0, 20_000, 12_000), box(40_000, 0, 45_000, 5000)
    given = {
        "outline": surveyed,
        "ice_surface": bedsim.GridValues(GRID, np.full(GRID.shape, 900.0)),
    }
    quiet = bedsim.Progress().muted()
    grid = bedsim.interpolate(desk.workspace.tracks, cell_size=500, progress=quiet, **given).grid
    assert grid.columns >= 40
    for count in 1, 2:
        features = [(polygon, {}) for polygon in (surveyed, other)[:count]]
        choose(desk, "outline", write_polygons(desk.folder / f"{count}.geojson", features, CRS))
        assert tab.forecast.text().startswith(f"{grid.columns} x {grid.rows} cells")
        assert ("beyond the grid" in tab.forecast.text()) == (count == 2)


def write_thicknesses(path):
    tracks = trough().tracks
    rows = np.column_stack([tracks.track, tracks.x, tracks.y, 1000 - tracks.z])
    np.savetxt(path, rows, "%d,%.1f,%.1f,%.2f", header="line,x,y,thickness", comments="")
    return path


def test_a_layer_of_thicknesses_gets_its_bed_from_the_chosen_surface(desk):
    options = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES"]
    table = gdal.OpenEx(
        str(write_thicknesses(desk.folder / "t.csv")), gdal.OF_VECTOR, open_options=options
    )
    gdal.VectorTranslate(str(desk.folder / "t.gpkg"), table, dstSRS=CRS, reproject=False)
    choose(desk, "tracks", desk.folder / "t.gpkg")
    for height in 1000.0, 1200.0:
        choose_surface(desk, height)
        assert desk.workspace.tracks.z.max() == pytest.approx(height - 1000, abs=0.01)


def test_open_picks_takes_a_thickness_from_the_chosen_surface(desk):
    choose_surface(desk, 1000.0)
    dialog = desk.user.open_picks(write_thicknesses(desk.folder / "t.csv"))
    desk.user.cure(dialog, "Use EPSG:3031")
    assert dialog.trial.tracks.z.min() == pytest.approx(-400, abs=1)


def test_open_picks_shows_and_reads_a_point_layer(desk):
    dialog = desk.user.open_picks(desk.folder / "tracks.gpkg")
    assert dialog.open_button.isEnabled()
    assert len(dialog.trial.tracks) == len(desk.workspace.tracks)
    assert dialog.trial.columns["<geometry x>"][:2] == ["50", "150"]
