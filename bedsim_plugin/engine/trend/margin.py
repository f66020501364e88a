"""The thickness that the shape of a glacier calls for, before it is fitted to any pick.

    thickness ~ psi^0.4 (slope + 0.03)^(-1/3) flux^0.2 exp(0.2 convergence)

where psi - L^2 laplacian(psi) = 1, with psi = 0 off the ice. Across a valley much narrower than L,
psi is a parabola that grows with the square of the width. Far from any margin it is 1, and on an
ice sheet the slope is far under 0.03, so there the formula says nothing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ..core.arrays import EIGHT_NEIGHBOURS, Array, smooth_step
from ..core.operators import Smoother, coarsened, coarsening, factorized, laplacian
from .flux import convergence, relative_flux
from .ice import Ice

# L, in ice thicknesses: about as far as the drag of a valley's side is felt.
_REACH_IN_THICKNESSES = 10
# Between the square root that a parabolic valley has, and the fourth root of a plastic ice cap.
_WIDTH_POWER = 0.4
# Weaker than the -1 of a constant basal stress, since steep ice bears more.
_SLOPE_POWER, _FLAT_SLOPE = -1 / 3, 0.03
# The shallow-ice law's power of the flux, and how much thicker ice is where it gathers.
_FLUX_POWER, _CONVERGENCE_WEIGHT = 0.2, 0.2
# The slope, and its direction, are smoothed over these shares of the half-width.
_SLOPE_WIDTH, _CONVERGENCE_WIDTH = 0.5, 0.7
# A cell at the edge has some of the rock's slope, but a narrow branch has no other cells.
_EDGE_WEIGHT = 0.05
# Where psi reaches this, the ice is an ice sheet's; it is a valley's from so much below.
_INLAND, _INLAND_FADE = 0.8, 0.4
_LEAST_PSI = 1e-6
# A sparse factorization of so many cells takes about half a second.
MOST_UNKNOWNS = 60_000


@dataclass(frozen=True, eq=False)
class Margin:
    """Maps on the ice's nodes, which are 0 off the ice, and the usual half-width in cells.

    `shape` is the formula's thickness, with a mean of 1. `nearness` falls from 1 in a valley to 0
    far from any margin. `glaciers` numbers the bodies of ice from 1.
    """

    shape: Array
    nearness: Array
    glaciers: Array
    log_psi: Array
    log_slope: Array
    convergence: Array
    half_width: float

    @classmethod
    def of(cls, ice: Ice, usual_thickness: float) -> Margin:
        inwards = ndimage.distance_transform_edt(ice.covered)
        reach = _REACH_IN_THICKNESSES * usual_thickness / ice.nodes.cell_size
        half_width = float(np.minimum(inwards[ice.mapped], reach).mean())
        psi = _screened_poisson(ice.covered, inwards, reach)
        nearness = smooth_step((_INLAND - psi) / _INLAND_FADE) * ice.covered
        slopes = Smoother(np.maximum(ice.interior, _EDGE_WEIGHT * ice.covered), *ice.gradient)
        down, across = slopes(_SLOPE_WIDTH * half_width)
        slope = np.hypot(down, across) + _FLAT_SLOPE
        glaciers = ndimage.label(ice.covered, EIGHT_NEIGHBOURS)[0]

        log_psi, log_slope = np.log(np.maximum(psi, _LEAST_PSI)), np.log(slope)
        of_flow = _FLUX_POWER * np.log(relative_flux(ice.surface, glaciers))
        down, across = slopes(_CONVERGENCE_WIDTH * half_width)
        steep = np.hypot(down, across) + _FLAT_SLOPE
        gathering = convergence(down / steep, across / steep, half_width)
        of_flow += _CONVERGENCE_WEIGHT * gathering
        of_flow -= of_flow[ice.mapped].mean()
        logs = _WIDTH_POWER * log_psi + _SLOPE_POWER * log_slope + nearness * of_flow
        shape = ice.carried_on(np.exp(logs)) * ice.covered
        maps = np.array(
            [shape / shape[ice.mapped].mean(), nearness, log_psi, log_slope], np.float32
        )
        return cls(
            maps[0], maps[1], glaciers, maps[2], maps[3], gathering.astype(np.float32), half_width
        )


def _screened_poisson(covered: Array, inwards: Array, reach: float) -> Array:
    factor = coarsening(covered.sum(), MOST_UNKNOWNS)
    coarse = coarsened(covered, factor) >= 0.5
    psi = np.zeros(coarse.shape)
    if count := int(coarse.sum()):
        matrix = (reach / factor) ** 2 * laplacian(
            np.flatnonzero(coarse), coarse.shape, True
        ) + sparse.identity(count)
        psi[coarse] = np.round(factorized(matrix)(np.ones(count)), 6)
    if factor > 1:
        (psi,) = refined([psi], np.ones(coarse.shape, bool), factor, covered.shape)
        # Coarse cells blur the margin and lose narrow branches, so the fine ones have a say.
        narrow = -np.expm1(-(inwards**2) / (2 * reach**2))
        psi = np.clip(psi, narrow, -np.expm1(-inwards / reach))
    return np.clip(psi, _LEAST_PSI, 1) * covered


def refined(layers: list[Array], known: Array, factor: int, shape: tuple[int, ...]) -> list[Array]:
    """Coarse cells spread smoothly over the fine ones that they were made of."""
    if factor == 1:
        return layers
    weights, *fine = (
        part.repeat(factor, axis=0).repeat(factor, axis=1)[: shape[0], : shape[1]]
        for part in (known, *layers)
    )
    return Smoother(weights, *fine)(0.6 * factor)
