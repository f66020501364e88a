"""Reading radargrams of any provider, and writing them in the CReSIS layout."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import io, ndimage

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.progress import UNHEARD, Progress
from ...engine.interpretation.radargram import Radargram
from ...engine.survey.tracks import Tracks
from .. import crs as systems
from ..picks.options import ReadOptions
from ..picks.sources import Found
from ..picks.survey import read_survey
from ..placing.atomic import PathLike, replacing
from .containers import Container, open_container
from .layers import holds_layers
from .providers import ARRAY_SUFFIXES, PROVIDERS, RAW_SUFFIXES, Provider, provider_of
from .traces import bridged, on_published_bed, positions, read_traces, trace_shifts

_SUFFIXES = *ARRAY_SUFFIXES, *RAW_SUFFIXES


def radargram_files(paths: Iterable[PathLike]) -> list[Path]:
    """The files given, and the radar files anywhere under the folders given."""
    files = []
    for path in map(Path, paths):
        found = [path]
        if path.is_dir():
            found = sorted(file for file in path.rglob("*") if file.suffix.lower() in _SUFFIXES)
        if not found:
            raise BedSimError(
                f"The folder {path} holds no radargrams ({', '.join(ARRAY_SUFFIXES)})."
            )
        files += found
    return list(dict.fromkeys(files))


def is_radargram(path: PathLike) -> bool:
    try:
        return provider_of(open_container(Path(path)).names) is not None
    except BedSimError:
        return False


def read_positions(path: PathLike, crs: str) -> Array:
    """The (x, y) of each trace in the given CRS, without reading the echoes."""
    container, provider = _open(Path(path))
    return np.column_stack(_placed(*positions(container, provider, Path(path)), crs, path)[:2])


def read_radargram(path: PathLike, crs: str = "") -> Radargram:
    """Read the echoes of a CReSIS, ImpDAR, UTIG, BAS or MCoRDS file, with its picks.

    Parameters
    ----------
    path
        A MAT or netCDF file.
    crs
        The CRS for its positions. Without one, a fitting metric CRS is chosen.
    """
    path = Path(path)
    container, provider = _open(path)
    found = read_traces(container, provider, path)
    x, y, crs = _placed(found.x, found.y, found.crs, crs, path)
    samples = _echoes(container, provider, path, len(x), len(found.fast_time_us))
    surface, factor = found.surface_us, provider.decibel_factor
    if np.isnan(surface).all():
        surface = _strongest_echo_us(samples, found.fast_time_us)
    if np.iscomplexobj(samples):
        factor = 20
    elif factor is None:
        factor = _guessed_factor(samples)
    found = replace(
        found, samples=samples, decibel_factor=factor, x=x, y=y, crs=crs, surface_us=surface
    )
    return on_published_bed(found, container, provider, path)


def read_radargram_picks(
    paths: Sequence[PathLike], crs: str = "", progress: Progress = UNHEARD
) -> Tracks:
    """The bed picks of radargrams and layer files, as tracks. `read_tracks` has more options.

    Parameters
    ----------
    paths
        Files, and folders in which a bad file is passed over with a warning.
    crs
        The CRS of the result, in metres. Without one, a fitting CRS is chosen.
    progress
        Hears what was read from each file, and may cancel.
    """
    if crs and not systems.is_metric(crs):
        raise BedSimError(f"{systems.label(crs)} is not in ground metres. Choose a projected CRS.")
    named = set(map(Path, paths))
    files = [Found(file, str(file), file not in named) for file in radargram_files(paths)]
    return read_survey(files, crs, ReadOptions(), progress)


def write_radargram(path: PathLike, radargram: Radargram, note: str) -> None:
    lon, lat = systems.transform(
        radargram.x, radargram.y, radargram.crs, systems.LON_LAT, str(path)
    )
    variables = {
        "Data": radargram.samples.T,
        "Time": radargram.fast_time_us[:, None] / 1e6,
        "Latitude": lat,
        "Longitude": lon,
        "Elevation": radargram.elevation,
        "Surface": radargram.surface_us / 1e6,
        "Bottom": radargram.bed_us / 1e6,
        "Note": note,
    }
    with replacing(path) as scratch:
        io.savemat(scratch, variables)


def _open(path: Path) -> tuple[Container, Provider]:
    container = open_container(path)
    if provider := provider_of(container.names):
        return container, provider
    if holds_layers(container):
        raise BedSimError(f"{path} is a layer file, with picks but no echoes. Import it as tracks.")
    held = ", ".join(sorted(container.names)[:12]) or "nothing"
    known = ", ".join(provider.name for provider in PROVIDERS)
    raise BedSimError(f"{path} is no radargram that BedSim knows ({known}). It holds: {held}.")


def _placed(x: Array, y: Array, own: str, crs: str, path: PathLike) -> tuple[Array, Array, str]:
    known = np.isfinite(x + y)
    crs = crs or systems.fitting_crs(x[known], y[known], own, str(path))
    placed = np.full((2, len(x)), np.nan)
    placed[:, known] = systems.transform(x[known], y[known], own, crs, str(path))
    return bridged(placed[0]), bridged(placed[1]), crs


def _echoes(container: Container, provider: Provider, path: Path, traces: int, times: int) -> Array:
    """(trace, sample), from the best variable that has a trace for each position."""
    shifts = trace_shifts(container, provider, traces, times)
    rows, time_axes = times + shifts.max(), container.axes.get(provider.time, ())
    for name in provider.echoes(container.names):
        shape = container.shapes.get(name, ())
        if len(shape) != 2 or rows not in shape:
            continue
        traces_first = shape[1] == rows
        if shape[0] == shape[1]:
            axes = container.axes.get(name, ())
            named = len(set(axes)) == 2 and len(time_axes) == 1 and time_axes[0] in axes
            traces_first = axes[1] == time_axes[0] if named else provider.traces_first
        chosen = _matching_traces(container, shape[0] if traces_first else shape[1], traces)
        if chosen is None or not np.issubdtype((samples := container.read(name)).dtype, np.number):
            continue
        samples = (samples if traces_first else samples.T)[chosen]
        if shifts.any():
            return np.take_along_axis(samples, shifts[:, None] + np.arange(times), axis=1)
        return samples
    raise BedSimError(f"The echoes in {path} do not fit its {traces} positions and {times} times.")


def _matching_traces(container: Container, stored: int, traces: int) -> slice | Array | None:
    """The stored trace for each position. BAS's chirps and pulses are matched by their clock."""
    if stored == traces:
        return np.s_[:]
    names = container.names & {"PriNumber_chirp", "PriNumber_pulse"}
    clocks = {len(clock): clock for clock in (container.read(name).ravel() for name in names)}
    if set(clocks) != {stored, traces} or not (np.diff(clocks[stored]) > 0).all():
        return None
    return np.rint(np.interp(bridged(clocks[traces]), clocks[stored], np.arange(stored))).astype(
        int
    )


def _strongest_echo_us(samples: Array, time: Array) -> Array:
    """A stand-in for the surface pick. The first microsecond holds the outgoing pulse."""
    traces = np.unique(np.linspace(0, len(samples) - 1, 500).astype(int))
    first = min(int(np.searchsorted(time, time[0] + 1)), len(time) // 4)
    part = samples[traces, first:]
    strongest = np.argmax(
        np.nan_to_num(np.abs(part) if np.iscomplexobj(part) else part, nan=-np.inf), axis=1
    )
    return np.interp(
        np.arange(len(samples)), traces, ndimage.median_filter(time[first + strongest], 9)
    )


def _guessed_factor(samples: Array) -> float:
    """10 for linear power, whose echoes are many times its median; 0 for decibels."""
    some = samples[:: len(samples) // 50 + 1]
    some = some[np.isfinite(some)]
    return 10 if some.size and some.min() >= 0 and some.max() > 20 * np.median(some) else 0
