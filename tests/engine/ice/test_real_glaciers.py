"""Glaciers as they are measured: few picks, and outlines and surfaces with flaws."""

from dataclasses import replace

import numpy as np
import pytest
from glaciers import (
    CRS,
    EAST,
    GRID,
    MIDDLE,
    NORTH,
    ellipse,
    glacier,
    ice_stream,
    profiles,
    thickness_of,
)
from shapely.geometry import box
from support import Listener, on

import bedsim
from bedsim.bedsim_plugin.engine.core.intervals import quantiles

GLACIER, STREAM = glacier(), ice_stream()
ON_ICE = GLACIER.thickness > 0
BEDS = profiles(GLACIER.bed, ON_ICE)
THICKNESSES = replace(profiles(GLACIER.thickness, ON_ICE), quantity="thickness")
SURFACE = bedsim.GridValues(GRID, GLACIER.surface)


def simulate(tracks, count=4, grid=GRID, **given):
    """The members, and the listener that heard the run."""
    listener = Listener()
    ensemble = bedsim.simulate(
        tracks, realizations=count, progress=listener.progress, **on(grid), **given
    )
    return np.array(list(ensemble)), listener


def on_glacier(tracks, count=4, **given):
    return simulate(tracks, count, **{"ice_surface": SURFACE, "outline": GLACIER.outline, **given})


def volume_interval(thickness):
    return quantiles(thickness.sum(axis=(1, 2)) * GRID.cell_size**2, [5, 95])


def rms(values):
    return np.sqrt(np.mean(values**2))


def soundings():
    row, column = np.array([[30, 26, 33, 29, 31], [25, 44, 58, 77, 93]])
    return bedsim.Tracks.from_picks(GRID.x[column], GRID.y[row], GLACIER.bed[row, column], crs=CRS)


@pytest.mark.parametrize(
    "tracks", [profiles(GLACIER.bed, ON_ICE, [55]), soundings()], ids=["profile", "soundings"]
)
def test_a_few_picks_give_a_wide_interval_that_holds_the_volume(tracks):
    beds, listener = on_glacier(tracks, 30)
    low, high = volume_interval(GLACIER.surface - beds)
    assert low < GLACIER.volume < high
    assert 0.1 < (high - low) / GLACIER.volume < 1.5
    assert "roughness, so it is assumed" in listener.texts("warning")


def test_the_log_warns_when_most_of_the_ice_is_far_from_the_picks():
    few, many = (on_glacier(t, 1)[1] for t in (profiles(GLACIER.bed, ON_ICE, [25]), BEDS))
    assert "from any pick" in few.texts("warning")
    assert "from any pick" not in many.texts("warning")
    assert "from any pick" in many.texts("info")


def test_a_glacier_that_no_line_reached_has_a_wide_interval():
    flown, unflown = thickness_of(750), 0.8 * thickness_of(-750)
    tracks = profiles(GLACIER.surface - flown, flown > 0)
    beds, _ = on_glacier(tracks, 30, outline=ellipse(750).union(ellipse(-750)))
    known, unknown = (
        volume_interval((GLACIER.surface - beds) * side) for side in (NORTH > 0, NORTH < 0)
    )
    true = unflown.sum() * GRID.cell_size**2
    assert unknown[0] < true < unknown[1]
    assert np.ptp(unknown) > max(3 * np.ptp(known), true / 2)


def test_the_default_grid_holds_the_glaciers_that_have_picks_and_no_others():
    half = profiles(GLACIER.bed, ON_ICE, range(20, 61, 10))
    outline = GLACIER.outline.union(ellipse(30_000))
    given = {"ice_surface": SURFACE, "outline": outline, "progress": Listener().progress}
    ensemble = bedsim.simulate(half, cell_size=50, **given)
    west, east, south, north = ensemble.grid.extent
    assert box(west, south, east, north).contains(GLACIER.outline)
    assert north - south < 3000
    (whole,) = bedsim.ice_volumes(ensemble, ensemble.grid, SURFACE)
    assert whole.volume.mean() == pytest.approx(GLACIER.volume, rel=0.25)


def test_a_grid_that_cuts_a_surveyed_glacier_is_warned_of():
    _, listener = on_glacier(BEDS, 1, grid=replace(GRID, columns=60))
    assert "cuts off 50 % of the surveyed glaciers" in listener.texts("warning")


def test_voids_of_zero_in_a_high_surface_are_gaps():
    surface = np.where(np.hypot(EAST - 270, NORTH) < 130, 0, GLACIER.surface)
    beds, listener = on_glacier(BEDS, ice_surface=surface)
    assert np.nanmin(beds) > GLACIER.bed.min() - 200
    assert "|nodata=0" in listener.texts("warning")


