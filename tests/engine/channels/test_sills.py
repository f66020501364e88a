import numpy as np
import pytest
from support import square_grid

from bedsim import Channel
from bedsim.bedsim_plugin.engine.channels.sills import channel_courses, highest_sill

GRID = square_grid(60)
X, Y = np.meshgrid(GRID.x, GRID.y)
TRUNK = np.array([[-500, 1050], [6000, 1050]])
SIDE = np.array([[3050, 5950], [3050, 1500]])


def test_a_sill_is_the_highest_climb_and_gaps_are_passed_over():
    assert highest_sill(np.array([50, 10, 30, 0, np.nan, 25, 5])) == 25
    assert highest_sill(np.array([np.nan])) == 0


@pytest.mark.parametrize("way", [1, -1])
def test_courses_run_downstream_and_a_tributary_goes_on_into_its_trunk(way):
    # The tributary climbs 49 m to its mouth, and the trunk has a bar just below that.
    bed = 0.02 * X - 0.01 * Y + 100 * (np.abs(X - 2650) < 50)
    channels = [
        Channel("trunk", TRUNK[::way], width=1000),
        Channel("side", SIDE[::way], width=400),
        Channel("elsewhere", TRUNK + 20_000, width=400),
    ]
    trunk, side = channel_courses(channels, GRID, bed, 2000)
    assert np.array_equal(trunk.profile(bed), bed[49, ::-1])
    assert trunk.highest_sill(bed) == pytest.approx(98)
    assert (side.trunk, trunk.trunk) == ("trunk", None)
    assert side.length == pytest.approx(4900)
    assert side.distance[-1] == pytest.approx(5900, abs=100)
    assert side.highest_sill(bed) == pytest.approx(49 - 8 + 100)
