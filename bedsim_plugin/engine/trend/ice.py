"""The ice surface, the margin and the picks, on the cells on which the trend is worked out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from ..core.arrays import Array
from ..core.bilinear import bilinear
from ..core.grid import Grid
from ..core.operators import Smoother, coarsening, filled_smoothly
from ..core.rasters import Sampled, filled_from_nearest
from ..survey.cells import block_means
from ..survey.outlines import ice_cells
from ..survey.provinces import cells_covered
from ..survey.tracks import Tracks

# Beyond so many cells the trend is worked out on coarser ones, which bounds its time and memory.
_MOST_NODES = 2**21
# Picks and margins beyond the grid count for this share of its side, or for so many cells.
_REACH_SHARE, _REACH_CELLS = 0.15, 200


def nodes_for(tracks: Tracks, grid: Grid, outline: BaseGeometry | None) -> Grid:
    """The grid, grown towards the picks and the margin beyond it, and coarsened if it is large."""
    x, y = [tracks.x.min(), tracks.x.max()], [tracks.y.min(), tracks.y.max()]
    if outline is not None and not outline.is_empty:
        west, south, east, north = outline.bounds
        # An outline may have been cut off with the data, so its box is no margin.
        rim = grid.cell_size / 2
        x, y = [*x, west + rim, east - rim], [*y, south + rim, north - rim]
    starts, sizes = [], []
    for places, size in zip(grid.place_of(np.array(x), np.array(y)), grid.shape):
        reach = max(int(_REACH_SHARE * size), _REACH_CELLS)
        starts.append(int(np.clip(np.floor(places.min()), -reach, 0)))
        sizes.append(int(np.clip(np.ceil(places.max()), size, size + reach)) - starts[-1])
    factor = coarsening(sizes[0] * sizes[1], _MOST_NODES)
    rows, columns = (max(math.ceil(size / factor), 2) for size in sizes)
    west, north = grid.west + starts[1] * grid.cell_size, grid.north - starts[0] * grid.cell_size
    return Grid(west, north, factor * grid.cell_size, rows, columns, grid.crs)


@dataclass(frozen=True, eq=False)
class Ice:
    """`surface` has its gaps filled, and is `known` elsewhere. `covered` is true on the ice.

    It is true beyond a front or a clipped edge too, where `mapped` is not.
    """

    nodes: Grid
    surface: Array
    known: Array
    covered: Array
    mapped: Array

    @classmethod
    def of(
        cls,
        nodes: Grid,
        surface: Sampled | None,
        outcrops: BaseGeometry | None,
        outline: BaseGeometry | None,
        glaciers: BaseGeometry | None = None,
    ) -> Ice:
        """Without a surface, the ice is level."""
        heights = surface.on(nodes) if surface else np.zeros(nodes.shape, np.float32)
        known = np.isfinite(heights)
        heights = filled_smoothly(heights) if known.any() else np.zeros(nodes.shape, np.float32)
        covered = mapped = ice_cells(nodes, outcrops, outline)
        if glaciers is not None and (within := covered & cells_covered(glaciers, nodes)).any():
            mapped = within
        return cls(nodes, heights, known, covered, mapped)

    def carried_on(self, values: Array) -> Array:
        """Past a front or a clipped edge there is no ice to go by, so the last values hold."""
        if not (beyond := self.covered & ~self.mapped).any():
            return values
        return np.where(beyond, filled_from_nearest(np.where(self.mapped, values, np.nan)), values)

    @cached_property
    def interior(self) -> Array:
        """The cells whose slope is that of the ice alone."""
        return ndimage.binary_erosion(self.covered & self.known, border_value=1)

    @cached_property
    def gradient(self) -> list[Array]:
        """The rise of the surface for each metre down the rows, and along them."""
        return list(np.gradient(self.surface, self.nodes.cell_size))


@dataclass(frozen=True, eq=False)
class Samples:
    """Means of the picks in each cell on the ice: their rows and columns, and their values.

    `places` are the same as complex metres. `base` is the background, or 0. `thickness` is NaN
    without a surface.
    """

    cells: Array
    places: Array
    row: Array
    column: Array
    z: Array
    base: Array
    thickness: Array

    @classmethod
    def of(
        cls, tracks: Tracks, ice: Ice, surface: Sampled | None, background: Sampled | None
    ) -> Samples | None:
        """None if no pick lies on the ice and on both rasters."""
        nodes = ice.nodes
        cells = nodes.cell_of(tracks.x, tracks.y)
        on_ice = (cells >= 0) & ice.covered.take(cells) & np.isfinite(tracks.z)
        if not on_ice.any():
            return None
        row, column = np.divmod(cells[on_ice], nodes.columns)
        means = block_means(column, row)
        x, y, z = (means @ values[on_ice] for values in (tracks.x, tracks.y, tracks.z))
        base = background.at(x, y) if background else np.zeros(len(z))
        thickness = z
        if tracks.quantity != "thickness":
            thickness = surface.at(x, y) - z if surface else np.full(len(z), np.nan)
        keep = np.isfinite(base) & (np.isfinite(thickness) | (surface is None))
        row, column = (
            np.clip(place - 0.5, 0, size - 1)
            for place, size in zip(nodes.place_of(x, y), nodes.shape)
        )
        columns = nodes.cell_of(x, y), x + 1j * y, row, column, z, base, thickness
        return cls(*(values[keep] for values in columns)) if keep.any() else None

    @property
    def usual_thickness(self) -> float:
        return max(float(np.maximum(self.thickness, 0).mean()), 1.0)

    def only(self, keep: Array) -> Samples:
        return Samples(*(values[keep] for values in vars(self).values()))

    def read(self, values: Array) -> Array:
        return bilinear(values, self.column, self.row)

    def distances(self, shape: tuple[int, ...]) -> Array:
        """From each cell to the nearest sample, in cells."""
        empty = np.ones(shape, bool)
        empty.put(self.cells, False)
        return ndimage.distance_transform_edt(empty).astype(np.float32)

    def smoothed(self, values: Array, shape: tuple[int, ...], width: float) -> Array:
        """A map of the Gaussian mean of the samples' values, and of their plain mean far away."""
        weights, layer = np.zeros((2, *shape), np.float32)
        weights.put(self.cells, 1)
        layer.put(self.cells, values - values.mean())
        weights, sums = Smoother(weights, layer).sums(width)
        return sums / (np.maximum(weights, 0) + 0.01 * self.read(weights).mean()) + values.mean()
