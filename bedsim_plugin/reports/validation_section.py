"""The part of a report that shows a cross-validation."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy import stats

from ..engine.core.arrays import Array
from ..engine.holdout.scores import NOMINAL_COVERAGE, Scores
from ..engine.validation.cross_validation import Validation
from ..palettes import BALANCE
from . import maps, page
from .plots import MEASURED, OTHER, REFERENCE_LINE, SIMULATED, add_plot, label, plot_panels

SCORE_HEADS = "Bias (m)", "Rms error (m)", "Spread (m)", "CRPS (m)", "In 90 % interval (%)"
_MOST_FOLDS_LISTED = 40


def score_cells(scores: Scores) -> list[str]:
    values = scores.bias, scores.rmse, scores.spread, scores.crps, 100 * scores.coverage
    return [page.number(value) for value in values]


def validation_section(validation: Validation) -> list[str]:
    whole, options = validation.scores, validation.options
    what = options.leave_out + (
        f" of {page.length(options.block_size)}" if options.block_size else ""
    )
    headlines = {
        "Bias": page.number(whole.bias, "m"),
        "Rms error": page.number(whole.rmse, "m"),
        "CRPS": page.number(whole.crps, "m"),
        "In the 90 % interval": page.number(100 * whole.coverage, "%"),
        "The same, off the lines": page.number(100 * validation.between_lines.coverage, "%"),
        "Roughness ratio": page.number(validation.roughness),
    }
    by_distance = [
        *(
            (f"{page.length(a)} to {page.length(b)}", item)
            for a, b, item in validation.by_distance()
        ),
        ("A cell or more", validation.between_lines),
        ("All", whole),
    ]
    names = (f"{number}: {name}" for number, name in enumerate(validation.fold_names, start=1))
    by_fold = list(zip(names, validation.by_fold()))
    return [
        page.facts(headlines, "tiles"),
        page.paragraph(
            f"Whole {what} were left out in {len(by_fold)} folds. Each time the method was run "
            f"again on the rest, with {options.realizations} realizations and every setting that "
            f"was not given found anew. {whole.count:,} picks are scored; {validation.masked:,} "
            f"more fell in masked cells, and {validation.outside:,} lie off the grid. Errors are "
            "the ensemble mean less the pick. The spread should equal the rms error, a lower CRPS "
            "is better, and a roughness ratio of 1 is right."
        ),
        page.paragraph(
            "Off the lines means a cell or more from the kept data. Leaving data out widens the "
            "gaps, so for the error of the beds themselves read the scores at the distances that "
            "the whole survey leaves: mostly under half a line spacing."
        ),
        page.picture(
            _plots(validation),
            "Scores at the picks left out. Within a cell of the kept data the beds have hardly any "
            "spread, so crossover differences and relief finer than the grid fall outside the "
            "interval; the lower left plot leaves those picks out. Roughness is the rms second "
            "difference along the lines left out, simulated over measured.",
        ),
        _table("Distance from the kept data", by_distance),
        page.picture(
            _error_map(validation),
            "Where the errors are. Blue is an ensemble mean below the pick, and red above it. "
            "The histogram is of the picks a cell or more from the kept data; its end bars hold "
            "all beyond them.",
        ),
        *([_table("Fold", by_fold)] if len(by_fold) <= _MOST_FOLDS_LISTED else []),
    ]


def _table(head: str, rows: list[tuple[str, Scores]]) -> str:
    cells = ([name, f"{scores.count:,}", *score_cells(scores)] for name, scores in rows)
    return page.table([head, "Picks", *SCORE_HEADS], cells)


def _plots(validation: Validation) -> Figure:
    figure, (errors, coverage, intervals, roughness) = plot_panels(4, 2, 3)
    classes = validation.by_distance()
    middle = [max(np.sqrt(start * end), end / 2) / 1000 for start, end, _ in classes]
    for name, legend, colour in (
        ("rmse", "rms error", MEASURED),
        ("spread", "spread", SIMULATED),
        ("crps", "CRPS", OTHER),
        ("bias", "bias", "0.6"),
    ):
        values = [getattr(item.scores, name) for item in classes]
        errors.semilogx(middle, values, "o-", color=colour, ms=4, label=legend)
    label(errors, "Error and spread", "Distance from the kept data (km)", "Metres")
    shares = [100 * item.scores.coverage for item in classes]
    coverage.semilogx(middle, shares, "o-", color=SIMULATED, ms=4, clip_on=False)
    coverage.axhline(100 * NOMINAL_COVERAGE, **REFERENCE_LINE)
    coverage.set_ylim(min(50, min(shares) - 5), 100)
    label(coverage, "In the 90 % interval", "Distance from the kept data (km)", "Picks (%)")

    nominal, between = np.linspace(0, 0.99, 34), _between(validation)
    if between.any():
        held = [100 * validation.picks.covered(share)[between].mean() for share in nominal]
        intervals.plot(100 * nominal, held, color=SIMULATED)
    intervals.plot([0, 100], [0, 100], **REFERENCE_LINE)
    label(intervals, "In intervals of every width", "Interval (%)", "Picks (%)")
    ratios = validation.roughness_by_lag
    if ratios:
        lags = np.array(list(ratios)) / 1000
        roughness.semilogx(lags, list(ratios.values()), "o-", color=SIMULATED, ms=4)
        roughness.set_ylim(0, 1.2 * max(1.25, *ratios.values()))
    roughness.axhline(1, **REFERENCE_LINE)
    label(roughness, "Roughness", "Lag (km)", "Simulated over measured")
    roughness.set_visible(bool(ratios))
    return figure


def _error_map(validation: Validation) -> Figure:
    figure, (plan,) = maps.map_panels(validation.grid, 1)
    picks = validation.picks
    reach = max(np.nanpercentile(np.abs(picks.error), 98), 1e-3)
    scale = Normalize(-reach, reach)
    plan.set_facecolor("0.8")
    maps.draw_dots(plan, validation.x, validation.y, picks.error, BALANCE, scale)
    maps.add_key(plan, BALANCE, scale)
    label(plan, "Ensemble mean less the pick (m)")

    counts, between = add_plot(figure, 1, 2, 2), _between(validation)
    edges = np.linspace(-5, 5, 51)
    if between.any():
        spread = np.maximum(picks.spread[between], 1e-9) * np.sqrt(1 + 1 / picks.members)
        scaled = np.clip(picks.error[between] / spread, -5, 5)
        counts.hist(scaled, edges, density=True, color=SIMULATED, alpha=0.7, label="picks")
    expected = stats.t.pdf(edges, picks.members - 1)
    counts.plot(edges, expected, color=MEASURED, lw=1.2, label="if the spread is right")
    label(counts, "Errors in standard deviations", "Error over spread", "Density")
    return figure


def _between(validation: Validation) -> Array:
    return np.isfinite(validation.picks.error) & (validation.distance >= validation.grid.cell_size)
