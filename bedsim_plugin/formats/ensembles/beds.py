"""Surfaces and ensembles as files."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.moments import Moments
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.windows import Window
from ...engine.method.ensemble import Ensemble, Surface, describe_range
from ..placing.atomic import PathLike, check_outputs, together
from ..provenance import informed_by, ponding_record, provenance
from ..rasters.files import check_raster_name, window_writer, write_raster
from ..rasters.for_models import GapFiller
from .ice_cover import ice_record
from .members import member_paths
from .staging import made_members

_Writer = AbstractContextManager[Callable[[int, Array, Window], None]]


def write_surface(
    path: PathLike, surface: Surface, *, for_models: bool = False, progress: Progress = UNHEARD
) -> None:
    """Write one surface.

    Parameters
    ----------
    path
        A name that ends in .tif gives a GeoTIFF, and .nc CF netCDF.
    surface
        The result of `interpolate`.
    for_models
        Write netCDF as ice-sheet models want it: see `write_ensemble`.
    progress
        Hears the warnings.
    """
    metadata = provenance(surface.content, surface.settings, **informed_by(surface.gains))
    values = GapFiller(progress)(surface.values) if for_models else surface.values
    write_raster(path, surface.grid, {surface.content: values}, metadata, for_models)


def write_ensemble(
    path: PathLike,
    ensemble: Ensemble,
    *,
    mean: PathLike | None = None,
    std: PathLike | None = None,
    member_files: bool = False,
    for_models: bool = False,
    resume: bool = False,
    scheduler: Any = None,
    progress: Progress = UNHEARD,
) -> None:
    """Write one band a member. No file appears until all of them are complete.

    Parameters
    ----------
    path
        A name that ends in .tif gives a GeoTIFF, and .nc CF netCDF.
    ensemble
        The result of `simulate`. Its members are made as they are written.
    mean, std
        Files for the mean of the members and their standard deviation, in metres.
    member_files
        Give each member a file of its own too: beds_001.tif and so on beside beds.tif.
    for_models
        Write netCDF as ice-sheet models want it: y rises, the variable is topg or thk, and a file
        of one member has two dimensions. Empty cells get the nearest value, so simulate with a
        `max_distance` of 0.
    resume
        Keep finished members in the folder beds.tif.parts until the files appear, and do not make
        again those that an interrupted run has left there.
    scheduler
        Make the members on Dask: an address, a Dask client or cluster, or "local".
    progress
        Hears how far the work is, and can cancel it.
    """
    singles = member_paths(Path(path), ensemble.numbers, progress) if member_files else []
    outputs = [output for output in (path, mean, std, *singles) if output]
    for output in outputs:
        check_raster_name(output, for_models)
    check_outputs(outputs)
    fill = GapFiller(progress) if for_models else np.asarray
    recorded = informed_by(ensemble.gains) | ice_record(ensemble)
    if std and len(ensemble) == 1:
        progress.warn("One realization has no spread, so its standard deviation is written as 0.")
    with (
        together(),
        made_members(Path(path), ensemble, resume, scheduler, progress) as made,
        ExitStack() as stack,
    ):
        if ponding := ensemble._test_ponding(made.first_beds):
            progress.info(ponding.describe())
            recorded |= ponding_record(ponding)

        def writer(target: PathLike, content: str, bands: list[str]) -> _Writer:
            metadata = provenance(content, ensemble.settings, **recorded)
            return window_writer(target, ensemble.grid, bands, metadata, for_models)

        names = [f"realization {number + 1}" for number in ensemble.numbers]
        write_member = stack.enter_context(writer(path, ensemble.content, names))
        whole = "thickness ensemble" if "thickness" in ensemble.content else "ensemble"
        write_mean, write_std = (
            stack.enter_context(writer(target, content, [content])) if target else None
            for target, content in ((mean, f"{whole} mean"), (std, f"{whole} standard deviation"))
        )

        def write_single(index: int, pieces: Iterable[tuple[Window, Array]]) -> None:
            with writer(singles[index], ensemble.content, [names[index]]) as write:
                for window, values in pieces:
                    write(0, fill(values), window)

        reached = np.full(2, np.nan)
        for window in made.windows:
            moments = Moments(window.shape) if mean or std else None
            for index, bed in enumerate(map(fill, made.beds_in(window))):
                write_member(index, bed, window)
                reached = np.fmax(reached, [-np.fmin.reduce(bed, None), np.fmax.reduce(bed, None)])
                if singles and not made.one_member:
                    write_single(index, [(window, bed)])
                if moments:
                    moments.add(bed)
            if moments and write_mean:
                write_mean(0, moments.mean, window)
            if moments and write_std:
                write_std(0, moments.deviation, window)
        if made.one_member:
            for index in range(len(singles)):
                write_single(index, made.one_member(index))
    if ensemble.picks_range:
        progress.info(describe_range((-reached[0], reached[1]), ensemble.picks_range))
