"""The maps in the report of a run."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from scipy import ndimage

from ..engine.core.arrays import Array, significant
from ..engine.core.grid import Grid
from ..engine.method.workings import Workings
from ..engine.survey.provinces import Provinces
from ..engine.validation.diagnostics import Diagnostics
from ..palettes import BALANCE, ELEVATION, MAGNITUDE, PROBABILITY, SEVERITIES, province_colour
from . import maps
from .figure_files import literal
from .plots import label

# The rms slope, once exaggerated, at which shading shows the most.
_SHADED_SLOPE = 0.35
_TICKS_ACROSS = 22
_LEAST_RATIO = 1.1
_MOST_PROVINCES_NAMED = 12
# Azimuths of 0 and 180 degrees are the same.
_CYCLE = "#eeeae2", "#5fadc4", "#3b3272", "#d9765b", "#eeeae2"


def survey_maps(workings: Workings, found: Diagnostics) -> Figure:
    """The picks, beside the provinces or, without any, the distance from the picks."""
    grid, tracks = workings.ensemble.grid, workings.tracks
    figure, (picks, other) = maps.map_panels(grid, 2)
    scale = _span(tracks.z)
    maps.draw_survey(picks, tracks, workings.channels, scale)
    maps.add_key(picks, ELEVATION, scale)
    for conflict in workings.interpolator.conflicts:
        picks.plot(conflict.x / 1000, conflict.y / 1000, "x", color=SEVERITIES["error"], ms=3)
    label(picks, f"Picks: {_quantity(workings)}")
    if workings.profiles.provinces.areas:
        _draw_provinces(other, grid, workings.profiles.provinces)
        return figure
    unmeasured, cells = np.ones(grid.shape, bool), grid.cell_of(tracks.x, tracks.y)
    unmeasured.put(cells[cells >= 0], False)
    distance = ndimage.distance_transform_edt(unmeasured) * grid.cell_size / 1000
    _draw(other, grid, distance, found.smooth, PROBABILITY)
    label(other, "Distance from the picks (km)")
    return figure


def _draw_provinces(axes: Axes, grid: Grid, provinces: Provinces) -> None:
    labels = maps.thinned(provinces.on(grid))
    colours = to_rgba_array(["0.75", *map(province_colour, provinces.names[1:])], 0.6)
    axes.imshow(colours[labels], extent=np.array(grid.extent) / 1000)
    for number in np.unique(labels)[:_MOST_PROVINCES_NAMED]:
        # The space keeps a name that starts with an underscore in the legend.
        name = f" {literal(provinces.names[number])}"
        axes.plot([], [], "s", color=colours[number], mew=0, ms=8, label=name)
    label(axes, "Provinces")


def shaded_beds(workings: Workings, found: Diagnostics) -> tuple[Figure, float]:
    """The figure, and the vertical exaggeration of its shading."""
    grid, scale = workings.ensemble.grid, _span(found.first)
    figure, panels = maps.map_panels(grid, 2, key_each=False)
    steepness = np.hypot(*maps.slopes(grid, found.first))[np.isfinite(maps.thinned(found.first))]
    rms = np.sqrt(np.sum(steepness**2) / max(len(steepness), 1))
    exaggeration = significant(_SHADED_SLOPE / max(rms, 1e-3), 1)
    for axes, title, bed in zip(
        panels, ("Smooth surface", _first(workings)), (found.smooth, found.first)
    ):
        maps.draw_bed(axes, grid, bed, scale, exaggeration)
        label(axes, f"{title}: {_quantity(workings)}")
    maps.add_key(panels[1], ELEVATION, scale)
    return figure, exaggeration


def _first(workings: Workings) -> str:
    return f"Realization {workings.ensemble.settings.first_realization}"


def spread_maps(workings: Workings, found: Diagnostics) -> Figure:
    grid, departure = workings.ensemble.grid, found.first - found.smooth
    figure, (spread, rough) = maps.map_panels(grid, 2)
    _draw(spread, grid, found.spread, found.smooth, MAGNITUDE)
    label(spread, f"Standard deviation of {found.members} realizations (m)")
    draw_balance(rough, grid, departure)
    label(rough, f"{_first(workings)} less the smooth surface (m)")
    return figure


def parameter_maps(workings: Workings, found: Diagnostics) -> Figure:
    model, grid = workings.model, workings.model.grid
    grids = {
        "Rms height, H (m)": model.height,
        "Characteristic length (km)": model.length / 1000,
        "Smoothness, nu": model.nu,
        "Small-scale roughness, H1 (m)": workings.parameters.h1,
    }
    figure, panels = maps.map_panels(grid, len(grids) + 2 * (model.anisotropy is not None))
    for axes, (title, values) in zip(panels, grids.items()):
        _draw(axes, grid, values, found.smooth, MAGNITUDE)
        even = np.ptp(values) < 1e-3 * np.max(values)
        label(axes, f"{title}: {np.mean(values):.3g} everywhere" if even else title)
    if model.anisotropy is not None:
        _draw_anisotropy(panels[-2], grid, *model.anisotropy, found.smooth)
        azimuth = np.where(model.anisotropy[1] >= _LEAST_RATIO, model.anisotropy[0] % 180, np.nan)
        panels[-1].set_facecolor("0.8")
        _draw(panels[-1], grid, azimuth, found.smooth, _CYCLE, Normalize(0, 180))
        label(panels[-1], f"Its azimuth (degrees), where over {_LEAST_RATIO:g}")
    return figure


def draw_balance(axes: Axes, grid: Grid, values: Array) -> None:
    """A map of values about zero."""
    reach = _span(np.abs(values)).vmax
    maps.draw_grid(axes, grid, values, BALANCE, Normalize(-reach, reach))
    maps.add_key(axes, BALANCE, Normalize(-reach, reach))


def _draw_anisotropy(axes: Axes, grid: Grid, azimuth: Array, ratio: Array, bed: Array) -> None:
    _draw(axes, grid, ratio, bed, PROBABILITY[:-1])
    stride = max(grid.shape) // _TICKS_ACROSS + 1
    some = np.s_[stride // 2 :: stride]
    x, y = np.meshgrid(grid.x[some], grid.y[some])
    size = np.log(ratio[some, some]) / max(np.log(ratio.max()), 1e-9) * np.isfinite(bed[some, some])
    half = (
        0.45 * stride * grid.cell_size * size * 1j * np.exp(-1j * np.radians(azimuth[some, some]))
    )
    ends = ((x + 1j * y).ravel() + [[-1], [1]] * half.ravel()) / 1000
    axes.plot(ends.real, ends.imag, color="0.1", lw=0.9, solid_capstyle="butt")
    label(axes, "Anisotropy: length over width")


def _draw(
    axes: Axes,
    grid: Grid,
    values: Array,
    bed: Array,
    colours: Sequence[str],
    scale: Normalize | None = None,
) -> None:
    """A map that is empty where the bed is."""
    values = np.where(np.isfinite(bed), values, np.nan)
    scale = scale or _span(values)
    maps.draw_grid(axes, grid, values, colours, scale)
    maps.add_key(axes, colours, scale)


def _span(values: Array) -> Normalize:
    """All but the extremes. Values that are all alike get some room, or rounding would show."""
    low, high = np.nanpercentile(values, [0.2, 99.8])
    room = max(1e-2 * abs(high) - (high - low), 0) / 2 + 1e-9
    return Normalize(low - room, high + room)


def _quantity(workings: Workings) -> str:
    return "ice thickness (m)" if workings.tracks.quantity == "thickness" else "bed elevation (m)"
