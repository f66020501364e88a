"""The cell size that suits a survey."""

from __future__ import annotations

import math

import numpy as np

from ..core.errors import BedSimError
from .strays import find_strays
from .tracks import Tracks

# As in the paper's survey.
CELLS_BETWEEN_LINES = 60
_CELLS_ACROSS_GLACIER = 80, 1000


def default_cell_size(tracks: Tracks, given: float | None = None, glacier_size: float = 0) -> float:
    """A round size in metres, unless one is `given`. It is to suit a glacier so many m wide."""
    if tracks.line_spacing == 0:
        raise BedSimError("All picks lie at one position. A bed needs picks along lines.")
    if given:
        return given
    rest = ~find_strays(tracks)
    area = float(np.ptp(tracks.x[rest]) * np.ptp(tracks.y[rest]))
    # About 16 million cells at most, and a few cells between lines even if picks are sparse.
    wanted = max(tracks.line_spacing / CELLS_BETWEEN_LINES, math.sqrt(area) / 4000)
    wanted = max(wanted, min(tracks.pick_spacing, tracks.line_spacing / 4))
    if glacier_size:
        # A few profiles tell little of the cells that the rest of the glacier needs.
        fewest, most = _CELLS_ACROSS_GLACIER
        wanted = min(max(wanted, glacier_size / most), glacier_size / fewest)
    decade = 10.0 ** math.floor(math.log10(wanted))
    return next(size * decade for size in (1, 2, 2.5, 5, 10) if size * decade >= 0.95 * wanted)
