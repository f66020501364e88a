"""The stages that finish every bed, in their one order. One that is not called for is left out."""

from __future__ import annotations

import numpy as np

from ..constraints.extremes import Extremes
from ..constraints.mass_conservation import MassConservation
from ..constraints.open_channels import ChannelRoughness, TrendRelief, UncertainChannels
from ..constraints.stage import Stage
from ..core.arrays import Array
from ..core.progress import Progress
from ..trend.background import filled_trend
from .gridding import GriddedModel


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


def _channel_roughness(
    gridded: GriddedModel, surface: Array, held: Array, progress: Progress
) -> Stage | None:
    opened = gridded.boundary.opened
    if not opened or opened.forms:
        return None
    return ChannelRoughness(opened, surface, gridded.model.settings.channel_spread == "crossings")


def _trend_relief(
    gridded: GriddedModel, surface: Array, held: Array, progress: Progress
) -> Stage | None:
    model, boundary = gridded.model, gridded.boundary
    if not model.trend:
        return None
    trend = filled_trend(model.trend, model.grid, boundary.empty)
    return TrendRelief(gridded.interpolator.about_trend(trend, progress) - surface, boundary.opened)


def _uncertain_channels(
    gridded: GriddedModel, surface: Array, held: Array, progress: Progress
) -> Stage | None:
    model, opened = gridded.model, gridded.boundary.opened
    if not (opened and opened.forms):
        return None
    measured, spacing = gridded.picks.measured.marked(), model.picks.line_spacing
    return UncertainChannels(
        opened, model.grid, surface, measured, spacing, model.settings, progress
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
    model, level = gridded.model, np.float32(0)
    lowest, highest = model.residual_range
    if model.settings.extremes != "tapered" or lowest == highest:
        return None
    if model.trend and model.trend is model.case.background:
        return Extremes(
            lowest, highest, filled_trend(model.trend, model.grid, gridded.boundary.empty), surface
        )
    return Extremes(lowest, highest, level, surface)


def _bounds(gridded: GriddedModel, surface: Array, held: Array, progress: Progress) -> Stage | None:
    bounds = gridded.picks.bounds
    return bounds.softened(surface, gridded.picks.means) if bounds else None


_STAGES = (
    _channel_roughness,
    _trend_relief,
    _uncertain_channels,
    _mass_conservation,
    _extremes,
    _bounds,
)
