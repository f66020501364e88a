import runpy
from dataclasses import replace

import numpy as np
import pytest
from scipy import fft, interpolate, stats
from shapely.geometry import box
from support import CRS, Listener, fly, on, rough_bed, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.holdout.folds import deal_folds, group_picks, remaining
from bedsim.bedsim_plugin.engine.holdout.scores import ScoreSheet
from bedsim.bedsim_plugin.engine.validation.along_lines import read_undamped

GRID = square_grid(96)
BED = rough_bed(96, 50, 20, 0.8)
TRACKS = fly(BED, GRID, 12)
QUICK = {"calibration": "none", "anisotropy": "none", "realizations": 3, "folds": 2, **on(GRID)}


def scored(members, truth, **options):
    sheet = ScoreSheet(truth, **options)
    for member in members:
        sheet.add(member)
    return sheet.result()


@pytest.mark.parametrize("held", [10**9, 1], ids=["one batch", "pairs"])
def test_five_members_score_as_their_distribution_does(held):
    chance = np.random.default_rng(0)
    truth, members = chance.normal(0, 10, 100_000), chance.normal(0, 10, (5, 100_000))
    fair = scored(members, truth, most_values=held).summary()
    assert (fair.rmse, fair.spread) == pytest.approx((10, 10), rel=0.01)
    assert fair.crps == pytest.approx(10 / np.sqrt(np.pi), rel=0.01)
    assert fair.coverage == pytest.approx(0.9, abs=0.005)
    high = scored(members + 20, truth, most_values=held).summary()
    assert (high.bias, high.rmse) == pytest.approx((20, np.hypot(20, 10)), rel=0.01)
    assert high.coverage < 0.75


def test_the_scores_are_those_of_the_blind_test(shared):
    blind = runpy.run_path(str(shared / "tools/blind.py"))
    members = np.array([BED + rough_bed(96, 9, 5, 1, seed) for seed in range(1, 8)])
    truth = BED + rough_bed(96, 12, 5, 1, 99)
    lines = blind["lines"](96, 12)
    between = np.setdiff1d(np.arange(lines[0], lines[-1]), lines)
    cells = (between[:, None] * 96 + between).ravel()
    ours = scored([bed.take(cells) for bed in members], truth.take(cells)).summary()
    theirs = blind["score"](truth, members, 12)
    for name in "rmse", "crps":
        assert getattr(ours, name) == pytest.approx(theirs[name], abs=6e-4)
    # The two extend the interval beyond the outermost members in different ways.
    assert ours.coverage == pytest.approx(theirs["coverage"], abs=0.005)


def test_a_gaussian_bed_validates_well():
    found = bedsim.validate(TRACKS, folds=4, realizations=8, **on(GRID))
    assert found.scores.count == len(TRACKS)
    assert found.between_lines.coverage == pytest.approx(0.9, abs=0.05)
    assert found.scores.rmse == pytest.approx(found.scores.spread, rel=0.2)
    assert found.roughness == pytest.approx(1, abs=0.12)
    classes = found.by_distance()
    assert [(start, end) for start, end, _ in classes[:3]] == [(0, 100), (100, 200), (200, 400)]
    assert np.all(np.diff([item.scores.rmse for item in classes[:4]]) > 0)
    assert sum(item.scores.count for item in classes) == len(TRACKS)


def test_a_fold_is_the_plain_run_without_its_picks():
    """Off the cell centres, and with the tension, spread and anisotropy left to the method."""
    x, y, flight = TRACKS.x * 0.99 + 30, TRACKS.y * 0.99 + 20, TRACKS.track % 2
    tracks = bedsim.Tracks.from_picks(x, y, TRACKS.z, np.array(["=a", "b"])[flight], CRS)
    given = {"realizations": 3, "seed": 4, **on(GRID)}
    found = bedsim.validate(tracks, leave_out="flights", folds=0, **given)
    assert found.fold_names == ("flight =a", "flight b")

    out = flight == 0
    beds = bedsim.simulate(bedsim.Tracks.from_picks(x[~out], y[~out], TRACKS.z[~out]), **given)
    read = interpolate.RegularGridInterpolator(
        (GRID.y[::-1], GRID.x), np.stack(list(beds), axis=-1)[::-1].astype(float)
    )
    values, first = read(np.column_stack([y[out], x[out]])), found.fold == 0
    errors = values.mean(axis=1) - TRACKS.z[out]
    np.testing.assert_allclose(found.picks.error[first], errors, atol=1e-4)
    np.testing.assert_allclose(found.picks.spread[first], values.std(axis=1, ddof=1), atol=1e-4)
    nearest = np.hypot(x[out, None] - x[~out], y[out, None] - y[~out]).min(axis=1)
    np.testing.assert_allclose(found.distance[first], nearest)


