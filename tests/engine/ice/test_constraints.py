from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from shapely.geometry import Point, box
from support import Listener, fly, on, rough_bed, square_grid

import bedsim
from bedsim import BedSimError

GRID = square_grid(100)
X, Y = np.meshgrid(GRID.x, GRID.y)
ICE = (3000.1 - 0.023 * X + 0.007 * Y).astype(np.float32)
THICKNESS = 100 * np.exp(rough_bed(100, 0.7, 25, 1))
BED = ICE - THICKNESS
TRACKS = fly(BED, GRID, 20)
MEASURED = GRID.cell_of(TRACKS.x, TRACKS.y)


def beds(tracks=TRACKS, **inputs):
    inputs = {"realizations": 4, "calibration": "none", "trend": "none", **on(GRID), **inputs}
    return np.array(list(bedsim.simulate(tracks, **inputs)))


def misfit(members, truth=BED, cells=MEASURED):
    return max(np.abs(member - truth).take(cells).max() for member in members)


def test_beds_stay_under_the_ice_without_flats_and_honour_the_data():
    free, bounded = beds(), beds(ice_surface=ICE)
    breached = free > ICE
    assert breached.sum() > 200
    thickness = ICE - bounded
    assert thickness.min() > 0
    assert np.quantile(thickness[breached], 0.1) > 2
    assert thickness[breached].std() > 2
    assert misfit(bounded) < 0.01
    assert np.array_equal(bounded[ICE - free > 200], free[ICE - free > 200])
    # No tracks show: the change is no more bent across the lines than between them.
    bend = np.abs(np.diff(bounded - free, 2, axis=1))
    assert bend[:, 9::20].mean() < bend[:, 19::20].mean()


def test_a_bound_that_the_bed_never_nears_changes_nothing():
    assert np.array_equal(beds(ice_surface=ICE + 5000), beds())


def test_data_that_contradict_a_bound_are_reported_and_the_bound_wins():
    listener, least = Listener(), 30.1
    spoilt = np.where((np.abs(X - 2000) < 200) & (Y == 4950), ICE + 40, ICE - THICKNESS - least)
    # These picks lie on the limit itself, where rounding decides.
    spoilt[:, 70] = ICE[:, 70].astype(float) - least
    inputs = {"ice_surface": ICE, "least_thickness": least, "realizations": 3, **on(GRID)}
    run = bedsim.prepare(fly(spoilt, GRID, 20), progress=listener.progress, **inputs)
    (found,) = run.interpolator.conflicts
    assert (found.x.tolist(), set(found.y)) == ([1850, 1950, 2050, 2150], {4950})
    assert found.excess == pytest.approx(40 + least, abs=0.01)
    assert "less than 30.1 m of ice: 4." in listener.texts("warning")
    assert " 4950 (by up to 70.10 m)" in listener.texts("warning")
    members = np.array([*run.ensemble, run.interpolator.surface()])
    assert (ICE.astype(float) - members).min() >= least
    assert misfit(members, spoilt, np.setdiff1d(MEASURED, GRID.cell_of(found.x, found.y))) < 0.01


def test_beds_rise_to_meet_outcrops_and_the_outline():
    outline, outcrop = Point(5000, 5000).buffer(4500, 64), Point(4000, 4000).buffer(500, 64)
    inland = np.minimum(4500 - np.hypot(X - 5000, Y - 5000), np.hypot(X - 4000, Y - 4000) - 500)
    bed = ICE - THICKNESS * np.clip(inland / 1000, 0, 1) * 2
    bed[10, 2] -= 25
    listener, inputs = Listener(), {"ice_surface": ICE, "outline": outline, "outcrops": outcrop}
    members = beds(fly(bed, GRID, 20), progress=listener.progress, **inputs)
    assert "ice-free ground: 1. The bound wins there: 1 near 250 8950" in listener.texts("warning")
    thickness = ICE - members
    assert (thickness[:, inland < -1] == 0).all()
    assert thickness[:, inland > 1].min() > 0
    shore = (inland > 1) & (inland < 100)
    assert thickness[:, shore].mean() == pytest.approx((ICE - bed)[shore].mean(), abs=10)
    assert misfit(members, bed, MEASURED[inland.take(MEASURED) > 1]) < 0.01


