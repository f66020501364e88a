"""Fitting the von Karman model to each province's profiles."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.progress import UNHEARD, Progress
from ..core.settings import Settings
from ..survey.profiles import Profiles
from .covariance import fit_sections
from .differences import FEWEST_DIFFERENCES, fit_differences, usable_lags
from .model import Fit
from .pairs import fit_pairs

WHOLE_SURVEY = "(all)"
# The track of a fit to pairs of points, and of one that is assumed.
FROM_PAIRS, ASSUMED = -2, -3
# What is assumed of a glacier's bed: H in thicknesses, the length in half-widths, and nu.
_USUAL_HEIGHT, _USUAL_LENGTH, _USUAL_NU = 0.12, 2.0, 1.0
_FEWEST_SAMPLES = 100
# The data pin down longer wavelengths, and fitting them would only cost accuracy between lines.
_LONGEST_LAG_IN_SPACINGS = 0.75


def fit_roughness(
    profiles: Profiles, settings: Settings, progress: Progress = UNHEARD
) -> list[Fit]:
    """Fit the von Karman model to each province with enough data, or else to the whole survey.

    Parameters
    ----------
    profiles
        From `make_profiles`.
    settings
        From `choose_settings`.
    progress
        Hears how far the work is, and can cancel it.
    """
    fits = _fit_provinces(_fit, profiles, settings, progress)
    if not fits and (fits := _fit_provinces(_fit_pairs, profiles, settings, progress)):
        progress.info("There are no long enough lines, so roughness comes from pairs of points.")
    if not fits and profiles._glacier_size:
        fits = [_assumed(*profiles._glacier_size, len(profiles.z), settings, progress)]
    if not fits:
        raise BedSimError(
            f"There is too little data to measure roughness: it takes {FEWEST_DIFFERENCES} or "
            f"more samples {profiles.step:g} m apart, along lines or scattered. Use smaller "
            "cells or more picks, or give an ice surface and an outline."
        )
    return fits


def _assumed(
    thickness: float, half_width: float, samples: int, settings: Settings, progress: Progress
) -> Fit:
    height, nu = _USUAL_HEIGHT * thickness, min(_USUAL_NU, settings.max_nu)
    length = max(_USUAL_LENGTH * half_width, 4 * settings.cell_size)
    progress.warn(
        "The picks are too few to measure the roughness, so it is assumed from the glacier's size: "
        f"H is {height:,.1f} m, the length {length:,.0f} m and nu {nu:g}."
    )
    # Each is known to within about a half.
    values = height, height / 2, length, length / 2, nu, nu / 2
    return Fit(WHOLE_SURVEY, ASSUMED, 0.0, 0.0, samples, *values, (0.0, 0.0, 0.0))


def _fit_provinces(
    estimator: Callable[[Profiles, Array, str, Settings], Iterator[Fit]],
    profiles: Profiles,
    settings: Settings,
    progress: Progress,
) -> list[Fit]:
    names = profiles.provinces.names
    fits: list[Fit] = []
    for label, name in enumerate(names):
        chosen = profiles.province == label
        if np.isfinite(profiles.z[chosen]).sum() >= _FEWEST_SAMPLES:
            for fit in estimator(profiles, chosen, name, settings):
                progress.advance(label / len(names), "Fitting the covariance")
                fits.append(fit)
    everything = np.ones(len(profiles.z), bool)
    return fits or list(estimator(profiles.undivided(), everything, WHOLE_SURVEY, settings))


def fit_for(province: str, fits: Sequence[Fit]) -> Fit:
    """The province's largest fit, or else the largest of all."""
    return max(fits, key=lambda fit: (fit.province == province, fit.samples))


def samples_of(fit: Fit, profiles: Profiles) -> Array:
    """Indices of the samples that a fit stands for."""
    first, stop = 0, len(profiles.z)
    if fit.track >= 0:
        first, stop = np.searchsorted(profiles.track, [fit.track, fit.track + 1]).tolist()
    samples = np.arange(first, stop)
    keep = np.isfinite(profiles.z[samples])
    if fit.track >= 0:
        slack = profiles.step / 2
        along = profiles.distance[samples]
        keep &= (along >= fit.start - slack) & (along <= fit.end + slack)
    if fit.province != WHOLE_SURVEY:
        names = profiles.provinces.names
        label = names.index(fit.province) if fit.province in names else -1
        keep &= profiles.province[samples] == label
    return samples[keep]


def _fit(profiles: Profiles, chosen: Array, name: str, settings: Settings) -> Iterator[Fit]:
    spacing = profiles.line_spacing
    squares = usable_lags(profiles, chosen, _LONGEST_LAG_IN_SPACINGS * spacing)
    if len(squares) < 3:
        return
    if settings.estimator == "differences":
        found = fit_differences(squares, profiles, settings.cell_size, settings.max_nu)
        yield Fit(name, -1, 0.0, 0.0, int(np.isfinite(profiles.z[chosen]).sum()), *found)
        return
    for samples, found in fit_sections(profiles, chosen, settings):
        start, end = profiles.distance[samples[[0, -1]]].tolist()
        yield Fit(name, int(profiles.track[samples[0]]), start, end, len(samples), *found)


def _fit_pairs(profiles: Profiles, chosen: Array, name: str, settings: Settings) -> Iterator[Fit]:
    count = int(np.isfinite(profiles.z[chosen]).sum())
    if count >= FEWEST_DIFFERENCES and (found := fit_pairs(profiles, chosen, settings)):
        yield Fit(name, FROM_PAIRS, 0.0, 0.0, count, *found)
