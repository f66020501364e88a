"""The parts of the model that use the ice: the trend from its surface and margin, and its flow."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..constraints.flow import FlowSources
from ..constraints.flow_checks import metres_a_year
from ..constraints.mass_conservation import fit_flow
from ..core.errors import BedSimError
from ..core.notices import Notice, Remedy
from ..core.progress import Progress
from ..trend.checks import check_surface
from ..trend.features import Sources
from ..trend.fitted import fit_ice_trend
from ..trend.ice import Ice, nodes_for
from ..trend.surface_flaws import WithGaps
from .model import FittedModel


def with_trend(model: FittedModel, progress: Progress) -> FittedModel:
    """The model with its trend, its residuals and the gain of each input."""
    case, tracks, settings = model.case, model.residuals, model.settings
    surface = case.ice_surface
    wanted = settings.trend == "surface"
    if surface and case.is_thickness and not (wanted or settings.mass_conservation):
        raise BedSimError(
            "These tracks give a thickness, which an ice surface does not bound, and the trend is "
            "off. Leave the ice surface out."
        )
    if surface and case.outline is not None and not (wanted or case.background):
        text = (
            "With the trend off, ice that no line reaches gets little thickness, and the interval "
            "of a volume does not allow for that. Give "
        )
        progress.warn(Notice(text, Remedy("trend", "surface"), "."))
    # A thickness needs no surface to know its margin.
    has_margin = wanted and bool(surface or case.is_thickness)
    limits = (case.outcrops, case.outline) if has_margin else (None, None)
    # A cliff and the level water before it tell nothing of the bed.
    of_ice = WithGaps(surface, model.water) if surface and model.water else surface
    sources = Sources(of_ice if wanted else None, case.background, case.covariates or ())
    ice = None
    if any(sources) or any(limit is not None for limit in limits):
        progress.advance(0, "Fitting the trend")
        glaciers = model.glaciers if has_margin else None
        ice = Ice.of(nodes_for(tracks, case.grid, glaciers), sources.surface, *limits, glaciers)
    if surface and not case.is_thickness and (wanted or settings.mass_conservation):
        check_surface(tracks, surface, case.outcrops, case.outline, progress)
    trend = None
    if ice:
        trend, gains, trial = fit_ice_trend(tracks, ice, sources, settings.threads, progress)
        model = replace(model, gains=gains, trial=trial)
        for gain in gains:
            progress.info(gain.describe())
    if trend is None:
        left = tracks.less(case.background)
        span = float(np.nanmin(left.z)), float(np.nanmax(left.z))
        return replace(model, trend=case.background, residuals=left, extremes=span)
    return replace(
        model, trend=trend, residuals=trend.residuals(tracks), extremes=model.picks_range
    )


def with_flow(model: FittedModel, progress: Progress) -> FittedModel:
    """The model with what mass conservation needs, if that is asked for and can be done."""
    case, settings, balance = model.case, model.settings, model.case.mass_balance
    if not settings.mass_conservation:
        if balance:
            text = "The mass balance changes nothing, since mass conservation is off. Give "
            progress.warn(Notice(text, Remedy("mass_conservation", True), "."))
        return model
    if case.velocity is None or case.ice_surface is None:
        raise BedSimError("Mass conservation needs an ice velocity and an ice surface. Give both.")
    east, north = (metres_a_year(part, settings.velocity_unit) for part in case.velocity)
    sources = FlowSources(
        case.velocity,
        (east, north),
        balance,
        metres_a_year(balance, "m/a") if balance else 1,
        case.ice_surface,
        case.outcrops,
        case.outline,
    )
    flow, gain = fit_flow(
        model.picks, case.grid, sources, model.regression, model.trial, settings, progress
    )
    progress.info(gain.describe())
    return replace(model, flow=flow, gains=(*model.gains, gain))
