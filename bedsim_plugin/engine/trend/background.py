"""A background raster as the trend: the bed is the background and a simulated residual."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.progress import Progress
from ..core.rasters import Sampled
from ..survey.cells import CellMeans
from .checks import constant_offset, warn_of_offset


def check_background(background: Sampled, data: CellMeans, grid: Grid, progress: Progress) -> None:
    """Tell the user how well the background fits the data."""
    trend = background.at(*grid.centres(data.cells).T)
    covered = np.isfinite(trend)
    if not covered.any():
        raise BedSimError(
            f"The background {background.name} covers no pick on the grid. Check its CRS."
        )
    residuals = (data.z - trend)[covered]
    progress.info(
        f"The data lie {residuals.mean():+,.1f} m from the background on average, with a "
        f"standard deviation of {residuals.std():,.1f} m."
    )
    offset = constant_offset(residuals)
    warn_of_offset(offset, "The picks", f"the background {background.name}", progress)
    if residuals.std() > data.z[covered].std():
        progress.warn(
            f"The background {background.name} fits the data worse than a level plane does. "
            "Check that it holds the same quantity as the picks, in metres."
        )


def check_trend_covers(trend: Sampled, grid: Grid, lacking: Array) -> None:
    """`lacking` are the flat indices of cells that need a value of the trend, and have none."""
    if len(lacking):
        x, y = grid.centres(lacking).T
        raise BedSimError(
            f"The background {trend.name} has no value in {len(lacking):,} cells of the "
            f"grid, within x {x.min():,.0f} to {x.max():,.0f}, y {y.min():,.0f} to {y.max():,.0f}. "
            "Fill its gaps, or leave those cells out with an extent or a mask."
        )
