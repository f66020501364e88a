"""The channels, which are interpolated whole, whatever tiles they cross."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..channels.coordinates import cells_near
from ..channels.corridor import make_corridors
from ..channels.network import certain_network
from ..constraints.open_channels import open_channels
from ..core.arrays import Array
from ..core.progress import Progress
from ..method.model import FittedModel
from ..survey.cells import cell_means
from ..survey.tracks import Points


def channel_probes(model: FittedModel, progress: Progress) -> Array:
    """Sorted flat indices of the cells that the channels need to know."""
    corridors = make_corridors(model.case.channels, model.picks.line_spacing, progress.muted())
    cells = (cells_near(corridor, model.grid) for corridor in corridors)
    return np.unique(np.concatenate([np.zeros(0, np.int64), *cells]))


class WholeChannels:
    """`measured` lists the probes that hold data, which are `z`. `held` are those that they fix."""

    def __init__(self, model: FittedModel, measured: Array, z: Array, progress: Progress) -> None:
        tracks, grid, channels = model.picks, model.grid, model.case.channels
        self.held, self._network = np.zeros(0, np.int64), None
        if channels:
            # The tiles know of ice-free ground too, and the picks say which cells a line joins.
            x, y = grid.centres(measured).T
            data = cell_means(tracks, grid, Points(x, y, z))
            self._slots, self._count = np.searchsorted(data.cells, measured), len(data.cells)
            data = replace(data, z=self._spread(z))
            self._network = certain_network(channels, tracks, data, grid, progress)
        if self._network:
            self._chosen = self._network.held & ~np.isin(self._network.cells, measured)
            self.held = self._network.cells[self._chosen]
        self.opened = open_channels(
            channels, tracks, grid, model.settings, model.regression, progress
        )

    def values(self, at_measured: Array) -> Array:
        """Those of the `held` cells."""
        if self._network is None:
            return np.zeros(0)
        return self._network(self._spread(at_measured))[self._chosen]

    def _spread(self, at_measured: Array) -> Array:
        values = np.zeros(self._count)
        values[self._slots] = at_measured
        return values
