"""A traced trough comes out as it is, and changes nothing that no crossing shows."""

from dataclasses import replace

import numpy as np
import pytest
from support import Listener, fly, on
from troughs import COURSES, DEPTH, FLOORS, GRID, X, Y, traced, trough

import bedsim
from bedsim.bedsim_plugin.engine.channels.channel import TracedLine
from bedsim.bedsim_plugin.engine.channels.network import channel_surface
from bedsim.bedsim_plugin.engine.interpretation.faults import check_interpretation

QUIET = bedsim.Progress().muted()
BETWEEN_LINES = (X > 1000) & (X < 11_100)


def smooth(tracks, channels=(), progress=QUIET, **given):
    return bedsim.interpolate(
        tracks, channels=channels, progress=progress, **on(GRID), **given
    ).values


def rms(values):
    return np.sqrt(np.mean(values**2))


def assert_is_the_trough(surface, truth):
    error = surface - truth.bed
    assert np.abs(error[BETWEEN_LINES & (truth.aside > 1)]).max() < DEPTH / 10
    assert rms(error[BETWEEN_LINES & (truth.aside <= 1)]) < DEPTH / 10


@pytest.mark.parametrize("widened", [0.75, 1, 1.25])
@pytest.mark.parametrize("floor", FLOORS)
@pytest.mark.parametrize("course", COURSES)
def test_a_trough_keeps_its_shape_and_raises_no_levees(course, floor, widened):
    truth = trough(course, floor)
    assert_is_the_trough(smooth(truth.tracks, traced(truth, widened)), truth)


@pytest.mark.parametrize("floor", FLOORS)
@pytest.mark.parametrize("course", COURSES)
def test_a_position_error_does_not_blur_the_walls(course, floor):
    truth = trough(course, floor)
    assert_is_the_trough(smooth(truth.tracks, traced(truth, position_error=150)), truth)


def test_an_all_but_certain_channel_is_the_certain_one():
    truth = trough("winding", relief=15)
    certain, likely = (smooth(truth.tracks, traced(truth, probability=p)) for p in (1, 0.9999))
    assert np.abs(certain - likely).max() < 2


def test_a_probability_of_0_is_no_channel():
    truth = trough("winding", relief=15)
    without, unlikely = (
        bedsim.simulate(truth.tracks, channels=channels, progress=QUIET, **on(GRID)).member(0)
        for channels in ((), traced(truth, probability=0))
    )
    np.testing.assert_allclose(unlikely, without, atol=0.01)


@pytest.mark.parametrize("probability", [None, 0.95])
def test_an_offset_flight_does_not_leak_along_a_channel(probability):
    truth = trough(relief=5)
    tracks = fly(truth.bed, GRID, 20)
    offset = replace(tracks, z=tracks.z + 300 * (tracks.track == 8))
    assert set(tracks.x[tracks.track == 8]) == {5050}
    channels = traced(truth, probability=probability)
    leak = smooth(offset, channels) - smooth(tracks, channels)
    assert np.abs(leak[np.abs(X - 5050) > 350]).max() < 30


def test_mass_conservation_leaves_the_floor_alone():
    truth = trough(relief=30)
    surface = np.full(GRID.shape, 900.0) - 0.01 * X
    velocity = 3e5 / (surface - truth.bed), np.zeros(GRID.shape)
    given = {"ice_surface": surface, "velocity": velocity, "trend": "none", "anisotropy": "none"}
    plain, conserved = (
        smooth(truth.tracks, traced(truth), mass_conservation=flag, **given)
        for flag in (False, True)
    )
    change = np.abs(conserved - plain)
    assert change[truth.aside > 1.5].max() > 5
    assert change[truth.aside < 0.3].max() < 0.01


def test_a_measured_ridge_is_a_warning_and_a_fault_at_its_place():
    truth, listener = trough(ridge=0.9), Listener()
    surface = smooth(truth.tracks, traced(truth), listener.progress)
    assert 'ridge 360 m high across channel "trough", at 5050 6050' in listener.texts("warning")
    assert surface[59, 50] == pytest.approx(truth.bed[59, 50], abs=0.1), "a sill may be real"
    line = TracedLine("trough", "center", truth.center, width=1600)
    (fault,) = check_interpretation(truth.tracks, [line])
    assert fault.severity == "warning"
    assert (fault.x, fault.y) == pytest.approx((5050, 6050), abs=1)
    assert not check_interpretation(trough(relief=15).tracks, [line])


def test_a_thickness_gives_the_same_trough_upside_down():
    truth = trough("winding")
    thickness = replace(truth.tracks, z=1000 - truth.tracks.z, quantity="thickness")
    assert_is_the_trough(1000 - smooth(thickness, traced(truth)), truth)


def test_the_papers_preset_runs_linearly_from_crossing_to_crossing():
    truth = trough()
    stations = np.arange(1050, 12_000, 2000)
    depths = np.interp(X, stations, [1, 1.3, 1.1, 1.5, 1.2, 1.4])
    bed = truth.bed * depths
    tracks = fly(bed, GRID, 20, "y")
    step = channel_surface(tracks, GRID, traced(truth))
    inside = BETWEEN_LINES & (truth.aside < 0.9)
    assert np.isnan(step[truth.aside > 1.1]).all()
    axis = BETWEEN_LINES & (Y == 6050)
    assert step[axis] == pytest.approx(bed[axis], abs=2)
    assert rms((step - bed)[inside]) < DEPTH / 40
    preset = smooth(tracks, traced(truth), preset="goff2014")
    assert preset[inside] == pytest.approx(step[inside], abs=1)


def test_validation_goes_on_when_a_fold_takes_a_short_channels_only_crossing():
    truth, listener = trough(relief=15), Listener()
    short = [bedsim.Channel("short", np.array([[4500, 6050], [5600, 6050]]), width=1600)]
    given = {"extent": GRID.extent, "cell_size": 200, "calibration": "none", "anisotropy": "none"}
    validation = bedsim.validate(
        truth.tracks, channels=short, folds=2, realizations=3, progress=listener.progress, **given
    )
    assert validation.scores.count > 0.9 * len(truth.tracks)
    assert 'No track crosses the centre line of channel "short"' in listener.texts("warning")


def test_a_channel_changes_nothing_far_from_it():
    truth = trough(relief=30)
    tracks = fly(truth.bed, GRID, 10, "y")
    change = np.abs(smooth(tracks, traced(truth), tension=0.1) - smooth(tracks, tension=0.1))
    assert change[truth.aside < 1].max() > 20
    assert change[truth.aside > 6].max() < 0.01
