"""Parameter grids and roughness models as rasters that users may edit."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ...engine.core.anisotropy import LARGEST_RATIO
from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.settings import Settings, checked
from ...engine.method.defaults import settings_without_survey
from ...engine.statistics.model import LongRange, ParameterGrids, RoughnessModel
from ..placing.atomic import PathLike
from ..provenance import provenance, recorded_settings
from .files import Raster, write_raster

_PARAMETER_BANDS = "H", "length", "H1", "province"
_MODEL_BANDS = "H", "length", "nu", "province", "D"
_ANISOTROPY_BANDS = "azimuth", "ratio"
_LARGEST_NU = 3


def write_parameters(path: PathLike, parameters: ParameterGrids, settings: Settings) -> None:
    values = parameters.height, parameters.length, parameters.h1, parameters.province
    metadata = provenance(
        "parameter grids",
        settings,
        sample_step=repr(parameters.step),
        **_long_range_record(parameters.long_range),
    )
    bands = zip(_PARAMETER_BANDS + _ANISOTROPY_BANDS, values + (parameters.anisotropy or ()))
    write_raster(path, parameters.grid, dict(bands), metadata)


def write_model(path: PathLike, model: RoughnessModel, settings: Settings) -> None:
    province = np.zeros(model.grid.shape) if model.province is None else model.province
    values = model.height, model.length, model.nu, province, model.dimension
    metadata = provenance("roughness model", settings, **_long_range_record(model.long_range))
    bands = zip(_MODEL_BANDS + _ANISOTROPY_BANDS, values + (model.anisotropy or ()))
    write_raster(path, model.grid, dict(bands), metadata)


def settings_of(raster: Raster, **given: Any) -> Settings:
    """The settings that made a raster, with the given ones in place of theirs."""
    values = {**recorded_settings(raster.metadata, raster.path), **checked(given)}
    values.pop("cell_size", None)
    return settings_without_survey(raster.grid.cell_size, **values)


def read_parameters(raster: Raster) -> ParameterGrids:
    height, length, h1, province = _bands(raster, _PARAMETER_BANDS, "Parameter grids")
    step = float(raster.metadata.get("BEDSIM_SAMPLE_STEP", raster.grid.cell_size))
    high_pass = settings_of(raster).high_pass
    return ParameterGrids(
        raster.grid,
        height,
        length,
        h1,
        province,
        high_pass,
        step,
        _anisotropy(raster),
        _long_range(raster),
    )


def read_model(raster: Raster) -> RoughnessModel:
    height, length, nu, province = _bands(raster, _MODEL_BANDS[:4], "Fit fractal dimension")
    if nu.max() > _LARGEST_NU:
        raise BedSimError(f"nu in {raster.path} reaches {nu.max():g}; keep it under {_LARGEST_NU}.")
    return RoughnessModel(
        raster.grid, height, length, nu, province, _anisotropy(raster), _long_range(raster)
    )


def _bands(raster: Raster, wanted: tuple[str, ...], maker: str) -> list[Array]:
    """Three positive bands and the province. Bands that have lost their names go by order."""
    names = raster.band_names if any(raster.band_names) else wanted[: len(raster.band_names)]
    bands = []
    for name in wanted[:3]:
        if name not in names:
            raise BedSimError(f'{raster.path} has no band "{name}". Use the output of "{maker}".')
        bands.append(raster.band(names.index(name)))
        if not ((bands[-1] > 0) & np.isfinite(bands[-1])).all():
            raise BedSimError(f'Band "{name}" of {raster.path} must be positive in every cell.')
    province = np.zeros(raster.grid.shape)
    if "province" in names:
        province = np.nan_to_num(raster.band(names.index("province")))
    return [*bands, province.astype(np.int32)]


def _anisotropy(raster: Raster) -> tuple[Array, Array] | None:
    names = raster.band_names
    if not any(name in names for name in _ANISOTROPY_BANDS):
        return None
    if all(name in names for name in _ANISOTROPY_BANDS):
        azimuth, ratio = (raster.band(names.index(name)) for name in _ANISOTROPY_BANDS)
        if (np.isfinite(azimuth) & (ratio >= 1) & (ratio <= LARGEST_RATIO + 0.01)).all():
            return azimuth, ratio
    raise BedSimError(
        f'{raster.path} needs both the bands "azimuth" and "ratio" in every cell, or neither. '
        f"Keep the ratio from 1 to {LARGEST_RATIO:g}."
    )


def _long_range_record(long_range: LongRange | None) -> dict[str, str]:
    return {"swell": f"{long_range.ratio!r} {long_range.width!r}"} if long_range else {}


def _long_range(raster: Raster) -> LongRange | None:
    if not (text := raster.metadata.get("BEDSIM_SWELL")):
        return None
    with suppress(ValueError):
        ratio, width = map(float, text.split())
        if 0 <= ratio < np.inf and 0 < width < np.inf:
            return LongRange(ratio, width)
    raise BedSimError(
        f'{raster.path} has the long-range component "{text}". Give a ratio to H, and a width '
        "in metres."
    )
