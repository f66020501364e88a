"""The long wavelengths of the model, fitted to the errors on picks left out.

Profiles tell how the bed varies along the lines, where it was seen. The spread in a gap hangs on
how it varies across them, and on how far the roughness that was seen reaches. Four numbers are
therefore chosen to make the model's error variance fit the errors at every distance from the data.
The small-scale roughness H1 stays as measured.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..core.anisotropy import Anisotropy
from ..core.arrays import Array
from ..core.errors import BedSimError, Cancelled
from ..core.grid import Grid
from ..core.lattice import Lattice
from ..core.progress import Progress
from ..core.settings import Settings
from ..core.threads import map_in_order
from ..holdout.gains import rms
from ..holdout.prediction import Holdout
from ..holdout.profiles import hold_out_samples
from ..survey.profiles import Profiles
from .error_model import Calibration, ErrorModel, TwoScales
from .fits import ASSUMED
from .model import Fit, LongRange
from .parameters import ParameterMaps, estimate_maps

_TARGETS = 2400
_NODES_PER_SPACING = 4
_FINEST_STEP = 1 / 16
# The length and the long-range component change only if that raises the log posterior by this much.
_MIN_LOG_GAIN = 1.0
# Under so many metres a profile is a plane, and says nothing of the spread.
_LEAST_H1 = 1e-4


_LEAST = Calibration(-np.log(3), -np.log(8), 0.0, 0.0)
_MOST = Calibration(np.log(3), np.log(3), 1.0, 5.0)
# More relief with a shorter length, or that with more of the long-range component, leave the spread
# in wide gaps as it is. The search must be able to follow those valleys.
_WAYS = np.vstack([np.diag([0.6, 1, 0.6, 1.4]), [0.6, -0.9, 0, 0], [0, -1, 0, 1.4]])


class SpreadTrial(NamedTuple):
    """Whether the 90 % interval `held` each target, and the spline's rms error in metres."""

    holdout: Holdout
    held: Array
    rmse: float


def parameter_maps(
    profiles: Profiles,
    fits: Sequence[Fit],
    grid: Grid,
    settings: Settings,
    anisotropy: Anisotropy | None,
    progress: Progress,
) -> tuple[ParameterMaps, SpreadTrial | None]:
    """The calibrated maps, and how their spread did on the picks left out."""
    if anisotropy:
        profiles = profiles.with_anisotropy(anisotropy)
    maps = estimate_maps(profiles, fits, grid, settings, progress.part(0, 0.2))
    if anisotropy and not anisotropy.is_isotropic:
        maps = replace(maps, anisotropy=anisotropy)
    progress.advance(0.2, "Checking the spread on picks left out")
    is_measured = any(fit.track != ASSUMED for fit in fits)
    if settings.calibration == "none" or not is_measured:
        return maps, None
    if not (holdout := hold_out_samples(profiles, _TARGETS)):
        return maps, None
    local = _maps_without(holdout, profiles, fits, settings, progress)
    # An escarpment between provinces is no reason to roughen either.
    own = profiles.province[holdout.near] == profiles.province[holdout.targets, None]
    if not (scored := (own.mean(axis=1) > 0.9) & (local[2] > _LEAST_H1)).any():
        return maps, None
    holdout, scales = holdout.only(scored), TwoScales(profiles, settings)
    fitting = ErrorModel(holdout, profiles, local[:, scored], scales, settings, progress)
    found = _least(fitting.cost, Calibration(), _WAYS[[0, 2]], progress)
    for ways in _WAYS[[0, 2, 3]], _WAYS:
        fuller = _least(fitting.cost, found, ways, progress)
        if fitting.cost(fuller) < fitting.cost(found) - _MIN_LOG_GAIN:
            found = fuller
    _report(found, progress)
    logs = {}
    for label, lattice in maps.logs.items():
        height, length, h1 = np.exp(lattice.values.astype(float))
        relief = scales.log_relief(height, length, h1)
        # A province without picks has no mean to be drawn towards.
        relief, length = scales.calibrated(found, relief, fitting.usual.get(label, relief), length)
        height = scales.height(relief, length, h1)
        logs[label] = Lattice(lattice.nodes, np.log([height, length, h1], dtype=np.float32))
    long_range = LongRange(found.long_range, scales.long_range) if found.long_range else None
    held = fitting.scores(found)[0] < special.ndtri(0.95)
    trial = SpreadTrial(holdout, held, rms(fitting.errors))
    return replace(maps, logs=logs, long_range=long_range), trial


def _least(
    cost: Callable[[Calibration], float], best: Calibration, ways: Array, progress: Progress
) -> Calibration:
    """A search in fixed steps, which the last digits of another LAPACK cannot lead elsewhere."""
    moves, step = np.vstack([np.zeros(len(best)), ways, -ways]), 0.5
    costs: dict[Calibration, float] = {}
    while step >= _FINEST_STEP:
        progress.pulse()
        places = np.round(np.clip(best + step * moves, _LEAST, _MOST), 2)
        tried = [Calibration(*row) for row in places.tolist()]
        costs.update({one: cost(one) for one in tried if one not in costs})
        better = min(tried, key=costs.__getitem__)
        best, step = better, step / 2 if better == best else step
    return best


def _report(found: Calibration, progress: Progress) -> None:
    relief, length = np.exp(found[:2])
    progress.info(
        f"Picks left out call for {relief:.2f} times the relief of the profiles and {length:.2f} "
        f"times their length. The relief follows the local roughness to the power "
        f"{found.contrast:.2f}, and the long-range component is {found.long_range:g} times H."
    )
    # A contrast at either end, or no long-range component, is an answer and no limit.
    limits = (
        (found.relief < _LEAST.relief + 0.01, "least relief", "wide"),
        (found.relief > _MOST.relief - 0.01, "greatest relief", "narrow"),
        (found.length < _LEAST.length + 0.01, "shortest length", "wide in the gaps"),
        (found.length > _MOST.length - 0.01, "longest length", "narrow in the gaps"),
        (
            found.long_range >= _MOST.long_range,
            "largest long-range component",
            "narrow in wide gaps",
        ),
    )
    for reached, limit, fault in limits:
        if reached:
            progress.warn(
                f"The calibration reached a limit, its {limit}, so the spread may be too {fault}. "
                "Run validate to see where. Provinces or a background often help."
            )


def _maps_without(
    holdout: Holdout,
    profiles: Profiles,
    fits: Sequence[Fit],
    settings: Settings,
    progress: Progress,
) -> Array:
    """H, length and H1 at each target, estimated without its fold. All are 0 where that fails."""
    quiet = progress.muted()
    cell = max(profiles.line_spacing / _NODES_PER_SPACING, profiles.step)
    grid = Grid.tied_to(profiles.x, profiles.y, cell)
    result = np.zeros((3, len(holdout.targets)))

    def estimate(fold: int) -> None:
        kept = replace(profiles, z=np.where(holdout.left_out[fold], np.nan, profiles.z))
        try:
            maps = estimate_maps(kept, fits, grid, settings, quiet).on(grid)
        except Cancelled:
            raise
        except BedSimError:
            # Too little is left without these picks. The other folds still count.
            return
        own = holdout.fold == fold
        cells = grid.cell_of(profiles.x[holdout.targets[own]], profiles.y[holdout.targets[own]])
        result[:, own] = [part.take(cells) for part in (maps.height, maps.length, maps.h1)]

    list(map_in_order(estimate, np.unique(holdout.fold), settings.threads))
    return result
