"""Samples of the profiles left out, for the tension and the calibration.

Lines left out open gaps like those between the lines. Square blocks open wider ones, up to the
widest in the survey, and they serve picks that lie on no lines.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from ..core.plane import PlaneFit
from ..core.progress import Progress
from ..survey.profiles import Profiles
from .prediction import Holdout, hold_out
from .squares import Squares

_LINE_FOLDS = 6
_BLOCK_IN_SPACINGS, _WIDE_BLOCK_IN_SPACINGS = 2, 5
_FAR_PER_SPACING = 5
# Targets are thinned so, or repeat flights and dense patches would outvote the rest.
_TARGETS_PER_SPACING = 8
# Nearer to the kept picks, their errors outweigh the relief.
_NEAREST_IN_STEPS = 1.5
_LEAST_NUGGET = 1e-3


def hold_out_samples(profiles: Profiles, most: int, blocks: bool = True) -> Holdout | None:
    """About `most` samples, spread evenly. None if the survey is too small to spare any."""
    spacing, step = profiles.line_spacing, profiles.step
    places = profiles.x - profiles.x.min() + 1j * (profiles.y - profiles.y.min())
    known = np.flatnonzero(np.isfinite(profiles.z))
    # In order of place, so that the order of the rows changes nothing.
    known = known[np.argsort(np.round(places[known] / step, 1), kind="stable")]

    def thinned(side: float) -> Array:
        return known[Squares.over(places, max(side, step / 2)).thinned(places[known])]

    far, wanted = thinned(spacing / _FAR_PER_SPACING), thinned(spacing / _TARGETS_PER_SPACING)
    close = np.setdiff1d(thinned(0), far)
    if len(close) <= len(far) / 2:
        close = close[:0]
    folds = _line_folds(profiles, places) + (_block_folds(profiles, places) if blocks else [])
    # Each fold costs the statistics once more, and on a large survey half of them are enough.
    if len(wanted) > 1.2 * most:
        folds = [out for number, out in enumerate(folds) if number % 4 in (1, 2)]
    if not (holdout := hold_out(places, folds, wanted, most, close, far)):
        return None
    apart = np.abs(holdout.offsets())
    nearest = apart.min(axis=1)
    # A gap lies beside the lines, and the bed often varies less along them.
    on_own_line = profiles.track[holdout.near] == profiles.track[holdout.targets, None]
    along_line = np.where(on_own_line, apart, np.inf).min(axis=1)
    usable = (nearest > _NEAREST_IN_STEPS * step) & (along_line > np.minimum(2 * nearest, spacing))
    return holdout.only(usable) if usable.any() else None


def spline_errors(
    holdout: Holdout, profiles: Profiles, plate_length: float, threads: int, progress: Progress
) -> tuple[Array, Array]:
    """The errors of the spline, which works about a plane, and its weights."""
    nugget = _LEAST_NUGGET + profiles.error_share
    weights = holdout.weights(plate_length, nugget, profiles.step, threads, progress)
    x, y, z = profiles.x, profiles.y, profiles.z
    known = np.isfinite(z)
    plane = PlaneFit(y[known], x[known])(z[known])
    return holdout.errors(weights, z - plane.at(y, x)), weights


def independent_errors(holdout: Holdout, profiles: Profiles) -> int:
    """Errors within about a line spacing of each other are one piece of evidence."""
    squares = Squares.over(holdout.places, 0.7 * profiles.line_spacing)
    return len(squares.thinned(holdout.places[holdout.targets]))


def _block_folds(profiles: Profiles, places: Array) -> list[Array]:
    spacing, size = profiles.line_spacing, max(places.real.max(), places.imag.max())
    side = min(_BLOCK_IN_SPACINGS * spacing, size / 4)
    widest = min(max(profiles.tracks.widest_gap, _WIDE_BLOCK_IN_SPACINGS * spacing), size / 3)
    folds = Squares.over(places, side).folds(places)
    if widest > 1.5 * side:
        folds += Squares.over(places, widest).folds(places)
    return folds


def _line_folds(profiles: Profiles, places: Array) -> list[Array]:
    """Every sixth line of each direction, told by where the line lies.

    Its number would do as well, but the result would then hang on the order of the rows.
    """
    if profiles.track[-1] + 1 < _LINE_FOLDS:
        return []
    places = places - complex(places.real.max(), places.imag.max()) / 2
    first = np.flatnonzero(np.diff(profiles.track, prepend=-1))
    start, end = places[first], places[np.append(first[1:], len(places)) - 1]
    # The odd fractions keep the lines of a regular survey off the borders between classes.
    angle = (np.angle(end - start) + 0.3) % np.pi
    aside = ((start + end) / 2 * np.exp(-1j * (angle - 0.3))).imag
    strip = np.floor(aside / profiles.line_spacing + 0.27) + np.floor(angle / np.pi * _LINE_FOLDS)
    fold = (np.where(start == end, np.arange(len(first)), strip) % _LINE_FOLDS)[profiles.track]
    return [fold == number for number in range(_LINE_FOLDS)]
