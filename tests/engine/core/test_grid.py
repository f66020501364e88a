import numpy as np
import pytest
from shapely.geometry import Point, Polygon
from support import square_grid

from bedsim import BedSimError, Grid


def test_extent_grows_east_and_south_to_whole_cells():
    assert Grid.from_extent((8, 481, 21, 487), 5).extent == (8, 483, 17, 487)
    assert Grid.from_extent((0, 0.1 * 30 + 1e-9, 0, 3), 0.1).shape == (30, 30)


@pytest.mark.parametrize("seed", range(5))
def test_grid_around_points_holds_each_in_its_nearest_cell(seed):
    x, y = np.random.default_rng(seed).normal(-1e6, 500, (2, 200))
    grid = Grid.around(x, y, 25)
    centres = grid.centres(grid.cell_of(x, y))
    assert np.abs(centres - np.column_stack([x, y])).max() <= 12.5
    assert grid.west % 25 == grid.north % 25 == 0


def test_outer_edges_are_inside_and_beyond_is_not():
    cells = square_grid(10).cell_of(np.array([0, 1000, 1000.1]), np.array([1000, 0, 0]))
    assert cells.tolist() == [0, 99, -1]


@pytest.mark.parametrize("seed", range(10))
def test_scan_line_fill_agrees_with_shapely(seed):
    random, grid = np.random.default_rng(seed), square_grid(25)
    angles = np.sort(random.uniform(0, 2 * np.pi, 12))
    radii = random.uniform(500, 1900, 12)
    star = Polygon(np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None] + 1250)
    area = star.buffer(0).symmetric_difference(Point(*random.uniform(0, 2500, 2)).buffer(400))
    centres = grid.centres(np.arange(625))
    assert grid.cells_in(area).tolist() == [
        i for i in range(625) if area.contains(Point(centres[i]))
    ]


@pytest.mark.parametrize(
    ("extent", "cell", "cause"),
    [
        ((0, 1e5, 0, 1e5), 0.01, "too small"),
        ((0, 1e3, 0, 1e3), 1e5, "too large"),
        ((5, 0, 0, 5), 1, "empty"),
    ],
)
def test_absurd_grids_are_refused(extent, cell, cause):
    with pytest.raises(BedSimError, match=cause):
        Grid.from_extent(extent, cell)
