"""Surfaces and ensembles as files."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from ..engine.arrays import Array
from ..engine.method import Surface
from ..engine.progress import UNHEARD, Progress
from ..engine.simulation.ensemble import Ensemble, Moments
from .atomic import PathLike, check_outputs, replacing
from .provenance import provenance
from .raster import raster_writer, write_raster


def write_surface(path: PathLike, surface: Surface) -> None:
    """Write one surface as a GeoTIFF, or as netCDF if the name ends in .nc."""
    metadata = provenance(surface.content, surface.settings)
    write_raster(path, surface.grid, {surface.content: surface.values}, metadata)


def write_ensemble(
    path: PathLike,
    ensemble: Ensemble,
    *,
    mean: PathLike | None = None,
    std: PathLike | None = None,
    member_files: bool = False,
    progress: Progress = UNHEARD,
) -> None:
    """Write one band a member, and optionally their mean and standard deviation.

    A name that ends in .nc gives CF netCDF, and .tif a GeoTIFF. With `member_files`, each member
    also gets a file of its own: beds_001.tif and so on beside beds.tif.
    Members are written as they are made. No file appears until all of them are complete.
    """
    singles = _member_paths(Path(path), len(ensemble), progress) if member_files else []
    check_outputs(output for output in (path, mean, std, *singles) if output)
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
        whole = "thickness ensemble" if "thickness" in ensemble.content else "ensemble"
        write_mean, write_std = (
            writer(target, content, [content]) if target else None
            for target, content in ((mean, f"{whole} mean"), (std, f"{whole} standard deviation"))
        )
        for index, bed in enumerate(stack.enter_context(closing(ensemble.members(progress)))):
            write_member(bed)
            if singles:
                # Closed at once, since there may be thousands, but moved into place at the end.
                scratch = stack.enter_context(replacing(singles[index]))
                metadata = provenance(ensemble.content, ensemble.settings)
                write_raster(scratch, grid, {names[index]: bed}, metadata)
            if moments:
                moments.add(bed)
        if moments and write_mean:
            write_mean(moments.mean)
        if moments and write_std:
            write_std(moments.deviation)


def _member_paths(path: Path, count: int, progress: Progress) -> list[Path]:
    *paths, beyond = (
        path.with_name(f"{path.stem}_{number + 1:03}{path.suffix}") for number in range(count + 1)
    )
    if beyond.exists():
        progress.warn(f"{beyond} and any after it are left from an earlier, larger ensemble.")
    return paths
