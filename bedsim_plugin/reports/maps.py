"""Maps of surveys, shaded beds and other grids."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from ..engine.channels.channel import Channel
from ..engine.core.arrays import Array
from ..engine.core.grid import Grid
from ..engine.survey.tracks import Tracks
from ..palettes import ELEVATION
from .plots import page_figure

_MOST_PIXELS_ACROSS = 1200
_MOST_DOTS = 60_000


def ramp(colours: Sequence[str]) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list("ramp", colours)


def map_panels(grid: Grid, count: int, key_each: bool = True) -> tuple[Figure, list[Axes]]:
    """A figure as wide as a page, with so many maps of the grid, in kilometres."""
    columns, rows, side = 2, -(-count // 2), 3.8 if key_each else 4.2
    height = side * np.clip(grid.rows / grid.columns, 0.35, 1.15) + 0.75
    figure = page_figure(rows * height)
    extent = np.array(grid.extent) / 1000
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(count)]
    for number, axes in enumerate(panels):
        axes.set(xlim=extent[:2], ylim=extent[2:], aspect="equal")
        axes.tick_params(labelsize=8)
        axes.locator_params(nbins=5)
        axes.ticklabel_format(useOffset=False)
        axes.set_xlabel("x (km)" * (number >= count - columns), fontsize=9)
        axes.set_ylabel("y (km)" * (number % columns == 0), fontsize=9)
    return figure, panels


def add_key(axes: Axes, colours: Sequence[str], scale: Normalize) -> None:
    """A colour bar as high as the map."""
    place = axes.inset_axes([1.03, 0, 0.04, 1])
    axes.figure.colorbar(ScalarMappable(scale, ramp(colours)), cax=place)
    place.tick_params(labelsize=8)


def draw_survey(axes: Axes, tracks: Tracks, channels: Sequence[Channel], scale: Normalize) -> None:
    axes.set_facecolor("0.25")
    draw_dots(axes, tracks.x, tracks.y, tracks.z, ELEVATION, scale)
    for channel in channels:
        axes.plot(*channel.center.T / 1000, color="#ff5c8a", lw=1.2)
        for edge in channel.edges:
            axes.plot(*edge.T / 1000, color="white", lw=0.6, ls="--")


def draw_dots(
    axes: Axes, x: Array, y: Array, values: Array, colours: Sequence[str], scale: Normalize
) -> None:
    some = np.s_[:: len(x) // _MOST_DOTS + 1]
    size = 3 if len(x) > 3000 else 9
    axes.scatter(
        x[some] / 1000, y[some] / 1000, size, values[some], cmap=ramp(colours), norm=scale, lw=0
    )


def draw_grid(
    axes: Axes, grid: Grid, values: Array, colours: Sequence[str], scale: Normalize
) -> None:
    picture = ramp(colours)(scale(np.ma.masked_invalid(thinned(values))))
    axes.imshow(picture, extent=np.array(grid.extent) / 1000)


def draw_bed(axes: Axes, grid: Grid, bed: Array, scale: Normalize, exaggeration: float) -> None:
    """Lit from the north-west. Contrast is not stretched, so that beds can be compared."""
    south, east = exaggeration * slopes(grid, bed)
    light = (np.sqrt(0.5) + (south + east) / 2) / np.sqrt(1 + south**2 + east**2)
    picture = ramp(ELEVATION)(scale(np.ma.masked_invalid(thinned(bed))))
    picture[..., :3] *= 0.35 + 0.8 * np.maximum(light, 0)[..., None]
    axes.imshow(np.minimum(picture, 1), extent=np.array(grid.extent) / 1000)


def slopes(grid: Grid, bed: Array) -> Array:
    """The southward and eastward rise of the thinned bed, 0 where it is not known."""
    shown = thinned(bed)
    if min(shown.shape) < 2:
        return np.zeros((2, *shown.shape))
    return np.nan_to_num(np.gradient(shown, grid.cell_size * len(bed) / len(shown)))


def thinned(values: Array) -> Array:
    """No more cells than a picture can show."""
    stride = max(values.shape) // _MOST_PIXELS_ACROSS + 1
    return values[::stride, ::stride]
