"""The survey check as layers."""

from __future__ import annotations

import numpy as np

from ...engine.core.progress import UNHEARD, Progress
from ...engine.survey.check import SurveyCheck
from ..placing.atomic import PathLike, check_outputs, together
from ..provenance import provenance
from ..vectors.records import Records, write_records
from .output import point_rows


def crossover_records(check: SurveyCheck) -> Records:
    found, flights = check.crossovers, np.array(check.flights, object)
    fields: dict[str, type] = {
        **dict.fromkeys(("x", "y", "difference", "z_a", "z_b"), float),
        **dict.fromkeys(("track_a", "track_b"), int),
        **dict.fromkeys(("flight_a", "flight_b"), str),
    }
    columns = found.x, found.y, found.difference, *found.z.T, *found.tracks.T
    rows = point_rows(found.x, found.y, [*columns, *flights[found.tracks.T]])
    metadata = provenance("crossovers", summary=check.describe())
    return Records("crossovers", "Point", check.tracks.crs, fields, len(found.x), rows, metadata)


def flagged_records(check: SurveyCheck) -> Records:
    """`excess` is how far a pick lies above its neighbours, or its flight above the others."""
    tracks, picks = check.tracks, np.flatnonzero((check.spike != 0) | (check.offset != 0))
    fields: dict[str, type] = {
        **dict.fromkeys(("x", "y", "z", "excess"), float),
        "track": int,
        **dict.fromkeys(("flight", "reason"), str),
    }
    x, y, z, track, spike, offset = (
        values[picks]
        for values in (tracks.x, tracks.y, tracks.z, tracks.track, check.spike, check.offset)
    )
    reasons = np.array(["offset flight", "spike"], object)[(spike != 0).astype(int)]
    flights = np.array(check.flights, object)[track]
    rows = point_rows(x, y, [x, y, z, np.where(spike, spike, offset), track, flights, reasons])
    metadata = provenance("flagged picks")
    return Records("flagged", "Point", tracks.crs, fields, len(picks), rows, metadata)


def write_check(
    path: PathLike | None,
    check: SurveyCheck,
    *,
    flagged: PathLike | None = None,
    progress: Progress = UNHEARD,
) -> None:
    """Write what the survey check found, as layers of points.

    Parameters
    ----------
    path
        The file for the crossovers, or None.
    check
        The result of `check_survey`.
    flagged
        The file for the spikes and the picks of offset flights, if they are wanted.
    progress
        Hears how far the writing is, and may cancel it.
    """
    check_outputs(filter(None, (path, flagged)))
    with together():
        if flagged:
            write_records(flagged, flagged_records(check), progress=progress.part(0, 0.5))
        if path:
            write_records(path, crossover_records(check), progress=progress.part(0.5, 1))
