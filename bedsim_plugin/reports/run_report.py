"""The report of a run: one web page with everything needed to judge its beds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..about import VERSION
from ..engine.channels.sills import highest_sill
from ..engine.core.progress import UNHEARD, Progress
from ..engine.core.settings import SETTINGS, Settings, in_words
from ..engine.core.words import counted
from ..engine.method.workings import Workings, on_sample
from ..engine.statistics.filters import high_pass_kernel
from ..engine.statistics.fits import FROM_PAIRS
from ..engine.tiles.sample import describe_sample
from ..engine.validation.cross_validation import Validation
from ..engine.validation.diagnostics import Diagnostics, diagnose
from ..formats import crs
from ..formats.placing.atomic import PathLike, check_outputs
from . import page, run_maps, run_plots
from .figure_files import check_report_name
from .ice_section import ice_section
from .validation_section import validation_section
from .verdict import verdict

_MOST_MEMBERS = 32
_MOST_CHANNELS_DRAWN = 12
_MOST_CONFLICTS_LISTED = 10
_METHOD = (
    "The method: Goff, Powell, Young and Blankenship (2014). Conditional simulation of Thwaites "
    "Glacier (Antarctica) bed topography for flow models. Journal of Glaciology."
)
_MULTIFRACTAL = (
    "The texture: Gagnon, Lovejoy and Schertzer (2006). Multifractal earth topography. Nonlinear "
    "Processes in Geophysics 13(5), 541-570."
)


def write_report(
    path: PathLike,
    workings: Workings,
    validation: Validation | None = None,
    *,
    sources: Mapping[str, str] | None = None,
    warnings: Sequence[str] = (),
    title: str = "BedSim report",
    progress: Progress = UNHEARD,
) -> None:
    """Write one HTML file about a run, with its pictures inside.

    Up to 32 members are made for it, one at a time.

    Parameters
    ----------
    path
        The HTML file.
    workings
        From `prepare`.
    validation
        From `validate`, for a section with its scores.
    sources
        The names of the input files, by their roles, such as {"Tracks": "picks.csv"}.
    warnings
        Those of the run, to list at the top.
    title
        The heading of the page.
    progress
        Hears how far the work is, and can cancel it.
    """
    check_report_name(path)
    check_outputs([path])
    summary, workings = _summary(workings), on_sample(workings)
    found = diagnose(workings, _MOST_MEMBERS, progress.part(0, 0.75))
    told = list(dict.fromkeys(warnings))
    if validation:
        # A fold repeats most warnings of the whole run, after its own name.
        told += [text for text in validation.warnings if not text.endswith(tuple(told))]
    parts = {
        "Verdict": lambda: verdict(workings.ensemble, found, validation, told),
        "Survey": lambda: _survey(workings, found, sources or {}),
        "Beds": lambda: _beds(workings, found),
        "What informed the bed": lambda: ice_section(workings, found.smooth),
        "Validation": lambda: validation_section(validation) if validation else [],
        "Variograms": lambda: _variograms(workings, found),
        "Channels": lambda: _channels(found, workings.ensemble.settings.first_realization),
        "Bounds": lambda: _conflicts(workings),
        "Covariance fits": lambda: _fits(workings, found),
        "Parameter maps": lambda: _parameters(workings, found),
        "Fractal dimension": lambda: _dimension(workings, found),
        "Settings": lambda: _settings(workings.ensemble.settings),
        "What to cite": lambda: _citations(workings.ensemble.settings),
    }
    bodies = {}
    for number, (name, make) in enumerate(parts.items()):
        progress.advance(0.75 + 0.25 * number / len(parts), "Drawing the report")
        bodies[name] = make()
    page.write(path, title, [page.paragraph(summary), *page.sections(bodies)])


def _summary(workings: Workings) -> str:
    ensemble, sample, sampled = workings.ensemble, workings.model.grid, ""
    if sample.shape != ensemble.grid.shape:
        sampled = (
            f" The maps and figures below are of {describe_sample(sample, ensemble.grid)}. It was "
            "simulated on its own, so its beds are like the run's, but not the same."
        )
    return (
        f"{counted(len(ensemble), 'realization')} of the "
        f"{workings.tracks.quantity} on {ensemble.grid.columns:,} by {ensemble.grid.rows:,} cells "
        f"of {page.length(ensemble.grid.cell_size)}, by conditional simulation from "
        f"{workings.tracks.describe()}{sampled}"
    )


def _survey(workings: Workings, found: Diagnostics, sources: Mapping[str, str]) -> list[str]:
    tracks, grid = workings.tracks, workings.ensemble.grid
    west, east, south, north = (f"{edge:.10g}" for edge in grid.extent)
    filled = np.isfinite(found.smooth)
    figures = {
        **sources,
        "CRS": crs.label(grid.crs) if grid.crs else "not given",
        "Extent in x": f"{west} to {east} m",
        "Extent in y": f"{south} to {north} m",
        "Area filled": f"{page.number(filled.sum() * grid.cell_size**2 / 1e6, 'km²')}",
        "Masked cells": f"{100 - 100 * filled.mean():.0f} %",
        "Picks": f"{len(tracks):,}",
        "Picks on the grid": f"{np.count_nonzero(grid.cell_of(tracks.x, tracks.y) >= 0):,}",
        "Named flights": f"{len(set(filter(None, tracks.flights))):,}",
        "Pick spacing": page.number(tracks.pick_spacing, "m"),
        "Line spacing": page.number(tracks.line_spacing, "m"),
        "Widest gap": page.number(tracks.widest_gap, "m"),
        "Traced channels": f"{len(workings.channels):,}",
    }
    caption = "The survey."
    caption += " Pink lines are traced channels, with dashed edges." * bool(workings.channels)
    caption += " Red crosses contradict a bound." * bool(workings.interpolator.conflicts)
    return [page.picture(run_maps.survey_maps(workings, found), caption), page.facts(figures)]


def _beds(workings: Workings, found: Diagnostics) -> list[str]:
    figure, exaggeration = run_maps.shaded_beds(workings, found)
    caption = (
        "The smooth surface through the data, and one realization. Both are lit from the "
        f"north-west, with a vertical exaggeration of {exaggeration:g}."
    )
    if found.members < 2:
        return [page.picture(figure, caption), page.paragraph("One realization has no spread.")]
    median, high = (page.number(value, "m") for value in np.nanpercentile(found.spread, [50, 95]))
    spread = (
        f"The ensemble's spread. The standard deviation is {median} in the median cell, and over "
        f"{high} in 5 % of the cells."
    )
    if found.members < len(workings.ensemble):
        spread += f" This report draws on the first {found.members} realizations."
    return [
        page.picture(figure, caption),
        page.picture(run_maps.spread_maps(workings, found), spread),
    ]


def _variograms(workings: Workings, found: Diagnostics) -> list[str]:
    if not np.isfinite(found.variograms.measured).any(axis=1).all():
        return [page.paragraph("There are too few picks along lines for a variogram.")]
    caption = (
        "Variograms of the data along the lines, and of the beds along the same lines moved half "
        "a line spacing sideways, where they are not held to the data. The right one is of second "
        "differences, which a regional slope does not change."
    )
    if workings.ensemble.settings.calibration == "lines":
        caption += " At long lags, calibration may have moved the realizations off the data."
    return [page.picture(run_plots.variogram_plots(found.variograms), caption)]


def _channels(found: Diagnostics, first: int) -> list[str]:
    if not found.long_profiles:
        return []
    rows = []
    for course, smooth, without, members in found.long_profiles:
        sills = [highest_sill(member) for member in members]
        heights = highest_sill(without), highest_sill(smooth), float(np.median(sills)), max(sills)
        rows.append([course.name, *map(page.number, (course.length / 1000, *heights))])
    heads = "Channel", "Length (km)", "Sill without (m)", "Sill with (m)"
    longest = sorted(found.long_profiles, key=lambda item: -item.course.length)
    caption = "Long profiles down the centre lines. A tributary is followed into its trunk."
    if len(longest) > _MOST_CHANNELS_DRAWN:
        caption += f" These are the longest {_MOST_CHANNELS_DRAWN} channels."
    return [
        page.paragraph(
            "Each channel's highest sill, which is the highest climb going downstream: on the "
            "smooth surface without and with channel interpolation, and on the realizations."
        ),
        page.table([*heads, "Median realization (m)", "Worst realization (m)"], rows),
        page.picture(run_plots.long_profile_plots(longest[:_MOST_CHANNELS_DRAWN], first), caption),
    ]


def _conflicts(workings: Workings) -> list[str]:
    body = []
    for conflict in workings.interpolator.conflicts:
        worst = np.argsort(-conflict.excess, kind="stable")[:_MOST_CONFLICTS_LISTED]
        rows = (
            [f"{conflict.x[cell]:.0f}, {conflict.y[cell]:.0f}", page.number(conflict.excess[cell])]
            for cell in worst
        )
        heads = "Worst cells: x, y (m)", "Beyond the bound by (m)"
        body += [page.paragraph(conflict.describe()), page.table(heads, rows)]
    return body


def _fits(workings: Workings, found: Diagnostics) -> list[str]:
    fits, undivided, rows = workings.fits, not workings.profiles.provinces.areas, []
    for province in dict.fromkeys(fit.province for fit in fits):
        own = [fit for fit in fits if fit.province == province]
        cells = [
            run_plots.province_title(province, undivided),
            f"{len(own):,}",
            f"{sum(fit.samples for fit in own):,}",
        ]
        for name, unit in ("height", 1), ("length", 1000), ("nu", 1):
            pairs = [(getattr(fit, name), getattr(fit, f"{name}_error")) for fit in own]
            cells.append(" ± ".join(map(page.number, np.median(pairs, axis=0) / unit)))
        rows.append(cells)
    if fits[0].track >= 0:
        text = "the covariance of detrended sections. The table has each province's medians"
        caption = "Covariances of the longest sections, fitted up to their first zero."
    elif fits[0].track == FROM_PAIRS:
        text, caption = "differences between pairs of picks, since there are no long lines", ""
    else:
        text = "the second differences of the profiles"
        caption = "Second differences of each province's profiles, up to a line spacing, and fits."
    return [
        page.paragraph(f"The von Karman model was fitted to {text}. Errors are standard errors."),
        page.table(["Province", "Fits", "Samples", "H (m)", "Length (km)", "nu"], rows),
        *(
            [page.picture(run_plots.fit_plots(found.fits, undivided), caption)]
            if found.fits
            else []
        ),
    ]


def _parameters(workings: Workings, found: Diagnostics) -> list[str]:
    taps = high_pass_kernel(workings.parameters.high_pass, workings.parameters.step)
    caption = (
        "The roughness of the random field in each cell. The fractal dimension is 3 - nu, and no "
        "less than 2. H1 is the rms height left by a high-pass filter about "
        f"{page.length((len(taps) + 1) * workings.parameters.step)} wide. "
    )
    if workings.model.anisotropy is None:
        caption += "The model is isotropic."
    else:
        caption += "Strokes lie along the relief, and grow with its elongation."
    return [page.picture(run_maps.parameter_maps(workings, found), caption)]


def _dimension(workings: Workings, found: Diagnostics) -> list[str]:
    history, rounds = found.convergence, workings.ensemble.settings.iterations
    low, _, median, _, high = (f"{100 * share:+.1f} %" for share in history.misfit[-1])
    refined = f"refined in {counted(rounds, 'iteration')}" if rounds else "not iterated"
    body = [
        page.paragraph(
            "The fractal dimension was looked up from the spectrum to give the observed H1, and "
            f"{refined}. In a von Karman test field, H1 then differs from the observed by {median} "
            f"in the median cell, and by {low} to {high} in 90 % of the cells."
        )
    ]
    largest = workings.ensemble.settings.max_nu
    if (bound := np.mean(workings.model.nu[np.isfinite(found.smooth)] > 0.95 * largest)) >= 0.01:
        text = (
            f"In {100 * bound:.0f} % of the cells nu is at its bound of {largest:g}. The beds are "
            "rougher there than the data, and a higher Largest nu would let them be smoother."
        )
        body.append(page.paragraph(text))
    if rounds:
        caption = "Convergence of the fractal dimension."
        body.append(page.picture(run_plots.convergence_plots(history), caption))
    caption = "The misfit of H1 that remains. Part of it is the chance of one random field."
    return [*body, page.picture(run_plots.misfit_plots(workings.model.grid, history), caption)]


def _settings(settings: Settings) -> list[str]:
    # The thread count changes nothing in the result.
    values = in_words(settings, (name for name in SETTINGS if name != "threads"))
    text = "With the same inputs and version, these settings give the same beds."
    return [page.paragraph(text), page.facts(values)]


def _citations(settings: Settings) -> list[str]:
    items = [
        _METHOD,
        *[_MULTIFRACTAL] * (settings.texture == "multifractal"),
        f"The software: BedSim {VERSION}, with the preset {settings.preset} and the seed "
        f"{settings.seed}.",
        "The data: the radar survey, and any background, ice surface or velocity, as their "
        "providers ask.",
    ]
    return [page.bullets(items)]
