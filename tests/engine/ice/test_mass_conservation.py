from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import ndimage
from support import Listener, fly, highest_sill, on, rough_bed, square_grid

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.engine.constraints import mass_conservation
from bedsim.bedsim_plugin.engine.constraints.flow_checks import metres_a_year

GRID = square_grid(90, 500.0)
X, Y = np.meshgrid(GRID.x, GRID.y)
SURFACE = 1500 - 0.004 * X
THICKNESS = 1000 + rough_bed(90, 120, 14, 1.5)
BED = SURFACE - THICKNESS
# A manufactured steady flow: a meandering flux without divergence, and one that gathers 1 m/a.
EAST = (2e5 + 4e4 * np.cos(X / 6e3) * np.cos(Y / 6e3) + X) / THICKNESS
NORTH = 4e4 * np.sin(X / 6e3) * np.sin(Y / 6e3) / THICKNESS
TRACKS = fly(BED, GRID, 18)
MEASURED = GRID.cell_of(TRACKS.x, TRACKS.y)
GIVEN = {
    "anisotropy": "none",
    "anisotropy_ratio": 1,
    "calibration": "none",
    "trend": "none",
    **on(GRID),
}
GIVEN |= {"ice_surface": SURFACE, "velocity": (EAST, NORTH), "mass_conservation": True}


def smooth(tracks=TRACKS, **inputs):
    return bedsim.interpolate(tracks, **GIVEN | inputs).values


def beds(**inputs):
    return np.array(list(bedsim.simulate(TRACKS, **GIVEN | {"realizations": 3} | inputs)))


def rms(values):
    return np.sqrt(np.mean(values**2))


def misfit(bed):
    east, north = (SURFACE - bed) * EAST, (SURFACE - bed) * NORTH
    divergence = (np.gradient(east, axis=1) - np.gradient(north, axis=0)) / GRID.cell_size
    return rms(ndimage.gaussian_filter(divergence - 1, 2))


def test_a_manufactured_steady_flow_gives_back_its_bed_between_the_lines():
    plain, balance = rms(smooth(mass_conservation=False) - BED), np.ones(GRID.shape)
    errors = [rms(smooth(mass_balance=a * balance) - BED) for a in (1, 12)]
    assert errors[0] < 0.4 * plain
    assert errors[1] > 1.1 * errors[0]
    thickness = replace(fly(THICKNESS, GRID, 18), quantity="thickness")
    assert rms(smooth(thickness) - THICKNESS) < 0.4 * plain


@pytest.mark.parametrize(("unknowns", "left"), [(10**5, 0.4), (2500, 0.5)])
def test_members_conserve_mass_and_keep_their_data(unknowns, left, monkeypatch):
    monkeypatch.setattr(mass_conservation, "_MOST_UNKNOWNS", unknowns)
    for before, after in zip(beds(mass_conservation=False), beds()):
        assert misfit(after) < left * misfit(before)
        assert np.abs(after - BED).take(MEASURED).max() < 0.01
        bends = [rms(ndimage.laplace(bed)) for bed in (before, after)]
        assert bends[1] == pytest.approx(bends[0], rel=0.15)


def test_an_error_of_the_flow_keeps_the_spread_honest():
    wrong = 1 + rough_bed(90, 0.05, 20, 2, 7)
    members = beds(velocity=(EAST * wrong, NORTH * wrong), realizations=12)
    spread = np.sqrt(members.var(axis=0, ddof=1).mean())
    assert 0.7 < spread / rms(members.mean(axis=0) - BED) < 1.5


def test_slow_ice_gaps_and_floating_ice_are_left_alone_without_a_seam():
    slowing = np.clip((Y - 22e3) / 6e3, 0.02, 1)
    east = np.where((X > 38e3) & (Y > 38e3), np.nan, 2e5 / THICKNESS * slowing)
    change = smooth(velocity=(east, 0 * NORTH)) - smooth(mass_conservation=False)
    assert rms(change[Y > 28e3]) > 20
    assert not change[Y < 8e3].any()
    assert not change[np.isnan(east)].any()
    assert np.abs(ndimage.laplace(change))[Y < 20e3].max() < 0.1 * np.abs(change).max()

    surface = np.minimum(SURFACE, 100 + np.maximum(30e3 - X, 0) * 0.03)
    given = {"tracks": fly(surface - THICKNESS, GRID, 18), "ice_surface": surface}
    change = smooth(**given) - smooth(**given, mass_conservation=False)
    assert not change[X > 32e3].any()
    assert rms(change[X < 20e3]) > 20


@pytest.mark.parametrize(
    ("velocity", "told"),
    [
        ((EAST / 365, NORTH / 365), "set the velocity unit"),
        (tuple(np.random.default_rng(0).normal(0, 150, (2, 90, 90))), "flows steadily"),
        ((EAST * np.exp(rough_bed(90, 0.4, 8, 2, 3)), NORTH), "is left out, since"),
    ],
)
def test_a_velocity_that_cannot_be_trusted_changes_nothing(velocity, told):
    listener = Listener()
    found = smooth(velocity=velocity, progress=listener.progress)
    assert told in listener.texts("warning")
    assert np.array_equal(found, smooth(mass_conservation=False))


def test_the_unit_may_be_set():
    found = smooth(velocity=(EAST / 365.25, NORTH / 365.25), velocity_unit="m/d")
    assert found == pytest.approx(smooth(anisotropy_ratio=None), abs=0.1)


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        ("", 1000),
        ("meter/year", 1),
        ("m yr-1", 1),
        ("m/y", 1),
        ("metres per day", 365.25),
        ("m s^-1", 31_557_600),
        ("m ice equivalent/year", 1),
        ("mm w.e./a", 1 / 917),
        ("kg m-2 year-1", 1 / 917),
    ],
)
def test_a_declared_unit_wins_over_the_setting(unit, factor):
    assert metres_a_year(SimpleNamespace(unit=unit), "km/a") == pytest.approx(factor)


def test_a_channel_keeps_its_floor():
    channel = bedsim.Channel("trough", np.array([[0, 18_250.0], [45e3, 18_250.0]]), width=4000)
    before, after = (beds(channels=[channel], mass_conservation=on) for on in (False, True))
    assert highest_sill(after[0, 53]) == highest_sill(before[0, 53])
    assert rms(after - before) > 20


def test_tiles_agree_with_the_whole():
    whole, tiled = beds(), beds(tile_size=45)
    assert rms(whole - tiled) < 0.05 * rms(whole - beds(mass_conservation=False))


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"velocity": None}, "needs an ice velocity and an ice surface"),
        ({"velocity": (-EAST, -NORTH)}, "wrong sign"),
        ({"velocity": (NORTH, EAST)}, "swapped|turned"),
        ({"velocity": (EAST / 3e7, NORTH / 3e7)}, "unit is likely wrong"),
        ({"velocity_unit": "m/d"}, "unit is likely wrong"),
        ({"velocity": (EAST * np.nan, NORTH)}, "no moving ice"),
        ({"mass_balance": X * np.nan}, "no value on the ice"),
        ({"mass_balance": 0 * X + 300}, "millimetres of water"),
        ({"mass_conservation": "no"}, "True or False"),
    ],
)
def test_a_faulty_flow_is_named(inputs, cause):
    with pytest.raises(BedSimError, match=cause):
        smooth(**inputs)
