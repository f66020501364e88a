"""Rasters to analyse, and the analysis as JSON."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..engine.analysis.scaling import Scaling, analyze
from ..engine.core.errors import BedSimError
from ..engine.core.limits import MOST_CELLS
from ..engine.core.progress import UNHEARD, Progress
from ..engine.core.settings import Setting
from ..engine.core.windows import Window
from . import crs
from .documents import write_json
from .gdal_errors import gdal_errors, required
from .picks.text import TEXT_SUFFIXES
from .placing.atomic import PathLike
from .radargrams.files import is_radargram
from .rasters.reading.names import file_of
from .rasters.reading.netcdf import variable_for
from .rasters.reading.opened import OpenedRaster
from .rasters.reading.roles import ROLES

BAND = Setting("Band", "The raster band to analyse.", "1", kind=int, least=1, most=65_535)


def is_raster(path: PathLike) -> bool:
    """GDAL would also take a text file of picks for a grid, if they formed one, or echoes."""
    file = file_of(path)
    if not Path(file).is_file() or is_radargram(file):
        return False
    try:
        with gdal_errors("Not a raster"):
            dataset = required(gdal.Open(file))
    except BedSimError:
        return Path(file).suffix.lower() in (".tif", ".tiff")
    driver = dataset.GetDriver().ShortName
    if Path(file).suffix.lower() in TEXT_SUFFIXES:
        return bool(driver == "AAIGrid")
    if driver == "netCDF" and not dataset.RasterCount:
        return file != os.fspath(path) or bool(variable_for(file, ROLES["bed"]))
    return bool(dataset.RasterCount)


def analyze_raster(
    path: PathLike, *, band: int = 1, progress: Progress = UNHEARD, **settings: Any
) -> Scaling:
    """`analyze` one band of a raster file.

    Parameters
    ----------
    path
        A raster, named as for `read_raster`. It may be in degrees, or not be placed at all.
    band
        Counted from 1.
    progress
        Hears how far the work is, and can cancel it.
    **settings
        Those of `analyze`, but for the cell size, which is the raster's.
    """
    raster = OpenedRaster(path, "relief")
    name, band = raster.name, raster.chosen_band(BAND.checked(band), progress)
    if settings.get("cell_size") is not None:
        raise BedSimError(f"{name} has its own cell size. Leave the cell size out.")
    (rows, columns), (_, east, skew_x, _, skew_y, south) = raster.shape, raster.placement
    system = crs.reference(raster.crs) if raster.crs else None
    if rows * columns > MOST_CELLS:
        raise BedSimError(f"{name} has over {MOST_CELLS:,} cells. Clip it, or use larger cells.")
    width, height = math.hypot(east, skew_y), math.hypot(skew_x, south)
    direction = settings.get("direction") or "both"
    if direction == "both" and abs(width - height) > 0.01 * width:
        raise BedSimError(
            f"The cells of {name} are {width:g} by {height:g}, not square. Warp it to square "
            "cells, or analyse the direction x or y alone."
        )
    metres = system.GetLinearUnits() if system else 1.0
    if system and system.IsGeographic():
        metres = system.GetSemiMajor() * system.GetAngularUnits()
        progress.warn(
            f"{name} is in degrees, so its cells narrow towards the poles. Lengths are given as "
            "at the equator. For a region far from it, warp the raster to a metric CRS first."
        )
    cell = metres * (height if direction == "y" else width)
    values = raster.read(band - 1, Window(0, 0, rows, columns), np.float32)
    return analyze(values, progress=progress, **{**settings, "cell_size": cell})


def scaling_record(scaling: Scaling) -> dict[str, Any]:
    structure = scaling.structure
    return {
        "beta": scaling.beta,
        "beta_error": scaling.spectrum.beta_error,
        **{
            name + suffix: getattr(structure, name + suffix)
            for name in ("alpha", "c1", "hurst")
            for suffix in ("", "_error")
        },
        "shortest": structure.shortest,
        "longest": structure.longest,
        "step": scaling.step,
        "monofractal": scaling.monofractal,
        "verdict": scaling.verdict,
        "warnings": scaling.warnings,
        "vertical_step": scaling.vertical_step,
        "resolved_wavelength": scaling.resolved_wavelength,
        "reference_resolution": scaling.reference_resolution,
        "resolution_factor": scaling.resolution_factor,
        "residuals": scaling.residuals,
        "outer_scale": scaling.outer_scale,
        "spectra": {name: vars(spectrum) for name, spectrum in scaling.spectra.items()},
        "structure_functions": vars(structure),
        "trace_moments": {
            **vars(scaling.trace),
            "hurst": scaling.trace_hurst,
            "hurst_error": scaling.trace_hurst_error,
        },
    }


def write_scaling(path: PathLike, scaling: Scaling) -> None:
    """Write an analysis as JSON, with the curves behind its figures.

    Parameters
    ----------
    path
        The file to write, ending in .json.
    scaling
        The result of `analyze` or `analyze_raster`.
    """
    write_json(path, scaling_record(scaling))
