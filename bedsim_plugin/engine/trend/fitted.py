"""The trend from the ice surface and covariates, fitted to the picks.

It starts from the background or, where the ice has a margin, from the thickness that its shape
calls for. The surface's undulations and each covariate are then added in turn, each as far as it
lowers the error on blocks of picks left out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..core.arrays import Array, smooth_step
from ..core.lattice import Lattice
from ..core.progress import Progress
from ..core.threads import meanwhile
from ..holdout.gains import Gain
from ..survey.tracks import Tracks
from .block_trial import BlockTrial, block_trial, trial_squares
from .features import FirstTrend, Sources, candidate_features
from .ice import Ice, Samples
from .margin import Margin
from .regression import regress
from .thickness import ThicknessFit
from .trend import GlacierSize, Trend, TrendError
from .undulations import Octaves, undulations


class TrendFit(NamedTuple):
    """The `trend` is None if nothing adds to the background. The `trial` holds its errors."""

    trend: Trend | None
    gains: tuple[Gain, ...]
    trial: BlockTrial | None


def fit_ice_trend(
    tracks: Tracks, ice: Ice, sources: Sources, threads: int, progress: Progress
) -> TrendFit:
    samples, nodes = Samples.of(tracks, ice, sources.surface, sources.background), ice.nodes
    if samples is None:
        if sources.surface and ice.known.any() and ice.covered.any():
            progress.warn(
                f"No pick lies both on the ice and on the ice surface {sources.surface.name}, so "
                "it gives no trend. Check the CRS and the extent of the surface and the outline."
            )
        return TrendFit(None, (), None)
    squares = trial_squares(samples, ice)
    margin = glacier = None

    def trial_and_undulations() -> tuple[BlockTrial | None, Octaves]:
        trial = block_trial(samples, squares, nodes.cell_size, threads, progress)
        return trial, undulations(ice, samples.usual_thickness) if sources.surface else []

    with meanwhile(trial_and_undulations, threads) as finished:
        if not ice.covered.all() and np.isfinite(samples.thickness).all():
            margin = Margin.of(ice, samples.usual_thickness)
            glacier = ThicknessFit(ice, margin, samples)
            _tell_remote_ice(glacier, ice, progress)
        trial, octaves = finished()
    first = _first_trend(tracks, ice, samples, sources, glacier)
    progress.advance(0.3, "Fitting the trend")
    side = squares.side / nodes.cell_size
    candidates = candidate_features(ice, samples, sources, first, octaves, side)
    added, variance, gains, trial = regress(candidates, samples, trial, first, ice, progress)
    if added is None and glacier is None:
        return TrendFit(None, gains, trial)

    def lattice(values: Array) -> Lattice:
        return Lattice(nodes, values.astype(np.float32))

    relief, residuals = first.relief, first.residuals
    if added is not None:
        relief, residuals = relief + added, residuals - samples.read(added)
    name = sources.background.name if sources.background else "trend"
    fill = lattice(ice.surface) if first.base and first.base is sources.surface else None
    if variance.any():
        # The blocks' gaps are about a quarter of their side from the picks.
        variance *= smooth_step(samples.distances(nodes.shape) / (side / 4)) ** 2
    if not (margin and glacier):
        none, labels = np.zeros(nodes.shape), Lattice(nodes, np.zeros(nodes.shape, np.int8))
        error = None
        if variance.any():
            modes = lattice(none[None][:0])
            error = TrendError(
                lattice(variance**0.5), squares.side / 2, modes, lattice(none), labels
            )
        return TrendFit(Trend(name, first.base, fill, lattice(relief), error), gains, trial)

    # Other inputs, such as a background, leave only so much of the glacier's error.
    misfit = samples.thickness - samples.read(glacier.thickness)
    share = min(residuals.std() / max(misfit.std(), 1e-9), 1) if trial else 1
    error = TrendError(
        local_sd=lattice(np.sqrt(variance + (share * glacier.local_sd) ** 2)),
        length=glacier.length * nodes.cell_size,
        modes=lattice(share * glacier.modes),
        of_glacier=lattice(share * glacier.of_glacier),
        glaciers=Lattice(nodes, margin.glaciers),
        thickness=lattice(glacier.thickness * (1 if tracks.quantity == "thickness" else -1)),
    )
    departures = None if sources.background else lattice(glacier.departures(residuals))
    size = GlacierSize(samples.usual_thickness, margin.half_width * nodes.cell_size)
    trend = Trend(
        name, first.base, fill, lattice(relief), error, departures, lattice(ice.covered), size
    )
    return TrendFit(trend, gains, trial)


def _first_trend(
    tracks: Tracks, ice: Ice, samples: Samples, sources: Sources, glacier: ThicknessFit | None
) -> FirstTrend:
    thickness = glacier.thickness if glacier else None
    if sources.background or thickness is None:
        level = np.zeros(ice.nodes.shape, np.float32)
        return FirstTrend(sources.background, level, samples.z - samples.base, thickness)
    residuals = samples.thickness - samples.read(thickness)
    if tracks.quantity == "thickness":
        return FirstTrend(None, thickness, residuals, thickness)
    return FirstTrend(sources.surface, -thickness, -residuals, thickness)


def _tell_remote_ice(glacier: ThicknessFit, ice: Ice, progress: Progress) -> None:
    share = float(np.mean(glacier.distances[ice.mapped] > glacier.length))
    text = (
        f"{100 * share:.0f} % of the ice lies over {glacier.length * ice.nodes.cell_size:,.0f} m "
        "from any pick, where its thickness rests on the shape of the glacier."
    )
    if share > 0.5:
        progress.warn(f"{text} Expect a wide interval for its volume; only more picks narrow it.")
    else:
        progress.info(text)
