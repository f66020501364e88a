import numpy as np
import pytest

import bedsim
from bedsim.bedsim_plugin.engine.core.intervals import quantiles, share_below

COUNTS = 3, 10, 30, 100


def draws(count, places=20_000):
    """The truth and the members, all from one distribution."""
    values = np.random.default_rng(count).normal(size=(count + 1, places))
    return values[0], values[1:]


@pytest.mark.parametrize("count", COUNTS)
def test_quantiles_hold_their_share_of_the_truth(count):
    truth, members = draws(count)
    percents = np.array([5, 25, 50, 75, 95])
    held = (truth < quantiles(members, percents)).mean(axis=1)
    assert held == pytest.approx(percents / 100, abs=0.012)


@pytest.mark.parametrize("count", COUNTS)
@pytest.mark.parametrize("percent", [1, 5, 40, 95])
def test_the_share_below_a_quantile_is_its_percent(count, percent):
    members = draws(count, 200)[1]
    above = members - quantiles(members, [percent])
    under = np.where(above < 0, -above, np.inf).min(axis=0)
    over = np.where(above >= 0, above, np.inf).min(axis=0)
    share = share_below(count, (above < 0).sum(axis=0), under, over, members.std(axis=0, ddof=1))
    assert share == pytest.approx(percent / 100, abs=1e-6)


def test_quantiles_stop_at_the_bounds_but_not_short_of_a_member():
    members = np.array([[1.0, -2.0], [5.0, 5.0], [9.0, 12.0]])
    assert quantiles(members, [5, 95], 0, 10).tolist() == [[0, -2], [10, 12]]


def test_a_place_without_a_value_in_one_member_has_no_quantile():
    found = quantiles(np.array([[1.0, 1.0], [2.0, np.nan], [3.0, 3.0]]), [50])
    np.testing.assert_array_equal(found, [[2, np.nan]])


def test_plain_percentiles_stay_available():
    members = draws(10, 20)[1].reshape(10, 4, 5)
    plain = bedsim.ensemble_statistics(members, [5, 95], quantile_method="sample").quantiles
    assert plain == pytest.approx(np.percentile(members, [5, 95], axis=0), abs=1e-5)
    low, high = bedsim.ensemble_statistics(members, [5, 95]).quantiles
    assert (low < plain[0]).all()
    assert (high > plain[1]).all()
