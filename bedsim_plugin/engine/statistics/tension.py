"""The spline's tension, as the length at which slope takes over from curvature."""

from __future__ import annotations

import numpy as np

from ..core.arrays import significant
from ..core.progress import UNHEARD
from ..core.settings import Settings
from ..holdout.profiles import hold_out_samples, independent_errors, spline_errors
from ..survey.errors import PickError
from ..survey.profiles import Profiles, resample, sample_step
from ..survey.provinces import Provinces
from ..survey.tracks import Tracks

USUAL_LENGTH_IN_SPACINGS = 1 / 5
# That of a plain spline, as GMT recommends it.
PLAIN_TENSION = 0.25
_TARGETS = 1000
_TRIED = np.array([-1.0, 0.0, 1.0])
# A length e times from the usual must lower the error by this share, over the root of the evidence.
_MIN_GAIN = 0.2


def tension_for(plate_length: float, cell_size: float) -> float:
    return 1 / (1 + (plate_length / cell_size) ** 2)


def length_for(tension: float, cell_size: float) -> float:
    return cell_size * float(np.clip(1 / max(tension, 1e-9) - 1, 0.01, 1e6)) ** 0.5


def fit_tension(residuals: Tracks, error: PickError, settings: Settings) -> float:
    """That with the least error on lines left out. On cells too coarse to tell, the `settings`'."""
    cell, spacing = settings.cell_size, residuals.line_spacing
    if spacing < 6 * sample_step(residuals, cell):
        return settings.tension
    # Finer samples would add nothing but time.
    profiles = resample(residuals, Provinces(), max(cell, spacing / 24), error)
    return significant(tension_for(_best_length(profiles, settings.threads), cell), 3)


def _best_length(profiles: Profiles, threads: int) -> float:
    """The length with the least error on lines left out, within e times the usual one."""
    usual = USUAL_LENGTH_IN_SPACINGS * profiles.line_spacing
    if not (holdout := hold_out_samples(profiles, _TARGETS, blocks=False)):
        return usual
    sizes = []
    for log in _TRIED:
        errors, _ = spline_errors(holdout, profiles, usual * np.exp(log), threads, UNHEARD)
        sizes.append(np.abs(errors).mean() + 1e-6)
    low, middle, high = sizes
    slope, bend = (high - low) / 2 / middle, max((high + low) / 2 / middle - 1, 0)
    log = -slope / 2 / (bend + _MIN_GAIN / independent_errors(holdout, profiles) ** 0.5)
    return usual * float(np.exp(np.round(np.clip(log, _TRIED[0], _TRIED[-1]), 1)))
