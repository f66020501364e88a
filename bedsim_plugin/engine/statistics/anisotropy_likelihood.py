"""What the picks around each node of a lattice say about the anisotropy there.

The picks are averaged in small blocks. Each node takes the nearest of those as a sample of a
plate with unknown amplitude, and gets the slope and curvature of their restricted likelihood.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..core import kriging
from ..core.anisotropy import stretched
from ..core.arrays import Array
from ..core.grid import Grid
from ..core.plane import PlaneFit
from ..core.progress import Progress
from ..survey.cells import block_means
from ..survey.errors import PickError
from ..survey.tracks import Tracks

# Out of step with the lines, so that no node sees only one pattern of them.
NODES_PER_SPACING = 1.75
# A node's points then reach the lines all around it.
_BLOCKS_PER_SPACING = 7
_POINTS = 34
# The plate then bends over all of a node's points, as a smooth bed does.
_PLATE_LENGTHS_PER_SPACING = 2
# Relief within a block is no evidence of a direction.
_NUGGET = 0.08
# In metres. Flatter ground, such as a lake, is rounding and has no likelihood.
_LEAST_RELIEF = 1e-3
# Lines that cross this seldom, by length, count half. A few tie lines are weak evidence.
_HALF_CROSSING = 0.12
# A node that counts less is not worth its solve.
_LEAST_WEIGHT = 0.01


class Derivatives(NamedTuple):
    """Per node: the score (2), and the Fisher information (2, 2), of the anisotropy's two parts."""

    score: Array
    information: Array


class Likelihood:
    def __init__(
        self, tracks: Tracks, error: PickError, lattice: Grid, threads: int, progress: Progress
    ) -> None:
        self._threads, self._progress, self._shape = threads, progress, lattice.shape
        spacing = lattice.cell_size * NODES_PER_SPACING
        block = spacing / _BLOCKS_PER_SPACING
        # Rounded, or a false origin would settle the ties between the points of a regular survey.
        east, north = np.round(tracks.x - lattice.west, 4), np.round(tracks.y - lattice.north, 4)
        means = block_means(east / block, -north / block)
        places, z = means @ east + 1j * (means @ north), means @ tracks.z
        z = _without_plane(places / block, z)
        count = min(_POINTS, len(z))
        nodes = lattice.centres(np.arange(lattice.rows * lattice.columns))
        nodes = np.round(nodes - (lattice.west, lattice.north), 4)
        tree = cKDTree(np.column_stack([places.real, places.imag]))
        self._used = np.flatnonzero(tree.query(nodes, distance_upper_bound=spacing)[0] < np.inf)
        near = tree.query(nodes[self._used], list(range(1, count + 1)))[1]
        unit = spacing / _PLATE_LENGTHS_PER_SPACING
        self._places, self._z, self._near = places / unit, z, near
        self._step = block / unit
        # Lines that disagree would pass for relief drawn out along them.
        rises = np.nan_to_num(z[near[:, :1]] - z[near[:, 1:3]]) ** 2
        self._nugget = _NUGGET + min(
            error.variance(tracks, block) / max(np.mean(rises) / 2, 1e-9), 1
        )
        self._weight = self._crossing(tracks, means, near)
        self._weight[~(np.ptp(z[near], axis=1) > _LEAST_RELIEF) | (count < _POINTS)] = 0
        # Neighbouring nodes share their points, so each point is counted about this often.
        self.overlap = max(near.size / len(z), 1.0)

    def derivatives(self, vectors: Array) -> Derivatives:
        """Its derivatives at the anisotropy `vectors`, with the nodes on the last axes."""
        live = np.flatnonzero(self._weight > _LEAST_WEIGHT)
        local, result = vectors.ravel()[self._used[live]], np.zeros((6, vectors.size))

        def work(batch: slice) -> Array:
            near = self._near[live[batch]]
            places = stretched(self._places[near], local[batch])
            return _derivatives(places, self._z[near], self._nugget, self._step)

        if len(live):
            found = kriging.in_batches(work, len(live), self._threads, self._progress)
            result[:, self._used[live]] = found.T * self._weight[live]
        result = result.reshape(6, *self._shape)
        return Derivatives(result[:2], result[2:].reshape(2, 2, *self._shape))

    @property
    def weight(self) -> Array:
        return self._on_lattice(self._weight)

    def _crossing(self, tracks: Tracks, means: Array, near: Array) -> Array:
        """From 0 among parallel lines, which cannot tell anisotropy from a length, to 1."""
        steps = np.diff(tracks.x) + 1j * np.diff(tracks.y)
        steps[np.diff(tracks.track) != 0] = 0
        course = means[:, 1:] @ steps**2
        course = (course / np.maximum(np.abs(course), 1e-12))[near].mean(axis=1)
        around, count = (
            ndimage.gaussian_filter(self._on_lattice(part), NODES_PER_SPACING, mode="constant")
            for part in (course, np.ones(len(course)))
        )
        across = (1 - np.abs(around.take(self._used)) / count.take(self._used)) / 2
        return across**4 / (across**4 + _HALF_CROSSING**4)

    def _on_lattice(self, values: Array) -> Array:
        result = np.zeros(self._shape, values.dtype)
        result.put(self._used, values)
        return result


def _without_plane(places: Array, z: Array) -> Array:
    """A regional slope is no anisotropy."""
    known = np.isfinite(z)
    if not known.any():
        return z
    return z - PlaneFit(places.imag[known], places.real[known])(z[known]).at(
        places.imag, places.real
    )


def _derivatives(places: Array, z: Array, nugget: float, step: float) -> Array:
    system = kriging.LocalKriging(places, nugget, step)
    offsets = system.offsets
    distance = np.maximum(kriging.lengths(offsets), 1e-9)
    change = kriging.response_fall(distance) / distance
    east, north = offsets.real, offsets.imag
    parts = change * (east**2 - north**2), 2 * change * east * north
    changes = [kriging.pair_matrix(part, 0) for part in parts]
    z = np.pad(z - z.mean(axis=1, keepdims=True), [(0, 0), (0, 1)])
    wanted = np.concatenate([*changes, z[..., None]], axis=2)
    solved = system.solve(wanted)
    size, freedom = z.shape[1], z.shape[1] - 2
    loads, parts = solved[..., -1], (solved[..., :size], solved[..., size:-1])
    variance = np.sum(loads * z, axis=1) / freedom
    traces = [np.einsum("nii->n", part) for part in parts]
    energies = [np.sum(np.einsum("nij,nj->ni", part, loads) * loads, axis=1) for part in changes]
    columns = [energy / variance - trace for energy, trace in zip(energies, traces)]
    for i, j in np.ndindex(2, 2):
        products = np.einsum("nij,nji->n", parts[i], parts[j])
        columns.append(products - traces[i] * traces[j] / freedom)
    return np.column_stack(columns) / 2
