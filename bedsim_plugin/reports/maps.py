"""Shaded maps of beds, side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LightSource, LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from ..engine.arrays import Array
from ..engine.channels.channel import Channel
from ..engine.grid import Grid
from ..engine.survey.tracks import Tracks
from ..palettes import ELEVATION

_EXAGGERATION = 3


def bed_maps(
    grid: Grid, tracks: Tracks, channels: Sequence[Channel], beds: Mapping[str, Array]
) -> Figure:
    """The picks and channels, and then each bed under its title, on one colour scale."""
    rows = len(beds) // 2 + 1
    figure = Figure((11, rows * (4.8 * grid.rows / grid.columns + 0.45)), constrained_layout=True)
    axes = figure.subplots(rows, 2, squeeze=False).ravel()
    colours = LinearSegmentedColormap.from_list("bed", ELEVATION)
    scale = Normalize(*np.percentile(tracks.z, [0.2, 99.8]))
    extent = np.array(grid.extent) / 1000

    axes[0].set(title="Radar tracks and traced channels", facecolor="0.25")
    axes[0].scatter(tracks.x / 1000, tracks.y / 1000, 3, tracks.z, cmap=colours, norm=scale, lw=0)
    for channel in channels:
        axes[0].plot(*channel.center.T / 1000, color="#ff5c8a", lw=1.2)
        for edge in channel.edges:
            axes[0].plot(*edge.T / 1000, color="white", lw=0.6, ls="--")
    light = LightSource(315, 45)
    for axis, (title, bed) in zip(axes[1:], beds.items()):
        cell = grid.cell_size
        shade = light.hillshade(np.ma.masked_invalid(bed), _EXAGGERATION, cell, cell)
        picture = colours(scale(bed))
        picture[..., :3] *= 0.35 + 0.8 * np.ma.filled(shade, 0)[..., None]
        axis.imshow(np.minimum(picture, 1), extent=extent)
        axis.set_title(title)
    for axis in axes:
        axis.set(xlim=extent[:2], ylim=extent[2:], aspect="equal", xticks=[], yticks=[])
    axes[0].set_xlabel(f"{extent[1] - extent[0]:,.0f} km")
    for axis in axes[len(beds) + 1 :]:
        axis.set_visible(False)
    figure.colorbar(
        ScalarMappable(scale, colours), ax=axes, shrink=0.6, aspect=30, label="Bed elevation (m)"
    )
    return figure