def test_a_hairline_between_two_polygons_is_ice():
    x = GRID.x[65]
    outline = GLACIER.outline.difference(box(x - 1, 0, x + 1, 1e7))
    members, _ = on_glacier(THICKNESSES, outline=outline)
    assert members[:, 30, 65].mean() == pytest.approx(GLACIER.thickness[30, 65], rel=0.25)


def fjord():
    """Ice under a plane, which ends in the sea at a front 2 km east of the middle."""
    is_ice = (np.abs(NORTH) < 700) & (EAST < 2000)
    surface = np.where(EAST < 2000, 160 - 0.05 * EAST, 0)
    surface = surface + np.maximum(np.abs(NORTH) - 700, 0)
    thickness = is_ice * (surface + 200) * np.sqrt(np.maximum(1 - (NORTH / 700) ** 2, 0))
    return surface, profiles(surface - thickness, is_ice, range(10, 91, 10))


def fjord_outline(front):
    return box(MIDDLE[0] - 2900, MIDDLE[1] - 700, MIDDLE[0] + front, MIDDLE[1] + 700)


def test_a_calving_front_is_no_margin():
    surface, tracks = fjord()
    beds, listener = on_glacier(tracks, ice_surface=surface, outline=fjord_outline(2000))
    assert beds[:, 30, 99].mean() == pytest.approx(-200, abs=80)
    assert "ends in water" in listener.texts("info")


def test_a_plane_surface_and_an_older_front_give_no_abyss():
    surface, tracks = fjord()
    beds, _ = on_glacier(tracks, ice_surface=surface, outline=fjord_outline(2400))
    assert -400 < beds[:, EAST < 2000].min() < -180
    assert np.nanmin(beds.mean(axis=0)) > -400
    assert beds.min() > -600


def test_the_edge_where_an_outline_was_clipped_is_no_margin():
    outline = GLACIER.outline.intersection(box(0, 0, MIDDLE[0] + 550, 1e7))
    tracks = profiles(GLACIER.bed, ON_ICE, range(20, 71, 10))
    beds, listener = on_glacier(tracks, outline=outline)
    beyond = (GLACIER.surface - beds)[:, 30, 72].mean()
    assert beyond == pytest.approx(GLACIER.thickness[30, 72], rel=0.25)
    assert "outline was clipped" in listener.texts("info")


def test_thicknesses_of_another_date_are_brought_to_the_dem():
    older = profiles(GLACIER.thickness + 25, ON_ICE, surface=GLACIER.surface + 25)
    members, listener = on_glacier(replace(older, quantity="thickness"))
    assert members[:, 30, 60] == pytest.approx(GLACIER.thickness[30, 60], abs=0.1)
    assert "25 m below the picks' own surface" in listener.texts("warning")


def on_stream(count=4, **given):
    return simulate(STREAM.tracks, count, STREAM.grid, **given)


def test_a_cloud_in_the_surface_is_named_and_moves_no_bed_far():
    cloudy = STREAM.surface.copy()
    cloudy[30:34, 30:34] += 100
    beds, listener = on_stream(ice_surface=cloudy)
    assert np.abs(beds.mean(axis=0) - STREAM.bed).max() < 300
    place = listener.texts("warning").split("most of all near ")[1].split(",")[0]
    assert [float(word) for word in place.split()] == pytest.approx([16_000, 24_000], abs=2000)


def test_the_spread_in_a_covariates_gap_is_as_without_it():
    gap, old = np.s_[26:55, 26:55], STREAM.bed + np.random.default_rng(0).normal(0, 3, (80, 80))
    old[gap] = np.nan
    alone, helped = (on_stream(30, **given)[0].std(axis=0) for given in ({}, {"covariates": [old]}))
    assert rms(helped[:20]) < 0.5 * rms(alone[:20])
    assert rms(helped[gap]) == pytest.approx(rms(alone[gap]), rel=0.35)


def test_zeros_in_a_velocity_do_no_harm():
    speed = STREAM.speed.copy()
    speed[26:55, 26:55] = 0
    given = {"ice_surface": STREAM.surface, "trend": "none"}
    flow = {"velocity": (speed, np.zeros_like(speed)), "mass_conservation": True}
    plain, conserved = (
        rms(on_stream(**given, **more)[0].mean(axis=0) - STREAM.bed) for more in ({}, flow)
    )
    assert conserved < 1.05 * plain


def test_each_gain_starts_where_the_last_one_ended():
    gains = bedsim.simulate(
        STREAM.tracks,
        ice_surface=STREAM.surface,
        covariates=[STREAM.bed + np.random.default_rng(0).normal(0, 10, (80, 80))],
        velocity=(STREAM.speed, np.zeros((80, 80))),
        mass_conservation=True,
        progress=Listener().progress,
        **on(STREAM.grid),
    ).gains
    assert len(gains) == 3
    assert gains[-1].after < gains[0].before
    for earlier, later in zip(gains, gains[1:]):
        assert later.before == (earlier.after if earlier.used else earlier.before)
