"""Results of a survey that is simulated as ice thickness."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..method import Surface
from ..simulation.ensemble import Ensemble
from .tracks import Tracks


def as_surveyed(ensemble: Ensemble, tracks: Tracks) -> Ensemble:
    """A thickness is named so, and cut off at 0. A bed stays as it is."""
    if tracks.quantity != "thickness":
        return ensemble
    make = ensemble._make
    return replace(
        ensemble,
        _make=lambda number, progress: np.maximum(make(number, progress), 0),
        content="thickness ensemble",
    )


def surface_as_surveyed(surface: Surface, tracks: Tracks) -> Surface:
    if tracks.quantity != "thickness":
        return surface
    return replace(surface, values=np.maximum(surface.values, 0), content="smooth thickness")
