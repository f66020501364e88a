"""The maps that each input offers to the trend's regression."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.operators import Smoother, filled_smoothly
from ..core.rasters import Sampled, filled_from_nearest
from .ice import Ice, Samples
from .undulations import Octaves, as_relief

_LEAST_THICKNESS = 1.0
# Shares of a block's side. The thickness that scales the undulations must be too smooth to give
# away a block that is left out. A covariate may be right in its detail and wrong beyond it.
_THICKNESS_WIDTH, _DETAIL_WIDTH = 0.75, 0.25


class Sources(NamedTuple):
    surface: Sampled | None
    background: Sampled | None
    covariates: Sequence[Sampled]


class FirstTrend(NamedTuple):
    """The trend before the regression: `base` and `relief`, which leave `residuals`.

    Ice with a margin has the `thickness` that its shape calls for.
    """

    base: Sampled | None
    relief: Array
    residuals: Array
    thickness: Array | None


class Candidate(NamedTuple):
    """An input's `sets` of features, which must each prove itself, and where it is `known`."""

    name: str
    sets: list[list[Array]]
    known: Array


def candidate_features(
    ice: Ice,
    samples: Samples,
    sources: Sources,
    first: FirstTrend,
    octaves: Octaves,
    side: float,
) -> Iterator[Candidate]:
    """`octaves` are the surface's undulations. `side` is that of the blocks left out, in cells."""
    shape, thickness, has_margin = ice.nodes.shape, first.thickness, first.thickness is not None

    def on_ice(values: Array) -> Array:
        """Centred on the picks, and free of what the rock holds."""
        values = filled_from_nearest(np.where(ice.covered, values, np.nan))
        return values - samples.read(values).mean()

    if not (sources.surface or has_margin or sources.covariates):
        return
    so_far = first.relief
    if first.base:
        is_surface = first.base is sources.surface
        so_far = so_far + (ice.surface if is_surface else filled_smoothly(first.base.on(ice.nodes)))
    # With the first trend among its features, an input can take that trend's place.
    replaced = [on_ice(so_far)] if sources.background or (has_margin and sources.covariates) else []
    if sources.surface or has_margin:
        features: list[Array] = []
        if sources.surface:
            width = _THICKNESS_WIDTH * side
            expected = np.maximum(samples.smoothed(samples.thickness, shape, width), 0)
            if thickness is not None:
                usual = samples.smoothed(samples.read(thickness), shape, width)
                expected *= thickness / np.maximum(usual, _LEAST_THICKNESS)
            features += as_relief(octaves, expected * ice.known, samples.usual_thickness)
            if first.base is not sources.surface:
                features.append(on_ice(ice.surface))
        of_margin = []
        if thickness is not None and sources.background:
            of_margin = [*replaced, on_ice(thickness), on_ice(ice.surface)]
        names = ["ice surface"] * bool(sources.surface) + ["margin"] * has_margin
        yield Candidate(" and ".join(names).capitalize(), [of_margin, features], ice.known)
    for covariate in sources.covariates:
        values = covariate.on(ice.nodes)
        if not (known := np.isfinite(values)).take(samples.cells).any():
            raise BedSimError(f"The covariate {covariate.name} covers no pick. Check its CRS.")
        values = on_ice(filled_smoothly(values))
        smooth = Smoother(np.ones(shape), values)(_DETAIL_WIDTH * side)[0]
        # Without its folder, since outputs are passed on.
        name = covariate.name.replace("\\", "/").rpartition("/")[2]
        yield Candidate(f"Covariate {name}", [[values, values - smooth, *replaced]], known)
