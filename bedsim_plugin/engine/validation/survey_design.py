"""Survey design: what each plan of flight lines would tell of a bed that is known."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.options import Options, like, option
from ..core.progress import UNHEARD, Progress
from ..core.settings import RUN_SETTINGS, SETTINGS, Setting, checked
from ..holdout.scores import Scores, ScoreSheet
from ..method.inputs import takes_inputs
from ..survey.provinces import cells_covered
from ..survey.tracks import Tracks
from .flying import fly, lines_of, parallel_lines
from .trials import REALIZATIONS, USUAL_REALIZATIONS, Trials

SPACINGS = Setting(
    "Spacings",
    "Distances between parallel lines. Each is one plan.",
    "none",
    unit="m",
    least=1e-3,
)
EXISTING = "existing tracks"
_MOST_CELLS_SCORED = 250_000
_FEWEST_CELLS_BETWEEN_LINES = 2


class KnownBed(Protocol):
    """A bed with a grid of its own, as `GridValues` and `read_dem` give."""

    @property
    def grid(self) -> Grid: ...

    def on(self, grid: Grid) -> Array:
        """The elevation at the centre of each cell, in metres, or NaN.

        Parameters
        ----------
        grid
            The cells.
        """


@dataclass(frozen=True)
class DesignOptions(Options):
    azimuth: float = option(
        Setting(
            "Line azimuth",
            "Heading of the parallel lines, clockwise from grid north.",
            "0",
            "degrees",
            most=360,
        ),
        0.0,
    )
    crossing: float = option(
        Setting(
            "Crossing lines",
            "Spacing of lines at right angles, as a multiple of each spacing. 1 is a square grid.",
            "0, for none",
            most=1000,
        ),
        0.0,
    )
    cell_size: float | None = option(like("cell_size", "the DEM's"))
    realizations: int = option(REALIZATIONS, USUAL_REALIZATIONS)


# The method's settings that a design passes on as they are.
METHOD_SETTINGS = [
    name for name in SETTINGS if name not in (*DesignOptions.table(), *RUN_SETTINGS, "max_distance")
]


class Plan(NamedTuple):
    """`line_km` counts all lines over the bed, and `new_km` those that are not yet flown.

    `spacing` is NaN unless the plan is of parallel lines. `x` and `y` are its picks. The coverage
    is of the cells without a pick, since the others have no spread.
    """

    name: str
    spacing: float
    line_km: float
    new_km: float
    scores: Scores
    x: Array
    y: Array


@dataclass(frozen=True, eq=False)
class SurveyDesign:
    """Plans of flight lines, each scored against a known bed.

    Parameters
    ----------
    options
        The azimuth and crossing of the parallel lines, the cell size and the realizations.
    grid
        The cells of every run.
    bed
        The true elevation of each cell, in metres. NaN where it is unknown.
    plans
        Each with its `name`, `spacing` in metres, `line_km`, `new_km`, `scores`, and picks `x` and
        `y`.
    warnings
        Those of the runs, each once.
    """

    options: DesignOptions
    grid: Grid
    bed: Array
    plans: tuple[Plan, ...]
    warnings: tuple[str, ...]

    def describe(self) -> str:
        return "\n".join(
            f"{plan.name}: {plan.line_km:,.1f} km of line; rms error {plan.scores.rmse:,.1f} m, "
            f"spread {plan.scores.spread:,.1f} m, CRPS {plan.scores.crps:,.1f} m, "
            f"{100 * plan.scores.coverage:.0f} % in the 90 % interval."
            for plan in self.plans
        )


@takes_inputs("conditioning", {n: SETTINGS[n] for n in METHOD_SETTINGS} | DesignOptions.table())
def design_survey(
    truth: KnownBed,
    *,
    spacings: str | Sequence[float] = (),
    plans: Mapping[str, Sequence[Array]] | None = None,
    tracks: Tracks | None = None,
    extent: Sequence[float] | None = None,
    progress: Progress = UNHEARD,
    **inputs: Any,
) -> SurveyDesign:
    """Fly each plan over a known bed, simulate from its picks, and score the beds against it.

    Parameters
    ----------
    truth
        The known bed, in metres: `GridValues`, or what `read_dem` gives.
    spacings
        Distances between parallel lines, in metres. Each is one plan.
    plans
        Further plans by name, each a list of lines. A line has a row (x, y) for each vertex, in
        metres.
    tracks
        Existing tracks. They are a plan, and part of every other. Their heights too come from the
        truth.
    extent
        Outer cell edges (xmin, xmax, ymin, ymax), in metres. Default: those of the truth.
    progress
        Hears how far the work is, and its warnings, and can cancel it.
    {inputs}

    Examples
    --------
    >>> bed = bedsim.multifractal_bed(64)
    >>> truth = bedsim.GridValues(bed.grid, bed.values)
    >>> wide, close = bedsim.design_survey(truth, spacings=[1600, 800], realizations=4).plans
    >>> close.scores.rmse < wide.scores.rmse
    True
    """
    options = DesignOptions().updated(inputs)
    inputs = {name: item for name, item in inputs.items() if name not in options.table()}
    settings = checked({name: inputs.get(name) for name in SETTINGS})
    own = truth.grid
    cell_size = options.cell_size or own.cell_size
    extent = own.extent if extent is None else extent
    grid = Grid.from_extent(extent, cell_size, own.crs, settings.get("threads"))
    bed = _known_bed(truth, grid, inputs.get("mask"))
    existing = [] if tracks is None else lines_of(tracks)
    wanted = (
        [(name, math.nan, _checked_lines(name, plans[name])) for name in plans] if plans else []
    )
    for spacing in checked_spacings(spacings):
        wanted.append((f"{spacing:,.10g} m apart", spacing, _pattern(grid, bed, spacing, options)))
    if not wanted:
        raise BedSimError("There is nothing to fly. Give spacings, or planned lines.")

    flown = fly(existing, grid, bed)
    if tracks is not None and not flown.size:
        raise BedSimError("No existing track lies over the DEM. Check their CRS, and the extent.")
    new = [fly(lines, grid, bed) for *_, lines in wanted]
    for (name, *_), picks in zip(wanted, new):
        if not picks.size:
            raise BedSimError(
                f'No line of "{name}" lies over the DEM. Check its CRS, and the extent.'
            )
    if tracks is not None:
        wanted, new = [(EXISTING, math.nan, []), *wanted], [flown[:, :0], *new]

    cells = np.flatnonzero(np.isfinite(bed))
    if len(cells) > _MOST_CELLS_SCORED:
        cells = np.sort(np.random.default_rng(0).choice(cells, _MOST_CELLS_SCORED, replace=False))
    # No cell is masked for its distance, or a sparse plan would be spared its worst ones.
    trials = Trials(grid, {**inputs, "max_distance": 0, "realizations": options.realizations})
    results = []
    for number, ((name, spacing, _), picks) in enumerate(zip(wanted, new)):
        x, y, z, line, step = np.hstack([flown, picks])
        line[flown.shape[1] :] += len(existing)
        survey = Tracks.from_picks(x, y, z, line.astype(int), grid.crs)
        sheet = ScoreSheet(bed.take(cells))
        share = progress.part(number / len(wanted), (number + 1) / len(wanted))
        for member in trials.members(f'Plan "{name}"', survey, share):
            sheet.add(member.take(cells))
        lengths = float(step.sum()) / 1000, float(picks[-1].sum()) / 1000
        found = sheet.result()
        between = found.summary(~np.isin(cells, grid.cell_of(x, y)))
        scores = replace(found.summary(), coverage=between.coverage)
        results.append(Plan(name, spacing, *lengths, scores, x, y))
    return SurveyDesign(options, grid, bed, tuple(results), tuple(trials.warnings))


def checked_spacings(spacings: str | Sequence[float]) -> list[float]:
    """Falling, and without repeats. Text is split at spaces."""
    try:
        values = np.array(spacings.split() if isinstance(spacings, str) else spacings, float)
    except (TypeError, ValueError):
        raise BedSimError(
            f'Spacings must be metres with spaces between, such as 5000 2500, not "{spacings}".'
        ) from None
    return [SPACINGS.checked(value) for value in np.unique(values)[::-1].tolist()]


def _known_bed(truth: KnownBed, grid: Grid, mask: Any) -> Array:
    bed = np.array(truth.on(grid), np.float32)
    if mask is not None:
        bed[~cells_covered(mask, grid)] = np.nan
    if not np.isfinite(bed).any():
        raise BedSimError("The DEM has no value on the grid. Check the extent and any mask.")
    return bed


def _checked_lines(name: str, lines: Sequence[Array]) -> list[Array]:
    arrays = [np.asarray(line, float) for line in lines]
    if not all(
        line.ndim == 2 and min(line.shape) >= 2 and np.isfinite(line).all() for line in arrays
    ):
        raise BedSimError(f'Each line of "{name}" must be two or more rows of finite x and y.')
    return [line[:, :2] for line in arrays]


def _pattern(grid: Grid, bed: Array, spacing: float, options: DesignOptions) -> list[Array]:
    sets = [(spacing, options.azimuth)]
    if options.crossing:
        sets.append((spacing * options.crossing, options.azimuth + 90))
    closest = min(apart for apart, _ in sets)
    if closest < _FEWEST_CELLS_BETWEEN_LINES * grid.cell_size:
        raise BedSimError(
            f"Lines {closest:g} m apart leave no room for cells of {grid.cell_size:g} m. Give "
            "wider spacings, in metres, or a finer grid."
        )
    return [line for one in sets for line in parallel_lines(grid, np.isfinite(bed), *one)]
