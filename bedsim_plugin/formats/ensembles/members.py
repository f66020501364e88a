"""An ensemble on disk: the bands of one file, or of several."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.grid import Grid
from ...engine.core.progress import UNHEARD, Progress
from ...engine.core.windows import Window
from .. import crs
from ..placing.atomic import PathLike
from ..rasters.files import Raster, open_raster
from ..rasters.reading.roles import ROLES
from ..wildcards import expand_wildcards

_SUMMARIES = "mean", "standard deviation", "quantiles", "probability"


@dataclass(frozen=True)
class StoredMembers:
    rasters: tuple[Raster, ...]

    def __len__(self) -> int:
        return sum(len(raster.band_names) for raster in self.rasters)

    @property
    def grid(self) -> Grid:
        return self.rasters[0].grid

    @property
    def content(self) -> str:
        return next(filter(None, map(_content, self.rasters)), "ensemble")

    @property
    def bands(self) -> list[tuple[Raster, int]]:
        """Each member's file, and the index of its band."""
        return [(one, index) for one in self.rasters for index in range(len(one.band_names))]

    @property
    def numbers(self) -> list[int]:
        """Counted from 0: those of the realizations, or the order if any lacks one of its own."""
        names = (raster.band_names[index] for raster, index in self.bands)
        found = (re.fullmatch(r"realization (\d+)", name) for name in names)
        numbers = [int(match[1]) - 1 for match in found if match]
        return numbers if len(set(numbers)) == len(self) else list(range(len(self)))

    def read(self, window: Window, progress: Progress = UNHEARD) -> list[Array]:
        beds: list[Array] = []
        for raster in self.rasters:
            progress.pulse()
            beds.extend(raster.read(window))
        return beds


def open_members(
    paths: PathLike | Sequence[PathLike], progress: Progress = UNHEARD
) -> StoredMembers:
    """Refuses files that cannot be members of one ensemble."""
    names = expand_wildcards([paths] if isinstance(paths, (str, os.PathLike)) else paths)
    if not names:
        raise BedSimError("Give an ensemble, or its member files.")
    members = StoredMembers(tuple(open_raster(name, "relief") for name in names))
    first, content = members.rasters[0], members.content
    for raster in members.rasters:
        if _content(raster).endswith(_SUMMARIES):
            raise BedSimError(
                f"{raster.path} holds the {_content(raster)}, not realizations. Leave it out."
            )
        if _content(raster) not in ("", content):
            raise BedSimError(
                f'{raster.path} holds "{_content(raster)}", but another file "{content}". '
                "Give the members of one ensemble."
            )
        if not _same_grid(raster.grid, first.grid):
            raise BedSimError(
                f"{raster.path} and {first.path} differ in extent, cell size or CRS. "
                "Give members that share one grid."
            )
    _warn_of_repeats(members.rasters, progress)
    return members


def member_paths(path: Path, numbers: Sequence[int], progress: Progress) -> list[Path]:
    """beds_001.tif and so on for beds.tif. `numbers` count from 0."""
    *paths, beyond = (
        path.with_name(f"{path.stem}_{number + 1:03}{path.suffix}")
        for number in (*numbers, max(numbers) + 1)
    )
    if beyond.exists():
        progress.warn(f"{beyond} and any after it are left from an earlier, larger ensemble.")
    return paths


def _content(raster: Raster) -> str:
    """What BedSim recorded. In another program's file, a thickness is known by its name."""
    is_thickness = raster.band_names[0].lower() in ROLES["thickness"].names
    return raster.metadata.get("BEDSIM_CONTENT", "thickness ensemble" * is_thickness)


def _same_grid(one: Grid, other: Grid) -> bool:
    placed = np.allclose(one.extent, other.extent, rtol=0, atol=1e-3 * one.cell_size)
    named = crs.same(one.crs, other.crs) if one.crs and other.crs else one.crs == other.crs
    return one.shape == other.shape and placed and named


def _warn_of_repeats(rasters: Sequence[Raster], progress: Progress) -> None:
    """beds*.tif matches both an ensemble and its member files."""
    seen: dict[tuple[str, str], Raster] = {}
    for raster in rasters:
        run = raster.metadata.get("BEDSIM_SETTINGS", raster.path)
        for name in raster.band_names:
            if (earlier := seen.setdefault((run, name), raster)) is not raster:
                progress.warn(
                    f"{earlier.path} and {raster.path} seem to hold the same realization, which "
                    "then counts twice. Give the ensemble or its member files, not both."
                )
                return