def test_a_gap_in_the_ice_surface_bounds_nothing_and_has_no_step_at_its_rim():
    low, listener = ICE - 400.0, Listener()
    low[20:80, 20:80] = np.nan
    members = beds(ice_surface=low, progress=listener.progress)
    assert "no value in 3,600 of 10,000 cells" in listener.texts("warning")
    assert not (members > low).any()
    assert misfit(members[:, 20:80:, 20:80], BED[20:80, 20:80], np.arange(600, 660)) < 0.01
    assert np.array_equal(members[:, 32:68, 32:68], beds()[:, 32:68, 32:68])
    assert np.abs(members[:, 20, 37:43] - members[:, 19, 37:43]).max() < 40


def test_thickness_stays_positive_and_is_0_on_outcrops():
    tracks = replace(fly(THICKNESS, GRID, 20), quantity="thickness")
    members = beds(tracks)
    assert members.min() > 0
    assert misfit(members, THICKNESS) < 0.01
    members = beds(tracks, outcrops=box(1500, 1500, 2500, 2500), least_thickness=5.1)
    assert (members[:, 75:85, 15:25] == 0).all()
    assert np.sum(members.astype(float) < 5.1) == 4 * 100


def test_the_residuals_from_a_background_are_what_is_simulated():
    trend, residual = rough_bed(100, 200, 15, 1.5, 1), rough_bed(100, 10, 20, 1, 2) + 50
    members = beds(fly(trend + residual, GRID, 20), background=trend)
    assert members == pytest.approx(beds(fly(residual, GRID, 20)) + trend, abs=0.5)
    assert misfit(members, trend + residual) < 0.01


def test_a_coarse_background_picks_off_centre_and_a_bound_work_together():
    coarse = bedsim.Grid(-100, 10_100, 300, 34, 34)
    rows = np.arange(34) * 3
    smooth = ndimage.gaussian_filter(BED, 2, mode="nearest")[np.ix_(rows, rows)]
    background = bedsim.GridValues(coarse, smooth, smooth=True)
    tracks = replace(TRACKS, x=TRACKS.x + 30, y=TRACKS.y - 20)
    members = beds(tracks, background=background, ice_surface=ICE)
    assert misfit(members) < 0.01
    assert (members < ICE).all()
    assert (members - BED).std() < 0.6 * (beds(tracks) - BED).std()


def test_a_background_need_cover_only_the_cells_that_are_filled():
    western = np.where(X < 6000, BED, np.nan) + rough_bed(100, 5, 20, 1, 3)
    with pytest.raises(BedSimError, match=r"no value in 4,000 cells .* x 6,050 to 9,950"):
        beds(background=western)
    members = beds(background=western, mask=box(0, 0, 6000, 10_000))
    assert (members - BED)[:, :, :60].std() < 10


def test_a_background_of_something_else_is_warned_of():
    with pytest.warns(bedsim.BedSimWarning, match="worse than a level plane"):
        bedsim.interpolate(TRACKS, background=THICKNESS, **on(GRID))


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"outline": box(0, 0, 5000, 5000)}, "only with an ice surface"),
        ({"least_thickness": 1}, "only with an ice surface"),
        ({"ice_surface": ICE, "outline": box(-9, -9, -1, -1)}, "leave no ice"),
        ({"ice_surface": ICE * np.nan}, "covers no cell"),
        ({"ice_surface": ICE[1:]}, "does not fit"),
        ({"ice_surface": "surface.tif"}, "use read_raster"),
        ({"ice_surface": ICE, "tracks": replace(TRACKS, quantity="thickness")}, "surface out"),
        ({"background": ICE * np.nan}, "covers no pick"),
    ],
)
def test_faulty_constraints_are_named(inputs, cause):
    with pytest.raises(BedSimError, match=cause):
        beds(**inputs)
