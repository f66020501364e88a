"""The spline of the whole grid on coarse cells, which holds the tiles' borders in wide gaps."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from scipy import fft, ndimage

from ..core.arrays import Array
from ..core.plane import LEVEL, Plane, PlaneFit
from ..core.progress import Progress
from ..core.settings import Settings
from ..core.windows import Window
from ..interpolation.green import response_spectrum
from ..interpolation.spline import Spline, plate_for

# The coarse spline is solved whole for each member, so it may cost no more than one large tile.
_MOST_CELLS = 4e6
# Enough coarse cells to show how the surface bends from one line to the next.
_CELLS_BETWEEN_LINES = 8
# The plate cannot bulge between pins so close, and they are half as many unknowns.
_CELLS_BETWEEN_PINS = 2
# The equation of the plate ties a cell to those up to two away.
_STENCIL = 2


def coarse_factor(shape: tuple[int, int], spacing_cells: float) -> int:
    """The side of a coarse cell, in cells."""
    smallest = math.ceil(math.sqrt(shape[0] * shape[1] / _MOST_CELLS))
    return max(2, smallest, int(spacing_cells / _CELLS_BETWEEN_LINES))


def pin_depth(factor: int) -> int:
    """A second ring of pins, so far inside the first, holds the slope."""
    return _STENCIL * factor + 1


class CoarseCells:
    """Fixed cells, grouped by the coarse cell that they lie in."""

    def __init__(self, rows: Array, columns: Array, shape: tuple[int, int], factor: int) -> None:
        width = (shape[1] - 1) // factor + 1
        cells = rows.astype(np.int64) // factor * width + columns // factor
        self._cells, self._slot = np.unique(cells, return_inverse=True)
        self._rows, self._columns = rows, columns

    def sums(self, values: Array) -> Array:
        return np.bincount(self._slot, values, len(self._cells))

    def table(self) -> Array:
        """(4, block): its flat index, its count of cells, and their rows and columns summed."""
        counted = np.ones(len(self._slot)), self._rows, self._columns
        return np.array([self._cells, *map(self.sums, counted)])


class CoarseSpline:
    """`table` joins the tables of any number of `CoarseCells`, and so do the sums that it is given.

    Its cells cover the plate of the whole grid, and it bends over the same length.
    """

    def __init__(
        self,
        table: Array,
        shape: tuple[int, int],
        factor: int,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self._factor, self._shape = factor, shape
        cells, self._slot = np.unique(table[0].astype(np.int64), return_inverse=True)
        self._counts, *sums = (np.bincount(self._slot, part) for part in table[1:])
        self._centroids = np.array(sums) / self._counts
        self._plane_fit = PlaneFit(self._centroids[0], self._centroids[1], self._counts)
        fixed = np.zeros([(size - 1) // factor + 1 for size in shape], bool)
        fixed.put(cells, True)
        whole = plate_for(shape)
        self._margin = round(-whole.top / factor)
        beyond = (
            round((size + whole.top) / factor) - n for size, n in zip(whole.shape, fixed.shape)
        )
        self._on_grid = Window(self._margin, self._margin, *fixed.shape)
        self._fixed = fixed = np.pad(fixed, [(self._margin, max(more, 0)) for more in beyond])
        self._gap = ndimage.distance_transform_edt(~fixed).astype(np.float32)
        slope = settings.tension * factor**2
        self._tension = slope / (slope + 1 - settings.tension)
        plate = Window(0, 0, *fixed.shape)
        self._spline = Spline(fixed, self._tension, settings.threads, progress, plate=plate)

    def pins(self, window: Window) -> Array:
        """(2, pin): rows and columns on those borders of a tile that lie inside the grid."""
        whole = plate_for(self._shape)
        # Past an edge of the grid the plate goes on, and so must the pins.
        rows, columns = (
            np.arange(side.start or whole.top, side.stop if side.stop < size else whole.top + ends)
            for side, size, ends in zip(window.slices, self._shape, whole.shape)
        )
        ring = np.zeros((len(rows), len(columns)), bool)
        for view, side, size in zip((ring, ring.T), window.slices, self._shape):
            for depth in 0, pin_depth(self._factor):
                if side.start > 0:
                    view[depth, ::_CELLS_BETWEEN_PINS] = True
                if side.stop < size:
                    view[-1 - depth, ::_CELLS_BETWEEN_PINS] = True
        places = np.array([side[chosen] for side, chosen in zip((rows, columns), ring.nonzero())])
        coarse = places // self._factor + self._margin
        # In a coarse cell with data, those hold the tile.
        return places[:, ndimage.map_coordinates(self._gap, coarse, order=0, mode="nearest") > 0]

    def borders_a_gap(self, core: Window, wide: float) -> bool:
        """Whether a core has data, and is near a cell more than `wide` cells from any."""
        own, reach = self._share(core), wide / self._factor
        around = own.grown(math.ceil(2 * reach), self._fixed.shape).within(self._on_grid)
        widest = self._gap[self._on_grid.slices][around.slices].max()
        return bool(self._gap[own.slices].min(initial=np.inf) <= reach < widest)

    def centres(self, core: Window) -> list[Array]:
        """The rows and the columns at which `solve` needs a tile's own spline."""
        sides = self._share(core).grown(_STENCIL, self._fixed.shape).slices
        return [
            (np.arange(s.start, s.stop) - self._margin + 0.5) * self._factor - 0.5 for s in sides
        ]

    def solve(
        self, sums: Array, fine: Mapping[Window, Array], places: Array, progress: Progress
    ) -> tuple[Plane, Array]:
        """The plane of the whole grid, and the surface at these rows and columns.

        Across a gap the surface hangs on the slopes at the ends of the lines, which coarse cells
        miss. The `fine` splines of some cores make up for that: the loads that would give them on
        the coarse cells are applied as well (Brandt's full approximation scheme).
        """
        means = np.bincount(self._slot, sums) / self._counts
        plane = self._plane_fit(means)
        wanted, loads = np.zeros((2, *self._fixed.shape))
        wanted[self._fixed] = means - plane.at(*self._centroids)
        for core, values in fine.items():
            own = self._share(core)
            inner = own.within(own.grown(_STENCIL, self._fixed.shape)).slices
            bend = -ndimage.laplace(values.astype(float))
            loads[own.slices] = (
                self._tension * bend - (1 - self._tension) * ndimage.laplace(bend)
            )[inner]
            wanted[own.slices] = values[inner]
        if fine:
            loads[self._fixed] -= loads.sum() / len(means)
            loads = fft.idctn(
                fft.dctn(loads) * response_spectrum(loads.shape, self._tension)[:-1, :-1]
            )
        surface = loads + self._spline((wanted - loads)[self._fixed], progress, plane=LEVEL)
        nodes = (places + 0.5) / self._factor - 0.5 + self._margin
        return plane, ndimage.map_coordinates(surface, nodes, order=1, mode="nearest") + plane.at(
            *places
        )

    def _share(self, core: Window) -> Window:
        """The coarse cells that a core answers for, with the margin beyond it."""
        (top, bottom), (left, right) = (
            (
                side.start and side.start // self._factor + self._margin,
                side.stop // self._factor + self._margin if side.stop < size else most,
            )
            for side, size, most in zip(core.slices, self._shape, self._fixed.shape)
        )
        return Window(top, left, bottom - top, right - left)
