"""What a report shows of a run, gathered in one pass over some of its members."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..channels.sills import Course, channel_courses
from ..core.arrays import Array
from ..core.moments import Moments
from ..core.progress import Progress
from ..fields.iteration import iterates
from ..holdout.gains import rms
from ..holdout.profiles import spline_errors
from ..method.model import FittedModel
from ..method.workings import Workings
from ..statistics.tension import PLAIN_TENSION, length_for
from ..survey.profiles import resample
from ..survey.provinces import Provinces
from .fit_curves import FitCurve, fit_curves
from .variograms import Variograms

PERCENTS = 5, 25, 50, 75, 95


class SpreadCheck(NamedTuple):
    """How the model did on so many `samples` left out.

    The 90 % interval held these shares of those within `near` metres of the kept picks, and
    beyond `far`. The rms errors are those of its spline and of a plain one, in metres.
    """

    samples: int
    near: float
    far: float
    held_near: float
    held_far: float
    rmse: float
    plain_rmse: float


class LongProfile(NamedTuple):
    """Down a channel: the smooth surface with and without its interpolation, and each member."""

    course: Course
    smooth: Array
    without: Array
    members: Array


class VariogramCurves(NamedTuple):
    """See `Variograms`. `members` has a leading axis more."""

    lags: Array
    measured: Array
    smooth: Array
    members: Array


class Convergence(NamedTuple):
    """By iteration, `PERCENTS` of the cells' nu and of their H1 misfit over the observed H1.

    `last` is the grid of that relative misfit at the end.
    """

    nu: Array
    misfit: Array
    last: Array


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """`spread` is the standard deviation of the first so many `members`, which `reached` so far."""

    members: int
    smooth: Array
    first: Array
    spread: Array
    fits: list[FitCurve]
    convergence: Convergence
    variograms: VariogramCurves
    long_profiles: list[LongProfile]
    reached: tuple[float, float]
    check: SpreadCheck | None


def diagnose(workings: Workings, most_members: int, progress: Progress) -> Diagnostics:
    tracks, ensemble = workings.interpolator.model.picks, workings.ensemble
    grid, settings = ensemble.grid, ensemble.settings
    model = workings.interpolator.model
    smooth = workings.interpolator.surface(progress)
    courses, without = [], smooth
    # A thickness has no sills.
    if workings.channels and not model.case.is_thickness:
        progress.advance(0, "Interpolating without the channels")
        courses = channel_courses(workings.channels, grid, smooth, tracks.line_spacing)
        without = workings.surface_without_channels(progress)

    count = min(len(ensemble), most_members)
    some = replace(ensemble, settings=replace(settings, realizations=count))
    moments, variograms = Moments(grid.shape), Variograms(tracks, grid)
    first, curves, floors, ends = smooth, [], [], []
    with closing(some.members(progress.part(0.1, 0.85))) as beds:
        for number, bed in enumerate(beds):
            first = first if number else bed
            moments.add(bed)
            ends += [float(np.nanmin(bed)), float(np.nanmax(bed))]
            curves.append(variograms.of(bed)[1])
            floors.append([course.profile(bed) for course in courses])
    return Diagnostics(
        count,
        smooth,
        first,
        moments.deviation,
        fit_curves(workings.profiles, workings.fits, settings),
        _convergence(workings, np.isfinite(smooth), progress.part(0.85, 1)),
        VariogramCurves(variograms.lags, *variograms.of(smooth), np.array(curves)),
        [
            LongProfile(course, course.profile(smooth), course.profile(without), np.array(members))
            for course, members in zip(courses, zip(*floors))
        ],
        (min(ends), max(ends)),
        _spread_check(model, progress),
    )


def _spread_check(model: FittedModel, progress: Progress) -> SpreadCheck | None:
    """None without calibration."""
    roughness, settings = model.fitted_roughness, model.settings
    if roughness.trial is None:
        return None
    holdout, held, rmse = roughness.trial
    distance = holdout.distances
    near, far = np.quantile(distance, [1 / 3, 2 / 3]).tolist()
    held_near, held_far = float(held[distance <= near].mean()), float(held[distance >= far].mean())
    plate_length = length_for(PLAIN_TENSION, settings.cell_size)
    # The plain spline has no trend, and so passes through the picks and not their residuals.
    heights = resample(model.picks, Provinces(), settings.cell_size).z
    picks = replace(roughness.profiles, z=heights)
    plain, _ = spline_errors(holdout, picks, plate_length, settings.threads, progress)
    return SpreadCheck(len(held), near, far, held_near, held_far, rmse, rms(plain))


def _convergence(workings: Workings, filled: Array, progress: Progress) -> Convergence:
    nus, misfits = [], []
    for model, misfit in iterates(workings.parameters, workings.ensemble.settings, progress):
        relative = np.where(filled, misfit / workings.parameters.h1, np.nan)
        nus.append(np.percentile(model.nu[filled], PERCENTS))
        misfits.append(np.percentile(relative[filled], PERCENTS))
    return Convergence(np.array(nus), np.array(misfits), relative)
