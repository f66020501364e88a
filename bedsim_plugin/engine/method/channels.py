"""The part of the model that the traced channels give."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..channels.crossings import find_crossings, measured_ridges
from ..channels.network import ChannelNetwork, join_channels, report_uncrossed
from ..channels.shape import channel_shapes
from ..channels.spread import crossing_misses, log_ratios, tell_misses
from ..core.arrays import Array
from ..core.progress import Progress
from ..core.rasters import Sampled
from ..survey.cells import CellMeans, cell_means, check_on_grid
from ..survey.profiles import Profiles
from .model import FittedModel


def fit_channels(
    model: FittedModel, profiles: Profiles, progress: Progress
) -> ChannelNetwork | None:
    """None if no channel is crossed. The `profiles` show how rough the ground is."""
    case, picks, grid = model.case, model.picks, model.grid
    check_on_grid(picks, grid)
    data = cell_means(picks, grid, case.extra_points)
    residuals = _less(data, model.regression, model)
    channels = [channel for channel in case.channels if channel.share]
    shapes, uncrossed = channel_shapes(channels, picks, data, residuals, grid, progress)
    report_uncrossed(uncrossed, not case.is_trial, progress)
    if not shapes:
        return None

    crossed = list(shapes.values())
    tree = cKDTree(np.column_stack([picks.x, picks.y]), balanced_tree=False)
    for corridor in (shape.corridor for shape in crossed):
        crossings = find_crossings(picks, tree, corridor.center.points, corridor.half_width)
        for ridge in measured_ridges(crossings, picks.line_spacing):
            progress.warn(ridge.describe(corridor.channel.name))
    logs = None
    if model.settings.channel_spread == "crossings":
        misses = [crossing_misses(one, picks.line_spacing) for one in crossed]
        alone = not any(len(own.miss) for own in misses)
        for shape, own in zip(crossed, misses):
            tell_misses(shape.corridor.channel.name, own, alone, progress)
        logs = None if alone else log_ratios(crossed, misses, profiles)
    return join_channels(shapes, logs, picks, model.settings.preset == "goff2014")


def _less(data: CellMeans, trend: Sampled | None, model: FittedModel) -> Array:
    """The means less a trend. Where that has a gap, they are the usual residual."""
    if trend is None:
        return data.z
    residuals = data.z - trend.at(*model.grid.centres(data.cells).T)
    known = np.isfinite(residuals)
    return np.where(known, residuals, residuals[known].mean() if known.any() else 0)
