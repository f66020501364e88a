"""Reading a random field where the picks lie, which is seldom at the centres of their cells.

An oblique line fills a staircase of cells with picks that all lie on the line. A field read at
the cells' centres would give away its slope across the line, which the picks do not, and the
ensemble would be too narrow beside every such line.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..grid import Grid
from ..progress import Progress
from ..survey.cells import cell_means
from ..survey.tracks import Points, Tracks
from .spline import Spline

_NEGLIGIBLE_CELLS = 0.02
# Longer, and the slope is given away again; shorter, and the lines show.
_FADE_CELLS = 1.0


class OffCentre:
    def __init__(
        self, cells: Array, places: Array, grid: Grid, threads: int, progress: Progress
    ) -> None:
        self._cells, self._places = cells, places
        measured = np.zeros(grid.shape, bool)
        measured.put(cells, True)
        self._fading = Spline(measured, 0, threads, progress, fade=_FADE_CELLS)

    @classmethod
    def of(
        cls,
        tracks: Tracks,
        extra_points: Points | None,
        grid: Grid,
        threads: int,
        progress: Progress,
    ) -> OffCentre | None:
        """None where all the picks lie at cell centres."""
        y, x = (
            cell_means(
                replace(tracks, z=getattr(tracks, axis)),
                grid,
                extra_points
                and replace(extra_points, z=getattr(extra_points, axis) + 0 * extra_points.z),
            )
            for axis in "yx"
        )
        places = np.array([grid.north - y.z, x.z - grid.west]) / grid.cell_size - 0.5
        if np.abs(places - np.rint(places)).max() < _NEGLIGIBLE_CELLS:
            return None
        return cls(x.cells, places, grid, threads, progress)

    def moved(self, field: Array, progress: Progress) -> Array:
        """The field with each measured cell given its value at that cell's picks, blended in."""
        values = ndimage.map_coordinates(field, self._places, np.float64, order=1, mode="nearest")
        result = self._fading(values - field.take(self._cells), progress)
        result += field
        return result
