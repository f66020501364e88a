"""Where the ice is and where it ends, from outlines and surfaces as they come."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..core.arrays import Array
from ..core.notices import Notice, Remedy
from ..core.progress import Progress
from ..core.rasters import Sampled
from ..survey.outlines import beyond_clipped_edges, surveyed_glaciers, without_hairlines
from ..survey.provinces import cells_covered, valid_area
from ..survey.tracks import Tracks
from ..trend.ice import nodes_for
from ..trend.surface_flaws import WithGaps, as_polygons, water_at_fronts, zero_voids
from .model import FittedModel

# A grid may cut so much off a glacier unremarked.
_NEGLIGIBLE_SHARE = 0.02
# The picks' own surface departs from the DEM if by so many metres, and this share of the thickness.
_LEAST_CHANGE, _LEAST_CHANGE_SHARE = 2.0, 0.02


def with_ice_extent(model: FittedModel, progress: Progress) -> FittedModel:
    """The model with voids made gaps, and with an outline that ends only where the ice thins out.

    The ground beyond a front or a clipped edge then counts as ice in the case, but is no part of
    the model's `glaciers`.
    """
    case, picks, grid = model.case, model.picks, model.grid
    surface, outline = case.ice_surface, case.outline
    if surface is None and (outline is None or not case.is_thickness):
        return model
    nodes = nodes_for(picks, grid, outline)
    heights = surface.on(nodes) if surface else None
    if surface and heights is not None and (voids := zero_voids(heights)).any():
        x, y = nodes.centres(np.array([np.argmax(ndimage.distance_transform_cdt(voids))]))[0]
        text = (
            f"The ice surface {surface.name} has patches of 0 among high ground, as near {x:.0f} "
            f"{y:.0f}. They are taken as gaps. To say so, add |nodata=0 to its name."
        )
        progress.warn(Notice(text, place=(x, y)))
        surface, heights = (
            WithGaps(surface, as_polygons(voids, nodes)),
            np.where(voids, np.nan, heights),
        )
    if surface and case.is_thickness:
        picks = _at_date_of(surface, picks, progress)
    model = replace(model, case=replace(case, ice_surface=surface), picks=picks, residuals=picks)
    if outline is None or outline.is_empty:
        return model

    _warn_of_cut(outline, model, progress)
    west, east, south, north = nodes.extent
    # A regional inventory is mostly far away.
    around = box(west, south, east, north).buffer(max(east - west, north - south), join_style=2)
    if not around.covers(outline.envelope):
        outline = valid_area(outline).intersection(around)
    glaciers = without_hairlines(outline, grid.cell_size)
    if glaciers.is_empty:
        return model
    top = surface.at(picks.x, picks.y) if surface else np.full(len(picks), np.nan)
    beds, thickness = (top - picks.z, picks.z) if case.is_thickness else (picks.z, top - picks.z)

    def has_data(x: Array, y: Array) -> Array:
        return np.isfinite(surface.at(x, y)) if surface else np.ones(len(x), bool)

    open_ground, water = beyond_clipped_edges(glaciers, grid, picks, thickness, has_data), None
    if open_ground:
        progress.info("The outline was clipped, and its straight edges are not taken as a margin.")
    if heights is not None and (known := np.isfinite(beds)).any():
        covered, places = cells_covered(glaciers, nodes), (picks.x + 1j * picks.y)[known]
        if (wet := water_at_fronts(heights, covered, nodes, places, beds[known])).any():
            progress.info("The ice ends in water, and its front is not taken as a margin.")
            water = as_polygons(wet, nodes)
            # The outline seldom meets the water's edge in the DEM exactly.
            open_ground.append(
                unary_union(
                    [
                        without_hairlines(glaciers.union(water), 8 * grid.cell_size).intersection(
                            water.buffer(2 * grid.cell_size)
                        ),
                        water,
                    ]
                )
            )
            glaciers = valid_area(glaciers.difference(water))
    outline = valid_area(unary_union([glaciers, *open_ground])) if open_ground else glaciers
    return replace(model, case=replace(model.case, outline=outline), glaciers=glaciers, water=water)


def _warn_of_cut(outline: BaseGeometry, model: FittedModel, progress: Progress) -> None:
    west, east, south, north = model.grid.extent
    frame = box(west, south, east, north)
    if model.grid.whole is not None or frame.covers(outline.envelope):
        return
    glaciers = unary_union(surveyed_glaciers(outline, model.picks, model.grid.cell_size))
    if (lost := glaciers.difference(frame).area) > _NEGLIGIBLE_SHARE * glaciers.area:
        west, south, east, north = glaciers.buffer(model.grid.cell_size, 1).bounds
        text = (
            f"The grid cuts off {100 * lost / glaciers.area:.0f} % of the surveyed glaciers, "
            "so a volume on it is too small. To hold them, give "
        )
        extent = Remedy("extent", tuple(map(round, (west, east, south, north))))
        progress.warn(Notice(text, extent, "."))


def _at_date_of(surface: Sampled, picks: Tracks, progress: Progress) -> Tracks:
    """Thicknesses under the DEM, where the picks came with a surface of their own date."""
    if picks.surface is None:
        return picks
    change = surface.at(picks.x, picks.y) - picks.surface
    if not (known := np.isfinite(change)).any():
        return picks
    least = max(_LEAST_CHANGE, _LEAST_CHANGE_SHARE * picks.z[known].mean())
    if np.median(np.abs(change[known])) < least:
        return picks
    usual = float(np.median(change[known]))
    text = (
        f"The ice surface {surface.name} lies typically {abs(usual):,.0f} m "
        f"{'above' if usual > 0 else 'below'} the picks' own surface, as if it were of another "
        "date. The thicknesses are changed to match it. If the two are on different datums "
        "instead, give "
    )
    progress.warn(Notice(text, Remedy("geoid"), "."))
    z = np.maximum(picks.z + np.where(known, change, usual), 0)
    return replace(picks, z=z, surface=picks.surface + np.nan_to_num(change))
