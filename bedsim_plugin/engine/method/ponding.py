"""The ponding test and the drainage of one fitted model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..constraints.drainage import Drainage
from ..core.arrays import Array
from ..core.errors import BedSimError
from ..core.progress import Progress
from ..water.ponding import PondingGauge, PondingTest
from .gridding import GriddedModel


def ponding_test(
    gridded: GriddedModel, surface: Array, beds: Iterable[Array]
) -> PondingTest | None:
    """None for a thickness without an ice surface, which has no bed."""
    top = _ice_surface(gridded)
    if top is None and gridded.model.case.is_thickness:
        return None
    found = _gauge(gridded, surface, top).test(bed if top is None else top - bed for bed in beds)
    return replace(found, drained=gridded.model.settings.drainage != "none")


def drainage_stage(
    gridded: GriddedModel, surface: Array, held: Array, progress: Progress
) -> Drainage | None:
    model = gridded.model
    if model.settings.drainage == "none":
        return None
    top = _ice_surface(gridded)
    if top is None and model.case.is_thickness:
        raise BedSimError(
            "A thickness can be drained only with an ice surface, which gives its bed. Give one, "
            "or set the drainage to none."
        )
    gauge = _gauge(gridded, surface, top)
    if not gauge.can_tell:
        progress.warn("The beds are not drained: too few lines cross to tell how far they should.")
        return None
    return Drainage(gauge, surface, held, _spacing(gridded), top)


def _gauge(gridded: GriddedModel, surface: Array, top: Array | None) -> PondingGauge:
    picks = gridded.picks.means.cells
    rock = np.setdiff1d(gridded.picks.measured.data.cells, picks, assume_unique=True)
    bed = surface if top is None else top - surface
    return PondingGauge(picks, rock, bed, _spacing(gridded), gridded.model.settings.threads)


def _ice_surface(gridded: GriddedModel) -> Array | None:
    case = gridded.model.case
    return case.ice_surface.on(case.grid) if case.is_thickness and case.ice_surface else None


def _spacing(gridded: GriddedModel) -> float:
    return gridded.model.picks.line_spacing / gridded.model.grid.cell_size
