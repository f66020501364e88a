from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box
from support import Listener, fly, rough_bed, square_grid, valley_survey

import bedsim
from bedsim.bedsim_plugin.engine.statistics.covariance import covariance_with_gaps, fit_covariance
from bedsim.bedsim_plugin.engine.statistics.smoothing import cosine_mean

TRUTH = {"west": (60, 3000, 0.9), "east": (200, 1500, 0.6)}
GRID = square_grid(1024)
PROVINCES = bedsim.Provinces.from_polygons(
    [("west", box(0, 0, 51_200, 102_400)), ("east", box(51_200, 0, 102_400, 102_400))]
)


@pytest.fixture(scope="module")
def tracks():
    west, east = (rough_bed(1024, h, length / 100, nu, h) for h, length, nu in TRUTH.values())
    return fly(np.where(GRID.x > 51_200, east + 1000, west) + 0.002 * GRID.x, GRID, 32)


def estimate(tracks, provinces, grid=GRID, channels=(), progress=None, **given):
    settings = bedsim.choose_settings(tracks, cell_size=100, **given)
    profiles = bedsim.make_profiles(tracks, settings, provinces, channels)
    fits = bedsim.fit_roughness(profiles, settings)
    grids = bedsim.parameter_grids(profiles, fits, grid, settings, progress or bedsim.Progress())
    return settings, fits, grids


PAPER = {"preset": "goff2014", "high_pass": 400, "height_filter": 15_000, "height_window": 15_000}


@pytest.mark.slow
@pytest.mark.parametrize("given", [{}, PAPER], ids=["default", "goff2014"])
def test_known_parameters_are_recovered_in_two_provinces(tracks, given):
    settings, _, grids = estimate(tracks, PROVINCES, **given)
    model = bedsim.fit_dimension(grids, settings)
    for (height, length, nu), columns in zip(TRUTH.values(), (np.s_[:512], np.s_[512:])):
        assert np.median(model.height[:, columns]) == pytest.approx(height, rel=0.12)
        assert np.median(model.length[:, columns]) == pytest.approx(length, rel=0.2)
        assert np.median(model.dimension[:, columns]) == pytest.approx(3 - nu, abs=0.08)
    assert np.median(model.height[:, 512] / model.height[:, 511]) > 2.5


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["differences", "covariance"])
def test_standard_errors_match_the_scatter_between_surveys(estimator):
    grid, fits = square_grid(400), []
    for seed in range(12):
        tracks = fly(rough_bed(400, 100, 12, 0.75, seed), grid, 40)
        settings = bedsim.choose_settings(tracks, cell_size=100, estimator=estimator)
        fits += bedsim.fit_roughness(bedsim.make_profiles(tracks, settings), settings)[:5]
    for name in "height", "length":
        scatter = np.std([getattr(fit, name) for fit in fits])
        assert 0.55 < np.median([getattr(fit, f"{name}_error") for fit in fits]) / scatter < 1.8


def test_covariance_skips_gaps():
    values = np.random.default_rng(0).normal(size=60)
    values[[3, 20, 21, 22, 40]] = np.nan
    covariance, pairs = covariance_with_gaps(values)
    for lag in 1, 2, 19:
        products = values[lag:] * values[:-lag]
        assert covariance[lag] == pytest.approx(np.nanmean(products))
        assert pairs[lag] == np.isfinite(products).sum()
    assert np.isfinite(np.hstack(fit_covariance(values, 100))).all()


def test_the_papers_iteration_converges_from_its_constant_start(tracks):
    settings, _, grids = estimate(tracks, PROVINCES, **PAPER)
    looked_up = bedsim.fit_dimension(grids, replace(settings, iterations=0))
    start = replace(looked_up, nu=np.full(GRID.shape, 0.8, np.float32))
    first, last = (
        np.median(np.abs(bedsim.h1_misfit(model, grids, settings) / grids.h1))
        for model in (start, bedsim.fit_dimension(grids, settings, start))
    )
    assert first > 0.15
    assert last < first / 5
    assert np.median(np.abs(bedsim.h1_misfit(looked_up, grids, settings) / grids.h1)) < 0.02


def test_only_the_preset_keeps_a_smooth_bed_at_dimension_two():
    grid = square_grid(300)
    tracks = fly(rough_bed(300, 100, 25, 1.8), grid, 20)
    settings, _, grids = estimate(tracks, None, grid, calibration="none")
    assert np.median(bedsim.fit_dimension(grids, settings).nu) == pytest.approx(1.8, abs=0.15)
    settings, _, grids = estimate(tracks, None, grid, **PAPER)
    assert bedsim.fit_dimension(grids, settings).nu.max() <= 1


def test_a_province_between_the_lines_borrows_with_a_warning(tracks):
    listener = Listener()
    provinces = PROVINCES.with_area("islet", box(79_000, 50_000, 80_000, 51_000))
    _, fits, grids = estimate(tracks, provinces, progress=listener.progress)
    assert {fit.province for fit in fits} == {"west", "east"}
    assert listener.texts("warning").count("too little data") == 1
    assert "islet" in listener.texts("warning")
    islet = grids.province == provinces.names.index("islet")
    assert grids.height[islet].mean() == pytest.approx(200, rel=0.35)


def test_a_channel_through_the_hills_is_lowland_and_its_walls_are_no_roughness():
    survey = valley_survey()
    grids = estimate(survey.tracks, survey.provinces, survey.grid, survey.channels)[2]
    floor = survey.grid.cell_of(*survey.channels[0].center[60:75].T)
    assert (grids.province.take(floor) == 0).all()
    assert grids.height.take(floor).max() < 25 < np.median(grids.height[:20, 90:])


def test_cosine_filter_matches_a_weighted_mean_and_fills_holes():
    random, grid = np.random.default_rng(0), square_grid(200)
    x, y = random.uniform(0, 20_000, (2, 40_000))
    values = 2 + np.sin(x / 1200) * np.cos(y / 1700)
    values[y > 14_000] = np.nan
    smooth = cosine_mean(grid, 4000, x, y, values)
    for row, column in (100, 20), (150, 77), (120, 190):
        radius = np.hypot(x - grid.x[column], y - grid.y[row])
        weights = (1 + np.cos(2 * np.pi * radius / 4000)) * (radius < 2000)
        assert smooth[row, column] == pytest.approx(
            np.nansum(weights * values) / weights.sum(), rel=0.02
        )
    assert 1 < smooth.min() < smooth.max() < 3
