"""How much ice a glacier carries where, from its surface alone (Huss and Farinotti 2012)."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array

# Even at its head and its snout, a glacier is taken to carry this share of its largest flux.
_LEAST_FLUX = 0.05


def relative_flux(surface: Array, glaciers: Array) -> Array:
    """The flux past each cell's contour, over the largest of its glacier. Off the ice it is 1.

    The balance grows in step with the height, and adds up to zero over each of the `glaciers`.
    """
    cells = np.flatnonzero(glaciers)
    # From the top of each glacier down, with the cells of one contour together.
    heights, own = np.round(surface.take(cells), 1).astype(float), glaciers.take(cells)
    order = np.argsort(own * (np.ptp(heights) + 1) - heights)
    cells, heights, own = cells[order], heights[order], own[order]
    balance = heights - (np.bincount(own, heights) / np.maximum(np.bincount(own), 1))[own]
    contour = (
        np.cumsum((np.diff(heights, prepend=np.nan) != 0) | (np.diff(own, prepend=0) != 0)) - 1
    )
    gained = np.bincount(contour, balance)
    flux = np.maximum(np.cumsum(gained) - gained / 2, 0)[contour]
    largest = np.maximum.reduceat(flux, np.flatnonzero(np.diff(own, prepend=0)))[own - 1]
    result = np.ones(surface.shape)
    result.put(cells, _LEAST_FLUX + flux / np.maximum(largest, 1e-3))
    return result


def convergence(down: Array, across: Array, half_width: float) -> Array:
    """From -1 on a spur to 1 in a hollow, where ice gathers. The unit vectors point uphill."""
    return np.tanh(2 * half_width * (np.gradient(down, axis=0) + np.gradient(across, axis=1)))
