"""Covariance fits as a layer: one line for each stretch of profile."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from shapely.geometry import MultiLineString

from ...engine.core.errors import BedSimError
from ...engine.core.settings import Settings
from ...engine.statistics.fits import samples_of
from ...engine.statistics.model import Fit
from ...engine.statistics.von_karman import fractal_dimension
from ...engine.survey.profiles import Profiles
from ..provenance import provenance, recorded_settings
from .layer import Layer
from .records import Records

# In the order of Fit's fields, and short enough for a shapefile.
_FIELDS: dict[str, type] = {
    "province": str,
    "track": int,
    "from_m": float,
    "to_m": float,
    "samples": int,
    **dict.fromkeys(("H", "H_error", "length", "length_err", "nu", "nu_error"), float),
}


def fit_records(
    fits: Sequence[Fit], profiles: Profiles, crs: str, settings: Settings, given: Mapping[str, Any]
) -> Records:
    """The settings that were `given` go in a field, since few formats keep a layer's metadata."""
    chosen = json.dumps(given, separators=(",", ":"))
    points = np.column_stack([profiles.x, profiles.y])
    rows = []
    for fit in fits:
        samples = samples_of(fit, profiles)
        breaks = (np.diff(samples) > 1) | (np.diff(profiles.track[samples]) != 0)
        runs = np.split(points[samples], np.flatnonzero(breaks) + 1)
        lines = MultiLineString([run for run in runs if len(run) > 1]).simplify(profiles.step / 4)
        geometry = MultiLineString(list(getattr(lines, "geoms", [lines])))
        rows.append(
            (
                geometry.wkb,
                (*astuple(fit)[: len(_FIELDS)], float(fractal_dimension(fit.nu)), chosen),
            )
        )
    fields, metadata = (
        {**_FIELDS, "D": float, "settings": str},
        provenance("covariance fits", settings),
    )
    return Records("fits", "MultiLineString", crs, fields, len(rows), rows, metadata)


def read_fits(layer: Layer) -> list[Fit]:
    fits = []
    for _, values in layer.records(*_FIELDS):
        for name, value in values.items():
            if value is None:
                raise BedSimError(
                    f'{layer.source} lacks a "{name}". Use the output of "Fit covariance".'
                )
        try:
            fits.append(Fit(*(kind(values[name]) for name, kind in _FIELDS.items())))
        except ValueError as error:
            raise BedSimError(f"{layer.source} has a value that is no number: {error}.") from error
    return fits


def settings_of_fits(layer: Layer) -> dict[str, Any]:
    """Those that were given to "Fit covariance". Fits without that field show their estimator."""
    rows = [values for _, values in layer.records("settings", "track")]
    if text := next((row["settings"] for row in rows if row["settings"]), None):
        return recorded_settings({"BEDSIM_SETTINGS": text}, layer.source)
    return {"estimator": "covariance"} if any(int(row["track"]) >= 0 for row in rows) else {}