def test_beds_that_are_too_smooth_and_too_sure_show():
    """The lines of one flight are three times as rough as those of the other."""
    tracks = fly(BED, GRID, 6, "x")
    flight = tracks.track % 2
    mixed = bedsim.Tracks.from_picks(tracks.x, tracks.y, tracks.z * (1 + 2 * flight), flight)
    smooth, rough = bedsim.validate(mixed, leave_out="flights", **QUICK).by_fold()
    assert rough.coverage < 0.6
    assert smooth.spread == pytest.approx(3 * rough.spread, rel=0.25)
    noisy = replace(TRACKS, z=TRACKS.z + np.random.default_rng(0).normal(0, 40, len(TRACKS)))
    assert bedsim.validate(noisy, high_pass=4000, **QUICK).roughness < 0.9


def test_reading_between_cell_centres_keeps_the_roughness():
    bed = rough_bed(96, 50, 20, 1)
    waves = fft.fftfreq(96)
    phase = np.exp(2j * np.pi * (0.3 * waves[:, None] + 0.4 * waves))
    exact = fft.ifft2(fft.fft2(bed) * phase).real[10:-10, 10:-10]
    x, y = np.meshgrid(GRID.x[10:-10] + 40, GRID.y[10:-10] - 30)
    read = read_undamped(GRID, bed, x.ravel(), y.ravel()).reshape(x.shape)
    assert np.diff(read, 2).std() / np.diff(exact, 2).std() == pytest.approx(1, abs=0.1)


def test_masked_picks_and_those_off_the_grid_are_counted():
    listener, given = Listener(), {**QUICK, "extent": (0, 9600, 0, 8400)}
    found = bedsim.validate(TRACKS, mask=box(0, 0, 6000, 9600), progress=listener.progress, **given)
    inside = TRACKS.y < 8400
    assert (found.outside, found.masked) == ((~inside).sum(), (inside & (TRACKS.x > 6000)).sum())
    assert found.scores.count + found.masked + found.outside == len(TRACKS)
    assert f"{found.masked} of {inside.sum():,} left-out picks" in listener.texts("warning")
    assert f"{found.masked} masked" in found.describe()
    fractions = [event.fraction for event in listener.events if event.kind == "progress"]
    assert fractions[-1] == pytest.approx(1)


def test_blocks_are_left_out_whole_in_even_folds():
    group = group_picks(TRACKS, "blocks", 1200)
    fold = deal_folds(group, np.ones(len(TRACKS), bool), 4, "blocks")
    edges = np.arange(50, 9700, 1200)
    mixed = stats.binned_statistic_2d(TRACKS.x, TRACKS.y, fold, np.ptp, [edges, edges])
    assert mixed.statistic.max() == 0
    assert np.bincount(fold).tolist() == [len(TRACKS) // 4] * 4


def test_what_remains_keeps_its_errors_and_quantity():
    tracks = replace(TRACKS, quantity="thickness", error=np.abs(TRACKS.z))
    kept = remaining(tracks, TRACKS.track % 2 == 0)
    assert (kept.quantity, kept.flights[:2]) == ("thickness", ("0", "2"))
    assert np.array_equal(kept.error, np.abs(kept.z))
    assert kept.line_spacing == pytest.approx(2400, rel=0.1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"folds": 1}, "Give 2 or more"),
        ({"realizations": 1}, "from 2 to"),
        ({"tension": 2}, "Tension must be"),
        ({"block_size": 500}, "needs blocks"),
        ({"leave_out": "flights"}, "two or more flights"),
        ({"leave_out": "blocks", "block_size": 1e6}, "smaller blocks"),
        ({"extent": (-9000, -1000, 0, 9000)}, "Check the extent"),
        ({"colour": 1}, "no setting colour"),
        ({"least_thickness": 5}, "Fold 1 of 2, without 8 lines: .* ice surface"),
    ],
)
def test_bad_input_is_explained(given, message):
    with pytest.raises(bedsim.BedSimError, match=message):
        bedsim.validate(replace(TRACKS, flights=()), **QUICK | given)


def test_it_can_be_cancelled():
    with pytest.raises(bedsim.Cancelled):
        bedsim.validate(TRACKS, progress=Listener(cancel_at=0.3).progress, **QUICK)


def test_a_fault_that_every_fold_meets_is_told_once():
    listener, high = Listener(), TRACKS.z > np.percentile(TRACKS.z, 90)
    ceiling = np.full(GRID.shape, TRACKS.z[high].min())
    bedsim.validate(TRACKS, ice_surface=ceiling, trend="none", progress=listener.progress, **QUICK)
    assert listener.texts("warning").count("above the ice surface") == 1
