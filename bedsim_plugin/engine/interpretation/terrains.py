"""Proposing provinces from changes in height and roughness."""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.progress import UNHEARD, Progress
from ..core.settings import Setting
from ..method.defaults import default_cell_size
from ..survey.profiles import resample
from ..survey.provinces import Provinces
from ..survey.tracks import Tracks
from .candidates import WIDEST_IN_SPACINGS, as_bed
from .smooth_bed import smooth_bed
from .transect import TrackIndex
from .troughs import axis_of, find_troughs, width_of

PROVINCE_SETTINGS = {
    "count": Setting("Provinces", "How many to look for.", "2", kind=int, least=2, most=8)
}
_CELLS_BETWEEN_LINES = 6
_SMALLEST_PATCH_IN_SQUARES = 3
# Cutting an even slope in two parts its halves by 3.5 standard deviations.
_ABRUPT = 4.0
# The floor and lower walls, as a share of the width from rim to rim.
_TROUGH_FLOOR = 0.6


def propose_provinces(
    tracks: Tracks, *, count: int | None = None, progress: Progress = UNHEARD
) -> Provinces:
    """Cluster the ground by its local height and small-scale roughness.

    Each measure counts by how cleanly it parts the clusters, which puts the boundaries where
    the change is abrupt. They can be no sharper than about half the line spacing. Wide
    troughs go with the lowland, however rough their floors are.

    Parameters
    ----------
    tracks
        The bed picks.
    count
        How many provinces to look for, from 2 to 8. By default 2.
    progress
        Hears how far the work is, and a warning if the ground changes only gradually.
    """
    count = 2 if count is None else PROVINCE_SETTINGS["count"].checked(count)
    progress.advance(0, "Proposing provinces")
    profiles = resample(tracks, Provinces(), default_cell_size(tracks))
    rough = np.abs(profiles.second_differences(1))
    known = np.isfinite(rough)
    if known.sum() < 100 * count:
        raise BedSimError("There is too little data along lines to tell provinces apart.")
    spacing = max(tracks.line_spacing, 6 * profiles.step)
    margins = np.array([-spacing, spacing])
    x, y = (np.array([axis.min(), axis.max()]) + margins for axis in (tracks.x, tracks.y))
    grid = Grid.around(x, y, spacing / _CELLS_BETWEEN_LINES)
    cells = grid.cell_of(profiles.x[known], profiles.y[known])
    log_rough = np.log(rough[known] + np.median(rough[known]) / 10 + 1e-6)
    features = np.stack(
        [_spread(values, cells, grid) for values in (profiles.z[known], log_rough)], -1
    )

    progress.advance(0.5, "Proposing provinces")
    labels, contrast = _clusters(features, np.unique(cells), count)
    if contrast < _ABRUPT:
        progress.warn("Height and roughness change gradually here. One province may serve as well.")
    labels = _without_small_patches(labels)
    order = sorted(np.unique(labels), key=lambda label: features[labels == label, 0].mean())
    labels.put(_trough_cells(tracks, grid, progress), order[0])
    order = [label for label in order if (labels == label).any()]
    middle = [f"midland {number}" for number in range(1, len(order) - 1)]
    names = ["lowland", *middle, "highland"]
    return Provinces.from_polygons(
        (name, _outline(labels == label, grid)) for name, label in zip(names, order)
    )


def _trough_cells(tracks: Tracks, grid: Grid, progress: Progress) -> Array:
    index = TrackIndex(as_bed(tracks))
    bed = smooth_bed(tracks, progress)
    troughs = find_troughs(bed, index, WIDEST_IN_SPACINGS * tracks.line_spacing, progress)
    return grid.cells_in(
        unary_union([axis_of(row).buffer(_TROUGH_FLOOR * width_of(row) / 2) for row in troughs])
    )


def _spread(values: Array, cells: Array, grid: Grid) -> Array:
    """Values from the tracks on every cell. The median drops valleys, and keeps escarpments."""
    size = grid.rows * grid.columns
    counts = np.bincount(cells, minlength=size).reshape(grid.shape)
    means = np.bincount(cells, values, size).reshape(grid.shape) / np.maximum(counts, 1)
    nearest = ndimage.distance_transform_edt(
        counts == 0, return_distances=False, return_indices=True
    )
    return ndimage.median_filter(means[tuple(nearest)], 2 * _CELLS_BETWEEN_LINES + 1, mode="mirror")


def _clusters(features: Array, measured: Array, count: int) -> tuple[Array, float]:
    """K-means in units of the spread within clusters, and the least distance between two."""
    flat = features.reshape(-1, 2)
    data = flat[measured]
    scale = data.std(axis=0) + 1e-9
    best = np.inf, data[:1], scale
    for direction in (1, 0), (0, 1), (1, 1):
        ranked = np.argsort(np.sum(data / scale * direction, axis=1), kind="stable")
        labels = np.argsort(ranked) * count // len(data)
        for _ in range(25):
            used, labels = np.unique(labels, return_inverse=True)
            centres = np.array([data[labels == label].mean(axis=0) for label in range(len(used))])
            within = np.maximum((data - centres[labels]).std(axis=0), scale / 100)
            labels = _nearest(data, centres, within)
        best = min(best, (within.prod(), centres, within), key=lambda option: option[0])
    _, centres, within = best
    apart = np.linalg.norm((centres[:, None] - centres) / within, axis=-1)
    contrast = min(apart[np.triu_indices(len(centres), 1)], default=0)
    return _nearest(flat, centres, within).reshape(features.shape[:2]), float(contrast)


def _nearest(data: Array, centres: Array, scale: Array) -> Array:
    return np.argmin(np.sum(((data[:, None] - centres) / scale) ** 2, axis=-1), axis=1)


def _without_small_patches(labels: Array) -> Array:
    small = np.zeros(labels.shape, bool)
    for label in np.unique(labels):
        patches = ndimage.label(labels == label)[0]
        sizes = np.bincount(patches.ravel())
        small |= (patches > 0) & (
            sizes[patches] < _SMALLEST_PATCH_IN_SQUARES * _CELLS_BETWEEN_LINES**2
        )
    if small.all():
        return labels
    return labels[
        tuple(ndimage.distance_transform_edt(small, return_distances=False, return_indices=True))
    ]


def _outline(inside: Array, grid: Grid) -> BaseGeometry:
    """The cells as a polygon with few enough vertices to edit.

    It is grown a little, so that neighbours overlap instead of leaving slivers between them.
    """
    row, column = np.nonzero(np.diff(inside, axis=1, prepend=False, append=False))
    x, y = (
        grid.west + column * grid.cell_size,
        grid.north - np.array([row + 1, row]) * grid.cell_size,
    )
    area = unary_union([box(x[n], y[0, n], x[n + 1], y[1, n]) for n in range(0, len(x), 2)])
    return area.simplify(0.8 * grid.cell_size).buffer(0.8 * grid.cell_size, join_style=2)
