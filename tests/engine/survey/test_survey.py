import numpy as np
import pytest
from shapely.geometry import Polygon, box
from support import fly, square_grid

from bedsim import BedSimError, Grid, Points, Provinces, Tracks, choose_settings
from bedsim.bedsim_plugin.engine.survey.cells import cell_means, check_on_grid
from bedsim.bedsim_plugin.engine.survey.profiles import resample


def lawnmower(spacing=1000.0, lines=8, step=20.0, azimuth=0.0):
    corners = [(x, i * spacing) for i in range(lines) for x in (0, 10 * spacing)[:: 1 - i % 2 * 2]]
    path = np.array([complex(*corner) for corner in corners])
    along = np.concatenate([[0], np.cumsum(np.abs(np.diff(path)))])
    picks = np.interp(np.arange(0, along[-1], step), along, path) * np.exp(1j * azimuth)
    return picks.real, picks.imag, np.zeros(len(picks))


@pytest.mark.parametrize("azimuth", [0, 0.4, 2])
@pytest.mark.parametrize("spacing", [100, 15_000])
def test_one_flight_is_split_at_its_turns_and_its_spacing_measured(spacing, azimuth):
    tracks = Tracks.from_picks(*lawnmower(spacing, step=spacing / 50, azimuth=azimuth))
    assert tracks.track.max() + 1 == 15
    assert tracks.line_spacing == pytest.approx(spacing, rel=0.05)
    assert tracks.distance.max() == pytest.approx(10 * spacing, rel=0.01)


def test_a_long_gap_ends_a_line_and_a_short_one_is_a_hole_in_its_profile():
    x, y, z = lawnmower()
    z[(y == 0) & (((x > 2000) & (x < 2600)) | ((x > 6000) & (x < 6200)))] = np.nan
    tracks = Tracks.from_picks(x, y, z)
    assert tracks.track.max() + 1 == 16
    profiles = resample(tracks, Provinces(), 50)
    assert np.isnan(profiles.z).sum() == 3


def test_interleaved_flights_are_parted_and_splitting_twice_changes_nothing():
    x = np.repeat(np.arange(100.0), 2)
    tracks = Tracks.from_picks(x, np.tile([0, 30], 100), x, np.tile(["b", "a"], 100))
    assert tracks.y.tolist() == [0] * 100 + [30] * 100
    for seed in range(5):
        heading = np.cumsum(np.random.default_rng(seed).normal(0, 0.1, 5000))
        walk = np.cumsum(np.exp(1j * heading))
        once = Tracks.from_picks(walk.real, walk.imag, heading)
        assert once.track.max() > 3
        assert np.array_equal(
            Tracks.from_picks(once.x, once.y, once.z, once.track).track, once.track
        )


def test_cell_means_average_picks_and_extra_points():
    tracks = Tracks.from_picks([10, 30, 150, 9999], [350] * 4, [1, 3, 7, 100])
    data = cell_means(
        tracks, square_grid(4), Points(np.array([350.0]), np.array([50.0]), np.array([9.0]))
    )
    assert dict(zip(data.cells, data.z)) == {0: 2, 1: 7, 15: 9}
    with pytest.raises(BedSimError, match="holds no picks"):
        check_on_grid(tracks, Grid(1e6, 0, 100, 4, 4))


def test_uneven_picks_on_a_slope_do_not_pass_for_roughness():
    x = np.cumsum(np.random.default_rng(0).uniform(20, 70, 500))
    profiles = resample(Tracks.from_picks(x, 0 * x, 0.3 * x), Provinces(), 100)
    assert np.nanmax(np.abs(profiles.second_differences(1)[2:-2])) < 1e-6


def test_differences_stop_at_a_province_boundary():
    grid = square_grid(60)
    cliff = np.tile(np.where(grid.x > 3000, 1000.0, 0), (60, 1))
    east = Provinces.from_polygons([("east", box(3000, -1, 6001, 6001))])
    for provinces, largest in (east, 0), (Provinces(), 1000):
        profiles = resample(fly(cliff, grid, 10), provinces, 100)
        for values in profiles.second_differences(4), profiles.filtered(np.array([1, -2, 1])):
            assert np.nanmax(np.abs(values)) == pytest.approx(largest, abs=1e-3)


def test_provinces_merge_by_name_and_the_smaller_polygon_wins():
    bow_tie = Polygon([(20, 0), (24, 4), (24, 0), (20, 4)])
    provinces = Provinces.from_polygons(
        [("b", box(4, 4, 6, 6)), ("a", box(0, 0, 10, 10)), ("b", box(12, 0, 14, 2)), ("c", bow_tie)]
    )
    labels = provinces.at(np.array([1, 5, 13, 11, 20.5, 23.5]), np.array([1, 5, 1, 1, 2, 2]))
    assert [provinces.names[label] for label in labels] == ["a", "b", "b", "(outside)", "c", "c"]


def test_defaults_scale_with_the_survey_and_the_preset_has_the_papers_values():
    wide, narrow = (Tracks.from_picks(*lawnmower(s, step=s / 500)) for s in (15_000, 150))
    large, small = choose_settings(wide), choose_settings(narrow)
    assert (large.cell_size, small.cell_size) == (250, 2.5)
    assert large.height_filter == pytest.approx(100 * small.height_filter, rel=0.02)
    paper = choose_settings(narrow, preset="goff2014", tension=0.1)
    assert (paper.cell_size, paper.high_pass, paper.height_filter) == (250, 1000, 50_000)
    assert (paper.length_filter, paper.max_nu, paper.tension) == (100_000, 1, 0.1)


@pytest.mark.parametrize(
    "given",
    [
        {"cell_size": 0},
        {"cell_size": np.nan},
        {"tension": 2},
        {"realizations": 1.5},
        {"seed": -1},
        {"preset": "x"},
        {"cellsize": 5},
    ],
)
def test_bad_settings_are_named(given):
    with pytest.raises(BedSimError, match=f"(?i){next(iter(given)).replace('_', ' ')}"):
        choose_settings(Tracks.from_picks(*lawnmower()), **given)
