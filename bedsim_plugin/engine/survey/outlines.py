"""Glacier outlines as they come: in pieces that nearly touch, and clipped to a study area."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..core.arrays import Array
from ..core.grid import Grid
from ..core.rasters import Sampled
from .provinces import cells_covered, contains, valid_area
from .tracks import Tracks

# A gap of under this share of a cell is a flaw of the drawing, and no rock.
_HAIRLINE_CELLS = 0.25
# In square metres. Larger ice is an ice sheet, of which a survey is meant to map only its own part.
_LARGEST_GLACIER = 2e10
# A straight edge is so many cells long, and this share of the outline's width.
_STRAIGHT_CELLS, _STRAIGHT_SHARE = 8, 0.1
# Picks within so many cells of an edge tell how thick the ice is there.
_AT_EDGE_CELLS = 1.5
_MOST_PICKS = 20_000


def polygons_of(area: BaseGeometry) -> list[Polygon]:
    area = valid_area(area)
    return [part for part in getattr(area, "geoms", [area]) if not part.is_empty]


def without_hairlines(outline: BaseGeometry, cell_size: float) -> BaseGeometry:
    outline, reach = valid_area(outline), _HAIRLINE_CELLS * cell_size / 2
    closed = outline.buffer(reach, 2).buffer(-reach, 2)
    return valid_area(unary_union([outline, valid_area(closed)]))


def surveyed_glaciers(outline: BaseGeometry, tracks: Tracks, cell_size: float) -> list[Polygon]:
    """The polygons that hold picks, or all but touch one that does. An ice sheet is not one."""
    some = np.s_[:: len(tracks) // _MOST_PICKS + 1]
    x, y = tracks.x[some], tracks.y[some]
    parts = polygons_of(without_hairlines(outline, cell_size))
    return [one for one in parts if one.area < _LARGEST_GLACIER and contains(one, x, y).any()]


def beyond_clipped_edges(
    outline: BaseGeometry,
    grid: Grid,
    tracks: Tracks,
    thickness: Array,
    has_data: Callable[[Array, Array], Array] | None,
) -> list[Polygon]:
    """The ground behind each straight outer edge at which the ice does not end.

    That is so where the surface, which `has_data` tells of, ends there too, or where the picks'
    `thickness` is as great at the edge as elsewhere, and they end there.
    """
    cell, (west, south, east, north) = grid.cell_size, outline.bounds
    shortest = max(_STRAIGHT_CELLS * cell, _STRAIGHT_SHARE * min(east - west, north - south))
    depth = max(grid.shape) * cell + shortest
    picks, hull, found = tracks.x + 1j * tracks.y, outline.convex_hull.exterior.buffer(cell), []
    for polygon in polygons_of(outline):
        ring = polygon.exterior.simplify(cell / 20)
        corners = np.array(ring.coords)[:: 1 if polygon.exterior.is_ccw else -1, :2] @ [1, 1j]
        for n in np.flatnonzero(np.abs(np.diff(corners)) >= shortest):
            start, end = corners[n : n + 2]
            along = (end - start) / abs(end - start)
            on_edge = start + (end - start) * np.linspace(0.05, 0.95, 19)
            if not contains(hull, on_edge.real, on_edge.imag).all():
                continue
            # Across the edge, this counts inwards.
            local = (picks - start) / along
            beside = (local.real > 0) & (local.real < abs(end - start)) & np.isfinite(thickness)
            is_thick = _stays_thick(thickness, np.where(beside, np.abs(local.imag) / cell, np.inf))
            # An outline that leaves out surveyed ground was meant to, or else the conflict is told.
            is_thick &= not (beside & (local.imag < -_AT_EDGE_CELLS * cell)).any()
            outside = on_edge - 1j * along * 2 * cell
            if is_thick or (has_data and not has_data(outside.real, outside.imag).any()):
                inner = np.array([start, end]) + 1j * along * cell / 10
                strip = np.append(inner, inner[::-1] - 1j * along * depth)
                found.append(Polygon(np.column_stack([strip.real, strip.imag])))
    return found


def _stays_thick(thickness: Array, cells_from_edge: Array) -> bool:
    """Ice beside a steep valley wall is thick too, but it thins towards the wall."""
    near = cells_from_edge < _AT_EDGE_CELLS
    if not near.any():
        return False
    further = thickness[~near & (cells_from_edge < 3 * _AT_EDGE_CELLS)]
    usual = max(np.nanmedian(thickness) / 2, 0.75 * np.median(further) if len(further) else 0)
    return bool(np.median(thickness[near]) > usual)


class IceCover(NamedTuple):
    """The ice is the `glaciers` less the `outcrops`. No bed rises above the `ceiling`."""

    glaciers: BaseGeometry | None = None
    outcrops: BaseGeometry | None = None
    ceiling: Sampled | None = None

    @property
    def has_margin(self) -> bool:
        return self.glaciers is not None or self.outcrops is not None

    def cells(self, grid: Grid) -> Array:
        return ice_cells(grid, self.outcrops, self.glaciers)


def ice_cells(grid: Grid, outcrops: BaseGeometry | None, outline: BaseGeometry | None) -> Array:
    covered = np.ones(grid.shape, bool) if outline is None else cells_covered(outline, grid)
    return covered if outcrops is None else covered & ~cells_covered(outcrops, grid)
