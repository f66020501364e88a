"""Signs that the picks and a raster are on different datums, or are given wrongly."""

from __future__ import annotations

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.notices import Notice, Remedy
from ..core.progress import Progress
from ..core.rasters import Sampled
from ..survey.provinces import contains
from ..survey.tracks import Tracks

# An offset is near constant if it is so many times its own scatter, and at least so many metres.
_TIMES_SCATTER, _LEAST_OFFSET = 2.0, 5.0
# No geoid lies farther from the ellipsoid.
_LARGEST_GEOID = 110.0
_FEWEST_PICKS, _MOST_PICKS = 10, 50_000
_CURE = Notice(
    "If one is on the ellipsoid and the other on a geoid, give ",
    Remedy("geoid"),
    " to bring the picks onto the raster's datum.",
)


def constant_offset(differences: Array, times_scatter: float = _TIMES_SCATTER) -> float:
    """Their median, if they are much the same, and else 0."""
    differences = differences[np.isfinite(differences)]
    if len(differences) < _FEWEST_PICKS:
        return 0.0
    low, middle, high = np.percentile(differences, [16, 50, 84])
    return float(middle) * (abs(middle) > max(times_scatter * (high - low) / 2, _LEAST_OFFSET))


def warn_of_offset(offset: float, picks: str, raster: str, progress: Progress) -> None:
    if offset:
        side = "above" if offset > 0 else "below"
        progress.warn(
            Notice(f"{picks} lie a near-constant {abs(offset):,.0f} m {side} {raster}. ", _CURE)
        )


def check_surface(
    tracks: Tracks,
    surface: Sampled,
    outcrops: BaseGeometry | None,
    outline: BaseGeometry | None,
    progress: Progress,
) -> None:
    """Picks of the bed should lie under the surface, and on it where there is no ice."""
    some = np.s_[:: len(tracks) // _MOST_PICKS + 1]
    x, y, z = tracks.x[some], tracks.y[some], tracks.z[some]
    above, raster = z - surface.at(x, y), f"the ice surface {surface.name}"
    known, bare = np.isfinite(above), np.zeros(len(z), bool)
    if outline is not None:
        bare |= ~contains(outline, x, y)
    if outcrops is not None:
        bare |= contains(outcrops, x, y)
    on_ice = above[known & ~bare]
    if np.sum(on_ice > 0) > max(len(on_ice) / 2, _FEWEST_PICKS):
        raise BedSimError(
            f"The ice surface {surface.name} lies below {np.mean(on_ice > 0):.0%} of the picks, "
            f"typically by {np.median(on_ice[on_ice > 0]):,.0f} m. Check that it is the surface, "
            "in metres and on the datum of the picks, and that the picks are elevations of the "
            "bed: a thickness or a depth must be read as one."
        )
    if tracks.surface is not None:
        offset = constant_offset(tracks.surface[some] - z + above)
        warn_of_offset(offset, "The picks' own surface heights", raster, progress)
    warn_of_offset(constant_offset(above[bare]), "The picks on ice-free ground", raster, progress)
    # Ice is seldom so even, unless it is thick.
    offset = constant_offset(on_ice, 5 * _TIMES_SCATTER)
    if abs(offset) < _LARGEST_GEOID:
        warn_of_offset(
            offset, "The picks may be of the surface, not the bed: they", raster, progress
        )
