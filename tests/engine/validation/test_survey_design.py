import numpy as np
import pytest
from shapely.geometry import box
from support import Listener, fly, on, rough_bed, square_grid

import bedsim
from bedsim.bedsim_plugin.engine.validation.flying import fly as fly_lines
from bedsim.bedsim_plugin.engine.validation.flying import parallel_lines

GRID = square_grid(75)
BED = rough_bed(75, 50, 20, 0.8).astype(np.float32)
TRUTH = bedsim.GridValues(GRID, BED)
QUICK = {"calibration": "none", "anisotropy": "none", "realizations": 4}


def test_a_plan_scores_as_a_simulation_from_the_same_lines():
    (plan,) = bedsim.design_survey(TRUTH, spacings=[1500], crossing=1, **QUICK).plans
    assert plan.line_km == plan.new_km == pytest.approx(10 * 7.5)
    beds = np.array(list(bedsim.simulate(fly(BED, GRID, 15), **QUICK, **on(GRID))))
    variance = beds.var(axis=0, ddof=1).mean()
    rmse = np.sqrt(np.mean((beds.mean(axis=0) - BED) ** 2) - variance / 4)
    assert plan.scores.count == BED.size
    assert (plan.scores.rmse, plan.scores.spread) == pytest.approx((rmse, variance**0.5), rel=0.02)


def test_more_line_leaves_less_error_and_an_honest_spread():
    given = {**QUICK, "realizations": 8, "azimuth": 30}
    plans = bedsim.design_survey(TRUTH, spacings="600 2400 1200", **given).plans
    assert [plan.spacing for plan in plans] == [2400, 1200, 600]
    assert [plan.line_km for plan in plans] == pytest.approx(
        [7.5**2 / spacing for spacing in (2.4, 1.2, 0.6)], rel=0.08
    )
    assert np.all(np.diff([plan.scores.crps for plan in plans]) < 0)
    assert plans[-1].scores.coverage == pytest.approx(0.9, abs=0.06)
    assert plans[-1].scores.spread == pytest.approx(plans[-1].scores.rmse, rel=0.2)


def test_lines_run_clockwise_from_north_and_read_the_bed():
    x, y = np.meshgrid(GRID.x, GRID.y)
    lines = parallel_lines(GRID, np.ones(GRID.shape, bool), 1000, 30)
    east, north = lines[0][1] - lines[0][0]
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(30)
    assert np.hypot(*(lines[1][0] - lines[0][0])) == pytest.approx(1000)
    picks = fly_lines(lines, GRID, 0.1 * x - 0.05 * y)
    east, north, z = picks[:3, (np.abs(picks[:2] - 3750) < 2800).all(axis=0)]
    np.testing.assert_allclose(z, 0.1 * east - 0.05 * north, atol=0.01)


def test_planned_lines_join_the_existing_tracks_whose_heights_are_flown_again():
    old = fly(BED + 1000, GRID, 25, "x")
    between = [[(-500, y), (9000, y)] for y in (2500, 5000)]
    design = bedsim.design_survey(TRUTH, tracks=old, plans={"between": between}, **QUICK)
    existing, more = design.plans
    assert (existing.name, existing.new_km, more.new_km) == (
        "existing tracks",
        0,
        pytest.approx(15),
    )
    assert (existing.line_km, more.line_km) == pytest.approx((22.2, 37.2))
    assert abs(existing.scores.bias) < 20
    assert more.scores.rmse < 0.9 * existing.scores.rmse


def test_nothing_is_flown_or_scored_in_a_gap_or_outside_the_mask():
    holed = np.where(np.arange(75)[:, None] < 15, np.nan, BED)
    given = {"spacings": [1000], "mask": box(0, 0, 5000, 7500), **QUICK}
    (plan,) = bedsim.design_survey(bedsim.GridValues(GRID, holed), **given).plans
    assert (plan.scores.count, plan.line_km) == (60 * 50, pytest.approx(5 * 6))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "nothing to fly"),
        ({"spacings": [1.5]}, "in metres"),
        ({"spacings": "5,000"}, "spaces between"),
        ({"spacings": [-5]}, "Spacings must be"),
        ({"plans": {"far": [[(1e6, 0), (2e6, 0)]]}}, 'No line of "far"'),
        ({"plans": {"dot": [[(0, 0)]]}}, "two or more rows"),
        ({"spacings": [900], "extent": (1e4, 2e4, 0, 1e4)}, "no value on the grid"),
        ({"plans": {"stub": [[(0, 50), (500, 50)]]}}, 'Plan "stub": .* too little data'),
    ],
)
def test_bad_input_is_explained(given, message):
    with pytest.raises(bedsim.BedSimError, match=message):
        bedsim.design_survey(TRUTH, **given, **QUICK)


def test_it_can_be_cancelled():
    with pytest.raises(bedsim.Cancelled):
        bedsim.design_survey(TRUTH, spacings=[900], progress=Listener(0.5).progress, **QUICK)
