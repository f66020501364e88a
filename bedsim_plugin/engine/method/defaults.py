"""Completing a case: what is not given comes from the preset, and then from the survey."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..core.arrays import Array, significant
from ..core.errors import BedSimError
from ..core.grid import Grid
from ..core.progress import UNHEARD
from ..core.rasters import check_crs
from ..core.settings import HEIGHT_FILTER_IN_SPACINGS, SETTINGS, TEXTURE_SETTINGS, Settings, checked
from ..core.threads import available_threads
from ..statistics.tension import USUAL_LENGTH_IN_SPACINGS, tension_for
from ..survey.cell_size import CELLS_BETWEEN_LINES, default_cell_size
from ..survey.errors import FEWEST_COMPARISONS, estimate_error
from ..survey.outlines import surveyed_glaciers
from ..survey.profiles import sample_step
from ..survey.strays import find_strays
from ..survey.tracks import Tracks
from .inputs import INPUTS, Case, checked_inputs


def make_case(
    tracks: Tracks, extent: Sequence[float] | Grid | None, given: Mapping[str, Any]
) -> Case:
    """The case of the `given` inputs and settings."""
    inputs = {name: item for name, item in given.items() if name in INPUTS}
    settings = survey_settings(tracks, given)
    grid = extent if isinstance(extent, Grid) else choose_grid(tracks, extent, settings, given)
    check_crs(grid.crs, tracks.crs, "grid")
    inputs = checked_inputs(inputs, tracks.crs, grid)
    return Case(tracks, grid, settings, wants_tension(given, settings), **inputs)


def wants_tension(given: Mapping[str, Any], settings: Settings) -> bool:
    """Whether the tension is to be fitted."""
    is_set = given.get("tension") is not None or settings.preset == "goff2014"
    return not is_set and settings.calibration != "none"


def step_case(
    tracks: Tracks, grid: Grid | None, settings: Settings, inputs: Mapping[str, Any]
) -> Case:
    """That of one step, whose settings are complete. It needs no `grid`."""
    inputs = checked_inputs(inputs, tracks.crs, grid)
    grid = grid or _default_grid(tracks, settings, inputs, tiled=True)
    check_crs(grid.crs, tracks.crs, "grid")
    return Case(tracks, grid, settings, **inputs)


def choose_grid(
    tracks: Tracks, extent: Sequence[float] | None, settings: Settings, given: Mapping[str, Any]
) -> Grid:
    def cover(tiled: bool) -> Grid:
        if extent is None:
            return _default_grid(tracks, settings, given, tiled)
        return Grid.from_extent(extent, settings.cell_size, tracks.crs, settings.threads, tiled)

    grid = cover(bool(settings.tile_size))
    # One tile is the whole grid, which must then fit in memory.
    return cover(False) if (settings.tile_size or 0) >= max(grid.shape) else grid


def _default_grid(
    tracks: Tracks, settings: Settings, given: Mapping[str, Any], tiled: bool
) -> Grid:
    """Around the picks, and the glaciers that hold any."""
    kept = ~find_strays(tracks)
    # A cell is ice by its centre, so the last half of one needs no room.
    inwards = 0.499 * settings.cell_size * np.array([1, 1, -1, -1])
    corners = (_glaciers(tracks, given, settings.cell_size) + inwards).reshape(-1, 2)
    x, y = np.append(tracks.x[kept], corners[:, 0]), np.append(tracks.y[kept], corners[:, 1])
    return Grid.around(x, y, settings.cell_size, tracks.crs, settings.threads, tiled)


def _glaciers(tracks: Tracks, given: Mapping[str, Any], cell_size: float) -> Array:
    """The west, south, east and north of each surveyed glacier."""
    outline = given.get("outline")
    found = (
        surveyed_glaciers(outline, tracks, cell_size) if isinstance(outline, BaseGeometry) else []
    )
    return np.reshape([polygon.bounds for polygon in found], (-1, 4))


def survey_settings(tracks: Tracks, given: Mapping[str, Any]) -> Settings:
    """The given settings, completed from the preset and then from the survey and any outline."""
    chosen = _with_preset({name: item for name, item in given.items() if name not in INPUTS})
    cell = default_cell_size(tracks, chosen.get("cell_size"))
    if given.get("outline") is not None:
        # The outline tells where the bed is wanted, however far that is from the picks.
        chosen.setdefault("max_distance", 0.0)
        if "cell_size" not in chosen and len(bounds := _glaciers(tracks, given, cell)):
            width, height = bounds[:, 2:].max(axis=0) - bounds[:, :2].min(axis=0)
            cell = default_cell_size(tracks, glacier_size=float(np.sqrt(width * height)))
    step = sample_step(tracks, cell)
    if chosen.get("error_from") == "crossovers" and "measurement_error" not in chosen:
        chosen["measurement_error"] = _crossover_error(tracks)
    # On a grid too coarse to part the lines, the windows still need some samples.
    return _completed(chosen, cell, max(tracks.line_spacing, 6 * step), tracks.widest_gap)


def settings_without_survey(cell_size: float, **given: Any) -> Settings:
    """Complete the given settings as if lines lay as many cells apart as the paper's."""
    spacing = CELLS_BETWEEN_LINES * cell_size
    chosen = _with_preset({**given, "cell_size": cell_size})
    return _completed(chosen, cell_size, spacing, 0)


def _with_preset(given: Mapping[str, Any]) -> dict[str, Any]:
    chosen = checked(given)
    for texture, names in TEXTURE_SETTINGS.items():
        for name in names:
            if name in chosen and chosen.get("texture") != texture:
                raise BedSimError(
                    f"{SETTINGS[name].label} belongs to the {texture} texture. "
                    "Choose that texture, or leave the setting out."
                )
    if chosen.get("preset") != "goff2014":
        return chosen
    return {**checked({name: item.goff2014 for name, item in SETTINGS.items()}), **chosen}


def _completed(chosen: dict[str, Any], cell: float, spacing: float, widest_gap: float) -> Settings:
    scaled = {
        "tension": tension_for(USUAL_LENGTH_IN_SPACINGS * spacing, cell),
        "max_distance": max(2 * spacing, widest_gap),
        "section_length": 10 * spacing,
        "height_window": 10 / 3 * spacing,
        "height_filter": HEIGHT_FILTER_IN_SPACINGS * spacing,
        "length_filter": 20 / 3 * spacing,
        # Over fewer cells, the step between two provinces would still be a cliff.
        "boundary_width": max(spacing / 4, 8 * cell),
    }
    defaults: dict[str, Any] = {
        # Rounded, so that typing in what was printed repeats the run.
        **{name: significant(value, 3) for name, value in scaled.items()},
        "preset": "default",
        "cell_size": cell,
        "high_pass": round(4 * cell, 3),
        "realizations": 10,
        "seed": 1,
        "estimator": "differences",
        "calibration": "lines",
        "detrend_order": 4,
        "max_nu": 2.5,
        "iterations": 0,
        "anisotropy": "estimated",
        "extremes": "tapered",
        "mask_spacings": 0.0 if "max_distance" in chosen else 3.0,
        "texture": "von-karman",
        **{name: None for names in TEXTURE_SETTINGS.values() for name in names},
        "threads": available_threads(),
    }
    return Settings(**{**defaults, **chosen})


def _crossover_error(tracks: Tracks) -> float:
    error = estimate_error(tracks, UNHEARD)[0]
    if not error.comparisons:
        raise BedSimError(
            f"The lines cross or repeat each other fewer than {FEWEST_COMPARISONS} times, which "
            "cannot tell the measurement error. Give it as a number."
        )
    return round(error.rms, 2)
