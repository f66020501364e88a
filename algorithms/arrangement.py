"""The order and labels of a long list of parameters: everyday ones, then the rest by subject."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import fields

from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..bedsim_plugin.engine.core.settings import SETTINGS
from ..bedsim_plugin.formats.inputs import SOURCES
from ..bedsim_plugin.formats.picks.options import ReadOptions
from ..bedsim_plugin.layers.compat import plain

_EVERYDAY = (
    "tracks crs where ice_surface outline velocity channels provinces "
    "cell_size extent realizations seed"
)
# A reading option or an input that is named nowhere joins the first or the second subject.
_SUBJECTS = {
    "Reading": " ".join(option.name for option in fields(ReadOptions)).replace(
        "geoid", "geoid geoid_height"
    ),
    "Inputs": " ".join(SOURCES),
    "Ice": "trend least_thickness mass_conservation mass_balance thickness_change velocity_unit",
    "Grid": "grid_like mask max_distance mask_spacings",
    "Method": "preset calibration tension measurement_error error_from "
    "channel_spread boundary_width extremes drainage",
    "Anisotropy": "anisotropy anisotropy_azimuth anisotropy_ratio",
    "Roughness": "estimator statistics max_nu iterations high_pass height_filter length_filter "
    "detrend_order section_length height_window",
    "Texture": "texture flow_azimuth beta_along beta_across alpha c1 hurst",
    "Run": "first_realization threads tile_size resume",
    "Output": "member_files for_models",
    "Other": "",
}
# In place of labels that only the manual explains, or that would repeat their subject.
_PLAIN = {
    "where": "Keep only rows where (such as floating = 0)",
    "max_distance": "Leave empty beyond this distance from data (m)",
    "mask_spacings": "Leave empty beyond so many local line spacings",
    "extremes": "Extremes beyond the range of the picks",
    "drainage": "Drain the closed hollows as far as shown by",
    "calibration": "Calibrate the spread on",
    "tension": "Tension of the smooth surface",
    "error_from": "Take the measurement error from",
    "channel_spread": "Take a channel's spread from",
    "boundary_width": "Blend provinces over (m)",
    "anisotropy": "Source",
    "anisotropy_azimuth": "Direction (degrees)",
    "anisotropy_ratio": "Length over width",
    "statistics": "The same in all beds, or drawn for each",
    "max_nu": "Greatest smoothness, nu",
    "iterations": "Rounds that refine the fractal dimension",
    "high_pass": "Scale of the fine relief (m)",  # nosec B105
    "height_filter": "Smooth the map of heights over (m)",
    "length_filter": "Smooth the map of lengths over (m)",
    "texture": "Kind",
    "beta_along": "Spectral exponent along the flow",
    "beta_across": "Spectral exponent across the flow",
    "alpha": "Multifractality, alpha",
    "c1": "Patchiness, C1",
}
_LONGEST_DEFAULT = 26


def arranged(parameters: Iterable[Parameter]) -> list[Parameter]:
    """Outputs stay last. All but the everyday parameters are advanced, and show their subject."""
    left = {parameter.name().lower(): parameter for parameter in parameters}
    outputs = [left.pop(name) for name in list(left) if left[name].isDestination()]
    everyday = [_labelled(left.pop(name), "") for name in _EVERYDAY.split()]
    subject_of = {name: subject for subject, names in _SUBJECTS.items() for name in names.split()}
    place = {name: n for n, name in enumerate(" ".join(_SUBJECTS.values()).split())}
    rest = sorted(left, key=lambda name: place.get(name, math.inf))
    return [*everyday, *(_labelled(left[n], subject_of.get(n, "Other")) for n in rest), *outputs]


def _labelled(parameter: Parameter, subject: str) -> Parameter:
    name, advanced = parameter.name().lower(), Parameter.Flag.FlagAdvanced
    label = _PLAIN.get(name, parameter.description())
    if name in SETTINGS and plain(parameter.defaultValue()) is None:
        # Filled in, a default would count as given, and override the preset.
        label += f" [default: {_briefly(SETTINGS[name].default)}]"
    parameter.setDescription(f"{subject}: {label}" if subject else label)
    flags = parameter.flags() | advanced
    parameter.setFlags(flags if subject else flags ^ advanced)
    return parameter


def _briefly(default: str) -> str:
    first = re.split(r"[,;(]", default)[0].strip()
    return first if len(first) <= _LONGEST_DEFAULT else "from the survey"
