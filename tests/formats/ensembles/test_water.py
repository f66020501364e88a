import csv
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box
from support import Listener, fly, on, read_bands, rough_bed, square_grid, write_plain_raster

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.engine.core import limits
from bedsim.bedsim_plugin.formats.ensembles import spool
from bedsim.bedsim_plugin.formats.provenance import provenance
from bedsim.bedsim_plugin.formats.rasters.files import open_raster, write_raster

# No CRS, so that a cell is 0.01 km² exactly.
GRID = replace(square_grid(40), crs="")
X, Y = np.meshgrid(GRID.x, GRID.y)
# Two valleys fall to the west. The northern one takes three quarters of the ground.
VALLEYS = 0.002 * X + 0.1 * np.where(Y > 1000, abs(Y - 2550) / 3, abs(Y - 550) * 1.25)
pytestmark = pytest.mark.filterwarnings("ignore:.*has no CRS")


def beds_file(folder, beds, name="beds.tif", **metadata):
    bands = {f"realization {n + 1}": bed.astype(np.float32) for n, bed in enumerate(beds)}
    write_raster(folder / name, GRID, bands, metadata)
    return folder / name


def shapes_file(path, *rows):
    path.write_text("name,WKT\n" + "".join(f'{name},"{shape}"\n' for name, shape in rows))
    return path


def with_pit(depth):
    """Nine cells on a plane that falls to the west, `depth` under the pass beside them."""
    bed = 0.01 * X
    bed[10:13, 20:23] = bed[10, 19] - depth
    return bed


def test_a_known_lake_with_its_region_and_intervals(tmp_path):
    beds = beds_file(tmp_path, [with_pit(10), with_pit(20), with_pit(30), 0.01 * X])
    north, south = box(0, 2000, 4000, 4000), box(0, 0, 4000, 2000)
    given = {"regions": shapes_file(tmp_path / "r.csv", ("=north", north), ("south", south))}
    given |= {name: tmp_path / f"{name}.tif" for name in ("lakes", "sills")}
    given |= {"table": tmp_path / "t.csv", "quantile-method": "sample"}
    assert main(["water", str(beds), *(f"--{k}={v}" for k, v in given.items())]) == 0
    lakes = read_bands(given["lakes"])
    assert lakes[:, 11, 21] == pytest.approx([0.75, 15, 1.5, 15, 28.5])
    assert np.count_nonzero(lakes[0]) == 9
    assert read_bands(given["sills"])[0, 11, 21] == pytest.approx(0.75 * 19.5 + 0.25 * 21.5)
    with open(given["table"]) as table:
        rows = {row.pop("name"): row for row in csv.DictReader(table)}
    assert list(rows) == ["whole grid", "'=north", "south"]
    figures = [
        float(rows["'=north"][f"lake_{n}_mean"]) for n in ("volume_km3", "area_km2", "count")
    ]
    assert figures == pytest.approx([0.015 * 0.09, 0.75 * 0.09, 0.75])
    assert float(rows["south"]["lake_count_p95"]) == 0


def test_under_ice_the_surface_weighs_eleven_times_the_bed_and_may_be_on_another_grid(tmp_path):
    x = np.arange(-500, 5000, 250.0) + 125
    tilted = np.tile(1000 - 0.001 * x, (len(x), 1))
    surface = write_plain_raster(tmp_path / "s.tif", [tilted], (-500, 250, 0, 5000, 0, -250), "")
    beds = beds_file(tmp_path, [with_pit(10)] * 2)
    paths = {name: tmp_path / f"{name}.tif" for name in ("lakes", "flow", "sills")}
    bedsim.write_water(beds, ice_surface=surface, **paths)
    # The potential now falls to the east, by 0.001 * 917 / 83 - 0.01.
    spill = 0.01 * X[10, 23] - 0.001 * 917 / 83 * 200
    assert read_bands(paths["lakes"])[1, 11, 21] == pytest.approx(spill - 9.5, abs=0.01)
    assert read_bands(paths["flow"])[0, 30, [0, -1]] == pytest.approx([0.01, 0.39])
    assert read_bands(paths["sills"])[0, 11, 21] == pytest.approx(19.5)

    thickness = 1000 - 0.001 * X - with_pit(10)
    ice = beds_file(tmp_path, [thickness] * 2, "h.tif", **provenance("thickness ensemble"))
    for bare, depth in (False, spill - 9.5), (True, 10):
        bedsim.write_water(ice, ice_surface=surface, bare_bed=bare, lakes=paths["lakes"])
        assert read_bands(paths["lakes"])[1, 11, 21] == pytest.approx(depth, abs=0.01)
    with pytest.raises(BedSimError, match="only with an ice surface"):
        bedsim.write_water(ice)


@pytest.mark.parametrize("coast", [-30, 0, 200])
def test_gates_share_the_water_of_two_valleys_at_an_edge_or_a_mask(coast, tmp_path):
    beds = beds_file(tmp_path, [np.where(coast < X, VALLEYS, np.nan)] * 2)
    north, south = (LineString([(coast, 1000), (coast, end)]) for end in (4000, 0))
    water = bedsim.write_water(
        beds,
        gates=shapes_file(tmp_path / "g.csv", ("bay", north), ("bay", south)),
        outlets=shapes_file(tmp_path / "o.csv", ("sea", box(-900, 0, coast, 4000))),
        flow=tmp_path / "flow.nc",
        route_area=1,
    )
    assert {name: own[0] for name, own in water.gates.items()} == pytest.approx(
        {"bay": 0.75, "bay (2)": 0.25}, abs=0.01
    )
    flow = read_bands(tmp_path / "flow.nc")
    assert open_raster(tmp_path / "flow.nc").band_names[2].endswith("through bay")
    assert np.array_equal(flow[2, :, 10], GRID.y > 1000)
    assert np.flatnonzero(flow[1, :, 10]).tolist() == [14, 34]


