"""What the undulations of an ice surface say of the bed under them.

Ice that flows over a bump steepens on it and flattens behind it, so the surface is a damped and
shifted image of the bed (Gudmundsson 2003). How damped and how shifted depends on the wavelength
and on the sliding, which are left to the regression: each octave offers it four maps.
"""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from ..core.operators import Smoother, filled_smoothly
from .ice import Ice

Octaves = list[list[Array]]
# Gaussian widths, in ice thicknesses. Ice passes on little of the relief below its own thickness.
_WIDTHS = 2.0 ** np.arange(-2, 4)
_NARROWEST_CELLS = 0.7
# The octaves over which the direction of flow and the mean steepness are taken.
_DIRECTION_OCTAVE, _STEEPNESS_OCTAVE = 4, 3
# Under this share of the typical slope, a direction is not to be trusted.
_FLAT = 0.1
_LEAST_SLOPE = 1e-5


def undulations(ice: Ice, usual_thickness: float) -> Octaves:
    """For each octave, the band-passed surface, and its downhill slope, steepness and curvature.

    The last three are relative to the mean slope.
    """
    widths = _WIDTHS * max(usual_thickness / ice.nodes.cell_size, _NARROWEST_CELLS / _WIDTHS[0])
    if not ice.interior.any():
        return []
    slopes = Smoother(ice.interior, *ice.gradient, np.hypot(*ice.gradient))
    down, across, _ = slopes(widths[_DIRECTION_OCTAVE])
    usual = slopes(widths[_STEEPNESS_OCTAVE])[2]
    typical = max(float(np.median(usual[ice.interior])), _LEAST_SLOPE)
    usual = np.maximum(usual, _FLAT * typical)
    length = np.hypot(down, across) + _FLAT * typical
    uphill = down / length, across / length
    heights = Smoother(np.ones(usual.shape), _ice_alone(ice))

    def maps(width: float) -> list[Array]:
        down, across, steepness = slopes(width)
        return [
            heights(width)[0],
            (down * uphill[0] + across * uphill[1]) / usual,
            np.log1p(np.maximum(steepness / typical, 0)),
            (np.gradient(down, axis=0) + np.gradient(across, axis=1)) / usual,
        ]

    octaves, finer = [], maps(_NARROWEST_CELLS / 2)
    for coarser in map(maps, widths):
        octaves.append([np.subtract(one, other, out=one) for one, other in zip(finer, coarser)])
        finer = coarser
    return octaves


def as_relief(octaves: Octaves, thickness: Array, usual_thickness: float) -> list[Array]:
    """Their maps, scaled in place by the expected `thickness`.

    A steady flux ties a relative change of slope to a relative change of thickness.
    """
    taper = np.minimum(thickness / usual_thickness, 1)
    for heights, *relative in octaves:
        heights *= taper
        for part in relative:
            part *= thickness
    return [part for octave in octaves for part in octave]


def _ice_alone(ice: Ice) -> Array:
    """The surface about its mean, carried on smoothly in place of the rock."""
    surface = filled_smoothly(np.where(ice.covered, ice.surface, np.nan))
    return surface - surface.mean()
