"""All channels on one grid, as their crossings show them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.progress import UNHEARD, Progress
from ..core.windows import Window
from ..survey.cells import cell_means, check_on_grid
from ..survey.tracks import Tracks
from .channel import Channel
from .shape import ChannelShape, channel_shapes, drop_to_trunks
from .spread import LAG_IN_SPACINGS

# How far across a share is whole, and where it ends: the floor's, that of the crossings'
# elevations, and that of the channel as a whole. The paper follows the elevations that far.
_FLOOR, _FOLLOWED, _WHOLE = (0.3, 1.0), (0.5, 1.3), (1.0, 1.5)
# On the edges, a crossing tells as much as a pick that is this share as far away. The second adds
# to it where the walls are not well placed, which matters little near the floor.
_REMOTENESS, _REMOTENESS_IN_DOUBT = 0.45, 2.0
# Off the axis, the spline knows better within about so many cells of any pick.
_BESIDE_PICKS_CELLS = 1
# Where a tributary's floor cuts through the trunk's wall, the floor counts this much more.
_FLOOR_PRIORITY = 50


@dataclass(frozen=True, eq=False)
class ChannelNetwork:
    """Values at the sorted flat indices `cells`, which lie in and around the `channels`.

    Parameters
    ----------
    relief
        The valleys' depth under the ground beside them, as a negative height in metres.
    elevation, pull
        The elevations carried along from the crossings, and the share of them that a bed takes.
    remoteness
        A pick that is nearer than so many cells tells more of the cell than the crossings do.
    cover, log_spread
        How much of the cell is channel, and the log of its spread over the ground's usual one.
    floors
        For each channel: positions in `cells`, and how much of each is its floor, from 0 to 1.
    """

    channels: Sequence[Channel]
    cells: Array
    relief: Array
    elevation: Array
    pull: Array
    remoteness: Array
    cover: Array
    log_spread: Array
    floors: Sequence[tuple[Array, Array]]

    def within(self, window: Window, columns: int) -> ChannelNetwork:
        """Its part in a window of a grid so many `columns` wide."""
        chosen, cells = window.select(self.cells, columns)
        position = np.full(len(self.cells), -1)
        position[chosen] = np.arange(len(cells))
        floors = []
        for slots, share in self.floors:
            kept = position[slots] >= 0
            floors.append((position[slots][kept], share[kept]))
        names = "relief", "elevation", "pull", "cover", "remoteness", "log_spread"
        values = {name: getattr(self, name)[chosen] for name in names}
        return replace(self, cells=cells, floors=floors, **values)

    def on(self, grid: Grid, values: Array) -> Array:
        """Values at its cells as a whole grid, with 0 elsewhere."""
        whole = np.zeros(grid.shape, np.float32)
        whole.put(self.cells, values)
        return whole


def join_channels(
    shapes: dict[int, ChannelShape],
    log_ratios: Sequence[Array] | None,
    tracks: Tracks,
    as_paper: bool,
) -> ChannelNetwork:
    """Where channels overlap, the lowest floor wins. Without `log_ratios`, all is as rough."""
    cells = np.unique(np.concatenate([shape.frame.cells for shape in shapes.values()]))
    relief, elevation, remoteness, log_spread = (_WeightedMean(len(cells)) for _ in range(4))
    cover, floors = np.zeros(len(cells)), []
    for count, (number, shape) in enumerate(shapes.items()):
        slots, drop = np.searchsorted(cells, shape.frame.cells), drop_to_trunks(shapes, number)
        floor, whole = shape.share(*_FLOOR), shape.share(*_WHOLE)
        # Each channel sees all of a valley, so the deepest leads, and they do not add up.
        depth, placed = shape.walls(tracks.line_spacing)
        depth += drop * whole
        relief.add(slots, depth, depth**2)
        own, pull = shape.elevation() + drop, whole if as_paper else shape.share(*_FOLLOWED)
        elevation.add(slots, own, pull)
        gap = np.maximum(shape.gap() / shape.cell_size, 1)
        if not as_paper:
            aside = shape.frame.aside
            remote = (_REMOTENESS + _REMOTENESS_IN_DOUBT * (1 - placed) * aside) * aside * gap
            remote += _BESIDE_PICKS_CELLS * ~shape.frame.on_axis
            # On a tributary's floor, its crossings count and not those of the trunk's wall.
            remoteness.add(slots, remote, pull / (remote + 0.01))
        if log_ratios:
            # The gap of a cell that lies the ground's lag from the nearest of two crossings.
            usual_gap = LAG_IN_SPACINGS * tracks.line_spacing / shape.cell_size / 1.5
            logs = log_ratios[count] + np.log(gap / usual_gap) / 2
            log_spread.add(slots, logs, whole * (1 + _FLOOR_PRIORITY * floor**2))
        cover[slots] = np.maximum(cover[slots], whole)
        floors.append((slots[floor > 0], floor[floor > 0], own[floor > 0]))

    blend, lowest = elevation.result(), elevation.result()
    for slots, floor, own in floors:
        lowest[slots] = np.minimum(lowest[slots], blend[slots] + floor * (own - blend[slots]))
    sign = -1 if tracks.quantity == "thickness" else 1
    return ChannelNetwork(
        channels=[shape.corridor.channel for shape in shapes.values()],
        cells=cells,
        relief=sign * relief.result(),
        elevation=sign * lowest,
        pull=np.minimum(elevation.weights, 1),
        remoteness=remoteness.result(),
        cover=cover,
        log_spread=log_spread.result() if log_ratios else np.full(len(cells), np.inf),
        floors=[(slots, floor) for slots, floor, _ in floors],
    )


class _WeightedMean:
    def __init__(self, count: int) -> None:
        self._sums, self.weights = np.zeros((2, count))

    def add(self, slots: Array, values: Array, weights: Array) -> None:
        self._sums[slots] += weights * values
        self.weights[slots] += weights

    def result(self) -> Array:
        return self._sums / np.maximum(self.weights, 1e-12)


def report_uncrossed(channels: Sequence[Channel], refuse: bool, progress: Progress) -> None:
    """Only a channel that every bed must have can be refused."""
    for channel in channels:
        cause = (
            f'No track crosses the centre line of channel "{channel.name}", so its depth is unknown'
        )
        cure = "Extend it across a track, check its CRS, or delete it."
        if refuse and channel.is_certain:
            raise BedSimError(f"{cause}. {cure}")
        progress.warn(f"{cause}, and it is left out. {cure}")


def channel_surface(
    tracks: Tracks, grid: Grid, channels: Sequence[Channel], progress: Progress = UNHEARD
) -> Array:
    """The interpolated channels alone, NaN beyond their edges. The lowest wins, as in the paper."""
    check_on_grid(tracks, grid)
    data, sign = cell_means(tracks, grid), -1 if tracks.quantity == "thickness" else 1
    shapes, uncrossed = channel_shapes(channels, tracks, data, data.z, grid, progress)
    report_uncrossed(uncrossed, True, progress)
    surface = np.full(grid.shape, np.nan, np.float32)
    for number, shape in shapes.items():
        own = shape.elevation() + drop_to_trunks(shapes, number)
        cells = shape.frame.cells[shape.frame.inside]
        surface.put(cells, np.fmin(surface.take(cells), own[shape.frame.inside]))
    surface *= sign
    within = np.isfinite(surface.take(data.cells))
    surface.put(data.cells[within], data.as_picked[within])
    return surface
