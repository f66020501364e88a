"""Outlines, regions, members and dated picks, as files bring them."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from glaciers import CRS, EAST, GRID, MIDDLE, NORTH, glacier, ice_stream, profiles, write_polygons
from scipy.io import netcdf_file
from shapely.affinity import translate
from shapely.geometry import Point, Polygon, box
from support import Listener, on, read_bands, write_plain_raster

import bedsim
from bedsim.bedsim_plugin.cli.main import main
from bedsim.bedsim_plugin.formats.crs import reference, transform

GLACIER = glacier()
ON_ICE = GLACIER.thickness > 0
MEMBERS = [GLACIER.thickness * factor for factor in (0.9, 1, 1.1)]
KM3 = GLACIER.volume / 1e9
QUIET = bedsim.Progress().muted()


@pytest.fixture
def dem(tmp_path):
    return write_plain_raster(tmp_path / "dem.tif", [GLACIER.surface], GRID, CRS)


def write_thickness(path, grid=GRID, members=MEMBERS):
    """Members called thk, as a model writes them. They have no metadata of ours."""
    with netcdf_file(path, "w") as file:
        for name, size in zip(("member", "y", "x"), np.shape(members)):
            file.createDimension(name, size)
        for name in "xy":
            axis = file.createVariable(name, "d", (name,))
            axis[:], axis.units = getattr(grid, name), "m"
            axis.standard_name = f"projection_{name}_coordinate"
        file.createVariable("member", "i", ("member",))[:] = range(len(members))
        file.createVariable("mapping", "i", ()).spatial_ref = reference(grid.crs).ExportToWkt()
        thickness = file.createVariable("thk", "f", ("member", "y", "x"))
        thickness[:], thickness.grid_mapping = members, "mapping"
    return path


def volumes(members, **given):
    """The rows of the table, and the warnings."""
    listener, table = Listener(), members.with_name("volumes.csv")
    bedsim.write_statistics(members, volumes=table, progress=listener.progress, **given)
    with open(table, encoding="utf-8") as file:
        return list(csv.DictReader(file)), [e.text for e in listener.events if e.kind == "warning"]


def square(east, north, side):
    x, y = MIDDLE[0] + east, MIDDLE[1] + north
    return box(x, y, x + side, y + side)


def test_members_called_thk_are_a_thickness(tmp_path, dem):
    (whole,), _ = volumes(write_thickness(tmp_path / "thk.nc"), ice_surface=dem)
    assert float(whole["volume_km3_mean"]) == pytest.approx(KM3, rel=0.002)


def test_ice_under_a_void_of_the_surface_is_not_afloat(tmp_path):
    surface = np.where(np.hypot(EAST, NORTH) < 400, -9999, GLACIER.surface)
    void = write_plain_raster(tmp_path / "void.tif", [surface], GRID, CRS, -9999)
    (whole,), warnings = volumes(write_thickness(tmp_path / "thk.nc"), ice_surface=void)
    assert float(whole["above_flotation_km3_mean"]) == pytest.approx(KM3, rel=0.002)
    assert "no value" in "".join(warnings)


def test_a_region_without_a_cell_centre_has_its_share_of_the_cells(tmp_path):
    regions = write_polygons(tmp_path / "small.geojson", [(square(-20, -20, 40), {"name": "a"})])
    (_, small), _ = volumes(write_thickness(tmp_path / "thk.nc"), regions=regions)
    true = GLACIER.thickness[29:31, 59:61].mean() * 40**2 / 1e9
    assert float(small["volume_km3_mean"]) == pytest.approx(true, rel=0.01)


def test_a_regional_inventory_gives_one_warning_and_no_false_rows(tmp_path):
    far = [(square(10_000 + 600 * n, 0, 500), {"name": f"far {n}"}) for n in range(4000)]
    regions = write_polygons(tmp_path / "all.geojson", [*far, (GLACIER.outline, {"name": "own"})])
    rows, warnings = volumes(write_thickness(tmp_path / "thk.nc"), regions=regions)
    assert [row["region"] for row in rows] == ["whole grid", "own"]
    assert len(warnings) == 1
    assert "4,000" in warnings[0]


def test_glaciers_that_share_a_name_keep_their_own_rows(tmp_path):
    halves = [(square(east, -1400, 2800), {"name": "Ferner"}) for east in (-2800, 0)]
    regions = write_polygons(tmp_path / "two.geojson", halves)
    (_, *rows), _ = volumes(write_thickness(tmp_path / "thk.nc"), regions=regions)
    assert [row["region"] for row in rows] == ["Ferner", "Ferner (2)"]
    assert [float(row["volume_km3_mean"]) for row in rows] == pytest.approx([KM3 / 2] * 2, rel=0.1)


def test_long_edges_in_degrees_follow_the_parallels(tmp_path):
    grid = bedsim.Grid(-250_000.0, 250_000.0, 2500.0, 200, 200, "EPSG:3031")
    members = write_thickness(tmp_path / "pole.nc", grid, np.full((2, 200, 200), 1000.0))
    sector = write_polygons(
        tmp_path / "sector.geojson", [(box(0, -89.5, 90, -88), {})], "OGC:CRS84"
    )
    (_, row), _ = volumes(members, regions=sector)
    # Near the pole a degree of latitude is 111.7 km.
    assert float(row["area_km2"]) == pytest.approx(np.pi / 4 * (2**2 - 0.5**2) * 111.7**2, rel=0.02)


def test_rock_is_no_ice_under_another_copy_of_the_dem(tmp_path):
    given = {"ice_surface": GLACIER.surface, "outline": GLACIER.outline, **on(GRID)}
    ensemble = bedsim.simulate(
        profiles(GLACIER.bed, ON_ICE), realizations=3, progress=QUIET, **given
    )
    bedsim.write_ensemble(tmp_path / "beds.tif", ensemble)
    other = GLACIER.surface + np.random.default_rng(0).normal(0, 1, GRID.shape)
    copy = write_plain_raster(tmp_path / "copy.tif", [other], GRID, CRS)
    (whole,), _ = volumes(tmp_path / "beds.tif", ice_surface=copy)
    assert float(whole["area_km2"]) == pytest.approx(GLACIER.outline.area / 1e6, rel=0.02)


def test_volumes_in_memory_are_those_of_the_files(tmp_path):
    stream = ice_stream()
    beds = [stream.bed, stream.bed + 10]
    surface = write_plain_raster(tmp_path / "surface.tif", [stream.surface], stream.grid)
    members = write_plain_raster(tmp_path / "beds.tif", beds, stream.grid)
    (row,), _ = volumes(members, ice_surface=surface)
    (whole,) = bedsim.ice_volumes(beds, stream.grid, stream.surface)
    assert whole.volume.mean() / 1e9 == pytest.approx(float(row["volume_km3_mean"]), rel=1e-5)
    assert whole.area > 1.05 * 40_000**2, "the map is too small near the pole"


def write_picks(path, thinning=0.0):
    """Thicknesses with a surface of their own date, since when the ice has thinned so much."""
    tracks = profiles(GLACIER.thickness + thinning, ON_ICE, surface=GLACIER.surface + thinning)
    rows = np.column_stack([tracks.track, tracks.x, tracks.y, tracks.z, tracks.surface])
    np.savetxt(
        path, rows, "%d,%.1f,%.1f,%.2f,%.2f", header="line,x,y,thickness,surface", comments=""
    )
    return path


def simulate(picks, dem, outline, *more):
    result = dem.with_name("result.tif")
    inputs = "--ice-surface", dem, "--grid-like", dem, "--outline", outline
    words = "simulate", picks, *inputs, "--realizations", 3, "--output", result, *more
    assert main([str(word) for word in words]) == 0
    return read_bands(result)


def test_thicknesses_keep_their_own_surface_and_are_brought_to_the_dem(tmp_path, dem, capsys):
    outline = write_polygons(tmp_path / "outline.geojson", [(GLACIER.outline, {})])
    members = simulate(write_picks(tmp_path / "picks.csv", 25), dem, outline, "--as-thickness")
    assert members[:, 30, 60] == pytest.approx(GLACIER.thickness[30, 60], abs=0.1)
    assert "another date" in capsys.readouterr().err


def test_imported_thicknesses_keep_their_own_surface(tmp_path):
    tracks = bedsim.read_tracks(write_picks(tmp_path / "picks.csv", 25), crs=CRS, as_thickness=True)
    bedsim.write_tracks(tmp_path / "tracks.gpkg", tracks)
    again = bedsim.read_tracks(tmp_path / "tracks.gpkg")
    assert again.quantity == "thickness"
    true = bedsim.GridValues(GRID, GLACIER.surface).at(again.x, again.y) + 25
    assert again.surface == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize("option", ["ice_surface", "surface_dem"])
def test_a_bed_comes_from_the_picks_own_surface_and_not_from_the_dem(tmp_path, dem, option):
    picks = write_picks(tmp_path / "picks.csv", 25)
    tracks = bedsim.read_tracks(picks, crs=CRS, progress=QUIET, **{option: str(dem)})
    true = bedsim.GridValues(GRID, GLACIER.bed).at(tracks.x, tracks.y)
    assert tracks.z == pytest.approx(true, abs=0.02)


def test_the_rock_of_a_glims_file_has_no_ice(tmp_path, dem):
    rock = Point(GRID.x[65], GRID.y[30]).buffer(120)
    features = [
        (GLACIER.outline, {"line_type": "glac_bound"}),
        (rock, {"line_type": "intrnl_rock"}),
    ]
    outline = write_polygons(tmp_path / "glims.geojson", features)
    members = simulate(write_picks(tmp_path / "picks.csv"), dem, outline, "--as-thickness")
    assert not members[:, 30, 65].any()
    assert members[:, 30, 55].min() > 50


def test_the_seam_of_an_outline_at_180_degrees_is_ice(tmp_path):
    grid = bedsim.Grid(-3025.0, -1_098_500.0, 50.0, 60, 120, "EPSG:3031")
    flown = profiles(GLACIER.thickness, ON_ICE, range(15, 106, 10))
    x, y = flown.x - GRID.west + grid.west, flown.y - GRID.north + grid.north
    tracks = replace(
        bedsim.Tracks.from_picks(x, y, flown.z, flown.track, grid.crs), quantity="thickness"
    )
    ring = np.array(GLACIER.outline.exterior.coords) - MIDDLE + [-25, -1_100_000]
    lon, lat = transform(*ring.T, grid.crs, "EPSG:4326", "the outline")
    whole = Polygon(np.column_stack([lon % 360, lat]))
    west, east = (
        whole.intersection(box(a, -90, b, 0)) for a, b in ((0, 179.9999), (180.0001, 360))
    )
    path = write_polygons(
        tmp_path / "split.geojson", [(west, {}), (translate(east, -360), {})], "OGC:CRS84"
    )
    outline = bedsim.read_polygons(path, grid.crs)
    surface = bedsim.interpolate(tracks, outline=outline, progress=QUIET, **on(grid)).values
    assert grid.x[60] == 0
    assert surface[30, 60] == pytest.approx(GLACIER.thickness[30, 60], rel=0.25)


def test_resuming_notices_that_a_rasters_unit_was_corrected(tmp_path):
    stream, path = ice_stream(), tmp_path / "beds.tif"
    old = write_plain_raster(tmp_path / "old.tif", [stream.bed / 0.3048], stream.grid)

    def write(name, progress):
        background = bedsim.read_raster(name, stream.grid.crs, role="bed")
        given = {"background": background, "calibration": "none", "threads": 1, **on(stream.grid)}
        ensemble = bedsim.simulate(stream.tracks, realizations=6, progress=QUIET, **given)
        bedsim.write_ensemble(path, ensemble, resume=True, progress=progress)

    with pytest.raises(bedsim.Cancelled):
        write(old, Listener(0.7).progress)
    with pytest.raises(bedsim.BedSimError, match="other background"):
        write(f"{old}|unit=ft", QUIET)
