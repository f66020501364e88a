"""Statistics of an ensemble on disk, read and written one window at a time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from ...engine.analysis.ensemble_statistics import (
    DEFAULT_PERCENTS,
    LEVEL,
    bed_bounds,
    check_member_count,
    checked_percents,
    ensemble_statistics,
)
from ...engine.analysis.volumes import IceVolume, VolumeSums, check_surface_given
from ...engine.core.errors import BedSimError
from ...engine.core.intervals import QUANTILE_METHOD, passes_members
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.windows import split
from ..placing.atomic import PathLike, check_outputs, together
from ..provenance import provenance, recorded_settings
from ..rasters.files import check_raster_name, window_writer
from ..rasters.reading.names import file_of
from ..rasters.warped import read_raster
from ..vectors.layer import Layer
from ..vectors.records import write_records
from .ice_cover import recorded_ice
from .members import open_members
from .volumes import cell_areas, check_table_name, read_regions, volume_records

OUTPUTS = {
    "mean": "Mean of the realizations.",
    "std": "Their sample standard deviation.",
    "quantiles": "One band for each of the percents.",
    "probability": "The share of realizations below the level, from 0 to 1.",
    "thickness": "The ice thickness: bands of its mean, standard deviation and percents.",
}
VOLUMES_HELP = (
    "A table of the ice's mean thickness, volume and volume above flotation, each with its mean, "
    "standard deviation and percents."
)
SURFACE_HELP = (
    "Metres above sea level, in any CRS and cell size. It gives the thickness and the volumes, and "
    "bounds the quantiles."
)
REGIONS_HELP = "Polygons that each get a row of volumes. A name that repeats gets a number."
_VALUES_AT_ONCE = 2**24
# What the working arrays of one cell take, counted in members.
_WORKING_VALUES = 32
_MOST_VOLUMES_TOLD = 6


def write_statistics(
    ensemble: PathLike | Sequence[PathLike],
    *,
    mean: PathLike | None = None,
    std: PathLike | None = None,
    quantiles: PathLike | None = None,
    probability: PathLike | None = None,
    percents: str | float | Sequence[float] = DEFAULT_PERCENTS,
    level: float = 0.0,
    level_raster: PathLike | None = None,
    thickness: PathLike | None = None,
    volumes: PathLike | None = None,
    ice_surface: PathLike | None = None,
    regions: PathLike | Layer | None = None,
    quantile_method: str = QUANTILE_METHOD.default,
    progress: Progress = UNHEARD,
) -> tuple[IceVolume, ...]:
    """Write statistics of an ensemble file, or of member files, in bounded memory.

    Each output is optional, and each raster a GeoTIFF or netCDF. No file appears until all are
    complete. With `thickness` or `volumes`, it gives the ice of the whole grid and of each region.

    Parameters
    ----------
    ensemble
        A file, or several. Every band of each is a member.
    mean, std
        Rasters of the mean and the sample standard deviation, in metres.
    quantiles
        A raster with a band for each of `percents`.
    probability
        A raster of the share of members below the level.
    percents
        The quantiles to find, from 0 to 100.
    level, level_raster
        The level in metres is their sum. The raster may have any CRS and cell size.
    thickness
        A raster of the ice thickness in metres: its mean, standard deviation and `percents`.
    volumes
        A table (.csv) or layer (.gpkg, .geojson) of the ice's volume, and that above flotation.
    ice_surface
        A raster of metres above sea level, which beds need for the last two. No quantile passes it.
    regions
        A layer of polygons, which each get a row of `volumes`.
    quantile_method
        "sample" gives the plain percentiles of the members, in place of quantiles that hold their
        stated share of the truth.
    progress
        Hears how far the work is, the volume and the warnings, and can cancel it.
    """
    percents, level = checked_percents(percents), LEVEL.checked(level)
    asked = dict(zip(OUTPUTS, (mean, std, quantiles, probability, thickness)))
    paths = {name: path for name, path in asked.items() if path}
    _check_wishes(paths, volumes, bool(level or level_raster), ice_surface, regions)
    members = open_members(ensemble, progress)
    check_member_count(len(members), members.rasters[0].path)
    inputs: list[PathLike] = [raster.source for raster in members.rasters]
    inputs += [one for one in (level_raster, ice_surface) if one]
    if regions and not isinstance(regions, Layer):
        inputs.append(regions)
    check_outputs(filter(None, (*paths.values(), volumes)), inputs)

    grid, is_thickness = members.grid, "thickness" in members.content
    ground = level_raster and read_raster(level_raster, grid.crs, progress, role="height")
    surface = ice_surface and read_raster(ice_surface, grid.crs, progress, role="surface")
    sums = None
    if thickness or volumes:
        check_surface_given(ice_surface or None, is_thickness)
        polygons = read_regions(regions, grid.crs, progress) if regions else {}
        sums = VolumeSums(grid, polygons, len(members), is_thickness)
    threshold = _threshold_name(level, level_raster)
    contents, bands = _labels(is_thickness, percents, threshold)
    held = (len(members) + len(percents) + _WORKING_VALUES) * (4 if sums else 2)
    windows = split(grid.shape, max(_VALUES_AT_ONCE // held, 1), members.rasters[0].block)
    first, method = members.rasters[0], QUANTILE_METHOD.checked(quantile_method)
    ice_cells = recorded_ice(first.metadata, grid, first.path)
    least = recorded_settings(first.metadata, first.path).get("least_thickness", 0)
    # The surface that bounds the beds is not known, but the highest of them lies under it.
    stops = "BEDSIM_UNDER_SURFACE" in first.metadata and not surface and method == "predictive"
    if stops and quantiles and any(passes_members(len(members), one) for one in percents):
        progress.warn(
            "The upper quantile stops at the highest member, and so is too low, since the beds lie "
            "under an ice surface. Give that surface, or make more realizations."
        )
    filled = compared = 0
    with together(), ExitStack() as stack:
        writers = {}
        for name, path in paths.items():
            extra = {"level": threshold} if name == "probability" else {}
            metadata = provenance(contents[name], None, members=len(members), **extra)
            writers[name] = stack.enter_context(window_writer(path, grid, bands[name], metadata))
        for number, window in enumerate(windows):
            progress.advance(number / len(windows), f"Summarizing {len(members):,} members")
            cells, beds = window.of(grid), members.read(window, progress)
            top, summarize = (
                surface.on(cells) if surface else None,
                partial(ensemble_statistics, quantile_method=method),
            )
            bounds = bed_bounds(is_thickness, top, least)
            if stops:
                bounds = -np.inf, np.max(beds, axis=0)
            found = summarize(
                beds, percents, level + (ground.on(cells) if ground else 0), bounds=bounds
            )
            filled += np.count_nonzero(np.isfinite(found.mean))
            compared += np.count_nonzero(np.isfinite(found.probability))
            layers = dict(vars(found))
            if sums:
                ice = sums.add(
                    cells, beds, top, cell_areas(cells), ice_cells(cells) if ice_cells else None
                )
                found = summarize(ice, percents, bounds=bed_bounds(True, None, least))
                layers["thickness"] = np.array([found.mean, found.std, *found.quantiles])
            for name, write in writers.items():
                for index, values in enumerate(layers[name].reshape(-1, *window.shape)):
                    write(index, values, window)
        if not filled:
            raise BedSimError("No cell has a value in every member. Leave out the empty members.")
        if not compared:
            raise BedSimError(f"{level_raster} has no value on the ensemble. Check its CRS.")
        totals = sums.result(progress) if sums else ()
        if volumes:
            write_records(volumes, volume_records(totals, percents, grid.crs, method))
    if compared < filled:
        progress.warn(
            f"{level_raster} has no value in {filled - compared:,} of the ensemble's {filled:,} "
            "cells, where the probability stays empty."
        )
    progress.info(f"Summarized {len(members):,} members in {filled:,} cells.")
    for total in totals[:_MOST_VOLUMES_TOLD]:
        progress.info(total.describe())
    return totals


def _check_wishes(
    rasters: Mapping[str, PathLike],
    volumes: PathLike | None,
    has_level: bool,
    ice_surface: object,
    regions: object,
) -> None:
    if not (rasters or volumes):
        raise BedSimError(
            "Give a file for the mean, std, quantiles or probability, or the thickness or volumes."
        )
    if has_level and "probability" not in rasters:
        raise BedSimError("A level is only for the probability. Give a file for that too.")
    if regions and not volumes:
        raise BedSimError("Regions are only for the volumes. Give a file for those too.")
    if ice_surface and not (volumes or rasters.keys() & {"thickness", "quantiles"}):
        raise BedSimError(
            "An ice surface is for the thickness, volumes or quantiles. Give a file for one."
        )
    for path in rasters.values():
        check_raster_name(path)
    if volumes:
        check_table_name(volumes)


def _labels(
    is_thickness: bool, percents: Sequence[float], threshold: str
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """By output, what it holds and the names of its bands."""
    whole = "thickness " * is_thickness + "ensemble"
    contents = {name: f"{whole} {name}" for name in OUTPUTS}
    contents |= {"std": f"{whole} standard deviation", "thickness": "thickness mean and quantiles"}
    quantiles = [f"quantile {percent / 100:.10g}" for percent in percents]
    bands = {name: [content] for name, content in contents.items()} | {
        "quantiles": quantiles,
        "probability": [f"probability below {threshold}"],
        "thickness": ["mean", "standard deviation", *quantiles],
    }
    return contents, bands


def _threshold_name(level: float, raster: PathLike | None) -> str:
    if not raster:
        return f"{level:g} m"
    return Path(file_of(raster)).name + (f" {level:+g} m" if level else "")
