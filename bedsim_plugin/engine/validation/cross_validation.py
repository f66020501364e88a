"""Cross-validation: the whole method, run again without each part of the survey."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..analysis.samples import lags_up_to
from ..core.arrays import Array, significant
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.options import Options, option
from ..core.progress import UNHEARD, Progress
from ..core.rasters import GridValues
from ..core.settings import SETTINGS, Setting
from ..core.threads import available_threads
from ..holdout.folds import KINDS, deal_folds, group_picks, name_fold, remaining
from ..holdout.scores import PointScores, Scores, ScoreSheet
from ..interpolation.spline import Spline
from ..method.defaults import choose_grid, survey_settings
from ..method.inputs import INPUTS, checked_inputs, takes_inputs
from ..statistics.tension import PLAIN_TENSION
from ..survey.cells import cell_means
from ..survey.profiles import resample, sample_step
from ..survey.provinces import Provinces
from ..survey.tracks import Points, Tracks
from ..tiles.sample import describe_sample, sample_of
from .along_lines import read_undamped, summed_squares
from .trials import REALIZATIONS, USUAL_REALIZATIONS, Trials

_BLOCK_IN_SPACINGS = 2


@dataclass(frozen=True)
class ValidationOptions(Options):
    leave_out: str = option(
        Setting(
            "Leave out",
            "What is left out whole: straight lines, flights (the track ids of the source), or "
            "square blocks.",
            "lines",
            choices=KINDS,
        )
    )
    folds: int = option(
        Setting(
            "Folds",
            "Number of parts, each left out in one run. 0 leaves out one line, flight or block at "
            "a time.",
            "5",
            kind=int,
            most=10_000,
        ),
        5,
    )
    block_size: float | None = option(
        Setting("Block size", "Side of the blocks left out.", "two line spacings", "m", least=1e-3)
    )
    realizations: int = option(REALIZATIONS, USUAL_REALIZATIONS)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.folds == 1:
            raise BedSimError("One fold would leave out everything. Give 2 or more, or 0.")
        if self.block_size and self.leave_out != "blocks":
            raise BedSimError("A block size needs blocks. Leave out blocks, or give no size.")


class DistanceClass(NamedTuple):
    """The left-out picks at a like distance from the kept data.

    Parameters
    ----------
    start, end
        They lie at least `start` and under `end` metres from the kept data.
    scores
        How well they were predicted.
    """

    start: float
    end: float
    scores: Scores


@dataclass(frozen=True, eq=False)
class Validation:
    """How well each pick on the grid was predicted without its fold.

    Parameters
    ----------
    options
        What was left out, in how many folds, and with how many realizations.
    grid
        The cells of every run.
    fold_names
        What each fold left out, in words.
    x, y
        The place of each pick on the grid, in metres.
    fold
        The fold of each, as an index into `fold_names`.
    distance
        Its distance from the data that were kept, in metres.
    picks
        Its `error`, `spread` and `crps`, in metres. They are NaN in a masked cell.
    outside
        Number of picks off the grid, which are not scored.
    roughness_by_lag
        By lag in metres, the rms second difference of the members along the left-out lines over the
        measured one.
    warnings
        Those of the runs, each once.
    plain_rmse
        The rms error of a plain spline in tension on the same picks, in metres.
    """

    options: ValidationOptions
    grid: Grid
    fold_names: tuple[str, ...]
    x: Array
    y: Array
    fold: Array
    distance: Array
    picks: PointScores
    outside: int
    roughness_by_lag: dict[float, float]
    warnings: tuple[str, ...]
    plain_rmse: float = math.nan

    @property
    def scores(self) -> Scores:
        return self.picks.summary()

    @property
    def between_lines(self) -> Scores:
        """The scores a cell or more from the kept data. Nearer, the beds have hardly any spread."""
        return self.picks.summary(self.distance >= self.grid.cell_size)

    @property
    def masked(self) -> int:
        """The number of left-out picks in cells that their run left empty."""
        return int(np.isnan(self.picks.error).sum())

    @property
    def roughness(self) -> float:
        """Simulated over measured at the shortest lag; 1 is right. NaN without lines."""
        return next(iter(self.roughness_by_lag.values()), math.nan)

    def by_fold(self) -> list[Scores]:
        return [self.picks.summary(self.fold == number) for number in range(len(self.fold_names))]

    def by_distance(self) -> list[DistanceClass]:
        """Under one cell, and then in classes that double. Empty classes are passed over."""
        edges = [0.0, self.grid.cell_size]
        while edges[-1] <= self.distance.max():
            edges.append(2 * edges[-1])
        return [
            DistanceClass(start, end, scores)
            for start, end in zip(edges, edges[1:])
            if (
                scores := self.picks.summary((self.distance >= start) & (self.distance < end))
            ).count
        ]

    def describe(self) -> str:
        whole, between = self.scores, self.between_lines
        text = (
            f"Leaving out {self.options.leave_out} in {len(self.fold_names)} folds, at "
            f"{whole.count:,} picks: bias {whole.bias:,.1f} m, rms error {whole.rmse:,.1f} m, CRPS "
            f"{whole.crps:,.1f} m. The 90 % interval holds {100 * whole.coverage:.1f} % of them"
        )
        if between.count:
            text += f", and {100 * between.coverage:.1f} % a cell or more from the kept data"
        if self.roughness_by_lag:
            text += f". The beds are {self.roughness:.2f} times as rough as the lines left out"
        if math.isfinite(self.plain_rmse):
            text += f". A plain spline has an rms error of {self.plain_rmse:,.1f} m"
        if self.masked or self.outside:
            text += f". Not scored: {self.masked:,} masked picks, and {self.outside:,} off the grid"
        return f"{text}."


@takes_inputs("conditioning", SETTINGS | ValidationOptions.table())
def validate(
    tracks: Tracks,
    *,
    extent: Sequence[float] | None = None,
    progress: Progress = UNHEARD,
    **inputs: Any,
) -> Validation:
    """Leave out each fold in turn, run the whole method on the rest, and score it on the fold.

    The runs share only the grid: every setting that is not given is found again from the kept
    picks. With a tile size, a large grid is scored on a sample of it, which is the result's `grid`.

    Parameters
    ----------
    tracks
        The survey.
    extent
        Outer cell edges (xmin, xmax, ymin, ymax), in metres. Default: around the picks.
    progress
        Hears how far the work is, and its warnings, and can cancel it.
    {inputs}

    Examples
    --------
    >>> tracks = bedsim.example_survey().tracks
    >>> found = bedsim.validate(tracks, cell_size=1000, folds=3, anisotropy="none")
    >>> 0.8 < found.scores.coverage < 0.97
    True
    """
    options = ValidationOptions().updated(inputs)
    inputs = {name: item for name, item in inputs.items() if name not in options.table()}
    chosen = survey_settings(tracks, inputs)
    whole = choose_grid(tracks, extent, chosen, inputs)
    # An array lies on the whole grid.
    inputs |= checked_inputs({name: inputs.get(name) for name in INPUTS}, tracks.crs, whole)
    grid = sample_of(whole, chosen.tile_size, tracks, inputs.get("mask"))
    if grid.shape != whole.shape:
        progress.info(f"The scores are those of {describe_sample(grid, whole)}.")
    if options.leave_out == "blocks" and not options.block_size:
        size = significant(_BLOCK_IN_SPACINGS * tracks.line_spacing, 3)
        options = replace(options, block_size=size)
    on_grid = grid.cell_of(tracks.x, tracks.y) >= 0
    group = group_picks(tracks, options.leave_out, options.block_size or 0)
    fold = deal_folds(group, on_grid, options.folds, options.leave_out)
    count = int(fold.max()) + 1
    progress.info(f"Validating with {count:,} runs of {options.realizations} realizations.")

    trials = Trials(grid, {**inputs, "realizations": options.realizations})
    step = sample_step(tracks, grid.cell_size)
    lags = lags_up_to(tracks.line_spacing / 2 / step, per_octave=1)
    squares = np.zeros((3, len(lags)))
    names, rows, distances, parts, plain_errors = [], [], [], [], []
    for number in range(count):
        left_out = fold == number
        names.append(name_fold(tracks, options.leave_out, group, left_out))
        rows.append(np.flatnonzero(left_out & on_grid))
        kept, x, y = remaining(tracks, ~left_out), tracks.x[rows[-1]], tracks.y[rows[-1]]
        sheet = ScoreSheet(tracks.z[rows[-1]])
        hidden = replace(tracks, z=np.where(left_out, tracks.z, np.nan))
        lines = resample(hidden, Provinces(), grid.cell_size)
        name = f"Fold {number + 1} of {count}, without {names[-1]}"
        for bed in trials.members(name, kept, progress.part(number / count, (number + 1) / count)):
            sheet.add(GridValues(grid, bed).at(x, y))
            squares += summed_squares(lines, read_undamped(grid, bed, lines.x, lines.y), lags, 2)
        parts.append(sheet.result())
        plain = _plain_spline(kept, grid, inputs.get("threads"), progress.muted())
        plain_errors.append((plain.at(x, y) - tracks.z[rows[-1]])[np.isfinite(parts[-1].error)])
        distances.append(_distances(x, y, kept, inputs.get("extra_points")))

    order = np.concatenate(rows)
    ratios = {
        lag * step: math.sqrt(simulated / measured)
        for lag, measured, simulated in zip(lags, *squares[1:])
        if measured > 0
    }
    validation = Validation(
        options,
        grid,
        tuple(names),
        tracks.x[order],
        tracks.y[order],
        fold[order],
        np.concatenate(distances),
        PointScores.joined(parts),
        int((~on_grid).sum()),
        ratios,
        tuple(trials.warnings),
        math.sqrt(np.mean(np.concatenate(plain_errors) ** 2))
        if any(map(len, plain_errors))
        else math.nan,
    )
    return _with_masked_told(validation, progress)


def _plain_spline(
    tracks: Tracks, grid: Grid, threads: int | None, progress: Progress
) -> GridValues:
    """The spline in tension through the cell means, and nothing else: what GMT's surface makes."""
    data, fixed = cell_means(tracks, grid), np.zeros(grid.shape, bool)
    fixed.put(data.cells, True)
    spline = Spline(fixed, PLAIN_TENSION, threads or available_threads(), progress)
    return GridValues(grid, spline(data.z, progress))


def _distances(x: Array, y: Array, *data: Tracks | Points | None) -> Array:
    known = np.vstack([np.column_stack([part.x, part.y]) for part in data if part is not None])
    return cKDTree(known, balanced_tree=False).query(np.column_stack([x, y]))[0]


def _with_masked_told(validation: Validation, progress: Progress) -> Validation:
    if not validation.masked:
        return validation
    text = (
        f"{validation.masked:,} of {len(validation.x):,} left-out picks fall in masked cells, and "
        "are not scored. They lie outside the mask, or too far from the kept data: a mask "
        "distance of 0 scores those."
    )
    if validation.masked == len(validation.x):
        raise BedSimError(text)
    progress.warn(text)
    return replace(validation, warnings=(*validation.warnings, text))
