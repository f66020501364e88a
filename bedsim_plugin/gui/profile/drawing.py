"""Drawing a profile, on the screen or into a file."""

from __future__ import annotations

from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...engine.core.errors import BedSimError
from ...engine.interpretation.neighbours import compass_ends
from ...engine.interpretation.profile_curves import ENVELOPE_PERCENTS
from ...engine.interpretation.radargram import echo_image
from ...formats.placing.atomic import replacing
from ...palettes import CHANNEL, NEW_PICK, REJECTED_PICK, province_colour
from . import scene as shown
from .plots import label_distances, literal
from .scene import Scene

FIGURE_FILTER = "PNG (*.png);;PDF (*.pdf);;SVG (*.svg)"
PICKS_ON_ECHOES = "#e41a1c"
_ENSEMBLE, _SECTION, _CROSSING, _NEIGHBOUR = "#e66101", "#00a087", "#7a3fb0", "#4a6480"
_CURVES: dict[str, dict[str, Any]] = {
    shown.SURFACE: {"color": "#35a9d6"},
    shown.FLOTATION: {"color": "#35a9d6", "ls": "--"},
    shown.SMOOTH: {"color": "#1f4e9c"},
    shown.REALIZATION: {"color": _ENSEMBLE},
}
_RASTER_COLOURS = "#3f9b5b", "#c94f7c", "#8c6d31", "#5661b3"
_WORDS: dict[str, Any] = {
    "size": 7.5,
    "clip_on": True,
    "bbox": {"fc": "white", "alpha": 0.7, "lw": 0, "pad": 1},
}


def draw_scene(axes: Axes, scene: Scene, selected: int | None = None) -> list[Artist]:
    """Draw for the axes' present limits, and return what was drawn."""
    start, end = sorted(axes.get_xlim())
    axes.yaxis.label.set_text("Two-way time (µs)" if scene.by_time else "Elevation (m)")
    artists = _echoes(axes, scene) if scene.echoes else []
    artists += _interpretation(axes, scene, start, end, selected)
    artists += _curves(axes, scene) + _stack(axes, scene, start, end)
    artists += [] if scene.picks_hidden else _picks(axes, scene)
    for word, place, side in zip(
        compass_ends(scene.line, *axes.get_xlim()), (0.004, 0.996), ("left", "right")
    ):
        artists.append(
            axes.text(
                place,
                0.98,
                word,
                ha=side,
                va="top",
                weight="bold",
                transform=axes.transAxes,
                **_WORDS,
            )
        )
    return artists


