"""What the undulations of an ice surface say of the bed under them.

Ice that flows over a bump steepens on it and flattens behind it, so the surface is a damped and
shifted image of the bed (Gudmundsson 2003). How damped and how shifted depends on the wavelength
and on the sliding, which are left to the regression: each octave offers it four maps.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.arrays import Array
from ..core.operators import Smoother, filled_smoothly
from .ice import Ice

# Gaussian widths, in ice thicknesses. Ice passes on little of the relief below its own thickness.
_WIDTHS = 2.0 ** np.arange(-2, 4)
_NARROWEST_CELLS = 0.7
# The octaves over which the direction of flow and the mean steepness are taken.
_DIRECTION_OCTAVE, _STEEPNESS_OCTAVE = 4, 3
# Under this share of the typical slope, a direction is not to be trusted.
_FLAT = 0.1
_LEAST_SLOPE = 1e-5


def undulations(ice: Ice, usual_thickness: float, thickness: Array) -> Iterator[Array]:
    """Band-passed maps of the surface, and of its downhill slope, steepness and curvature.

    The last three are relative to the mean slope and scaled by the expected `thickness`, since a
    steady flux ties a relative change of slope to a relative change of thickness.
    """
    widths = _WIDTHS * max(usual_thickness / ice.nodes.cell_size, _NARROWEST_CELLS / _WIDTHS[0])
    if not ice.interior.any():
        return
    slopes = Smoother(ice.interior, *ice.gradient, np.hypot(*ice.gradient))
    down, across, _ = slopes(widths[_DIRECTION_OCTAVE])
    usual = slopes(widths[_STEEPNESS_OCTAVE])[2]
    typical = max(float(np.median(usual[ice.interior])), _LEAST_SLOPE)
    usual = np.maximum(usual, _FLAT * typical)
    length = np.hypot(down, across) + _FLAT * typical
    uphill = down / length, across / length
    heights = Smoother(np.ones(usual.shape), _ice_alone(ice))
    size = thickness * ice.known
    taper = np.minimum(size / usual_thickness, 1)

    def maps(width: float) -> list[Array]:
        down, across, steepness = slopes(width)
        return [
            taper * heights(width)[0],
            size * (down * uphill[0] + across * uphill[1]) / usual,
            size * np.log1p(np.maximum(steepness / typical, 0)),
            size * (np.gradient(down, axis=0) + np.gradient(across, axis=1)) / usual,
        ]

    finer = maps(_NARROWEST_CELLS / 2)
    for width in widths:
        coarser = maps(width)
        yield from map(np.subtract, finer, coarser)
        finer = coarser


def _ice_alone(ice: Ice) -> Array:
    """The surface about its mean, carried on smoothly in place of the rock."""
    surface = filled_smoothly(np.where(ice.covered, ice.surface, np.nan))
    return surface - surface.mean()
