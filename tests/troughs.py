"""A trough in a plateau, whose shape is known everywhere."""

from types import SimpleNamespace

import numpy as np
from support import fly, rough_bed, square_grid

import bedsim

GRID = square_grid(120)
X, Y = np.meshgrid(GRID.x, GRID.y)
DEPTH, HALF_WIDTH = 400.0, 800.0
# The share of the depth, against the distance from the centre in half-widths.
FLOORS = {
    "parabolic": lambda aside: np.maximum(1 - aside**2, 0),
    "flat": lambda aside: np.clip(2 * (1 - aside), 0, 1),
}
COURSES = {
    "straight": lambda x: np.full(np.shape(x), 6050.0),
    "winding": lambda x: 6050 + 1000 * np.sin(x / 1800),
}


def trough(course="straight", floor="parabolic", relief=0.0, ridge=0.0):
    """Lines 2 km apart cross it. A `ridge` fills that share of it under the line at x = 5050."""
    along = np.linspace(-1000, 13_000, 701)
    line = along + 1j * COURSES[course](along)
    aside = np.abs((X + 1j * Y)[..., None] - line[::2]).min(axis=-1) / HALF_WIDTH
    filled = ridge * np.exp(-(((X - 5050) / 600) ** 2))
    bed = rough_bed(120, relief, 20, 1) - DEPTH * FLOORS[floor](aside) * (1 - filled)
    center = np.column_stack([line.real, line.imag])[50:-50:5]
    return SimpleNamespace(bed=bed, aside=aside, center=center, tracks=fly(bed, GRID, 20, "y"))


def traced(truth, widened=1.0, **fields):
    return [bedsim.Channel("trough", truth.center, width=2 * HALF_WIDTH * widened, **fields)]