def save_figure(path: Path, scene: Scene, like: Axes) -> None:
    """The same view, drawn anew at the size of a page's width."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise BedSimError(f"Cannot write {path}: end the name in .png, .pdf or .svg.")
    figure = Figure((9, 3.6), dpi=250)
    axes = figure.add_axes((0.085, 0.13, 0.9, 0.78), xlim=like.get_xlim(), ylim=like.get_ylim())
    label_distances(axes, "line")
    axes.set_title(literal(scene.title), size=9, loc="left")
    draw_scene(axes, scene)
    with replacing(path) as scratch:
        figure.savefig(scratch)


def _interpretation(
    axes: Axes, scene: Scene, start: float, end: float, selected: int | None
) -> list[Artist]:
    artists: list[Artist] = []
    words = {"transform": axes.get_xaxis_transform(), "ha": "center", **_WORDS}
    for name, first, last in scene.provinces:
        first, last = max(first, start), min(last, end)
        if first < last:
            # Over echoes, a wash of colour would hide the faint ones.
            top, alpha = (0.04, 0.9) if scene.echoes else (1, 0.13)
            artists.append(
                axes.axvspan(first, last, 0, top, color=province_colour(name), alpha=alpha, lw=0)
            )
            if last - first > (end - start) / 15:
                artists.append(axes.text((first + last) / 2, 0.15, literal(name), **words))
    for name, place in scene.channels:
        if start <= place <= end:
            artists.append(axes.axvline(place, color=CHANNEL, lw=1, ls=":"))
            artists.append(axes.text(place, 0.97, literal(name), color=CHANNEL, va="top", **words))
    for feature, places in scene.sections.items():
        if places.max() >= start and places.min() <= end:
            alpha = 0.4 if feature == selected else 0.15
            artists.append(axes.axvspan(places[0], places[2], color=_SECTION, alpha=alpha, lw=0))
            artists += axes.plot(
                places, scene.bed_at(places), "o", ms=6, mfc=_SECTION, mec="white", zorder=5
            )
    return artists


def _curves(axes: Axes, scene: Scene) -> list[Artist]:
    artists: list[Artist] = []
    named: dict[str, Artist] = {}
    along, colours, (bottom, top) = (
        scene.line.distance,
        cycle(_RASTER_COLOURS),
        sorted(axes.get_ylim()),
    )
    for name, values in scene.curves.items():
        rows = np.array([scene.levels(along, z) for z in np.atleast_2d(values)])
        if not ((rows >= bottom) & (rows <= top)).any():
            continue
        if name == shown.ENVELOPE:
            name = "{} to {} %".format(*ENVELOPE_PERCENTS)
            drawn = [axes.fill_between(along, *rows, color=_ENSEMBLE, alpha=0.22, lw=0)]
        elif name == shown.MEMBERS:
            drawn = axes.plot(along, rows.T, color="0.35", alpha=0.4, lw=0.4)
        else:
            drawn = axes.plot(
                along, rows[0], lw=1, **(_CURVES.get(name) or {"color": next(colours)})
            )
        artists += drawn
        named[literal(name)] = drawn[0]
    if named:
        # Above the axes it would cost height, of which the dock has least.
        style = {"fontsize": 7, "borderpad": 0.25, "columnspacing": 1, "handlelength": 1.4}
        artists.append(axes.legend(named.values(), named, loc="lower right", ncol=4, **style))
    return artists


def _stack(axes: Axes, scene: Scene, start: float, end: float) -> list[Artist]:
    artists: list[Artist] = []
    for other, z in scene.stacked(start, end):
        gaps = np.flatnonzero(np.diff(other.line.distance) > scene.longest_step) + 1
        along = np.insert(other.distance, gaps, np.nan)
        artists += axes.plot(along, np.insert(z, gaps, np.nan), color=_NEIGHBOUR, lw=0.8)
        first = np.flatnonzero((other.distance >= start) & (other.distance <= end))[0]
        text = f"{other.line.track}: {other.offset / 1000:+.3g} km"
        side = "right" if axes.xaxis_inverted() else "left"
        artists.append(
            axes.text(other.distance[first], z[first], text, color=_NEIGHBOUR, ha=side, **_WORDS)
        )
    return artists


def _picks(axes: Axes, scene: Scene) -> list[Artist]:
    distance, z = scene.picks.bed.with_gaps(scene.longest_step)
    colour, width = (PICKS_ON_ECHOES, 0.7) if scene.echoes else ("black", 1)
    artists = axes.plot(distance, scene.levels(distance, z), color=colour, lw=width)
    crossed = np.array(scene.crossings).reshape(-1, 3).T[:2]
    dots: list[tuple[Any, dict[str, Any]]] = [
        (scene.picks.rejected, {"marker": ".", "ms": 1.5, "color": REJECTED_PICK}),
        (scene.picks.new, {"marker": ".", "ms": 1.5, "color": NEW_PICK}),
        (crossed, {"marker": "D", "ms": 4, "mfc": "none", "mec": _CROSSING}),
    ]
    for (distance, z), style in dots:
        if len(z):
            artists += axes.plot(distance, scene.levels(distance, z), ls="", **style)
    return artists


def _echoes(axes: Axes, scene: Scene) -> list[Artist]:
    """One value for each pixel, however many traces and samples there are."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    columns, rows = (max(int(size), 2) for size in axes.bbox.size)
    distance = left + (right - left) * (np.arange(columns) + 0.5) / columns
    levels = bottom + (top - bottom) * (np.arange(rows) + 0.5) / rows
    image = echo_image(scene.echoes, distance, levels, scene.view)
    if (limits := scene.view.colour_limits(image)) is None:
        return []
    low, high = limits
    picture = axes.imshow(
        image, "gray_r", vmin=low, vmax=high, aspect="auto", origin="lower",
        extent=(left, right, bottom, top), interpolation="nearest",
    )  # fmt: skip
    scale = (
        f"white {low:.3g}, black {high:.3g}"
        if scene.view.signed
        else f"white {low:.0f} dB, black {high:.0f} dB"
    )
    return [picture, axes.text(0.005, 0.07, scale, transform=axes.transAxes, **_WORDS)]
