"""Vertical datums, the picks' own surface, and floating ice."""

import numpy as np
import pytest
from osgeo import gdal, osr
from support import CRS, Listener

import bedsim
from bedsim import BedSimError

X = 50.0 * np.arange(1, 400)
BED = -300 + 100 * np.sin(X / 900)


def save(folder, **columns):
    rows = np.column_stack([X, np.full(len(X), 5000), *columns.values()])
    np.savetxt(folder / "a.csv", rows, "%.4f", ",", header=",".join("xy") + "," + ",".join(columns))
    return folder / "a.csv"


def plane(path, height, slope=0.0):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 22, 10, 1, gdal.GDT_Float64)
    dataset.SetGeoTransform((-1000, 1000, 0, 10_000, 0, -1000))
    dataset.SetProjection(osr.GetUserInputAsWKT(CRS))
    values = height + slope * (1000 * np.arange(22) - 500)
    dataset.GetRasterBand(1).WriteArray(np.tile(values, (10, 1)))
    return path


def read(path, **options):
    listener = Listener()
    tracks = bedsim.read_tracks(path, crs=CRS, progress=listener.progress, **options)
    return tracks, listener.texts("warning")


def test_the_geoid_is_a_number_or_a_raster_and_moves_bed_and_surface(tmp_path):
    path = save(tmp_path, bed=BED, thickness=900 - BED)
    raster = plane(tmp_path / "geoid.tif", -30, 1e-4)
    for options, rise in (
        ({"geoid": -30}, 30),
        ({"geoid": "-30"}, 30),
        ({"geoid": raster}, 30 - 1e-4 * X),
        ({"geoid": raster, "to_ellipsoid": True}, -30 + 1e-4 * X),
    ):
        tracks = read(path, **options)[0]
        assert tracks.z == pytest.approx(BED + rise, abs=1e-3)
        assert tracks.surface == pytest.approx(900 + rise, abs=1e-3)
    assert read(path, geoid=-30, as_thickness=True)[0].z == pytest.approx(900 - BED, abs=1e-3)
    with pytest.raises(BedSimError, match="reaches 900 m"):
        read(path, geoid=plane(tmp_path / "dem.tif", 900))


def test_a_bed_from_the_dem_is_on_its_datum_already(tmp_path):
    path = save(tmp_path, bed=np.where(X < 9000, BED - 30, np.nan), thickness=900 - BED)
    tracks, warned = read(path, surface_dem=plane(tmp_path / "dem.tif", 900), geoid=-30)
    assert tracks.z == pytest.approx(BED, abs=1e-3)
    assert tracks.surface == pytest.approx(900, abs=1e-3)
    assert not warned


def test_a_constant_offset_from_the_dem_is_named_but_scatter_is_not(tmp_path):
    dem, noise = plane(tmp_path / "dem.tif", 900), np.random.default_rng(0).normal(size=len(X))
    path = save(tmp_path, surface=870 + 0.1 * noise, thickness=900 - BED)
    assert "near-constant 30 m below" in read(path, surface_dem=dem)[1]
    assert not read(path, surface_dem=dem, geoid=-30)[1]
    path = save(tmp_path, surface=890 + 40 * noise, thickness=900 - BED)
    assert not read(path, surface_dem=dem)[1]


def test_a_run_compares_the_picks_own_surface_with_the_ice_surface(tmp_path):
    surface = bedsim.read_raster(plane(tmp_path / "dem.tif", 900), CRS)
    for geoid, expected in (0, True), (-30, False):
        tracks, listener = (
            read(save(tmp_path, bed=BED, surface=870 + 0 * X), geoid=geoid)[0],
            Listener(),
        )
        bedsim.interpolate(tracks, ice_surface=surface, cell_size=500, progress=listener.progress)
        assert (
            "own surface heights lie a near-constant 30 m below" in listener.texts("warning")
        ) == expected


@pytest.mark.parametrize("sea_level", [0, -45, 40])
def test_a_shelf_is_told_from_grounded_ice_on_any_datum(tmp_path, sea_level):
    thickness = 400 + X / 30 + np.random.default_rng(0).normal(0, 40, len(X))
    floating = (400 + X / 30) * (1 - 917 / 1027) + 15 + sea_level
    surface = floating + np.clip((X - 12_000) / 10, 0, 300)
    path = save(tmp_path, bed=surface - thickness, surface=surface)
    tracks, warned = read(path)
    assert len(tracks) == len(X)
    assert "look afloat" in warned
    assert "drop_afloat=True" in warned
    kept, warned = read(path, drop_afloat=True)
    assert 12_000 < kept.x.min() < 12_500
    assert np.array_equal(kept.x, X[kept.x.min() <= X])
    assert not warned


@pytest.mark.parametrize(
    ("surface", "bed"), [(900 + 0 * X, BED - 900), (X / 40, X / 80), (100 + X / 100, BED)]
)
def test_grounded_ice_is_not_called_afloat(tmp_path, surface, bed):
    assert not read(save(tmp_path, bed=bed, surface=surface))[1]


def test_dropping_what_floats_takes_a_surface(tmp_path):
    path = save(tmp_path, bed=np.where(X < 10_000, -500, -100.0))
    with pytest.raises(BedSimError, match="no ice surface"):
        read(path, drop_afloat=True)
    tracks = read(path, drop_afloat=True, surface_dem=plane(tmp_path / "dem.tif", 60), geoid=0)[0]
    assert tracks.x.min() == pytest.approx(10_000, abs=100)


def test_a_surface_below_the_bed_or_unreadable_is_not_kept(tmp_path):
    path = save(tmp_path, bed=-BED, surface=0 * X + 50)
    with pytest.raises(BedSimError, match=r"most of the bed lies above.*--bed-column"):
        read(path)
    tracks, warned = read(path, bed_column="bed")
    assert tracks.surface is None
    assert "not kept as the ice surface" in warned
    (tmp_path / "b.csv").write_text("x,y,bed,surface\n1e3,0,1,9\n2e3,0,2,lost\n3e3,0,3,9\n")
    tracks, warned = read(tmp_path / "b.csv")
    assert (tracks.z.tolist(), tracks.surface) == ([1, 2, 3], None)
    assert '"lost"' in warned


def test_written_thickness_is_read_back_as_thickness(tmp_path):
    bedsim.write_tracks(tmp_path / "out.gpkg", read(save(tmp_path, thk=-BED), as_thickness=True)[0])
    back = bedsim.read_tracks(tmp_path / "out.gpkg")
    assert back.quantity == "thickness"
    assert back.z == pytest.approx(-BED, abs=1e-3)
    beds = bedsim.read_tracks(tmp_path / "out.gpkg", surface_dem=plane(tmp_path / "dem.tif", 900))
    assert beds.z == pytest.approx(900 + BED, abs=1e-3)


def test_most_of_the_real_mcords_file_is_afloat(shared):
    tracks = read(shared / "data/IRMCR2_20191115_01.csv", drop_afloat=True)[0]
    assert 0.3 < len(tracks) / 16_675 < 0.45
