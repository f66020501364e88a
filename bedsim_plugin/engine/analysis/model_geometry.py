"""A new bed under the ice of a flow model, with the thickness that keeps the model's surface."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.options import Options, option
from ..core.settings import Setting

# Metres. Heights that differ by less are taken to touch, since files round them.
CONTACT = 0.05
# Ice stays this far from flotation, so that rounding does not move the grounding line.
_CLEARANCE_METRES = 1.0
# Models differ in their ratio of densities by up to this share of the thickness.
_CLEARANCE_SHARE = 0.01


@dataclass(frozen=True)
class Flotation(Options):
    """What decides whether the model's ice floats. The defaults are PISM's."""

    sea_level: float = option(
        Setting("Sea level", "On the datum of the model's heights.", "0", "m", least=-1e5), 0.0
    )
    ice_density: float = option(
        Setting("Ice density", "The model's, in kg/m³.", "910", least=500, most=1000), 910.0
    )
    water_density: float = option(
        Setting("Sea water density", "The model's, in kg/m³.", "1028", least=900, most=1500), 1028.0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.ice_density >= self.water_density:
            raise BedSimError("The ice density must be less than the sea water density.")

    @property
    def submerged(self) -> float:
        """The share of floating ice that lies under water."""
        return self.ice_density / self.water_density

    def floating_base(self, thickness: Array) -> Array:
        return self.sea_level - self.submerged * thickness

    def floating_thickness(self, surface: Array) -> Array:
        return np.maximum(surface - self.sea_level, 0) / (1 - self.submerged)


@dataclass(frozen=True, eq=False)
class ModelGeometry:
    """Arrays of (time, row, column), in metres. `bed` may have one time that stands for all.

    `grounded` and `floating` mark the ice. `bed` is NaN under a shelf if the model has none.
    """

    bed: Array
    thickness: Array
    surface: Array
    grounded: Array
    floating: Array
    flotation: Flotation

    @property
    def ice(self) -> Array:
        return self.grounded | self.floating

    @cached_property
    def bed_range(self) -> tuple[Array, Array]:
        """The lowest and highest bed that leave the surface and the grounding line in place."""
        sea, surface, thickness = self.flotation, self.surface, self.thickness
        thickest = np.fmax(sea.floating_thickness(surface) - _CLEARANCE_METRES, thickness)
        base = np.minimum(surface - thickness, sea.floating_base(thickness))
        under_shelf = np.fmax(base - _CLEARANCE_METRES - _CLEARANCE_SHARE * thickness, self.bed)
        kinds = [self.grounded, self.floating]
        lowest = np.select(kinds, [surface - thickest, -np.inf], self.bed)
        highest = np.select(kinds, [surface, under_shelf], self.bed)
        if len(self.bed) == 1:
            return np.fmax.reduce(lowest, keepdims=True), np.fmin.reduce(highest, keepdims=True)
        return lowest, highest

    def bed_nearest_to(self, wanted: Array) -> Array:
        """The allowed bed that is nearest to a member's. Where that is empty, the model's own."""
        lowest, highest = self.bed_range
        return np.fmin(np.maximum(np.where(np.isnan(wanted), self.bed, wanted), lowest), highest)

    def thickness_over(self, bed: Array) -> Array:
        return np.where(self.grounded, np.maximum(self.surface - bed, 0), self.thickness)


def complete_geometry(
    bed: Array | None,
    thickness: Array | None,
    surface: Array | None,
    mask: Array | None,
    flotation: Flotation,
) -> ModelGeometry:
    """From any two of the three heights, or from a surface and a mask of the ice.

    The ice is where the `mask` is true, or without one where it has a thickness.
    """
    if thickness is None:
        thickness = _thickness_between(bed, np.asarray(surface), flotation)
    thickness = np.fmax(thickness, 0)
    ice = thickness > CONTACT if mask is None else np.broadcast_to(mask, thickness.shape)
    may_float, floating_base = ice & (thickness > 0), flotation.floating_base(thickness)
    if surface is None:
        bed = np.asarray(bed)
        surface, floating = np.maximum(bed, floating_base) + thickness, bed < floating_base
    elif bed is None:
        floating = may_float & (surface - thickness < floating_base + CONTACT)
        bed = np.where(floating, np.nan, surface - thickness)
    else:
        floating = (bed < floating_base) & (bed < surface - thickness - CONTACT)
    floating = floating & may_float
    return ModelGeometry(bed, thickness, surface, ice & ~floating, floating, flotation)


def _thickness_between(bed: Array | None, surface: Array, flotation: Flotation) -> Array:
    if bed is None:
        return np.zeros(surface.shape)
    gap = surface - bed
    afloat = bed < flotation.floating_base(gap)
    thickness = np.where(afloat, flotation.floating_thickness(surface), gap)
    return np.where(thickness > CONTACT, thickness, 0)
