from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from shapely.geometry import LineString, box
from support import Listener, fly, on, rough_bed, square_grid

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.engine.trend import ice, margin
from bedsim.bedsim_plugin.engine.trend import thickness as thickness_fit
from bedsim.bedsim_plugin.engine.trend.ridge import RidgeRegression

GRID = square_grid(96, 250.0)
X, Y = np.meshgrid(GRID.x, GRID.y)
BED = rough_bed(96, 80, 14, 1.2)
# The surface steepens over bumps, as that of ice flowing east does.
SURFACE = 1200 - 0.01 * X - 0.01 * np.cumsum(ndimage.gaussian_filter(BED, 1), axis=1) * 0.3
TRACKS = fly(BED, GRID, 16)
MEASURED = GRID.cell_of(TRACKS.x, TRACKS.y)
QUICK = {"anisotropy": "none", "calibration": "none", "max_distance": 0, **on(GRID)}


def smooth(tracks=TRACKS, **inputs):
    return bedsim.interpolate(tracks, **QUICK | inputs)


def error(surface, truth=BED):
    return np.sqrt(np.mean((surface.values - truth) ** 2))


def test_the_surface_of_an_ice_sheet_lowers_the_error_about_as_much_as_is_reported():
    plain, informed = smooth(), smooth(ice_surface=SURFACE)
    assert error(informed) < 0.5 * error(plain)
    assert np.abs(informed.values - BED).take(MEASURED).max() < 0.01
    (gain,) = informed.gains
    assert (gain.name, gain.used) == ("Ice surface", True)
    assert gain.after / gain.before == pytest.approx(error(informed) / error(plain), abs=0.15)


@pytest.mark.parametrize("off", [{"trend": "none"}, {"preset": "goff2014"}])
def test_the_trend_can_be_turned_off(off):
    assert np.array_equal(smooth(ice_surface=SURFACE, **off).values, smooth(**off).values)


@pytest.mark.parametrize("seed", range(4))
def test_noise_as_a_surface_or_a_covariate_changes_nothing(seed):
    noise = rough_bed(96, 20, 1 + 6 * seed, 1, seed + 1)
    found = smooth(ice_surface=2000 + noise, covariates=[noise.T])
    assert [gain.used for gain in found.gains] == [False, False]
    assert np.array_equal(found.values, smooth().values)


def test_a_covariate_counts_whatever_its_unit_sign_and_gaps():
    gravity = 979_000 - 0.04 * ndimage.gaussian_filter(BED, 1.5)
    gravity[:8, :8] = np.nan
    found = smooth(covariates=[rough_bed(96, 1, 9, 1, 5), gravity])
    assert [gain.used for gain in found.gains] == [False, True]
    assert error(found) < 0.4 * error(smooth())


def test_long_waves_that_the_picks_deny_stay_out_of_a_wide_gap():
    western = TRACKS.only(TRACKS.x < 15e3, TRACKS.track, list(map(str, range(12))))
    sagging = BED + 300 * ((Y - 12e3) / 12e3) ** 2 + 300 * (X / 12e3) ** 2
    assert error(smooth(western, covariates=[BED])) < 0.05 * error(smooth(western))
    assert error(smooth(western, covariates=[sagging])) < error(smooth(western))


def test_the_trend_works_on_top_of_a_background_and_for_a_thickness():
    background = ndimage.gaussian_filter(BED, 6)
    both = smooth(background=background, ice_surface=SURFACE)
    assert [gain.name for gain in both.gains] == ["Background", "Ice surface"]
    assert error(both) < 0.6 * error(smooth(background=background))
    thickness = replace(fly(SURFACE - BED, GRID, 16), quantity="thickness")
    errors = [error(smooth(thickness, ice_surface=s), SURFACE - BED) for s in (SURFACE, None)]
    assert errors[0] < 0.5 * errors[1]


def test_a_trend_on_coarser_cells_and_a_window_of_the_survey_gain_too(monkeypatch):
    surface, plain = bedsim.GridValues(GRID, SURFACE), error(smooth())
    window = smooth(ice_surface=surface, extent=(6000, 18_000, 6000, 18_000))
    assert error(window, BED[24:72, 24:72]) < 0.5 * plain
    monkeypatch.setattr(ice, "_MOST_NODES", 2500)
    assert error(smooth(ice_surface=surface)) < 0.65 * plain


def test_ridge_finds_known_coefficients():
    random = np.random.default_rng(1)
    features = random.normal(size=(2000, 3)) * (1, 100, 0.01)
    ridge = RidgeRegression(
        features @ (2, -0.03, 0) + random.normal(size=2000), np.arange(2000) // 50
    )
    assert ridge.add(features)
    assert ridge.coefficients()[:2] == pytest.approx([2, -0.03], rel=0.04)
    assert ridge.errors.std() == pytest.approx(1, abs=0.05)


# A trunk with lines across it, and a branch as wide that no line reaches.
TRUNK, BRANCH = LineString([(3e3, 5e3), (21e3, 5e3)]), LineString([(8e3, 5e3), (8e3, 21e3)])
OUTLINE = TRUNK.union(BRANCH).buffer(2000)
ASIDE = np.minimum(
    np.hypot(X - X.clip(3e3, 21e3), Y - 5e3), np.hypot(X - 8e3, Y - Y.clip(5e3, 21e3))
)
DEPTH = 400 * np.sqrt(np.maximum(1 - (ASIDE / 2000) ** 2, 0)) * np.exp(rough_bed(96, 0.15, 12, 1))
VALLEY = 3000 - 0.05 * X + 0.05 * Y
ON_BRANCH = (ASIDE < 700) & (Y > 12e3)


