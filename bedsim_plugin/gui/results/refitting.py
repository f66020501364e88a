"""Fitting a run again from its files, to validate it or for a report that was cut off."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...about import VERSION
from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from ...engine.execution.runs import prepare
from ...engine.survey.tracks import Tracks
from ...formats.provenance import recorded_settings
from ...formats.rasters.files import open_raster
from ...formats.vectors.interpretation import read_channels, read_provinces
from ..project.run_inputs import RunInputs
from .parts import beside

INTERPRETATION = "interpretation.gpkg"
# What the dock gives a run, besides its extent and cures. The rest follows from the inputs.
_GIVEN = "cell_size", "realizations", "seed", "mass_conservation"
_SAME_BED_METRES = 0.01


class Refitted(NamedTuple):
    """`given` holds the arguments that give the `workings` from the `tracks`."""

    tracks: Tracks
    given: dict[str, Any]
    workings: Any


def fit_again(beds: Path, inputs: RunInputs, progress: Progress) -> Refitted:
    """The run's own interpretation takes the place of the project's, if that file exists.

    It is refused unless it gives the first bed again, since it would tell of other beds.
    """
    raster, tracks = open_raster(beds), inputs.tracks(progress.part(0, 0))
    interpretation = beside(beds, INTERPRETATION)
    recorded = recorded_settings(raster.metadata, raster.path)
    if (version := raster.metadata.get("BEDSIM_VERSION", VERSION)) != VERSION:
        raise BedSimError(
            f"{beds.name} was made by BedSim {version}, whose beds this version cannot make again. "
            "Simulate again."
        )
    given = inputs.read(progress.part(0, 0.1)) | {name: recorded.get(name) for name in _GIVEN}
    if interpretation.is_file():
        given["channels"] = read_channels(interpretation, tracks.crs, progress)
        given["provinces"] = read_provinces(interpretation, tracks.crs, progress)
    given["extent"] = raster.grid.extent
    made = prepare(tracks, progress=progress.part(0.1, 1), **given)
    first, stored = next(made.ensemble.members(progress.muted())), raster.band(0)
    if first.shape != stored.shape or not np.allclose(
        first, stored, rtol=0, atol=_SAME_BED_METRES, equal_nan=True
    ):
        raise BedSimError(
            f"The chosen layers do not give the beds of {beds.name}. Choose those of its run in "
            "the Layers tab, or simulate again."
        )
    return Refitted(tracks, given, made)
