"""Draws the manual's figures into docs/images. Arguments name the ones to draw; the default is all.

The screenshots come from tutorial.py and tutorial_pine_island.py.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

import bedsim
from bedsim.bedsim_plugin.engine.core.arrays import Array
from bedsim.bedsim_plugin.palettes import BALANCE, CHANNEL, ELEVATION, MAGNITUDE
from bedsim.bedsim_plugin.reports.maps import draw_bed, draw_grid, draw_survey, ramp

ROOT = Path(__file__).resolve().parents[1]
PINE_ISLAND = ROOT.parent / "shared" / "data" / "pine_island.csv"
WIDTH_INCHES, EXAGGERATION = 10, 3
MEMBER_COLOUR = "#3b93a8"

survey = cache(bedsim.example_survey)


@cache
def workings() -> bedsim.Workings:
    drawn = {"channels": survey().channels, "provinces": survey().provinces}
    return bedsim.prepare(survey().tracks, realizations=20, **drawn)


def panels(grid: bedsim.Grid, titles: list[str], below: float = 0.5) -> tuple[Figure, list[Axes]]:
    """A row of maps, with so many inches `below` for the keys."""
    side = WIDTH_INCHES / len(titles) * grid.rows / grid.columns
    figure = Figure((WIDTH_INCHES, side + 0.35 + below), constrained_layout=True)
    axes, extent = list(figure.subplots(1, len(titles))), np.array(grid.extent) / 1000
    for one, title in zip(axes, titles):
        one.set(xlim=extent[:2], ylim=extent[2:], aspect="equal", xticks=[], yticks=[])
        one.set_title(title, fontsize=11)
    return figure, axes


def key(axes: list[Axes], colours: tuple[str, ...], scale: Normalize, label: str) -> None:
    mappable = ScalarMappable(scale, ramp(colours))
    shape = {"location": "bottom", "shrink": 0.8, "aspect": 22 * len(axes), "pad": 0.02}
    axes[0].figure.colorbar(mappable, ax=axes, label=label, **shape)


def span(values: Array) -> Normalize:
    return Normalize(*np.nanpercentile(values, [0.5, 99.5]))


def shaded(grid: bedsim.Grid, beds: Mapping[str, Array]) -> Figure:
    figure, axes = panels(grid, list(beds), 0)
    scale = span(np.array(list(beds.values())))
    for one, bed in zip(axes, beds.values()):
        draw_bed(one, grid, bed, scale, EXAGGERATION)
    return figure


def pine_island() -> Figure | None:
    if not PINE_ISLAND.exists():
        print(f"Skipped: {PINE_ISLAND} is not on this machine.")
        return None
    tracks = bedsim.read_tracks(PINE_ISLAND, crs="EPSG:3031", where="floating = 0")
    window = {"extent": (-1.65e6, -1.49e6, -2.4e5, -0.6e5), "cell_size": 250}
    ensemble = bedsim.simulate(tracks, realizations=40, **window)
    grid, beds, scale = ensemble.grid, np.array(list(ensemble)), Normalize(-1700, 300)
    titles = ["Radar picks", "A smooth surface", "One of 40 beds", "Their spread"]
    figure, axes = panels(grid, titles, 0.65)
    draw_survey(axes[0], tracks, (), scale)
    draw_bed(axes[1], grid, bedsim.interpolate(tracks, **window).values, scale, EXAGGERATION)
    draw_bed(axes[2], grid, beds[0], scale, EXAGGERATION)
    spread = beds.std(axis=0, ddof=1)
    draw_grid(axes[3], grid, spread, MAGNITUDE, Normalize(0, span(spread).vmax))
    key(axes[:3], ELEVATION, scale, "Bed elevation (m)")
    key(axes[3:], MAGNITUDE, Normalize(0, span(spread).vmax), "Standard deviation (m)")
    return figure


def method() -> Figure:
    run = workings()
    grid, bed, smooth = run.ensemble.grid, run.ensemble.member(0), run.interpolator.surface()
    titles = ["The smooth surface", "plus relief that is 0 at the data", "is one bed"]
    figure, axes = panels(grid, titles, 0.65)
    scale, reach = span(bed), np.nanpercentile(np.abs(bed - smooth), 99)
    draw_bed(axes[0], grid, smooth, scale, EXAGGERATION)
    draw_grid(axes[1], grid, bed - smooth, BALANCE, Normalize(-reach, reach))
    draw_bed(axes[2], grid, bed, scale, EXAGGERATION)
    key(axes[:1], ELEVATION, scale, "Elevation (m)")
    key(axes[1:2], BALANCE, Normalize(-reach, reach), "Relief (m)")
    key(axes[2:], ELEVATION, scale, "Elevation (m)")
    return figure


def roughness() -> Figure:
    run = workings()
    maps = {
        "H, the rms height": (run.model.height, "m"),
        "H1, the small-scale roughness": (run.parameters.h1, "m"),
        "nu, the smoothness": (run.model.nu, "no unit"),
    }
    figure, axes = panels(run.model.grid, list(maps), 0.65)
    for one, (values, unit) in zip(axes, maps.values()):
        draw_grid(one, run.model.grid, values, MAGNITUDE, span(values))
        key([one], MAGNITUDE, span(values), unit)
    return figure


def plot(x_label: str) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH_INCHES, 3), constrained_layout=True)
    axes = figure.subplots()
    axes.set(xlabel=x_label, ylabel="Bed elevation (m)", xmargin=0)
    return figure, axes


def draw_members(axes: Axes, distance: Array, members: Array) -> None:
    lines = axes.plot(distance, members.T, color=MEMBER_COLOUR, lw=0.6, alpha=0.6)
    lines[0].set_label(f"{len(members)} beds")


def transect() -> Figure:
    ensemble = workings().ensemble
    grid, row, some = ensemble.grid, ensemble.grid.rows // 4, np.s_[: ensemble.grid.columns // 2]
    x, y = grid.x[some], np.full(grid.columns, grid.y[row])[some]
    figure, axes = plot("Distance across the survey's lines (km)")
    distance = (x - x[0]) / 1000
    draw_members(axes, distance, np.array([bed[row, some] for bed in ensemble]))
    smooth = workings().interpolator.surface()[row, some]
    axes.plot(distance, smooth, color=CHANNEL, label="Smooth surface")
    true = bedsim.GridValues(survey().grid, survey().bed).at(x, y)
    axes.plot(distance, true, color="black", label="True bed")
    axes.legend(ncol=3)
    return figure


def sills() -> Figure:
    run = workings()
    grid, smooth = run.ensemble.grid, run.interpolator.surface()
    courses = bedsim.channel_courses(run.channels, grid, smooth, run.tracks.line_spacing)
    course = max(courses, key=lambda one: one.length)
    figure, axes = plot("Distance along the channel (km)")
    distance, plain = course.distance / 1000, bedsim.interpolate(run.tracks).values
    axes.plot(distance, course.profile(plain), color=CHANNEL, label="Smooth surface, not traced")
    draw_members(axes, distance, np.array([course.profile(bed) for bed in run.ensemble]))
    true = bedsim.GridValues(survey().grid, survey().bed).on(grid)
    axes.plot(distance, course.profile(true), color="black", label="True bed")
    axes.margins(y=0.18)
    axes.legend(ncol=3, loc="upper center")
    return figure


def variants(settings: Mapping[str, dict]) -> Figure:
    """One bed of the example's middle for each set of settings, all from one seed."""
    x, y = survey().grid.x.mean(), survey().grid.y.mean()
    window = {"extent": (x, x + 55e3, y, y + 40e3), "channels": survey().channels}
    runs = {
        title: bedsim.simulate(survey().tracks, **window, **own) for title, own in settings.items()
    }
    grid = next(iter(runs.values())).grid
    return shaded(grid, {title: run.member(0) for title, run in runs.items()})


def anisotropy() -> Figure:
    return variants(
        {
            "Isotropic": {"anisotropy": "none"},
            "Azimuth 90°, ratio 2": {"anisotropy_azimuth": 90, "anisotropy_ratio": 2},
            "Azimuth 45°, ratio 4": {"anisotropy_azimuth": 45, "anisotropy_ratio": 4},
        }
    )


def textures() -> Figure:
    return variants(
        {
            "von-karman": {},
            "spectral": {"texture": "spectral"},
            "multifractal, with C1 = 0.2": {"texture": "multifractal", "c1": 0.2},
        }
    )


FIGURES: dict[str, Callable[[], Figure | None]] = {
    "pine-island.jpg": pine_island,
    "method.jpg": method,
    "roughness.jpg": roughness,
    "transect.jpg": transect,
    "sills.jpg": sills,
    "anisotropy.jpg": anisotropy,
    "textures.jpg": textures,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or FIGURES:
        if drawn := FIGURES[name]():
            drawn.savefig(ROOT / "docs/images" / name, dpi=120, pil_kwargs={"quality": 82})
