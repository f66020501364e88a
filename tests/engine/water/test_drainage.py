from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from shapely.geometry import box
from support import Listener, crps, fly, on, rough_bed, square_grid

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.engine.water.basins import Basins, rim_of_filled

GRID = square_grid(160)
X, Y = np.meshgrid(GRID.x, GRID.y)
RIM = rim_of_filled(np.ones(GRID.shape, bool))
GAUSSIAN = rough_bed(160, 100, 12, 1, 3)
QUICK = {"anisotropy": "none", "realizations": 6, "max_distance": 0, **on(GRID)}


def lake_depth(*beds):
    return np.mean([Basins(bed, RIM).filled() - bed for bed in beds])


def river_valleys():
    """Ground that rises steadily from a network of rivers, and so has no hollow."""
    routes = Basins(rough_bed(160, 100, 8, 1, 5), RIM).routes()
    area = routes.downstream(np.ones(GRID.shape))
    return routes.upstream(np.minimum(60 * area**-0.6, 25), np.add)


DRAINED = river_valleys()
DRAINED = Basins(ndimage.gaussian_filter(DRAINED, 1), RIM).filled()


def both(truth, tracks=None, **given):
    tracks = tracks or fly(truth, GRID, 16)
    return [bedsim.simulate(tracks, drainage=way, **QUICK | given) for way in ("none", "picks")]


def test_false_hollows_are_named_and_drained_and_the_rest_is_kept():
    plain, drained = both(DRAINED)
    assert plain.ponding().is_excessive
    assert "drainage='picks'" in plain.ponding().describe()
    assert not drained.ponding().is_excessive
    before, after = np.array(list(plain)), np.array(list(drained))
    assert lake_depth(*after) < 0.2 * lake_depth(*before)
    tracks = fly(DRAINED, GRID, 16)
    assert np.abs(after - DRAINED).reshape(6, -1)[:, GRID.cell_of(tracks.x, tracks.y)].max() < 0.01
    assert abs(np.mean(after - before)) < 0.02 * np.std(before - DRAINED)
    assert crps(after, DRAINED) < crps(before, DRAINED)
    roughness = [np.std([ndimage.laplace(bed) for bed in beds]) for beds in (before, after)]
    assert roughness[1] == pytest.approx(roughness[0], rel=0.15)


def test_a_gaussian_bed_keeps_its_lakes():
    plain, drained = both(GAUSSIAN)
    assert not plain.ponding().is_excessive
    assert lake_depth(*drained) == pytest.approx(lake_depth(*plain), rel=0.1)


def test_a_lake_that_the_picks_prove_stays():
    basin = 400 * np.exp(-((np.hypot(X - 8000, Y - 8000) / 2000) ** 4))
    truth = DRAINED - basin
    plain, drained = both(truth)
    assert lake_depth(*drained) < 0.9 * lake_depth(*plain)
    true, *kept = (
        (Basins(bed, RIM).filled() - bed)[basin > 40].mean() for bed in (truth, *drained)
    )
    assert np.mean(kept) == pytest.approx(true, rel=0.3)


@pytest.mark.slow
def test_no_slot_is_cut_across_the_dense_lines_on_pine_islands_trunk(shared):
    tracks = bedsim.read_tracks(shared / "data/pine_island.csv", crs="EPSG:3031")
    given = {"cell_size": 500, "realizations": 1, "progress": bedsim.Progress().muted()}
    plain, drained = (bedsim.simulate(tracks, drainage=way, **given) for way in ("none", "picks"))
    change = drained.member(0) - plain.member(0)
    assert np.nanmin(change) < -100
    # Between the lines, one bed's hollows may call for any cut.
    beside = np.zeros(plain.grid.shape, bool)
    beside.put(plain.grid.cell_of(tracks.x, tracks.y), True)
    trunk = plain.grid.cells_in(box(-1595e3, -250e3, -1570e3, -170e3))
    assert (change * ndimage.binary_dilation(beside, iterations=2)).take(trunk).min() > -100


def test_a_thickness_is_drained_as_its_bed_within_the_mask():
    surface = 2000 - 0.02 * X
    tracks = replace(fly(surface - DRAINED, GRID, 16), quantity="thickness")
    given = {"mask": box(0, 0, 14_000, 16_000)}
    plain, drained = both(None, tracks, ice_surface=surface, **given)
    beds = [(surface - np.array(list(one))).astype(np.float32) for one in (plain, drained)]
    assert np.array_equal(*np.isnan(beds))
    rim = rim_of_filled(np.isfinite(beds[0][0]))
    before, after = (np.nanmean([Basins(b, rim).filled() - b for b in one]) for one in beds)
    assert after < 0.3 * before
    assert bedsim.simulate(tracks, **QUICK).ponding() is None
    with pytest.raises(BedSimError, match="only with an ice surface"):
        bedsim.simulate(tracks, drainage="picks", **QUICK)


def test_the_floor_of_a_traced_channel_is_left_alone():
    channel = bedsim.Channel("trunk", np.array([(500.0, 7400), (15_500, 7400)]), width=1500)
    truth = DRAINED - 150 * np.exp(-(((Y - 7400) / 400) ** 2))
    plain, drained = (np.array(list(one)) for one in both(truth, channels=[channel]))
    assert np.abs(drained - plain)[:, np.argmin(abs(GRID.y - 7400)), 20:140].max() == 0
    assert np.abs(drained - plain).max() > 10


def test_lines_that_do_not_cross_cannot_tell():
    listener = Listener()
    plain, drained = both(None, fly(DRAINED, GRID, 16, "x"), progress=listener.progress)
    assert "too few lines cross" in plain.ponding().describe()
    assert "not drained" in listener.texts("warning")
    assert np.array_equal(plain.member(0), drained.member(0))


def test_tiles_refuse_to_drain():
    with pytest.raises(BedSimError, match="cannot be drained in tiles"):
        bedsim.simulate(fly(DRAINED, GRID, 16), drainage="picks", tile_size=80, **QUICK)
