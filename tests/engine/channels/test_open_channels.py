import numpy as np
import pytest
from scipy import ndimage
from support import Listener, fly, highest_sill, on, rough_bed, square_grid

import bedsim

GRID = square_grid(120)
X, Y = np.meshgrid(GRID.x, GRID.y)
ROW = 60
OFFSET = np.abs(Y - GRID.y[ROW])
WALL = np.sin(np.pi / 2 * np.minimum(OFFSET / 1000, 1) ** 1.5) ** 2
CHANNEL = bedsim.Channel("valley", np.array([[0, GRID.y[ROW]], [12_000, GRID.y[ROW]]]), width=2000)


def valley(floor_height, seed=0):
    """Hills of 60 m rms, cut by a valley that falls westwards."""
    floor = rough_bed(120, floor_height, 25, 0.7, seed + 50) - 400
    return 0.01 * X + WALL * rough_bed(120, 60, 25, 1, seed) + (1 - WALL) * floor


def draped(tracks, count=19, channel=CHANNEL, progress=None, **given):
    """The same fields each time, as rough as the hills."""
    settings = bedsim.choose_settings(tracks, cell_size=100, **given)
    interpolator = bedsim.Interpolator(
        tracks, GRID, settings, [channel], progress=progress or bedsim.Progress()
    )
    fields = (rough_bed(120, 60, 25, 1, 1000 + n).astype(np.float32) for n in range(count))
    return np.array([interpolator.condition(field) for field in fields])


@pytest.mark.parametrize("floor_height", [8, 40])
def test_the_spread_on_a_floor_is_that_of_the_floor(floor_height):
    inside = []
    for seed in range(4):
        bed = valley(floor_height, seed)
        floors = draped(fly(bed, GRID, 12, "y"))[:, ROW]
        between = np.arange(120) % 12 != 6
        inside.append(((floors.min(axis=0) < bed[ROW]) & (bed[ROW] < floors.max(axis=0)))[between])
    # The range of 19 members is a 90 % interval.
    assert 0.82 < np.mean(inside) < 0.99


def test_a_smooth_floor_stays_open_and_the_ground_is_untouched():
    bed = valley(3)
    tracks = fly(bed, GRID, 12, "y")
    opened, ground = draped(tracks, 5), draped(tracks, 5, preset="default", channel_spread="ground")
    sills = [np.median([highest_sill(one[ROW, ::-1]) for one in beds]) for beds in (opened, ground)]
    assert sills[0] < sills[1] / 4
    assert np.abs(opened - bed)[:, :, 6::12].max() < 0.01
    assert np.array_equal(opened[:, OFFSET > 1600], ground[:, OFFSET > 1600])
    # No seam: the change is smoother across the edges than the beds are.
    bends = [
        np.abs(np.diff(beds, 2, axis=1))[:, 42:52].mean() for beds in (opened - ground, ground)
    ]
    assert bends[0] < bends[1] / 3
    assert bedsim.choose_settings(tracks, preset="goff2014").channel_spread == "ground"


def test_the_spread_follows_a_floor_that_roughens_downstream():
    bed = np.where(X < 6000, valley(40), valley(3))
    spread = draped(fly(bed, GRID, 8, "y"), 9)[:, ROW].std(axis=0)
    assert spread[5:35].mean() > 1.5 * spread[90:115].mean()


def test_a_track_along_the_floor_shows_its_roughness_where_crossings_cannot():
    bed, listener = valley(3), Listener()
    across = fly(bed, GRID, 60, "y")
    alone = draped(across, 5, progress=listener.progress)
    assert "too few crossings" in listener.texts("warning")
    assert alone == pytest.approx(draped(across, 5, channel_spread="ground"), abs=1e-3)

    tracks = fly(bed, GRID, 20, "y")
    short = bedsim.Channel("short", CHANNEL.center * (1 / 3, 1), width=2000)
    columns = [(tracks.x, X), (tracks.y, Y), (tracks.z, bed), (tracks.track, np.full(X.shape, 99))]
    along = bedsim.Tracks.from_picks(*(np.append(old, new[ROW, :30]) for old, new in columns))
    spreads = [
        draped(along, 9, short, channel_spread=kind)[:, ROW, 33:39].std(axis=0).mean()
        for kind in ("crossings", "ground")
    ]
    assert spreads[0] < 0.6 * spreads[1]


def test_the_log_gives_the_sills_with_and_without_channels():
    bed, listener = valley(3), Listener()
    tracks = fly(bed, GRID, 30)
    traced = bedsim.interpolate(tracks, channels=[CHANNEL], progress=listener.progress, **on(GRID))
    plain = bedsim.interpolate(tracks, **on(GRID))
    low, high = (highest_sill(surface.values[ROW, ::-1]) for surface in (traced, plain))
    assert high > low + 50
    assert f"is {low:.0f} m, and {high:.0f} m without" in listener.texts("info")


def test_a_dam_in_the_background_does_not_close_a_traced_channel():
    bed = valley(3)
    dammed = ndimage.gaussian_filter(bed, 1) + 300 * np.exp(-(((X - 6000) / 400) ** 2))
    inputs = {"background": dammed, "realizations": 1, **on(GRID)}
    tracks = fly(bed, GRID, 20, "y")
    member = bedsim.simulate(tracks, channels=[CHANNEL], **inputs).member(0)
    assert highest_sill(member[ROW, ::-1]) < 30
    assert (member - bed)[:30, 60].mean() > 200
    assert np.abs(member - bed)[:, 10::20].max() < 0.01
