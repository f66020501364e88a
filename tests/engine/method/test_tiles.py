"""The untiled run is the oracle for the tiled one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from shapely.geometry import Point, box
from support import Listener, fly, on, rough_bed, square_grid

import bedsim
from bedsim import BedSimError
from bedsim.bedsim_plugin.engine.core import limits
from bedsim.bedsim_plugin.engine.core.windows import Window
from bedsim.bedsim_plugin.engine.interpolation.masking import empty_cells, rim_of
from bedsim.bedsim_plugin.engine.tiles import sample
from bedsim.bedsim_plugin.engine.tiles.layout import TileLayout

GRID, TILE = square_grid(290), 100
X, Y = np.meshgrid(GRID.x, GRID.y)
BED = rough_bed(290, 100, 30, 0.9) + 300 * np.sin(X / 5000) * np.cos(Y / 7000) + 0.01 * X
# The middle tile, with all its overlap, holds hardly a pick.
GAP = np.hypot(X - 14_000, Y - 15_000) < 9000
ALONG = np.linspace(300, 28_700, 60)
RIVER = bedsim.Channel(
    "river", np.column_stack([ALONG, 14_000 + 2500 * np.sin(ALONG / 3000)]), width=1500
)


def survey():
    full = fly(BED, GRID, 12)
    kept = ~GAP.take(GRID.cell_of(full.x, full.y)) & (full.x + full.y < 47_000)
    # Off the centres of the cells, as real picks are.
    return bedsim.Tracks.from_picks(
        full.x[kept] + 20, full.y[kept] - 30, full.z[kept], full.track[kept]
    )


TRACKS = survey()
QUICK = {"anisotropy": "none", "calibration": "none"}
INPUTS = {
    "plain": {},
    "channel and provinces": {
        "channels": [RIVER],
        "provinces": bedsim.Provinces.from_polygons([("east", box(17_000, -1e3, 3e4, 3e4))]),
        "statistics": "drawn",
    },
    "uncertain channel": {"channels": [replace(RIVER, probability=0.7, position_error=150)]},
    "anisotropy and error": {
        "anisotropy_azimuth": 30,
        "anisotropy_ratio": 3,
        "measurement_error": 10,
    },
    "texture and masks": {
        "texture": "multifractal",
        "max_distance": 4000,
        "mask": box(-1e3, 10_500, 3e4, 3e4),
    },
}


def both(**inputs):
    runs = (
        bedsim.simulate(TRACKS, realizations=3, tile_size=size, **on(GRID), **inputs)
        for size in (None, TILE)
    )
    return (np.array(list(run)) for run in runs)


def share_of_spread(whole, tiled, cells):
    return np.sqrt(
        np.nanmean((whole - tiled)[:, cells] ** 2) / np.nanmean(whole.var(axis=0, ddof=1)[cells])
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.filterwarnings("ignore:Degrees of freedom")
def test_tiles_give_the_untiled_beds_without_seams(name):
    whole, tiled = both(**INPUTS[name])
    np.testing.assert_array_equal(np.isnan(whole), np.isnan(tiled))
    assert not np.array_equal(whole, tiled, equal_nan=True)
    floor = np.abs(Y - 14_000 - 2500 * np.sin(X / 3000)) < 200
    for cells in GAP, ~GAP, floor:
        assert share_of_spread(whole, tiled, cells) < 0.025
    kinks = [
        np.nanstd(np.diff(beds, 2)[..., TILE - 10 : TILE + 8], axis=(0, 1))
        for beds in (tiled, whole)
    ]
    assert kinks[0] == pytest.approx(kinks[1], rel=0.02)


@pytest.mark.slow
def test_tiles_keep_the_bounds_and_the_data_and_report_as_the_whole_does():
    ice = (ndimage.gaussian_filter(BED, 10) + 120).astype(np.float32)
    ice[:130, :130] = np.nan
    inputs = {
        "ice_surface": ice,
        "outline": Point(14_000, 14_000).buffer(16_000),
        "channels": [RIVER],
    }
    inputs["background"] = ndimage.gaussian_filter(BED, 8)
    heard = Listener(), Listener()
    whole, tiled = (
        np.array(
            list(
                bedsim.simulate(
                    TRACKS,
                    realizations=3,
                    tile_size=size,
                    progress=listener.progress,
                    **on(GRID),
                    **inputs,
                )
            )
        )
        for size, listener in zip((None, TILE), heard)
    )
    assert not (tiled > ice).any()
    assert (tiled[:, -10:, -10:] == ice[-10:, -10:]).all()
    assert share_of_spread(whole, tiled, GAP) < 0.025
    cells = GRID.cell_of(TRACKS.x, TRACKS.y)
    assert np.median(np.abs(tiled[0].take(cells) - TRACKS.z)) < 1e-3
    assert "above the ice surface" in heard[0].texts("warning")
    assert sorted(heard[0].texts("warning").split("\n")) == sorted(
        heard[1].texts("warning").split("\n")
    )


def test_the_smooth_surface_is_tiled_too():
    whole, tiled = (
        bedsim.interpolate(TRACKS, channels=[RIVER], tile_size=size, **on(GRID)).values
        for size in (None, TILE)
    )
    assert 0 < np.abs(whole - tiled).max() < 0.05 * (whole - BED)[GAP].std()


def test_a_tiled_member_hangs_on_neither_threads_nor_its_company():
    given = {"tile_size": 150, **on(GRID)}
    second = bedsim.simulate(TRACKS, threads=1, **given).member(1)
    beds = list(bedsim.simulate(TRACKS, threads=3, realizations=2, first_realization=2, **given))
    np.testing.assert_array_equal(beds[0], second)
    assert (beds[1] - second).std() > 20


def test_tiles_lift_the_limit_of_memory(monkeypatch):
    monkeypatch.setattr(limits, "installed_memory", lambda: limits.memory_for_cells(200**2, 1))
    with pytest.raises(BedSimError, match="Or give a tile size"):
        bedsim.simulate(TRACKS, threads=1, **on(GRID))
    with pytest.raises(BedSimError, match="smaller tile size"):
        bedsim.simulate(TRACKS, threads=1, tile_size=200, **on(GRID))
    assert len(bedsim.simulate(TRACKS, threads=1, tile_size=TILE, **on(GRID))) == 10


def test_what_tiles_keep_between_passes_changes_no_bed(monkeypatch):
    given = {"tile_size": 150, "realizations": 2, **QUICK, **on(GRID)}
    kept = bedsim.simulate(TRACKS, **given)
    kept.member(1)
    monkeypatch.setattr(limits, "_SHARE_FOR_KEEPING", 0)
    np.testing.assert_array_equal(list(kept), list(bedsim.simulate(TRACKS, **given)))


def test_picks_beyond_the_grid_may_lie_on_a_tiles_border():
    dense = fly(BED, GRID, 7)
    given = {"extent": (3000, 23_000, 3000, 23_000), "cell_size": 100, "realizations": 3, **QUICK}
    whole, tiled = (
        np.array(list(bedsim.simulate(dense, tile_size=size, **given))) for size in (None, 100)
    )
    assert share_of_spread(whole, tiled, np.ones(whole.shape[1:], bool)) < 0.01


@pytest.mark.slow
def test_a_report_and_a_validation_take_a_sample_of_a_large_grid(monkeypatch, tmp_path):
    monkeypatch.setattr(sample, "_LEAST_SIDE", 120)
    given = {"tile_size": 150, "realizations": 2, "background": 0.01 * X, **QUICK, **on(GRID)}
    given |= {"mask": box(-1e3, 12_000, 3e4, 3e4)}
    run = bedsim.prepare(TRACKS, **given)
    assert run.ensemble.grid.shape == run.surface().values.shape == GRID.shape
    found = bedsim.validate(TRACKS, folds=2, **given)
    assert found.grid.extent == run.model.grid.extent
    assert found.grid.shape == (150, 150)
    assert found.scores.rmse < BED.std() / 2
    bedsim.write_report(tmp_path / "report.html", run, found)
    assert "150 by 150 of its 290 by 290 cells" in (tmp_path / "report.html").read_text("utf-8")


def test_what_needs_the_whole_grid_says_so():
    with pytest.raises(BedSimError, match="set the iterations to 0"):
        bedsim.simulate(TRACKS, preset="goff2014", tile_size=TILE, **on(GRID))
    with pytest.raises(BedSimError, match="cover no cell"):
        bedsim.simulate(TRACKS, tile_size=TILE, mask=box(-9e4, 0, -8e4, 1), **on(GRID))


@pytest.mark.parametrize("seed", range(8))
def test_pieces_that_agree_join_to_the_very_bed(seed):
    random = np.random.default_rng(seed)
    shape = tuple(random.integers(5, 140, 2).tolist())
    layout, bed = (
        TileLayout(shape, int(random.integers(32, 60))),
        random.normal(size=shape).astype("f4"),
    )
    window = Window(*(random.integers(0, shape).tolist()), 70, 70).grown(0, shape)
    joined = layout.joined(lambda tile: bed[layout.piece(tile).slices], window)
    np.testing.assert_array_equal(joined, bed[window.slices])


@pytest.mark.parametrize("seed", range(6))
def test_the_mask_distance_is_that_of_the_distance_transform(seed):
    random = np.random.default_rng(seed)
    measured = ndimage.binary_dilation(random.random((150, 150)) < 3e-4, iterations=seed + 1)
    limit = int(random.integers(1, 45))
    empty = empty_cells(measured, rim_of(measured), square_grid(150), 100 * limit, None)
    np.testing.assert_array_equal(empty, ndimage.distance_transform_edt(~measured) > limit)
