"""The deflection of a mirrored plate under loads on a few of its cells.

Cosine transforms give it exactly, but cost the whole plate each time. Where the loads are sparse,
Ewald's split is several times faster: the response is the sum of a near part, which dies out
within 21 cells and is a sparse matrix, and a smooth far part, which needs only coarse cells.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Union

import numpy as np
from scipy import fft, ndimage, sparse

from ..core.arrays import Array, bands, cubic_weights, look_up, spread, weight_matrix, zeros
from ..core.fourier import Filters
from ..core.windows import Window
from .green import response_spectrum, squared_wavenumbers

# The far part is the response blurred by diffusion for this long, in cells squared. Cells this many
# times coarser then hold it within a part in a thousand, and the near part ends at this reach.
_DIFFUSION, _COARSER, _REACH = 16.0, 4, 21
# On a smaller plate the transforms are cheap, and so they are beside more pairs of loads a cell.
_SHORTEST_SIDE, _MOST_PAIRS_A_CELL = 200, 7
# With more pairs of a load and a place in a gauge, the whole deflection is cheaper.
_MOST_GAUGED_A_CELL = 2

# It gives the deflection under some loads at a few places, for less than that of all cells costs.
Gauge = Callable[[Array], Array]


class WholePlate:
    """`cells` are the rows and columns of the loads."""

    def __init__(self, cells: Array, shape: tuple[int, int], tension: float) -> None:
        self._cells = cells[0] * shape[1] + cells[1]
        self._spectrum = response_spectrum(shape, tension, shape)

    def under_loads(self, loads: Array) -> Array:
        return self._deflected(loads).take(self._cells)

    def deflection(self, loads: Array, window: Window) -> Array:
        return self._deflected(loads)[window.slices].astype(np.float32)

    def gauge(self, rows: Array, columns: Array) -> Gauge:
        """For the lattice of these evenly spaced rows and columns, which are whole or halves."""
        return _read_off(self._deflected, rows, columns)

    def _deflected(self, loads: Array) -> Array:
        work = zeros(self._spectrum.shape, float)
        work.put(self._cells, loads)
        return _filtered(work, self._spectrum)


class _Surroundings(NamedTuple):
    """The cells within reach of a window: their `shape`, and the flat indices of its `own` loads.

    `near` gives the near part in the window. The other two spread the far part's nodes over it.
    """

    shape: tuple[int, int]
    own: Array
    cells: Array
    near: Filters
    down: sparse.csr_matrix
    across: sparse.csr_matrix


class SplitPlate:
    """The near part has no mirror images, so the loads should keep away from the edges."""

    def __init__(self, cells: Array, shape: tuple[int, int], tension: float) -> None:
        self._cells, self._tension, self._whole = cells, tension, Window(0, 0, *shape)
        rows, columns = (fft.next_fast_len(-(-size // _COARSER), real=True) for size in shape)
        self._pitches = shape[0] / rows, shape[1] / columns
        far = _far_share(squared_wavenumbers(shape, (rows, columns)), tension)
        far *= response_spectrum(shape, tension, (rows, columns))
        # One cubic B-spline spreads the loads over the nodes, and another reads the deflection.
        down, across = (np.sinc(np.arange(size) / size / 2) ** 8 for size in (rows, columns))
        self._far = far / np.outer(down, across) / np.prod(self._pitches)
        down, across = (self._weights(cells[axis], axis) for axis in (0, 1))
        nodes = down.indices.reshape(-1, 4, 1) * columns + across.indices.reshape(-1, 1, 4)
        shares = down.data.reshape(-1, 4, 1) * across.data.reshape(-1, 1, 4)
        self._reading = weight_matrix(nodes.reshape(-1, 16), shares.reshape(-1, 16), far.size)

        side = 4 * _REACH
        self._kernel = fft.idctn(_near_spectrum((side, side), tension), type=1)
        self._order = np.lexsort(cells[::-1])
        self._near = _near_matrix(cells[0, self._order], cells[1, self._order], self._kernel)
        self._mirrored, self._spreading = self._near.T, self._reading.T
        self._windows: dict[Window, _Surroundings] = {}

    def under_loads(self, loads: Array) -> Array:
        moved = self._kernel[0, 0] * loads + self._reading @ self._nodes(loads).ravel()
        own = loads[self._order]
        moved[self._order] += self._near @ own + self._mirrored @ own
        return moved

    def deflection(self, loads: Array, window: Window) -> Array:
        if window not in self._windows:
            self._windows[window] = self._around(window)
        around = self._windows[window]
        total = spread(self._nodes(loads), around.down, around.across)
        placed = zeros(around.shape)
        placed.put(around.cells, loads[around.own])
        around.near.add(placed, total)
        return total

    def gauge(self, rows: Array, columns: Array) -> Gauge:
        """As that of the whole plate."""
        (down, row), (across, column) = map(_within_reach, (rows, columns), self._cells)
        if down.size * across.shape[1] > _MOST_GAUGED_A_CELL * np.prod(self._whole.shape):
            return _read_off(lambda loads: self.deflection(loads, self._whole), rows, columns)
        # Between two cells the deflection is their mean, so the kernel is read between nodes too.
        steps = np.broadcast_arrays(down[:, :, None], across[:, None])
        shares = look_up(self._kernel, *steps) * (steps[0] ** 2 + steps[1] ** 2 <= _REACH**2)
        places = row[:, :, None] * len(columns) + column[:, None]
        flat, size = (len(row), -1), len(rows) * len(columns)
        near = weight_matrix(places.reshape(flat), shares.reshape(flat), size)
        near.eliminate_zeros()
        far = self._weights(rows, 0), self._weights(columns, 1)
        return lambda loads: (
            spread(self._nodes(loads), *far) + (loads @ near).reshape(len(rows), -1)
        )

    def _around(self, window: Window) -> _Surroundings:
        rows, columns = (fft.next_fast_len(size + 2 * _REACH, real=True) for size in window.shape)
        row, column = self._cells - np.array([[window.top], [window.left]]) + _REACH
        own = np.flatnonzero((row >= 0) & (row < rows) & (column >= 0) & (column < columns))
        # A Fourier wave is a cosine of half the plate.
        gain = _near_spectrum((rows / 2, columns / 2), self._tension)
        near = Filters((rows, columns), Window(_REACH, _REACH, *window.shape), [gain])
        down, across = (
            self._weights(np.arange(side.start, side.stop), axis).astype(np.float32)
            for axis, side in enumerate(window.slices)
        )
        cells = (row * columns + column)[own]
        return _Surroundings((rows, columns), own, cells, near, down, across)

    def _nodes(self, loads: Array) -> Array:
        return _filtered((self._spreading @ loads).reshape(self._far.shape), self._far)

    def _weights(self, places: Array, axis: int) -> sparse.csr_matrix:
        nodes = self._far.shape[axis]
        return cubic_weights((places + 0.5) / self._pitches[axis] - 0.5, nodes, mirrored=True)


Plate = Union[WholePlate, SplitPlate]


def plate_under(cells: Array, shape: tuple[int, int], tension: float, has_margin: bool) -> Plate:
    """The faster of the two for these loads."""
    blocks = np.bincount(cells[0] // _REACH * (shape[1] // _REACH + 1) + cells[1] // _REACH)
    pairs, size = np.pi / 2 * np.sum(blocks**2), shape[0] * shape[1]
    split = has_margin and min(shape) >= _SHORTEST_SIDE and 0 < pairs < _MOST_PAIRS_A_CELL * size
    return (SplitPlate if split else WholePlate)(cells, shape, tension)


def _filtered(work: Array, spectrum: Array) -> Array:
    work = fft.dctn(work, overwrite_x=True)
    work *= spectrum
    return fft.idctn(work, overwrite_x=True)


def _near_matrix(rows: Array, columns: Array, kernel: Array) -> sparse.csr_matrix:
    """The kernel between each load and those within reach after it. They come row by row."""
    # Wide enough that no reach wraps into the next row.
    width = int(columns.max()) + 2 * _REACH + 1
    cells, down = rows * width + columns, np.arange(_REACH + 1)[:, None]
    aside = np.sqrt(_REACH**2 - down**2).astype(int)
    # In each row below a load, its partners are one run of the loads.
    first = np.searchsorted(cells, cells + down * width - aside).T
    first[:, 0] = np.arange(len(cells)) + 1
    counts = np.searchsorted(cells, cells + down * width + aside, "right").T - first
    starts = np.append(0, np.cumsum(counts.sum(axis=1)))
    partners, values = np.empty(starts[-1], np.int32), np.empty(starts[-1])
    by_step = np.zeros((_REACH + 1) * width + _REACH)
    steps = np.arange(-_REACH, _REACH + 1)
    by_step[np.abs(down * width + steps)] = kernel[down, np.abs(steps)]
    for band in bands(len(cells), 2 * _REACH):
        runs, pairs = counts[band].ravel(), slice(starts[band.start], starts[band.stop])
        other = np.repeat(first[band].ravel() - np.cumsum(runs) + runs, runs)
        other += np.arange(len(other))
        partners[pairs] = other
        values[pairs] = by_step[cells[other] - np.repeat(cells[band], counts[band].sum(axis=1))]
    return sparse.csr_matrix((values, partners, starts), (len(cells),) * 2)


def _read_off(deflection: Callable[[Array], Array], rows: Array, columns: Array) -> Gauge:
    places = np.meshgrid(rows, columns, indexing="ij")
    return lambda loads: ndimage.map_coordinates(deflection(loads), places, order=1, mode="reflect")


def _within_reach(lines: Array, places: Array) -> tuple[Array, Array]:
    """(place, line): the distances to the evenly spaced lines around each, and their numbers."""
    step = lines[1] - lines[0] if len(lines) > 1 else 1
    first = np.ceil((places - _REACH - lines[0]) / step).astype(np.int32)
    numbers = first[:, None] + np.arange(int(2 * _REACH / step) + 1, dtype=np.int32)
    inside = numbers.clip(0, len(lines) - 1)
    distances = np.where(numbers == inside, np.abs(lines[inside] - places[:, None]), 2 * _REACH)
    return distances.astype(np.float32), inside


def _far_share(squares: Array, tension: float) -> Array:
    """Of the response, by the Laplacian's eigenvalues. The rest has no pole, and so no tail."""
    rate = max(tension, 1e-12) / max(1 - tension, 1e-12)
    return np.exp(-_DIFFUSION * squares) * (1 - squares * np.expm1(-_DIFFUSION * rate) / rate)


def _near_spectrum(shape: tuple[float, float], tension: float) -> Array:
    """For the cosines of a plate of this shape, up to Nyquist."""
    waves = int(shape[0]) + 1, int(shape[1]) + 1
    # At the mean the quotient has a limit, which a wave of nearly no curvature gives.
    squares = np.maximum(squared_wavenumbers(shape, waves), 1e-6)
    spectrum = 1 / (squares * (tension + (1 - tension) * squares))
    long = tuple(slice(size // 2) for size in waves)
    spectrum[long] *= 1 - _far_share(squares[long], tension)
    return spectrum
