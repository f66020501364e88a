"""Surfaces and ensembles as files."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, closing

from ..engine.arrays import Array
from ..engine.method import Surface
from ..engine.progress import UNHEARD, Progress
from ..engine.simulation.ensemble import Ensemble, Moments
from .atomic import PathLike, check_outputs
from .provenance import provenance
from .raster import raster_writer, write_raster


def write_surface(path: PathLike, surface: Surface) -> None:
    """Write one surface as a GeoTIFF."""
    metadata = provenance(surface.content, surface.settings)
    write_raster(path, surface.grid, {surface.content: surface.values}, metadata)


def write_ensemble(
    path: PathLike,
    ensemble: Ensemble,
    *,
    mean: PathLike | None = None,
    std: PathLike | None = None,
    progress: Progress = UNHEARD,
) -> None:
    """Write a GeoTIFF with one band a member, and optionally their mean and standard deviation.

    Members are written as they are made. No file appears until all of them are complete.
    """
    check_outputs(output for output in (path, mean, std) if output)
    if std and len(ensemble) == 1:
        progress.warn("One realization has no spread, so its standard deviation is written as 0.")
    grid = ensemble.grid
    moments = Moments(grid.shape) if mean or std else None
    with ExitStack() as stack:

        def writer(target: PathLike, content: str, bands: list[str]) -> Callable[[Array], None]:
            metadata = provenance(content, ensemble.settings)
            return stack.enter_context(raster_writer(target, grid, bands, metadata))

        names = [f"realization {number + 1}" for number in range(len(ensemble))]
        write_member = writer(path, ensemble.content, names)
        write_mean, write_std = (
            writer(target, content, [content]) if target else None
            for target, content in ((mean, "ensemble mean"), (std, "ensemble standard deviation"))
        )
        for bed in stack.enter_context(closing(ensemble.members(progress))):
            write_member(bed)
            if moments:
                moments.add(bed)
        if moments and write_mean:
            write_mean(moments.mean)
        if moments and write_std:
            write_std(moments.deviation)
