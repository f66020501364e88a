"""The spline in tension (Smith and Wessel 1990), set up once and solved many times."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.plane import LEVEL, Plane, PlaneFit
from ..core.progress import UNHEARD, Progress
from ..core.windows import Window
from .green import GreenTable
from .plates import plate_under
from .preconditioner import Preconditioner

Correction = Callable[[Array], Array]
Sketch = Callable[[Array, Plane, Progress], Array]
# The mirror forces a level slope, which these cells keep away from the edge of the grid.
MARGIN = 12


class Tolerance(NamedTuple):
    """The misfit allowed in the worst cell, as a share of the data's deviation.

    Within these ends, it is a share `of_relief` of that from cell to cell.
    """

    least: float
    most: float
    of_relief: float = 0.0


# In the worst cell decimetres, and in most far less.
SMOOTH = Tolerance(5e-4, 5e-4)
# What is left changes slowly along a line, and is lost in the roughness of a random field.
ROUGH = Tolerance(5e-4, 5e-3, 0.08)
# A sketch only guides another spline, which is then solved in full.
_SKETCH = Tolerance(1e-2, 1e-2)
# In metres. Data on a plane have no deviation to take a share of.
_LEAST_TOLERANCE = 1e-6
# About six are usual, so an iteration that takes this many has stalled.
_MOST_ITERATIONS = 200


class Solution(NamedTuple):
    """The `loads`, and how far they have `moved` their own cells.

    The spline is their deflection plus the `level`, the `plane` and any correction's `base`.
    """

    loads: Array
    moved: Array
    level: float
    plane: Plane
    base: Array | None


class Spline:
    """Minimizes (1 - T) curvature^2 + T slope^2, in cell units, with some cells fixed.

    A least-squares plane is taken out first and put back, so a plane is reproduced. The plate
    reaches at least `MARGIN` cells past the grid, and is mirrored there.

    The unknowns are the loads on the fixed cells, found by conjugate gradients. Every iterate is a
    spline through nearly the right values, so the misfit at the fixed cells says how good it is.
    Far from all data the surface levels out onto the plane, whatever the real bed does.
    """

    def __init__(
        self,
        fixed: Array,
        tension: float,
        threads: int = 1,
        progress: Progress = UNHEARD,
        nugget: Array | None = None,
        plate: Window | None = None,
        pins: Array | None = None,
    ) -> None:
        """A fixed cell with a `nugget` gives way by so much for each unit of its load.

        `pins` are the rows and columns of further fixed places on the `plate`, which a
        correction does not move. Their values and nuggets come last.
        """
        self._shape = fixed.shape
        self._fixed = np.flatnonzero(fixed)
        nugget = np.zeros(len(self._fixed)) if nugget is None else nugget
        self._exact = np.flatnonzero(nugget[: len(self._fixed)] == 0)
        exact = np.zeros_like(fixed)
        exact.put(self._fixed[self._exact], True)
        # The stencil reaches two cells, so cells deeper inside an exact area affect nothing.
        self._loaded = np.flatnonzero(~ndimage.binary_erosion(exact, iterations=2)[fixed])
        rows, columns = np.divmod(self._fixed, self._shape[1])
        self._plane_fit = PlaneFit(rows, columns) if len(rows) else None
        if pins is not None:
            self._loaded = np.append(self._loaded, len(rows) + np.arange(pins.shape[1]))
            rows, columns = np.hstack([[rows, columns], pins])
        self._rows, self._columns, self._nugget = rows, columns, nugget[self._loaded]

        plate = plate or plate_for(self._shape)
        self._inner = Window(-plate.top, -plate.left, *fixed.shape)
        rows, columns = rows[self._loaded] - plate.top, columns[self._loaded] - plate.left
        has_margin = self._inner != Window(0, 0, *plate.shape)
        self._plate = plate_under(np.array([rows, columns]), plate.shape, tension, has_margin)
        green = GreenTable(plate.shape, tension, threads)
        self._inverse = Preconditioner(rows, columns, green, self._nugget, threads, progress)

    def __call__(
        self,
        values: Array,
        progress: Progress = UNHEARD,
        correction: Correction | None = None,
        plane: Plane | None = None,
        tolerance: Tolerance = SMOOTH,
        start: Solution | None = None,
    ) -> Array:
        """The float32 surface through `values`, given for the fixed cells in row-major order.

        A `correction` makes a first surface of the values less the plane, and the departure from
        that surface then bends least. A `plane` is taken in place of the fitted one. The search
        is shorter from the `start` that like values gave.
        """
        loads, _, level, plane, base = self.solve(
            values, plane, correction, progress, tolerance, start
        )
        surface = self._plate.deflection(loads, self._inner)
        down = level + plane.level + plane.down * np.arange(self._shape[0])
        surface += down[:, None].astype(np.float32)
        surface += (plane.across * np.arange(self._shape[1])).astype(np.float32)
        if base is not None:
            surface += base
        surface.put(self._fixed[self._exact], values[self._exact])
        return surface

    def sketcher(self, rows: Array, columns: Array, correction: Correction | None) -> Sketch:
        """A rough and quick spline on a lattice of these evenly spaced rows and columns.

        It leaves out the plane that it is given, and the correction's surface.
        """
        deflection = self._plate.gauge(rows + self._inner.top, columns + self._inner.left)

        def sketch(values: Array, plane: Plane, progress: Progress) -> Array:
            found = self.solve(values, plane, correction, progress, _SKETCH)
            return deflection(found.loads) + found.level

        return sketch

    def solve(
        self,
        values: Array,
        plane: Plane | None,
        correction: Correction | None,
        progress: Progress,
        tolerance: Tolerance,
        start: Solution | None = None,
    ) -> Solution:
        plane = plane or (self._plane_fit(values[: len(self._fixed)]) if self._plane_fit else LEVEL)
        rest, base = values - plane.at(self._rows, self._columns), None
        if correction:
            base = correction(rest)
            rest[: len(self._fixed)] -= base.take(self._fixed)
        misfit = rest[self._loaded]
        good_enough, most = np.multiply(tolerance[:2], misfit.std()) + _LEAST_TOLERANCE
        loads, direction = np.zeros((2, len(misfit)))
        if start:
            loads += start.loads
            misfit -= start.moved
        previous = np.inf
        for _ in range(_MOST_ITERATIONS):
            if np.abs(misfit - misfit.mean()).max() <= good_enough:
                moved = rest[self._loaded] - misfit
                return Solution(loads, moved, float(misfit.mean()), plane, base)
            progress.pulse()
            guess = self._inverse(misfit)
            # Sums, not BLAS dot products, whose rounding changes with the number of threads.
            energy = np.sum(guess * misfit)
            if previous == np.inf:
                # For each cell, the energy is about the variance of the surface's curvature.
                relief = (max(energy, 0) / len(misfit)) ** 0.5
                good_enough = np.clip(tolerance.of_relief * relief, good_enough, most)
            direction = guess + energy / previous * direction
            moved = self._plate.under_loads(direction) + self._nugget * direction
            step = float(energy / np.sum(direction * moved))
            loads += step * direction
            misfit -= step * moved
            previous = energy
        raise BedSimError("The spline did not converge. Use a higher tension or larger cells.")


def plate_for(shape: Sequence[int]) -> Window:
    """The plate, counted from the corner of the grid that it holds."""
    rows, columns = (fft.next_fast_len(size + 2 * MARGIN, real=True) for size in shape)
    return Window(-MARGIN, -MARGIN, rows, columns)


def plate_over(plate: Window, cells: Array) -> Window:
    """The plate, grown to hold these rows and columns too."""
    if not cells.size:
        return plate
    first = np.minimum([plate.top, plate.left], cells.min(axis=1) - MARGIN)
    stop = np.maximum(np.add([plate.top, plate.left], plate.shape), cells.max(axis=1) + MARGIN + 1)
    rows, columns = (fft.next_fast_len(size, real=True) for size in (stop - first).tolist())
    return Window(int(first[0]), int(first[1]), rows, columns)
