"""Reading a random field where the picks lie, which is seldom at the centres of their cells.

An oblique line fills a staircase of cells with picks that all lie on the line. A field read at
the cells' centres would give away its slope across the line, which the picks do not, and the
ensemble would be too narrow beside every such line.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..grid import Grid
from ..progress import Progress
from ..survey.cells import CellMeans
from .spline import Spline

_NEGLIGIBLE_CELLS = 0.02
# Longer, and the slope is given away again; shorter, and the lines show.
_FADE_CELLS = 1.0


def is_off_centre(data: CellMeans) -> bool:
    return bool(np.abs(data.places - np.rint(data.places)).max() > _NEGLIGIBLE_CELLS)


class OffCentre:
    def __init__(self, data: CellMeans, grid: Grid, threads: int, progress: Progress) -> None:
        self._cells, self._places = data.cells, data.places
        measured = np.zeros(grid.shape, bool)
        measured.put(data.cells, True)
        self._fading = Spline(measured, 0, threads, progress, fade=_FADE_CELLS)

    def moved(self, field: Array, progress: Progress) -> Array:
        """The field with each measured cell given its value at that cell's picks, blended in."""
        values = ndimage.map_coordinates(field, self._places, np.float64, order=1, mode="nearest")
        result = self._fading(values - field.take(self._cells), progress)
        result += field
        return result
