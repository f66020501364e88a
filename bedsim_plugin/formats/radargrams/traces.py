"""All of a radargram but its echoes: positions, times, heights and picks, in the file's units."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.interpretation.radargram import Radargram
from .. import crs as systems
from ..rasters.reading.roles import declared_unit, metres_in
from .containers import Container
from .providers import Provider

_NODATA = -9999
_MICROSECONDS = {
    **dict.fromkeys(("s", "sec", "second"), 1e6),
    **dict.fromkeys(("ms", "msec", "millisecond"), 1e3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsec", "microsecond"), 1.0),
    **dict.fromkeys(("ns", "nsec", "nanosecond"), 1e-3),
}
# An echo from ice returns within this many microseconds, and after more than a thousandth of that.
_LATEST_US = 500
# What ImpDAR takes for the speed in ice when it shifts traces to their elevation.
_IMPDAR_M_PER_US = 169 / 2


def read_traces(container: Container, provider: Provider, path: Path) -> Radargram:
    """A radargram with no samples, in the CRS of the file. Unknown positions are NaN."""
    x, y, crs = positions(container, provider, path)
    time = container.read(provider.time).ravel().astype(float)
    if not provider.on_the_ground:
        time = time * _microseconds(container, provider.time, time, path)
    if len(time) < 2 or not (np.diff(time) > 0).all():
        raise BedSimError(f"The times in {path} do not increase.")
    shifts = trace_shifts(container, provider, len(x), len(time))

    def pick_us(names: tuple[str, ...]) -> Array:
        name, values = _per_trace(container, names, len(x))
        if provider.picks_in == "time":
            return values * _microseconds(container, name, values, path)
        return np.interp(values - shifts, np.arange(len(time)), time, np.nan, np.nan)

    surface = np.zeros(len(x)) if provider.on_the_ground else bridged(pick_us(provider.surface))
    elevation = bridged(_metres(container, provider.elevation, len(x), path))
    bed, depth = pick_us(provider.bed), _depths(container, provider, len(time))
    if np.isnan(surface).all() and not provider.bed_elevation:
        # A guessed surface is good enough to draw by, but not to measure the bed from.
        bed = np.full(len(x), np.nan)
    no_echoes = np.zeros((len(x), 0))
    return Radargram(path.name, no_echoes, 0, time, x, y, crs, elevation, surface, bed, depth)


def on_published_bed(
    radargram: Radargram, container: Container, provider: Provider, path: Path
) -> Radargram:
    """The provider's bed has corrections that we lack, so the antenna is placed to match it."""
    if not provider.bed_elevation:
        return radargram
    published = _metres(container, provider.bed_elevation, len(radargram.x), path)
    bed = np.where(np.isfinite(published), radargram.bed_us, np.nan)
    elevation = bridged(published + radargram.depth_at(bed, np.arange(len(bed))))
    known = np.isfinite(elevation).any()
    return replace(radargram, elevation=elevation if known else radargram.elevation, bed_us=bed)


def read_heights(
    container: Container, provider: Provider, path: Path
) -> tuple[dict[str, Array], str]:
    """Each trace's x, y, bed, surface and thickness, NaN where unknown, and the CRS."""
    found = read_traces(container, provider, path)
    traces = np.arange(len(found.x))
    to_surface, to_bed = (found.depth_at(time, traces) for time in (found.surface_us, found.bed_us))
    surface, bed = found.elevation - to_surface, found.elevation - to_bed
    thickness = to_bed - to_surface
    if provider.on_the_ground:
        surface, thickness = found.elevation, to_bed
    if provider.bed_elevation:
        bed, given = (
            _metres(container, names, len(traces), path)
            for names in (provider.bed_elevation, provider.surface_elevation)
        )
        if np.isfinite(found.bed_us).any():
            bed[np.isnan(found.bed_us)] = np.nan
        surface = np.where(np.isnan(given), bed + thickness, given)
        thickness = surface - bed
    heights = {"bed": bed, "surface": surface, "thickness": thickness}
    return {"x": found.x, "y": found.y, **heights}, found.crs


