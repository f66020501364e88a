"""The stages that finish every bed, in their one order. One that is not called for is left out."""

from __future__ import annotations

import numpy as np

from ..constraints.extremes import Extremes
from ..constraints.mass_conservation import MassConservation
from ..constraints.stage import Stage
from ..constraints.traced_channels import TracedChannels
from ..core.arrays import Array
from ..core.progress import Progress
from ..interpolation.interpolator import CHANNEL_RELIEF
from ..trend.trend import Trend
from .gridding import GriddedModel
from .ponding import drainage_stage


def set_up_stages(
    gridded: GriddedModel, surface: Array, progress: Progress
) -> tuple[list[Stage], Array]:
    """The stages, and the smooth `surface` after them. Each sees it as those before left it."""
    stages, held = [], gridded.picks.measured.data.cells
    for set_up in _STAGES:
        progress.pulse()
        if stage := set_up(gridded, surface, held, progress):
            stages.append(stage)
            surface = stage.apply(surface, None)
            held = np.union1d(held, stage.held) if len(stage.held) else held
    return stages, surface


def _channels(
    gridded: GriddedModel, surface: Array, held: Array, progress: Progress
) -> Stage | None:
    model, network = gridded.model, gridded.model.channels
    if not network:
        return None
    relief = network.on(model.grid, network.relief)
    draped = gridded.interpolator.drape(relief, CHANNEL_RELIEF, progress)
    measured, spacing = gridded.picks.measured.marked(), model.picks.line_spacing
    return TracedChannels(
        network, model.grid, surface, draped, measured, spacing, model.settings.seed
    )


def _mass_conservation(
    gridded: GriddedModel, surface: Array, held: Array, progress: Progress
) -> Stage | None:
    model = gridded.model
    if not model.flow:
        return None
    return MassConservation(
        model.flow, model.grid, surface, model.case.is_thickness, held, model.settings.seed
    )


def _extremes(
    gridded: GriddedModel, surface: Array, held: Array, progress: Progress
) -> Stage | None:
    model, (lowest, highest) = gridded.model, gridded.model.extremes
    if model.settings.extremes != "tapered" or lowest == highest:
        return None
    background = gridded.picks.measured.trend if model.trend is model.case.background else None
    # A few profiles of a glacier say little of its range, but its thickness does.
    thickness = model.trend.thickness_on(model.grid) if isinstance(model.trend, Trend) else 0
    return Extremes(lowest, highest, background, surface, held, thickness)


def _bounds(gridded: GriddedModel, surface: Array, held: Array, progress: Progress) -> Stage | None:
    bounds = gridded.picks.bounds
    return bounds.softened(surface, gridded.picks.means) if bounds else None


_STAGES = _channels, drainage_stage, _mass_conservation, _extremes, _bounds
