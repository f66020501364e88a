"""Parameter grids (Goff et al. 2014, section 5.1.6): filtered by province, merged sharply."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.anisotropy import Anisotropy
from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.lattice import Lattice
from ..core.progress import Progress
from ..core.settings import Settings
from ..survey.profiles import Profiles
from ..survey.provinces import Provinces
from .covariance import windowed_mean_square
from .differences import height_from_two_scales, local_rms, longest_lag
from .filters import h1_gains, h1_step, high_pass_kernel, second_difference_gains
from .fits import ASSUMED, FROM_PAIRS, WHOLE_SURVEY, fit_for, samples_of
from .model import Fit, LongRange, ParameterGrids
from .pairs import grids_from_pairs
from .smoothing import cosine_mean, nodes_for
from .von_karman import ring_gains, ring_variances

# The error between lines comes from the roughness at about this lag.
COARSE_LAG_IN_SPACINGS = 1 / 4
# H1 rests on many more independent samples than H, so its window is this much narrower, and so
# many samples are borrowed from a wider one.
_H1_WINDOW, _H1_BORROWED = 0.5, 3
# Calibration draws H towards its mean as far as it must, so its window can be narrow too.
_H_WINDOW = 0.7
# The mean of the rms is too low between rough spots, and that of the squares too high beside them.
_H1_POWER = 1.2


@dataclass(frozen=True, eq=False)
class ParameterMaps:
    """By the number of a province: log H, log length and log H1, as if it had no boundary."""

    logs: Mapping[int, Lattice]
    provinces: Provinces
    high_pass: float
    step: float
    anisotropy: Anisotropy | None = None
    long_range: LongRange | None = None

    def on(self, grid: Grid) -> ParameterGrids:
        labels = self.provinces.on(grid)
        (_, first), *others = self.logs.items()
        merged = first.on(grid)
        for label, lattice in others:
            if (cells := labels == label).any():
                np.copyto(merged, lattice.on(grid), where=cells)
        height, length, h1 = np.exp(merged, out=merged)
        extras = self.anisotropy.on(grid) if self.anisotropy else None, self.long_range
        return ParameterGrids(grid, height, length, h1, labels, self.high_pass, self.step, *extras)

    def around(self, grid: Grid) -> ParameterMaps:
        logs = {label: part.around(grid) for label, part in self.logs.items()}
        return replace(
            self,
            logs=logs,
            anisotropy=self.anisotropy and self.anisotropy.around(grid, 0),
        )


def estimate_maps(
    profiles: Profiles,
    fits: Sequence[Fit],
    grid: Grid,
    settings: Settings,
    progress: Progress,
) -> ParameterMaps:
    """The parameters over the grid, as the profiles show them."""
    provinces = profiles.provinces
    lengths = np.full(len(profiles.z), np.nan)
    for fit in fits:
        lengths[samples_of(fit, profiles)] = fit.length
    if not np.isfinite(lengths).any() or np.nanmin(lengths) <= 0:
        raise BedSimError(
            "The fits give no positive length for these tracks and provinces. "
            "Fit the covariance again with the same layers."
        )
    nodes, logs = (
        nodes_for(grid, min(settings.height_filter * _H1_WINDOW, settings.length_filter)),
        {},
    )
    pooled = any(fit.province == WHOLE_SURVEY for fit in fits)
    for label in provinces.present_on(grid):
        progress.advance(label / len(provinces.names), "Making parameter grids")
        name = provinces.names[label]
        source, chosen = profiles, profiles.province == label
        if pooled or not np.isfinite(lengths[chosen]).any():
            source, chosen = profiles.undivided(), np.ones_like(chosen)
            if provinces.areas:
                progress.warn(
                    f'Province "{name}" has too little data for statistics of its own, so it '
                    "borrows those of the survey around it."
                )
        if all(fit.track == ASSUMED for fit in fits):
            fit = fits[0]
            shares = ring_variances(fit.length / settings.cell_size, fit.nu)
            h1 = fit.height * np.sqrt(np.sum(shares * h1_gains(profiles, settings)))
            ones = np.ones(nodes.shape)
            estimates = fit.height * ones, fit.length * ones, h1 * ones
        elif all(fit.track == FROM_PAIRS for fit in fits):
            fit = fit_for(name, fits)
            estimates = grids_from_pairs(source, chosen, fit, nodes, settings)
        else:
            estimates = _estimate(source, chosen, lengths, fit_for(name, fits), nodes, settings)
        logs[label] = Lattice(nodes, np.log(estimates, dtype=np.float32))
    return ParameterMaps(logs, provinces, settings.high_pass, h1_step(profiles, settings))


def _estimate(
    profiles: Profiles,
    chosen: Array,
    lengths: Array,
    fit: Fit,
    grid: Grid,
    settings: Settings,
) -> tuple[Array, Array, Array]:
    """H, length and H1 in each cell, from the chosen samples."""

    def spread(values: Array, diameter: float, borrowed: float = 1) -> Array:
        values = np.where(chosen, values, np.nan)
        if not np.isfinite(values).any():
            raise BedSimError(
                "No unbroken stretch of profile is long enough for the roughness filters. "
                "Use smaller cells or a smaller high-pass width."
            )
        return cosine_mean(grid, diameter, profiles.x, profiles.y, values, borrowed)

    kernel = high_pass_kernel(settings.high_pass, profiles.step)
    length = spread(lengths, settings.length_filter)
    fine = profiles.over_all_headings(profiles.filtered(kernel) ** 2, 1)
    # Between picks that lie farther apart than the cells, H1 is extrapolated by the fit.
    step, gains = profiles.step / settings.cell_size, h1_gains(profiles, settings)
    shares = ring_variances(fit.length / settings.cell_size, fit.nu)
    onto_cells = round(_ratio(shares, gains, ring_gains(kernel, step)), 4)
    if settings.estimator == "covariance":
        h1 = np.sqrt(spread(fine, settings.height_filter)) * onto_cells
        h50 = np.sqrt(windowed_mean_square(profiles, chosen, settings))
        return spread(h50, settings.height_filter), length, h1

    lag = longest_lag(profiles, chosen, COARSE_LAG_IN_SPACINGS * profiles.line_spacing)
    # Differences within a lag of each other say much the same, so more of them are borrowed.
    coarse = profiles.over_all_headings(profiles.second_differences(lag) ** 2, (lag + 1) // 2)
    fine = local_rms(profiles, np.where(chosen, fine, np.nan), len(kernel) // 2)
    coarse = local_rms(profiles, np.where(chosen, coarse, np.nan), lag)
    h1 = spread(fine**_H1_POWER, _H1_WINDOW * settings.height_filter, _H1_BORROWED)
    h1 **= 1 / _H1_POWER
    coarse = profiles.less_noise(spread(coarse, _H_WINDOW * settings.height_filter, lag / 3), 6)
    # As far as noise drowns H1, it follows from the longer lag by the fit.
    denoised = profiles.less_noise(h1, np.sum(kernel**2))
    fitted = coarse * round(_ratio(shares, gains, second_difference_gains(lag * step)), 6)
    signal_share = (denoised / h1) ** 2
    h1 = (denoised * onto_cells) ** signal_share * fitted ** (1 - signal_share)
    height = height_from_two_scales(
        h1,
        gains,
        coarse,
        lag * step,
        length / settings.cell_size,
        settings.max_nu,
    )
    return height, length, h1


def _ratio(shares: Array, gains: Array, others: Array) -> float:
    """The rms of one filter over that of another, on a field with these shares of variance."""
    return float(np.sqrt(np.sum(shares * gains) / np.sum(shares * others)))
