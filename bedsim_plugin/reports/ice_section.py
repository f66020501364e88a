"""The part of a run's report about what informed the bed: the trend, and mass conservation."""

from __future__ import annotations

import numpy as np
from matplotlib.colors import Normalize

from ..engine.constraints.mass_conservation import MassConservation
from ..engine.core.arrays import Array
from ..engine.core.rasters import Sampled
from ..engine.holdout.gains import Gain
from ..engine.method.workings import Workings
from ..palettes import BALANCE, ELEVATION
from . import maps, page
from .plots import label
from .run_maps import draw_balance


def ice_section(workings: Workings, smooth: Array) -> list[str]:
    """Nothing, if the picks alone were given."""
    if not (gains := workings.ensemble.gains):
        return []
    heads = "Input", "Used", "Error before", "Error after", "Change"
    parts = [
        page.paragraph(
            "Each input in turn, with the rms error on blocks of picks that were left out while it "
            "was fitted. Mass conservation is tried on a sample of those in fast ice."
        ),
        page.table(heads, map(_row, gains)),
    ]
    if trend := workings.interpolator.model.regression:
        parts.append(_trend(workings, trend, smooth))
    for stage in workings.interpolator.stages:
        if isinstance(stage, MassConservation):
            parts.append(_flux(stage, smooth))
    return parts


def _row(gain: Gain) -> list[str]:
    change = gain.note
    if np.isfinite(gain.before):
        change = f"{100 * (gain.after / max(gain.before, 1e-9) - 1):+.0f} %"
    errors = (page.number(value, "m") for value in (gain.before, gain.after))
    return [gain.name, "yes" if gain.used else "no", *errors, change]


def _trend(workings: Workings, trend: Sampled, smooth: Array) -> str:
    grid = workings.ensemble.grid
    values = np.where(np.isfinite(smooth), trend.on(grid), np.nan)
    figure, (first, second) = maps.map_panels(grid, 2)
    scale = Normalize(*np.nanpercentile(values, [0.2, 99.8]))
    maps.draw_grid(first, grid, values, ELEVATION, scale)
    maps.add_key(first, ELEVATION, scale)
    label(first, "The trend (m)")
    draw_balance(second, grid, smooth - values)
    label(second, "Smooth surface less the trend (m)")
    return page.picture(figure, "What the inputs predict, and what the picks add to that.")


def _flux(conservation: MassConservation, smooth: Array) -> str:
    nodes, acts = conservation.flow.nodes, conservation.balance.corners
    misfits = {"before": conservation.misfit_before, "after": conservation.misfit_of(smooth)}
    if not acts.any():
        return page.paragraph("The velocity is nowhere to be trusted on grounded ice.")
    figure, panels = maps.map_panels(nodes, 2, key_each=False)
    reach = np.nanpercentile(np.abs(misfits["before"]), 98) + 1e-9
    for axes, (name, misfit) in zip(panels, misfits.items()):
        rms = page.number(float(np.sqrt(np.nanmean(misfit**2))), "m/a")
        axes.set_facecolor("0.75")
        maps.draw_grid(axes, nodes, misfit, BALANCE, Normalize(-reach, reach))
        label(axes, f"Flux misfit {name}: rms {rms}")
    maps.add_key(panels[-1], BALANCE, Normalize(-reach, reach))
    return page.picture(
        figure,
        "The flux divergence less the mass balance (m/a) of the smooth surface, before and after "
        "mass conservation. Grey ice is slow, afloat or without a velocity, and is not bound.",
    )
