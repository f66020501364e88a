"""The figure of a survey design."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ..engine.holdout.scores import NOMINAL_COVERAGE
from ..engine.validation.survey_design import SurveyDesign
from ..formats.placing.atomic import PathLike
from ..palettes import CHANNEL
from . import maps, page
from .figure_files import literal, write_figure
from .plots import MEASURED, OTHER, REFERENCE_LINE, SIMULATED, label, plot_panels
from .validation_section import SCORE_HEADS, score_cells

_MOST_MAPS = 8
_EXAGGERATION = 2
_CAPTION = "Scores against line kilometres. Dots are spacings, and diamonds other plans."


def write_design_figure(path: PathLike, design: SurveyDesign) -> None:
    """Draw error, spread and coverage against line kilometres.

    Parameters
    ----------
    path
        A .png, .svg or .pdf file, or an .html page that also has the table and maps of the plans.
    design
        The result of `design_survey`.
    """
    grid, plans = design.grid, design.plans
    findings = [
        f"Each plan was flown over a known bed of {grid.columns:,} by {grid.rows:,} cells of "
        f"{page.length(grid.cell_size)}, and {design.options.realizations} realizations were "
        "simulated from its picks alone. All plans are scored on the same "
        f"{plans[0].scores.count:,} cells, but the coverage leaves out those under the lines. The "
        "error is what the survey would leave, and the spread is what it would report: the two "
        "should agree.",
        *(f"Warning. {text}" for text in design.warnings),
    ]
    rows = (
        [plan.name, *map(page.number, (plan.line_km, plan.new_km)), *score_cells(plan.scores)]
        for plan in plans
    )
    more = [page.table(["Plan", "Line (km)", "New (km)", *SCORE_HEADS], rows)]
    if Path(path).suffix.lower() == ".html":
        caption = "The plans over the known bed" + f", up to the {_MOST_MAPS}th" * (
            len(plans) > _MOST_MAPS
        )
        more.append(page.picture(_plan_maps(design), f"{caption}."))
    write_figure(path, _plots(design), "Survey design", findings, more, _CAPTION)


def _plots(design: SurveyDesign) -> Figure:
    figure, (errors, coverage) = plot_panels(2, 2, 4)
    kilometres = np.array([plan.line_km for plan in design.plans])
    regular = np.array([math.isfinite(plan.spacing) for plan in design.plans])
    for axes, name, legend, colour, factor in (
        (errors, "rmse", "rms error", MEASURED, 1),
        (errors, "spread", "spread", SIMULATED, 1),
        (errors, "crps", "CRPS", OTHER, 1),
        (coverage, "coverage", None, SIMULATED, 100),
    ):
        values = factor * np.array([getattr(plan.scores, name) for plan in design.plans])
        axes.plot(kilometres[regular], values[regular], "o-", color=colour, ms=4, label=legend)
        axes.plot(kilometres[~regular], values[~regular], "D", color=colour, ms=5, mfc="white")
    for plan in design.plans:
        name = page.length(plan.spacing) if math.isfinite(plan.spacing) else literal(plan.name)
        place = plan.line_km, max(plan.scores.rmse, plan.scores.spread)
        errors.annotate(name, place, (3, 5), textcoords="offset points", fontsize=8)
    for axes in errors, coverage:
        axes.set_xlim(0, 1.15 * kilometres.max())
    errors.set_ylim(0, 1.08 * errors.get_ylim()[1])
    coverage.axhline(100 * NOMINAL_COVERAGE, **REFERENCE_LINE)
    coverage.set_ylim(min(50, coverage.get_ylim()[0]), 100)
    label(errors, "Error and spread", "Line flown (km)", "Metres")
    label(coverage, "In the 90 % interval", "Line flown (km)", "Cells (%)")
    return figure


def _plan_maps(design: SurveyDesign) -> Figure:
    plans = design.plans[:_MOST_MAPS]
    figure, panels = maps.map_panels(design.grid, len(plans), key_each=False)
    scale = Normalize(*np.nanpercentile(design.bed, [0.2, 99.8]))
    for axes, plan in zip(panels, plans):
        maps.draw_bed(axes, design.grid, design.bed, scale, _EXAGGERATION)
        axes.plot(plan.x / 1000, plan.y / 1000, ".", color=CHANNEL, ms=2, mew=0)
        label(axes, f"{literal(plan.name)}: {page.number(plan.line_km, 'km')}")
    return figure
