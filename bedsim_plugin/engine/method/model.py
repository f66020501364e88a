"""The fitted model: all that is learnt from a survey, and all that any bed is made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..channels.network import ChannelNetwork
from ..constraints.mass_conservation import FlowFit
from ..core.anisotropy import Anisotropy
from ..core.arrays import Array
from ..core.grid import Grid
from ..core.notices import Notice
from ..core.progress import Progress
from ..core.rasters import Sampled
from ..core.settings import Settings
from ..core.windows import Window
from ..holdout.gains import Gain
from ..statistics.calibration import SpreadTrial
from ..statistics.model import Fit
from ..statistics.parameters import ParameterMaps
from ..survey.errors import PickError
from ..survey.profiles import Profiles
from ..survey.tracks import Tracks
from ..trend.block_trial import BlockTrial
from ..trend.trend import Trend
from .inputs import Case


class Roughness(NamedTuple):
    """The residuals as profiles, their von Karman fits, and the calibrated maps of those."""

    profiles: Profiles
    fits: Sequence[Fit]
    maps: ParameterMaps
    trial: SpreadTrial | None


@dataclass(frozen=True, eq=False)
class FittedModel:
    """Runs, tiles, the steps, validation and the report all take their picks from here.

    Parameters
    ----------
    case
        The inputs, the grid and the settings, with the fitted tension.
    picks, error
        The cleaned picks, and the error that they show.
    residuals
        Those picks less the `trend`.
    extremes
        The lowest and the highest pick above any background, in metres. A fitted trend is too
        uncertain to be taken off.
    glaciers, water
        The ice within the outline, if there is one, and any water that it ends in.
    trend, flow, gains
        What the other inputs tell of the bed, and how much each gained on picks left out.
    trial
        Those picks, and their errors with the trend.
    anisotropy
        None for an isotropic bed.
    channels
        The traced channels that tracks cross, on the cells of the grid.
    roughness
        None in a model that is fitted for the smooth surface alone.
    """

    case: Case
    picks: Tracks
    error: PickError
    residuals: Tracks
    extremes: tuple[float, float] = (0.0, 0.0)
    glaciers: BaseGeometry | None = None
    water: BaseGeometry | None = None
    trend: Sampled | None = None
    flow: FlowFit | None = None
    gains: tuple[Gain, ...] = ()
    trial: BlockTrial | None = None
    anisotropy: Anisotropy | None = None
    channels: ChannelNetwork | None = None
    roughness: Roughness | None = None

    @property
    def grid(self) -> Grid:
        return self.case.grid

    @property
    def settings(self) -> Settings:
        return self.case.settings

    @property
    def picks_range(self) -> tuple[float, float]:
        return float(self.picks.z.min()), float(self.picks.z.max())

    @property
    def regression(self) -> Sampled | None:
        """The trend without any part that passes through the picks."""
        return self.trend.regression if isinstance(self.trend, Trend) else self.trend

    @property
    def fitted_roughness(self) -> Roughness:
        if self.roughness is None:
            raise ValueError("This model was fitted for the smooth surface alone.")
        return self.roughness

    def on(self, window: Grid) -> FittedModel:
        """The same model, for a window of its grid."""
        top, left = np.subtract(window.offset, self.grid.offset).tolist()
        cells = Window(top, left, *window.shape)
        channels = self.channels and self.channels.within(cells, self.grid.columns)
        return replace(self, case=replace(self.case, grid=window), channels=channels)

    def with_trend_error(self, field: Array, member: int | None) -> Array:
        """A member's random field U: that of the residuals, and its own error of the trend."""
        if not isinstance(self.trend, Trend):
            return field
        return self.trend.with_error(field, self.grid, self.settings.seed, member)

    def tell(self, progress: Progress, shown: tuple[str, ...] = ()) -> None:
        """Log the grid, and the settings that are `shown`, or else all of them."""
        progress.info(Notice(self.settings.describe(shown), detail=True))
        edges = " ".join(f"{edge:.10g}" for edge in self.grid.extent)
        cells = f"{self.grid.columns} x {self.grid.rows} cells of {self.grid.cell_size:g} m"
        progress.info(f"Grid: {cells}, extent {edges}.")
