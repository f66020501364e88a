"""One coarse realization of a map view, soon enough to follow each edit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..channels.channel import Channel
from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.progress import UNHEARD, Progress
from ..method.defaults import default_cell_size, make_case
from ..method.fitting import fit_smooth
from ..method.workings import workings_of
from ..survey.tracks import Tracks

# About four screen pixels to a cell, in a view of the usual size.
_CELLS = 40_000


class QuickLook(NamedTuple):
    grid: Grid
    bed: Array


def quick_look(
    tracks: Tracks,
    view: Sequence[float],
    cell_size: float | None = None,
    progress: Progress = UNHEARD,
    **given: Any,
) -> QuickLook:
    """The bed around (xmin, xmax, ymin, ymax) within the survey, on cells no finer than a run's.

    The roughness comes from the whole survey, but is not calibrated.
    """
    south_west, north_east = (tracks.x.min(), tracks.y.min()), (tracks.x.max(), tracks.y.max())
    low, high = np.maximum(view[::2], south_west), np.minimum(view[1::2], north_east)
    if not (high > low).all():
        raise BedSimError("The map view holds none of the survey. Move it there.")
    # The lines just beyond the view shape the bed inside it.
    margin = tracks.line_spacing
    first, last = np.maximum(low - margin, south_west), np.minimum(high + margin, north_east)
    finest = cell_size or default_cell_size(tracks)
    # Whole multiples of the run's cells keep the picture steady as the view moves.
    cell = float(finest * max(np.ceil(np.sqrt(np.prod(last - first) / _CELLS) / finest), 1))
    (west, south), (east, north) = np.floor(first / cell) * cell, (np.floor(last / cell) + 1) * cell
    # A channel takes a tenth of a second to set up, also if it is out of sight.
    given["channels"] = [c for c in given.get("channels", ()) if _meets(c, low, high)]
    case = make_case(tracks, (west, east, south, north), hurried(given) | {"cell_size": cell})
    made = workings_of(fit_smooth(case, progress), progress).ensemble
    return QuickLook(made.grid, next(made.members(progress)))


def hurried(given: Mapping[str, Any]) -> dict[str, Any]:
    """Calibrating, estimating the anisotropy and draining take most of a first bed's time.

    The estimate is still needed where the user gave a direction or a ratio alone.
    """
    provinces = given.get("provinces")
    hints = [given.get(name) for name in ("velocity", "anisotropy_azimuth", "anisotropy_ratio")]
    wanted = (provinces and provinces.anisotropy) or any(hint is not None for hint in hints)
    skipped = {} if wanted else {"anisotropy": "none"}
    return {**given, **skipped, "realizations": 1, "calibration": "none", "drainage": "none"}


def _meets(channel: Channel, low: Array, high: Array) -> bool:
    points, reach = np.vstack([channel.center, *channel.edges]), (channel.width or 0) / 2
    return bool((points.max(0) + reach > low).all() and (points.min(0) - reach < high).all())
