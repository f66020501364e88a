"""Velocity rasters, the provinces' fields, parameter bands, and the picks' errors."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box
from support import CRS, on, square_grid, valley_survey, write_plain_raster

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.engine.statistics.model import LongRange
from bedsim.bedsim_plugin.formats.rasters.files import open_raster
from bedsim.bedsim_plugin.formats.rasters.parameters import read_model, write_model

GRID = square_grid(10)
ONES = np.ones(GRID.shape)


def test_velocity_comes_from_two_bands_or_two_files(tmp_path):
    both = write_plain_raster(tmp_path / "v.tif", [3 * ONES, -4 * ONES], GRID)
    x, y = (write_plain_raster(tmp_path / f"{n}.tif", [n * ONES], GRID) for n in (3, -4))
    for velocity in bedsim.read_velocity(both, CRS), bedsim.read_velocity(x, CRS, y=y):
        assert [part.on(GRID)[5, 5] for part in velocity] == pytest.approx([3, -4])
    with pytest.raises(BedSimError, match="has 1 band"):
        bedsim.read_velocity(x, CRS)


def test_velocity_is_turned_to_the_axes_of_the_beds(tmp_path):
    world = -180, 36, 0, -60, 0, -3
    northward = write_plain_raster(tmp_path / "v.tif", [0 * ONES, ONES], world, "EPSG:4326")
    # Around the South Pole, north is outwards.
    x, y = np.array([1e6, 0, -6e5]), np.array([0, 1e6, -8e5])
    found = [part.at(x, y) for part in bedsim.read_velocity(northward, CRS)]
    assert np.array(found) == pytest.approx(np.array([x, y]) / 1e6, abs=1e-3)


def test_provinces_keep_their_anisotropy(tmp_path):
    areas = [(name, box(n, 0, n + 1, 1)) for n, name in enumerate("abc")]
    given = {"a": (0.0, 3.0), "b": (None, 2.0)}
    provinces = bedsim.Provinces.from_polygons(areas, given)
    bedsim.write_interpretation(tmp_path / "drawn.gpkg", CRS, provinces=provinces)
    assert bedsim.read_provinces(tmp_path / "drawn.gpkg", CRS).anisotropy == given


@pytest.mark.parametrize(
    ("second", "cause"), [("3", "more than one ratio"), ("high", "plain number")]
)
@pytest.mark.filterwarnings("ignore:.*has no CRS")
def test_a_doubtful_ratio_is_refused(tmp_path, second, cause):
    shape = '"POLYGON ((0 0,1 0,1 1,0 0))"'
    (tmp_path / "areas.csv").write_text(f"WKT,name,ratio\n{shape},a,2\n{shape},a,{second}\n")
    with pytest.raises(BedSimError, match=cause):
        bedsim.read_provinces(tmp_path / "areas.csv", CRS)


@pytest.mark.parametrize("anisotropy", ["none", "estimated"])
def test_a_model_opens_with_the_anisotropy_and_long_range_that_it_had(tmp_path, anisotropy):
    survey = valley_survey()
    made = bedsim.prepare(survey.tracks, anisotropy=anisotropy, **on(survey.grid))
    long_range = LongRange(1.3, 4000.0) if made.model.anisotropy else None
    write_model(
        tmp_path / "model.tif", replace(made.model, swell=long_range), made.ensemble.settings
    )
    raster = open_raster(tmp_path / "model.tif")
    assert len(raster.band_names) == (5 if anisotropy == "none" else 7)
    np.testing.assert_array_equal(read_model(raster).anisotropy, made.model.anisotropy)
    assert read_model(raster).long_range == long_range


def test_errors_are_read_only_from_a_named_column_and_stay_with_their_picks(tmp_path):
    rows = [
        f"{100 * n},0,{n},{'' if n == 3 else n}" for n in np.random.default_rng(0).permutation(40)
    ]
    (tmp_path / "picks.csv").write_text("\n".join(["x,y,bed,sigma_ft", *rows]))
    assert bedsim.read_tracks(tmp_path / "picks.csv", crs=CRS).error is None
    tracks = bedsim.read_tracks(tmp_path / "picks.csv", crs=CRS, error_column="sigma_ft")
    expected = np.where(tracks.z == 3, np.nan, 0.3048 * tracks.z)
    assert tracks.error == pytest.approx(expected, nan_ok=True)
    copies = [tmp_path / "again.csv", tmp_path / "again.gpkg"]
    for copy in copies:
        bedsim.write_tracks(copy, tracks)
    again = bedsim.read_tracks(copies, error_column="error")
    assert again.error == pytest.approx(np.tile(expected, 2), nan_ok=True, abs=1e-3)
    (tmp_path / "picks.csv").write_text("x,y,bed,sigma\n0,0,1,-2\n9,9,1,2")
    with pytest.raises(BedSimError, match='error of -2 in "sigma"'):
        bedsim.read_tracks(tmp_path / "picks.csv", crs=CRS, error_column="sigma")
