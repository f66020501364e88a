"""The parts of an ice surface that are no ice and no rock: water, and voids stored as zero."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..core.arrays import EIGHT_NEIGHBOURS, Array
from ..core.grid import Grid
from ..core.rasters import Sampled
from ..survey.provinces import cells_covered, contains

# No cliff of ice is so many metres high, so zeros within higher ground are no sea.
_HIGHEST_CLIFF = 120.0
# Reading between a raster's cells blends a void into so many cells around it.
_BLENDED_CELLS = 2
# In metres: how level water is in a DEM, how near to 0 the sea is, and a bed that is clearly under.
_LEVEL, _SEA_LEVEL, _SUBMERGED = 0.05, 3.0, 10.0
_FEWEST_WATER_CELLS = 20


class WithGaps(NamedTuple):
    """A raster that has no value in the `gaps`."""

    raster: Sampled
    gaps: BaseGeometry

    @property
    def name(self) -> str:
        return self.raster.name

    def at(self, x: Array, y: Array) -> Array:
        return np.where(contains(self.gaps, x, y), np.nan, self.raster.at(x, y))

    def on(self, grid: Grid) -> Array:
        return np.where(cells_covered(self.gaps, grid), np.float32(np.nan), self.raster.on(grid))


def zero_voids(heights: Array) -> Array:
    """True in and beside the patches of zeros that lie far under all the ground around them."""
    patches, count = ndimage.label(heights == 0, EIGHT_NEIGHBOURS)
    if not count:
        return patches > 0
    grown = ndimage.maximum_filter(patches, 2 * _BLENDED_CELLS + 1)
    rims = ndimage.maximum_filter(grown, 3) * (grown == 0) * np.isfinite(heights)
    low, all_ = (
        np.bincount(own, minlength=count + 1)
        for own in (rims[heights < _HIGHEST_CLIFF], rims.ravel())
    )
    return ((low == 0) & (all_ > 0))[grown] & (grown > 0)


def water_at_fronts(
    heights: Array, covered: Array, nodes: Grid, picks: Array, beds: Array
) -> Array:
    """True on the sea and the lakes that the ice ends in. `picks` are complex places of `beds`.

    A level plain is no water, and is told from it by the bed under the ice nearby.
    """
    known = np.nan_to_num(heights, nan=-1e9)
    level = ndimage.maximum_filter(known, 3) - ndimage.minimum_filter(known, 3) < _LEVEL
    level = ndimage.binary_dilation(level & np.isfinite(heights), EIGHT_NEIGHBOURS)
    bodies = ndimage.label(level | (np.abs(known) < _SEA_LEVEL), EIGHT_NEIGHBOURS)[0]
    shore = ndimage.binary_dilation(covered & (bodies == 0), EIGHT_NEIGHBOURS)
    sizes, water = np.bincount(bodies[~covered], minlength=bodies.max() + 1), np.zeros_like(covered)
    for body in np.unique(bodies[shore & (bodies > 0)]):
        if sizes[body] < _FEWEST_WATER_CELLS:
            continue
        own = bodies == body
        front = nodes.centres(np.flatnonzero(own & shore)).mean(axis=0) @ [1, 1j]
        distance = np.abs(picks - front)
        under = np.median(heights[own]) - beds[distance <= np.quantile(distance, 0.25)]
        is_sea = abs(np.median(heights[own])) < _SEA_LEVEL
        if under.max() > _SUBMERGED or (is_sea and under.max() < -_SUBMERGED):
            water |= own
    return water


def as_polygons(marked: Array, grid: Grid) -> BaseGeometry:
    """The area of the marked cells."""
    rows, columns = np.nonzero(np.diff(marked, axis=1, prepend=False, append=False))
    x, y = (
        grid.west + grid.cell_size * columns,
        grid.north - grid.cell_size * np.array([rows + 1, rows]),
    )
    runs = zip(x[::2], y[0, ::2], x[1::2], y[1, ::2])
    return unary_union([box(*run) for run in runs])
