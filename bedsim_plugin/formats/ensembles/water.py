"""Lakes, routes and sills of an ensemble on disk, routed one member at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ...engine.analysis.ensemble_statistics import (
    DEFAULT_PERCENTS,
    check_member_count,
    checked_percents,
)
from ...engine.analysis.water_sums import ROUTE_AREA, Water, WaterSums
from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.intervals import QUANTILE_METHOD
from ...engine.core.limits import check_routing
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.settings import Setting
from ...engine.core.windows import Window
from ...engine.water.routing import Router
from ..placing.atomic import PathLike, check_outputs, together
from ..placing.scratch import scratch_folder
from ..provenance import provenance, recorded_ponding
from ..rasters.files import check_raster_name, window_writer
from ..rasters.warped import read_raster
from ..vectors.layer import Layer
from ..vectors.records import write_records
from .ice_cover import recorded_ice
from .members import StoredMembers, open_members
from .spool import Spool
from .volumes import cell_areas, check_table_name, read_regions
from .waterways import read_gates, read_outlets, water_records

MAPS = {
    "lakes": "The probability of a lake, its mean depth (m), and the percents of that depth.",
    "flow": "The mean upstream area (km2), the probability of a main route, that of draining "
    "through each gate, and the percents of the area.",
    "sills": "The deepest level (m) at which each cell of the bed joins the outlets: its mean, and "
    "its percents.",
}
TABLE_HELP = (
    "The volume, area and number of each region's lakes, and each gate's share of the water."
)
INPUTS = {
    "ice_surface": "Routes the water under the ice, not on the bare bed. Any CRS and cell size.",
    "outlets": "Polygons, lines or points where the water leaves, such as the ocean. Without them "
    "it leaves at the edge of the grid and at empty cells.",
    "gates": "Lines, such as stretches of grounding line, that each get their share of the water.",
    "regions": "Polygons that each get a row of lakes.",
}
BARE_BED = Setting(
    "Bare bed",
    "Routes on the bare bed, and uses the ice surface only to turn a thickness into a bed.",
    "off",
    kind=bool,
)
_MOST_TOLD = 12


def write_water(
    ensemble: PathLike | Sequence[PathLike],
    *,
    lakes: PathLike | None = None,
    flow: PathLike | None = None,
    sills: PathLike | None = None,
    table: PathLike | None = None,
    ice_surface: PathLike | None = None,
    outlets: PathLike | Layer | None = None,
    gates: PathLike | Layer | None = None,
    regions: PathLike | Layer | None = None,
    bare_bed: bool = False,
    route_area: float | None = None,
    percents: str | float | Sequence[float] = DEFAULT_PERCENTS,
    quantile_method: str = QUANTILE_METHOD.default,
    progress: Progress = UNHEARD,
) -> Water:
    """Route the water on each member of an ensemble, and write where it stands and goes.

    Each output is optional, and each raster a GeoTIFF or netCDF. No file appears until all are
    complete. Memory does not grow with the number of members.

    Parameters
    ----------
    ensemble
        A file, or several. Every band of each is a member.
    lakes
        A raster of the probability of a lake, its mean depth in metres, and `percents` of that.
    flow
        A raster of the mean upstream area in km², the probability of a main route, that of draining
        through each gate, and `percents` of the area.
    sills
        A raster of the deepest level at which each cell of the bed joins the outlets, in metres:
        its mean, and `percents`.
    table
        A table (.csv) or layer (.gpkg, .geojson) of each region's lakes and each gate's share.
    ice_surface
        A raster of metres. With it the water follows Shreve's potential, and else the bare bed.
    outlets
        A layer of polygons, lines or points where the water leaves. Default: the edge of the grid,
        and empty cells.
    gates
        A layer of lines, which each get their share of the water.
    regions
        A layer of polygons, which each get their lakes.
    bare_bed
        Use the ice surface only to turn a thickness into a bed.
    route_area
        What a main route drains at least, in km². Default: 1 % of the ensemble's area.
    percents
        The quantiles to find, from 0 to 100.
    quantile_method
        "sample" gives the plain percentiles of the members, in place of quantiles that hold their
        stated share of the truth.
    progress
        Hears how far the work is, the figures and the warnings, and can cancel it.
    """
    percents, method = checked_percents(percents), QUANTILE_METHOD.checked(quantile_method)
    least_area = None if route_area is None else 1e6 * ROUTE_AREA.checked(route_area)
    paths = {name: Path(path) for name, path in zip(MAPS, (lakes, flow, sills)) if path}
    for path in paths.values():
        check_raster_name(path)
    if table:
        check_table_name(table)
    members = open_members(ensemble, progress)
    grid, first = members.grid, members.rasters[0]
    check_member_count(len(members), first.path)
    given = (one for one in (ice_surface, outlets, gates, regions) if not isinstance(one, Layer))
    inputs: list[PathLike] = [raster.source for raster in members.rasters]
    inputs += [one for one in given if one]
    check_outputs(filter(None, (*paths.values(), table)), inputs)
    lines = read_gates(gates, grid.crs, progress) if gates else {}
    check_routing(grid.rows * grid.columns, len(lines))

    surface = _surface(ice_surface, members, progress)
    areas = np.broadcast_to(cell_areas(grid), grid.shape).copy()
    ice = recorded_ice(first.metadata, grid, first.path)
    ends = read_outlets(outlets, grid.crs, progress) if outlets else None
    router = Router(
        grid, areas, None if bare_bed else surface, ice(grid) if ice else None, ends, lines
    )
    polygons = read_regions(regions, grid.crs, progress) if regions else {}
    sums = WaterSums(grid, areas, polygons, list(lines), least_area)
    _tell_ponding(members, progress)
    if surface is not None and not bare_bed:
        progress.info(
            "The ice surface is taken as exact. A false hollow of 1 m in it makes a lake 11 m deep "
            "in every member, so smooth a noisy one first."
        )
    with together(), ExitStack() as stack:
        spools = {
            name: Spool(stack.enter_context(scratch_folder(path)) / name, grid.shape, path)
            for name, path in paths.items()
        }
        cut_off = 0
        for bed in _beds(members, surface, progress.part(0, 0.9)):
            routed = router.route(bed, bool(sills))
            if unmet := [name for name, met in zip(lines, router.gates_met) if not met]:
                raise BedSimError(
                    f'The gate "{unmet[0]}" meets no cell of the ensemble. Check its CRS, or leave '
                    "it out."
                )
            sums.add(routed)
            cut_off = max(cut_off, routed.cut_off)
            maps = dict(zip(MAPS, (routed.depth, routed.upstream / 1e6, routed.sill)))
            for name, spool in spools.items():
                spool.add(maps[name])
        progress.advance(0.9, "Summarizing the members")
        _write_maps(paths, spools, sums, members, list(lines), percents, method, progress)
        water = sums.result(progress)
        if table:
            write_records(table, water_records(water, lines, percents, grid.crs, method))
    if cut_off:
        progress.warn(
            f"Empty cells cut {cut_off:,} cells off from the outlets. They have no sill, and their "
            "water leaves at their own edge."
        )
    for sentence in water.describe()[:_MOST_TOLD]:
        progress.info(sentence)
    return water


def _surface(path: PathLike | None, members: StoredMembers, progress: Progress) -> Array | None:
    if not path:
        if "thickness" in members.content:
            raise BedSimError("A thickness has a bed only with an ice surface. Give one.")
        return None
    surface = read_raster(path, members.grid.crs, progress, role="surface").on(members.grid)
    filled = np.isfinite(members.rasters[0].band(0))
    if not np.isfinite(surface[filled]).any():
        raise BedSimError("The ice surface has no value on the ensemble. Check its CRS.")
    if gaps := np.count_nonzero(np.isnan(surface[filled])):
        progress.warn(
            f"The ice surface has no value in {gaps:,} cells of the ensemble, which count as "
            "empty. If they lie within the ice, they take its water away: fill them first."
        )
    return surface


def _beds(members: StoredMembers, surface: Array | None, progress: Progress) -> Iterator[Array]:
    for number, (raster, index) in enumerate(members.bands):
        progress.advance(number / len(members), f"Routing {len(members):,} members")
        values = raster.band(index)
        values[np.isinf(values)] = np.nan
        if np.isnan(values).all():
            raise BedSimError(f"Band {index + 1} of {raster.path} is empty. Leave it out.")
        yield surface - values if surface is not None and "thickness" in members.content else values


def _tell_ponding(members: StoredMembers, progress: Progress) -> None:
    ponding = recorded_ponding(members.rasters[0].metadata, members.rasters[0].path)
    if ponding is None:
        progress.info(
            "The ensemble records no ponding test. If its roughness is Gaussian and the true "
            "ground drains, its lakes are too deep and its sills too high."
        )
    else:
        (progress.warn if ponding.is_excessive else progress.info)(ponding.describe())


def _write_maps(
    paths: Mapping[str, Path],
    spools: Mapping[str, Spool],
    sums: WaterSums,
    members: StoredMembers,
    gates: Sequence[str],
    percents: Sequence[float],
    method: str,
    progress: Progress,
) -> None:
    lake, route, *through = sums.probabilities()
    # Each map's bands before its quantiles. None stands for the mean.
    layouts: dict[str, dict[str, Array | None]] = {
        "lakes": {"probability of a lake": lake, "mean depth": None},
        "flow": {"mean upstream area": None, "probability of a main route": route}
        | {f"probability of draining through {name}": own for name, own in zip(gates, through)},
        "sills": {"mean sill": None},
    }
    grid, whole = members.grid, Window(0, 0, *members.grid.shape)
    for name, path in paths.items():
        bands = [*layouts[name], *(f"quantile {percent / 100:.10g}" for percent in percents)]
        extra = {"route_area_km2": (sums.route_area or 0) / 1e6} if name == "flow" else {}
        metadata = provenance(f"{name} mean and quantiles", None, members=len(members), **extra)
        with window_writer(path, grid, bands, metadata) as write:
            for index, values in enumerate(layouts[name].values()):
                if values is None:
                    of_mean = index
                else:
                    write(index, values, whole)
            lowest = -np.inf if name == "sills" else 0
            for window, mean, found in spools[name].statistics(percents, method, lowest):
                progress.pulse()
                write(of_mean, mean, window)
                for index, values in enumerate(found, len(layouts[name])):
                    write(index, values, window)
