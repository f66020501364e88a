"""A straight valley under lines 30 cells apart, whose floor shows each member's course."""

from dataclasses import replace

import numpy as np
import pytest
from support import fly, highest_sill, on, rough_bed, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.constraints.traced_channels import is_present

GRID, ROW = square_grid(120), 60
X, Y = np.meshgrid(GRID.x, GRID.y)
AXIS = GRID.y[ROW]
WALL = np.sin(np.pi / 2 * np.minimum(np.abs(Y - AXIS) / 500, 1)) ** 2
BED = 0.01 * X + WALL * rough_bed(120, 15, 25, 1) - 400 * (1 - WALL)
TRACKS = fly(BED, GRID, 30, "y")
CROSSED, MIDWAY, BETWEEN = np.s_[15::30], [30, 60, 90], np.s_[15:106]
VALLEY = bedsim.Channel("valley", np.array([[0, AXIS], [12_000, AXIS]]), width=1000)


def beds(count, *channels, **given):
    """The tension is such that the spline alone leaves high sills."""
    settings = bedsim.choose_settings(TRACKS, cell_size=100, tension=0.05, **given)
    interpolator = bedsim.Interpolator(TRACKS, GRID, settings, channels)
    fields = (rough_bed(120, 15, 25, 1, 100 + n % 4).astype(np.float32) for n in range(count))
    return np.array([interpolator.condition(field, member=n) for n, field in enumerate(fields)])


def test_the_probability_is_the_share_of_members_with_the_channel():
    likely = replace(VALLEY, probability=0.7)
    has = np.array(
        [[is_present(c, 1, n) for n in range(2000)] for c in (likely, replace(likely, name="b"))]
    )
    assert has.mean(axis=1) == pytest.approx(0.7, abs=0.03)
    assert abs(np.corrcoef(has)[0, 1]) < 0.07

    mixed, without, certain = beds(8, likely), beds(8), beds(8, VALLEY)
    assert 0 < has[0, :8].sum() < 8
    for bed, plain, full, here in zip(mixed, without, certain, has[0]):
        if here:
            assert np.abs(bed - full)[ROW, BETWEEN].max() < 10 < np.abs(bed - plain).max() / 10
        else:
            assert np.array_equal(bed, plain)


def test_a_sure_channel_is_the_channel_without_the_fields():
    sure = replace(VALLEY, probability=1, position_error=0, score=0.2)
    assert np.array_equal(beds(2, sure), beds(2, VALLEY))


def test_each_course_wanders_by_the_position_error_through_the_crossings_and_stays_open():
    members = beds(40, replace(VALLEY, position_error=250))
    offsets = GRID.y[members.argmin(axis=1)] - AXIS
    assert offsets[:, MIDWAY].std() == pytest.approx(250, rel=0.2)
    assert abs(offsets[:, MIDWAY].mean()) < 60
    assert np.abs(members - BED)[:, :, CROSSED].max() < 0.01
    own = [highest_sill(bed.min(axis=0)[BETWEEN][::-1]) for bed in members]
    on_the_line = [highest_sill(bed[ROW, BETWEEN][::-1]) for bed in members]
    assert np.median(own) < 20 < np.median(on_the_line) / 5


def test_a_tributary_that_a_member_lacks_leaves_its_trunk_open():
    side = bedsim.Channel("side", np.array([[3000, 11_000], [6000, AXIS]]), width=600)
    for trunk in VALLEY, replace(VALLEY, position_error=1):
        floors = beds(2, trunk, replace(side, probability=0))[:, ROW, BETWEEN]
        assert np.abs(floors - BED[ROW, BETWEEN]).max() < 10


def test_a_member_hangs_on_its_seed_and_number_alone_and_the_surface_is_the_mixture():
    doubtful = replace(VALLEY, probability=0.75, position_error=200)

    def run(**given):
        return list(bedsim.simulate(TRACKS, channels=[doubtful], **on(GRID), **given))

    third = run(realizations=1, first_realization=3, threads=1)[0]
    assert np.array_equal(run(realizations=3, threads=2)[2], third)
    without, mixed, full = (
        bedsim.interpolate(TRACKS, channels=channels, tension=0.05, **on(GRID)).values[ROW, MIDWAY]
        for channels in ([], [doubtful], [VALLEY])
    )
    assert mixed == pytest.approx(0.25 * without + 0.75 * full, abs=2)


def test_an_uncertain_channel_that_no_track_crosses_is_left_out():
    lost = bedsim.Channel(
        "lost", np.array([[2200, 2000], [3800, 2000]]), width=300, probability=0.9
    )
    with pytest.warns(bedsim.BedSimWarning, match="left out"):
        assert np.array_equal(beds(1, lost), beds(1))
