"""Splitting flights into lines."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

# A gap is a jump of several picks that is also a fair share of the line spacing. Shorter
# dropouts stay inside their line, as holes in its profile.
_GAP_IN_PICKS = 5
_GAP_IN_SPACINGS = 0.25
_TURN_DEGREES = 30


def _steps(x: Array, y: Array) -> Array:
    return np.hypot(np.diff(x, prepend=x[0]), np.diff(y, prepend=y[0]))


def typical_step(x: Array, y: Array) -> float:
    """The median distance between successive picks, not counting repeated positions."""
    steps = _steps(x, y)
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def distance_along(x: Array, y: Array, starts: Array) -> Array:
    travelled = np.cumsum(np.where(starts, 0, _steps(x, y)))
    return travelled - travelled[starts][np.cumsum(starts) - 1]


def line_starts(x: Array, y: Array, flight: Array, step: float, spacing: float) -> Array:
    """True for the first pick of each line."""
    steps = _steps(x, y)
    starts = steps > max(_GAP_IN_PICKS * step, _GAP_IN_SPACINGS * spacing)
    starts |= np.diff(flight, prepend=-1) != 0
    arm = max(spacing / 2, 2 * step)
    return starts | _turns(x, y, np.cumsum(steps), np.cumsum(starts), arm)


def _turns(x: Array, y: Array, travelled: Array, line: Array, arm: float) -> Array:
    """The sharpest pick of each turn, from the headings over `arm` metres before and after."""
    before = np.searchsorted(travelled, travelled - arm, side="right") - 1
    after = np.searchsorted(travelled, travelled + arm)
    pick = np.flatnonzero((before >= 0) & (after < len(x)))
    pick = pick[line[before[pick]] == line[after[pick]]]
    position = x + 1j * y
    arriving = position[pick] - position[before[pick]]
    leaving = position[after[pick]] - position[pick]
    angle = np.abs(np.angle(leaving * arriving.conj(), deg=True))
    sharp = np.flatnonzero(angle > _TURN_DEGREES)

    cut = np.zeros(len(x), bool)
    for candidate in pick[sharp[np.argsort(-angle[sharp], kind="stable")]]:
        cut[candidate] = not cut[before[candidate] + 1 : after[candidate] + 1].any()
    return cut