def glacier(surface=VALLEY, quantity="bed", **inputs):
    full = fly(DEPTH if quantity == "thickness" else VALLEY - DEPTH, GRID, 8, "y")
    kept = (full.y < 7000) & (DEPTH.take(GRID.cell_of(full.x, full.y)) > 0)
    tracks = replace(full.only(kept, full.track, list(map(str, range(12)))), quantity=quantity)
    given = QUICK | {"ice_surface": surface, "outline": OUTLINE, "realizations": 12} | inputs
    members = np.array(list(bedsim.simulate(tracks, **given)))
    return members if quantity == "thickness" else surface - members


@pytest.mark.parametrize("given", [{}, {"quantity": "thickness", "surface": None}])
def test_an_unsurveyed_branch_gets_its_ice_and_a_spread_that_grows_with_it(given):
    members = glacier(**given)
    assert members.mean() == pytest.approx(DEPTH.mean(), rel=0.12)
    low, high = bedsim.ensemble_statistics(members, "5 95").quantiles
    assert np.mean(((low < DEPTH) & (high > DEPTH))[ON_BRANCH]) > 0.85
    assert members[:, ON_BRANCH].mean() == pytest.approx(DEPTH[ON_BRANCH].mean(), rel=0.3)
    spread = members.std(axis=0, ddof=1)
    assert 0.12 < spread[ON_BRANCH].mean() / DEPTH[ON_BRANCH].mean() < 0.45
    assert spread[(ASIDE > 1750) & (DEPTH > 0) & (Y > 12e3)].mean() < 0.9 * spread[ON_BRANCH].mean()
    assert members.min() >= 0
    assert np.abs(members[:, ASIDE > 2010]).max() < 1e-3


def test_the_rock_around_a_glacier_does_not_reach_its_bed():
    crags = np.where(ASIDE > 2600, np.abs(rough_bed(96, 300, 4, 0.5)), 0)
    plain, craggy = glacier(realizations=3), glacier(VALLEY + crags, realizations=3)
    assert np.abs(plain - craggy).max() < 1
    clipped = glacier(np.where(DEPTH > 0, VALLEY, np.nan))
    assert clipped[:, ON_BRANCH].mean() == pytest.approx(DEPTH[ON_BRANCH].mean(), rel=0.3)


def test_a_margin_worked_out_on_coarser_cells_is_much_the_same(monkeypatch):
    fine = glacier(realizations=2)
    for module in margin, thickness_fit:
        monkeypatch.setattr(module, "MOST_UNKNOWNS", 700)
    assert np.abs(glacier(realizations=2) - fine)[:, DEPTH > 0].mean() < 25


@pytest.mark.parametrize("seed", range(5))
def test_any_few_lines_on_any_outline_give_beds_through_the_picks(seed):
    random = np.random.default_rng(seed)
    outline = LineString(random.uniform(-3e3, 27e3, (4, 2))).buffer(random.uniform(300, 5000))
    surface = np.where(random.random(GRID.shape) < 0.01, np.nan, VALLEY + rough_bed(96, 9, 5, 1))
    full = fly(VALLEY - 200 + BED / 3, GRID, int(random.integers(20, 90)))
    kept = np.isin(GRID.cell_of(full.x, full.y), GRID.cells_in(outline))
    tracks = full.only(kept, full.track, list(map(str, range(12))))
    given = QUICK | {"ice_surface": surface, "outline": outline, "covariates": [0 * X, X]}
    values = bedsim.interpolate(tracks, progress=Listener().progress, **given).values
    assert values.take(GRID.cell_of(tracks.x, tracks.y)) == pytest.approx(tracks.z, abs=0.01)
    assert np.isfinite(values).all()
    assert 0 <= np.nanmin(surface.astype(np.float32) - values) <= np.nanmax(surface - values) < 900


def test_tiles_give_the_same_glacier():
    whole, tiled = glacier(realizations=3), glacier(realizations=3, tile_size=48)
    assert np.std(whole - tiled) < 0.03 * np.std(whole - whole.mean(axis=0))


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"ice_surface": BED - 30}, "lies below 100% of the picks, typically by 30 m"),
        ({"covariates": [BED * np.nan]}, "covariate array covers no pick"),
        ({"covariates": ["gravity.tif"]}, "use read_raster"),
    ],
)
def test_faulty_rasters_are_named(inputs, cause):
    with pytest.raises(BedSimError, match=cause):
        smooth(**inputs)


@pytest.mark.parametrize(
    ("inputs", "told"),
    [
        ({"background": BED + 31 + rough_bed(96, 5, 5, 1)}, "31 m below the background"),
        ({"ice_surface": BED + 40}, "of the surface, not the bed: they lie a near-constant 40 m"),
        (
            {"ice_surface": np.where(X < 3e3, BED + 25, SURFACE), "outcrops": box(0, 0, 3e3, 3e4)},
            "ice-free ground lie a near-constant 25 m below",
        ),
        ({"background": BED + 31 + rough_bed(96, 40, 5, 1), "ice_surface": SURFACE}, ""),
    ],
)
def test_a_datum_offset_is_warned_of(inputs, told):
    listener = Listener()
    smooth(progress=listener.progress, **inputs)
    assert told in listener.texts("warning")
    assert ("geoid" in listener.texts("warning")) == bool(told)


@pytest.mark.parametrize("trend", ["none", "surface"])
def test_a_glacier_without_its_trend_is_warned_of(trend):
    listener = Listener()
    smooth(
        ice_surface=SURFACE, outline=OUTLINE.buffer(9000), trend=trend, progress=listener.progress
    )
    assert ("With the trend off" in listener.texts("warning")) == (trend == "none")
