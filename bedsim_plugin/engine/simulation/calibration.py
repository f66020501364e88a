"""Parameter grids whose spread is checked on lines left out.

Profiles tell how the bed varies along the lines. Between them it often varies more: surveys
follow the ice flow, and so does the grain of the bed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from ..arrays import Array
from ..errors import BedSimError, Cancelled
from ..grid import Grid
from ..interpolation.spline import Spline
from ..progress import UNHEARD, Progress
from ..roughness.fractal import look_up_dimension
from ..roughness.model import Fit, ParameterGrids
from ..roughness.parameters import estimate_grids
from ..settings import Settings, usual_tension
from ..survey.cells import average_in_cells
from ..survey.profiles import Profiles
from ..threads import map_in_order
from .field import INTERNAL_SEED, RandomField

_FOLDS = 6
_MEMBERS = 8
_CELLS_BETWEEN_LINES = 12
_COVERAGE = 0.9
_FEWEST_LINES = 6
_LARGEST_FACTOR = 2.0
# Errors within about a line spacing of each other are one piece of evidence. The measured
# factor counts half when there are this many pieces.
_PRIOR_EVIDENCE = 30


def parameter_grids(
    profiles: Profiles,
    fits: Sequence[Fit],
    grid: Grid,
    settings: Settings,
    progress: Progress = UNHEARD,
) -> ParameterGrids:
    """H, length and H1 for each cell. A province with no fit borrows from the whole survey."""
    factor = 1.0
    if settings.calibration == "lines":
        factor = spread_factor(profiles, fits, settings, progress.part(0, 0.6))
        progress.info(f"Lines left out call for {factor:.2f} times the relief of the profiles.")
    return estimate_grids(profiles, fits, grid, settings, factor, progress.part(0.6, 1))


def spread_factor(
    profiles: Profiles, fits: Sequence[Fit], settings: Settings, progress: Progress
) -> float:
    """By how much to widen the relief for the 90 % interval to hold 90 % of left-out samples.

    The whole method is run on a coarse grid, without a sixth of the lines at a time. The relief is
    never narrowed, since an ensemble that is too sure of itself does the greater harm.
    """
    if profiles.track[-1] + 1 < _FEWEST_LINES:
        return 1.0
    cell = max(profiles.line_spacing / _CELLS_BETWEEN_LINES, profiles.step)
    quiet, folds = progress.muted(), _folds(profiles)

    def score(fold: int) -> Array:
        try:
            return _scores(profiles, fits, settings, cell, fold, folds == fold, quiet)
        except Cancelled:
            raise
        except BedSimError:
            # Too little is left without these lines. The other folds still count.
            return np.zeros(0)

    found = []
    for fold, values in enumerate(map_in_order(score, range(_FOLDS), settings.threads)):
        progress.advance(fold / _FOLDS, "Checking the spread on lines left out")
        found.append(values)
    scores = np.concatenate(found)
    if not len(scores):
        return 1.0
    measured = np.quantile(scores, _COVERAGE) / special.stdtrit(_MEMBERS, (1 + _COVERAGE) / 2)
    evidence = len(scores) * cell / profiles.line_spacing
    trusted = max(measured, 1) ** (evidence / (evidence + _PRIOR_EVIDENCE))
    return round(float(min(trusted, _LARGEST_FACTOR)), 2)


def _folds(profiles: Profiles) -> Array:
    """Each sample's fold: every sixth line of each direction, told by where the line lies.

    Its number would do as well, but the result would then hang on the order of the rows.
    """
    place = profiles.x + 1j * profiles.y
    place -= complex(profiles.x.min() + profiles.x.max(), profiles.y.min() + profiles.y.max()) / 2
    first = np.flatnonzero(np.diff(profiles.track, prepend=-1))
    start, end = place[first], place[np.append(first[1:], len(place)) - 1]
    # The odd fractions keep the lines of a regular survey off the borders between classes.
    angle = (np.angle(end - start) + 0.3) % np.pi
    aside = ((start + end) / 2 * np.exp(-1j * (angle - 0.3))).imag
    strip = np.floor(aside / profiles.line_spacing + 0.27) + np.floor(angle / np.pi * _FOLDS)
    return (np.where(start == end, np.arange(len(first)), strip) % _FOLDS)[profiles.track]


def _scores(
    profiles: Profiles,
    fits: Sequence[Fit],
    settings: Settings,
    cell: float,
    fold: int,
    left_out: Array,
    progress: Progress,
) -> Array:
    """Each left-out cell's error, in units of the simulated errors there."""
    # The grid is tied to the survey, so that a false origin changes nothing.
    west, north = profiles.x.min() - 0.37 * cell, profiles.y.max() + 0.37 * cell
    grid = Grid.from_extent((west, profiles.x.max() + cell, profiles.y.min() - cell, north), cell)
    kept = replace(profiles, z=np.where(left_out, np.nan, profiles.z))
    grids = estimate_grids(kept, fits, grid, settings, 1.0, progress)
    model = look_up_dimension(grids, settings.max_nu, settings.cell_size)
    field = RandomField(model.blended(settings.boundary_width), progress)

    known, actual = (_cell_means(profiles, chosen, grid) for chosen in (~left_out, left_out))
    fixed = np.zeros(grid.shape, bool)
    fixed.put(known.cells, True)
    spline = Spline(fixed, usual_tension(profiles.line_spacing, cell), progress=progress)

    def errors(at_known: Array, at_left_out: Array) -> Array:
        return spline(at_known, progress).take(actual.cells) - at_left_out

    # Reading the members where the samples lie gives them the data's error from coarse cells.
    members = (field.member(INTERNAL_SEED, fold * _MEMBERS + n, progress) for n in range(_MEMBERS))
    simulated = [errors(known.read(member), actual.read(member)) for member in members]
    spread = np.maximum(np.sqrt(np.mean(np.square(simulated), axis=0)), 1e-3)
    # An escarpment between provinces is no reason to roughen either.
    size = _CELLS_BETWEEN_LINES + 1
    lowest, highest = (
        f(grids.province, size) for f in (ndimage.minimum_filter, ndimage.maximum_filter)
    )
    scored = (~fixed & (lowest == highest)).take(actual.cells)
    return (np.abs(errors(known.z, actual.z)) / spread)[scored]


class _Means(NamedTuple):
    """The cells with samples, and the samples' mean elevation and (row, column) in each."""

    cells: Array
    z: Array
    place: Array

    def read(self, field: Array) -> Array:
        return ndimage.map_coordinates(field, self.place, mode="nearest")


def _cell_means(profiles: Profiles, chosen: Array, grid: Grid) -> _Means:
    x, y, z = (
        part[chosen & np.isfinite(profiles.z)] for part in (profiles.x, profiles.y, profiles.z)
    )
    return _Means(*average_in_cells(grid.cell_of(x, y), x, y, z, grid))