@pytest.mark.parametrize("seed", range(8))
def test_all_water_passes_any_line_that_parts_it_from_the_outlet(seed, tmp_path):
    random = np.random.default_rng(seed)
    beds = beds_file(tmp_path, [rough_bed(40, 30, 4, 1, seed + n).round(-1) for n in (0, 9)])
    ring = Point(random.uniform(1500, 2500, 2)).buffer(random.uniform(500, 1200), 2)
    outlets = shapes_file(tmp_path / "o.csv", ("", ring.centroid))
    gates = shapes_file(tmp_path / "g.csv", ("", LineString(ring.exterior.coords)))
    bedsim.write_water(beds, outlets=outlets, gates=gates, flow=tmp_path / "f.tif")
    flow = read_bands(tmp_path / "f.tif")
    assert flow[0].max() == pytest.approx(16)
    assert np.delete(flow[2].ravel(), GRID.cells_in(ring)).min() == 1


def test_ground_that_is_cut_off_from_the_ocean_has_no_sill(tmp_path):
    bed = np.where(abs(X - 3050) < 10, np.nan, -500 + 400 * (abs(X - 1550) < 10))
    listener, ocean = Listener(), shapes_file(tmp_path / "o.csv", ("", box(0, 0, 300, 4000)))
    paths = {name: tmp_path / f"{name}.tif" for name in ("sills", "lakes")}
    beds = beds_file(tmp_path, [bed] * 2)
    bedsim.write_water(beds, outlets=ocean, progress=listener.progress, **paths)
    sills = read_bands(paths["sills"])[0, 20, [10, 25, 35]]
    assert sills == pytest.approx([-500, -100, np.nan], nan_ok=True)
    assert read_bands(paths["lakes"])[1, 20, [10, 25, 35]].tolist() == [0, 400, 0]
    assert "cut 360 cells off" in listener.texts("warning")


def test_the_ponding_test_reaches_the_log_the_file_and_the_water(tmp_path):
    grid = square_grid(160)
    x, y = np.meshgrid(grid.x, grid.y)
    # Ridges and valleys that all fall to the west, but which the lines across them see as rough.
    bed = 0.002 * x + rough_bed(160, 50, 6, 1)[:, :1] + 0 * y
    tracks, told = fly(bed, grid, 16), []
    for drainage in "none", "picks":
        listener = Listener()
        beds = bedsim.simulate(tracks, anisotropy="none", drainage=drainage, **on(grid))
        bedsim.write_ensemble(tmp_path / "beds.tif", beds, progress=listener.progress)
        assert beds.ponding().describe() in listener.texts("info")
        assert np.array_equal(read_bands(tmp_path / "beds.tif"), list(beds))
        bedsim.write_water(tmp_path / "beds.tif", progress=listener.progress)
        told.append("drainage='picks'" in listener.texts("warning"))
    assert told == [True, False]


def test_memory_does_not_grow_with_the_members(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_VALUES_AT_ONCE", 3000)
    peaks, bed = [], rough_bed(40, 30, 4, 1)
    for count in 4, 4, 100:
        beds = beds_file(tmp_path, [bed + number for number in range(count)])
        tracemalloc.start()
        bedsim.write_water(beds, sills=tmp_path / "sills.tif")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 96 * 6400 / 4
    assert read_bands(tmp_path / "sills.tif")[[0, 2], 0] - bed[0] == pytest.approx(49.5, abs=1e-3)


def test_bad_input_is_named_and_leaves_no_file(tmp_path, monkeypatch):
    beds, out = beds_file(tmp_path, [VALLEYS] * 2), tmp_path / "out" / "lakes.tif"
    out.parent.mkdir()
    far = shapes_file(tmp_path / "far.csv", ("away", LineString([(9e5, 0), (9e5, 9)])))
    polygon = shapes_file(tmp_path / "polygon.csv", ("", box(0, 0, 9, 9)))
    for ensemble, given, cause in (
        (beds, {"gates": far}, 'gate "away" meets no cell'),
        (beds, {"outlets": far}, "outlets meet no cell"),
        (beds, {"gates": polygon}, "Polygon where a LineString"),
        (beds, {"gates": far, "table": far}, "input"),
        (beds, {"table": out.with_suffix(".shp")}, "shapefile"),
        (beds, {"route_area": 0}, "main route must be"),
        (beds_file(tmp_path, [VALLEYS], "one.tif"), {}, "two or more"),
        (beds_file(tmp_path, [VALLEYS, VALLEYS * np.nan], "blank.tif"), {}, "Band 2 .* is empty"),
        (beds_file(tmp_path, [VALLEYS] * 2, "odd.tif", BEDSIM_PONDING="[]"), {}, "damaged"),
    ):
        with pytest.raises(BedSimError, match=cause):
            bedsim.write_water(ensemble, lakes=out, **given)
    monkeypatch.setattr(limits, "MOST_CELLS", 1000)
    with pytest.raises(BedSimError, match="1,600 cells, and water can be routed over 1,000"):
        bedsim.write_water(beds, lakes=out)
    assert not list(out.parent.iterdir())
    assert main(["water", str(beds)]) == 1