def positions(container: Container, provider: Provider, path: Path) -> tuple[Array, Array, str]:
    """x and y, NaN where they are not known, and their CRS."""
    for east, north, crs in provider.positions:
        if container.names >= {east, north}:
            count = container.read(east).size
            if crs == systems.LON_LAT:
                x, y = (_per_trace(container, (name,), count)[1] for name in (east, north))
                # A GPS without a fix writes zeros.
                x = np.where((x == 0) & (y == 0), np.nan, x)
            else:
                x, y = (_metres(container, (name,), count, path) for name in (east, north))
            if count > 1 and np.isfinite(x + y).any():
                return x, y, crs
    raise BedSimError(f"{path} has no positions for its traces.")


def trace_shifts(container: Container, provider: Provider, traces: int, samples: int) -> Array:
    """How many samples ImpDAR's elevation correction has moved each trace down."""
    none = np.zeros(traces, np.int64)
    shape = container.shapes.get("data", ()) if provider.on_the_ground else ()
    if len(shape) != 2 or shape[1] != traces or (added := shape[0] - samples) <= 0:
        return none
    height = bridged(_per_trace(container, provider.elevation, traces)[1])
    drop = height.max() - height
    if not ("flags" in container.names and container.read("flags.elev").any() and drop.max() > 0):
        return none
    # It leaves NaN above each trace, unless a later step has filled them.
    if (tops := np.isnan(container.read("data")).argmin(axis=0)).max() == added:
        return tops
    step = _IMPDAR_M_PER_US * np.median(np.diff(container.read(provider.time).ravel()))
    step = step if int(drop.max() / step) == added else drop.max() / (added + 0.5)
    return (drop / step).astype(np.int64)


def bridged(values: Array) -> Array:
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else values


def _depths(container: Container, provider: Provider, samples: int) -> Array | None:
    """The depth of each sample, where the file has worked it out with firn and antenna spacing."""
    if provider.depth not in container.names:
        return None
    depth = container.read(provider.depth).ravel()
    usable = len(depth) == samples and depth.dtype.kind in "fiu" and np.isfinite(depth).all()
    return depth.astype(float) if usable and (np.diff(depth) >= 0).all() and np.ptp(depth) else None


def _microseconds(container: Container, name: str, values: Array, path: Path) -> float:
    """In the variable's unit. Where it names none, its size leaves no doubt."""
    if unit := declared_unit(container.unit(name)).lower():
        for word in unit.replace("micro ", "micro").replace("-", "").replace(",", " ").split():
            if factor := _MICROSECONDS.get(word) or _MICROSECONDS.get(word.removesuffix("s")):
                return factor
        raise BedSimError(f'"{name}" in {path} is in "{unit}", which is no unit of time.')
    latest = np.fmax.reduce(np.abs(values), initial=0)
    return 1e6 if latest < _LATEST_US / 1e6 else 1 if latest < _LATEST_US else 1e-3


def _metres(container: Container, names: tuple[str, ...], count: int, path: Path) -> Array:
    name, values = _per_trace(container, names, count)
    unit = declared_unit(container.unit(name))
    if (factor := metres_in(unit) if unit else 1) is None:
        raise BedSimError(f'"{name}" in {path} is in "{unit}", which is no unit of length.')
    return values * factor


def _per_trace(container: Container, names: tuple[str, ...], count: int) -> tuple[str, Array]:
    """The first of the variables that is there, NaN if none is. Of several picks, the deepest."""
    for name in names:
        if name.partition(".")[0] in container.names:
            values = container.read(name)
            if values.size and values.size % count == 0 and np.issubdtype(values.dtype, np.number):
                values = values if values.shape[-1:] == (count,) else values.T
                rows = np.where(values == _NODATA, np.nan, values).astype(float).reshape(-1, count)
                return name, max(
                    rows, key=lambda row: np.nanmedian(row) if np.isfinite(row).any() else -np.inf
                )
    return "", np.full(count, np.nan)
