"""The bed stays under the ice surface and meets it where there is no ice."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from ..core.arrays import Array, smooth_step
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.rasters import Sampled, filled_from_nearest
from ..survey.cells import CellMeans
from ..survey.provinces import cells_covered
from ..survey.tracks import Points, Tracks
from .cell_counts import CellCounts
from .conflicts import Conflicts, find_conflicts
from .soft_bound import soft_bound_width, softly_bounded
from .stage import Member, Stage

_LEAST_REACH_CELLS = 3


class Bounds(Stage):
    """The limit of each cell: a ceiling for a bed, and a floor for a thickness.

    A cell's clearance is how far it lies on the allowed side of its limit.
    """

    def __init__(
        self,
        tracks: Tracks,
        grid: Grid,
        ice_surface: Sampled | None,
        outcrops: BaseGeometry | None,
        outline: BaseGeometry | None,
        least_thickness: float,
        water: BaseGeometry | None,
    ) -> None:
        # Open water has no ice, but is no measurement that the ice beside it is thin.
        self._water = (
            grid.cells_in(water) if water and tracks.quantity == "thickness" else np.zeros(0, int)
        )
        self._grid, self._least = grid, least_thickness
        self._reach = max(tracks.line_spacing / 2 / grid.cell_size, _LEAST_REACH_CELLS)
        self._sign = -1 if tracks.quantity == "thickness" else 1
        no_ice = _value_without_ice(tracks, grid, ice_surface)
        self._gaps = np.isnan(no_ice)
        self._name = ice_surface.name if ice_surface else ""
        self._outcrops = None if outcrops is None else cells_covered(outcrops, grid)
        bare = np.zeros(grid.shape, bool) if outline is None else ~cells_covered(outline, grid)
        self._ice_free = bare = bare if self._outcrops is None else bare | self._outcrops
        self._bare = np.flatnonzero(bare & ~self._gaps)
        self._bare_values = no_ice.take(self._bare)
        self._strength: Array | None = None
        no_ice = filled_from_nearest(no_ice)
        exact = no_ice.astype(np.float64) - self._sign * least_thickness
        self._limit = exact.astype(np.float32)
        beyond = self._clearance(exact) > 0
        self._limit[beyond] = np.nextafter(self._limit[beyond], np.float32(-self._sign * np.inf))
        self._width = np.zeros((), np.float32)

    def counts(self, cells: tuple[slice, slice] = np.s_[:, :]) -> CellCounts:
        outcrops = None if self._outcrops is None else int(self._outcrops[cells].sum())
        gaps = self._gaps[cells]
        return CellCounts(
            self._name, gaps.size, int(gaps.sum()), int(self._ice_free[cells].sum()), outcrops
        )

    def conflicts(self, cells: Array, z: Array) -> tuple[Conflicts, ...]:
        clearance = self._sign * (self._limit.take(cells) - z)
        bare = np.isin(cells, self._bare)
        bounded = ~bare & ~self._gaps.take(cells)
        cause = "above the ice surface" if self._sign > 0 else "with a negative thickness"
        if self._least:
            cause = f"with less than {self._least:g} m of ice"
        off = np.abs(clearance[bare] + self._least)
        return (
            *find_conflicts(cause, cells[bounded], -clearance[bounded], self._grid),
            *find_conflicts("that disagree with ice-free ground", cells[bare], off, self._grid),
        )

    def with_bare_ground(
        self, tracks: Tracks, extra: Points | None
    ) -> tuple[Tracks, Points | None]:
        """The data with each ice-free cell measured at its limit, so that beds rise to meet it."""
        if not len(self._bare):
            return tracks, extra
        levels = np.full(self._grid.shape, np.nan, np.float32)
        levels.put(self._bare, self._limit.take(self._bare))

        def overruled(points: Tracks | Points) -> Array:
            cells = self._grid.cell_of(points.x, points.y)
            level = levels.take(cells)
            return np.where((cells >= 0) & np.isfinite(level), level, points.z)

        columns = [(*self._grid.centres(self._bare).T, levels.take(self._bare))]
        if extra is not None:
            columns.append((extra.x, extra.y, overruled(extra)))
        points = Points(*(np.concatenate(part) for part in zip(*columns)))
        z = overruled(tracks)
        blunder = None if tracks.blunder is None else tracks.blunder * (z == tracks.z)
        return replace(tracks, z=z, blunder=blunder), points

    def softened(self, surface: Array, data: CellMeans) -> Bounds:
        """A copy whose soft bound suits the smooth surface, given before it is bounded."""
        soft = copy(self)
        # A cell just past its limit ends up just inside it, as one just inside does.
        kept = np.abs(self._limit.take(data.cells) - data.as_picked)
        known, kept = np.append(data.cells, self._bare), np.append(kept, np.zeros(len(self._bare)))
        soft._width = soft_bound_width(self._clearance(surface), known, kept, self._reach)
        if self._gaps.all():
            soft._strength = np.zeros(self._grid.shape, np.float32)
        elif self._gaps.any():
            # It dies away inside a gap, or its rim would be a step, and spares the data.
            measured = np.zeros(self._grid.shape, bool)
            measured.put(data.cells, True)
            inwards = ndimage.distance_transform_edt(self._gaps)
            to_data = ndimage.distance_transform_edt(~measured) if measured.any() else self._reach
            soft._strength = smooth_step(
                1 - inwards / np.clip(inwards + to_data, 1, self._reach)
            ).astype(np.float32)
        return soft

    def apply(self, bed: Array, member: Member | None) -> Array:
        """Bring a float32 bed within the bounds, in place."""
        clearance = self._clearance(bed)
        cells = np.flatnonzero(clearance < self._width)
        clearance = softly_bounded(clearance.take(cells), self._width.take(cells))
        # Rounding cannot carry a float32 limit, less something positive, past that limit.
        values = self._limit.take(cells) - self._sign * clearance
        if self._strength is not None:
            values += (1 - self._strength.take(cells)) * (bed.take(cells) - values)
        bed.put(cells, values)
        bed.put(self._bare, np.where(np.isnan(bed.take(self._bare)), np.nan, self._bare_values))
        bed.put(self._water, 0 * bed.take(self._water))
        return bed

    def _clearance(self, values: Array) -> Array:
        return self._limit - values if self._sign > 0 else values - self._limit


def _value_without_ice(tracks: Tracks, grid: Grid, ice_surface: Sampled | None) -> Array:
    if tracks.quantity == "thickness":
        return np.zeros(grid.shape, np.float32)
    if ice_surface is None:
        raise BedSimError(
            "Outcrops, an outline and a least thickness bound a bed only with an ice surface. "
            "Give an ice-surface raster too."
        )
    return np.asarray(ice_surface.on(grid), np.float32)
