"""CF netCDF with one variable, written one window at a time.

It is in the 64-bit offset format and not netCDF-4, whose HDF5 library crashes on a full disk.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...about import VERSION
from ...engine.core.arrays import Array
from ...engine.core.grid import Grid
from ...engine.core.windows import Window
from .. import crs
from ..gdal_errors import gdal_errors, open_handles, required
from .netcdf_crs import grid_mapping
from .reading.storage import BAND_NAMES

_STANDARD_NAMES = {"bed": "bedrock_altitude", "thickness": "land_ice_thickness"}
_UNITS = {"values": "", "probability": "1"}
_MODEL_NAMES = {"bed": "topg", "thickness": "thk"}
_OPTIONS = ["FORMAT=NC2", "CONVENTIONS=CF-1.8"]
_MAPPING = "mapping"


def variable_name(content: str) -> str:
    """What models call the values of a raster with this content."""
    quantity = "thickness" if "thickness" in content else "bed"
    if content.endswith("standard deviation"):
        return f"{quantity}_std"
    if content.endswith("quantiles"):
        return f"{quantity}_quantile"
    if content.endswith("probability"):
        return "probability"
    return quantity if "ensemble" in content or content.startswith("smooth") else "values"


@contextmanager
def netcdf_writer(
    path: Path,
    grid: Grid,
    band_names: Sequence[str],
    metadata: Mapping[str, str],
    nodata: float,
    failure: str,
    for_models: bool,
) -> Iterator[Callable[[int, Array, Window], None]]:
    """A function that writes a window of the band of that index, whose rows run north to south.

    `for_models`, y rises, the variable is topg or thk, and one band has no dimension of its own.
    """

    def write(index: int, values: Array, window: Window) -> None:
        stored = np.where(np.isnan(values), nodata, values).astype(np.float32)
        corner = [window.top, window.left]
        if for_models:
            stored, corner[0] = stored[::-1].copy(), grid.rows - window.top - window.rows
        with gdal_errors(failure):
            if handles["variable"].GetDimensionCount() == 3:
                stored, corner = stored[None], [index, *corner]
            check_written(handles["variable"].WriteArray(stored, array_start_idx=corner))

    with open_handles(failure) as handles:
        with gdal_errors(failure):
            driver = required(gdal.GetDriverByName("netCDF"))
            handles["file"] = required(driver.CreateMultiDimensional(str(path), [], _OPTIONS))
            handles["variable"] = _define(
                handles["file"].GetRootGroup(), grid, band_names, metadata, nodata, for_models
            )
        yield write


def _define(
    group: gdal.Group,
    grid: Grid,
    band_names: Sequence[str],
    metadata: Mapping[str, str],
    nodata: float,
    for_models: bool,
) -> gdal.MDArray:
    content = metadata.get("BEDSIM_CONTENT", "")
    # Without a date, so that the same run gives the same file.
    about = {"title": f"BedSim {content}", "history": f"Made with BedSim {VERSION}"}
    set_attributes(group, **about, **metadata, **{BAND_NAMES: json.dumps(band_names)})
    axes = [_axis(group, "y", grid.y[:: -1 if for_models else 1]), _axis(group, "x", grid.x)]
    if len(band_names) > 1 or not for_models:
        axes = _band_axis(group, band_names) + axes
    if grid.crs:
        # A number, since IGM converts every variable to one.
        holder = _variable(group, _MAPPING, [], gdal.GDT_Int32)
        set_attributes(holder, **grid_mapping(grid.crs))
        check_written(holder.WriteArray(np.array(0, np.int32)))
        if for_models:
            set_attributes(
                group, **dict.fromkeys(("proj", "proj4"), crs.reference(grid.crs).ExportToProj4())
            )
    name = variable_name(content)
    quantity, *rest = name.partition("_")
    stored_as = "".join([_MODEL_NAMES.get(quantity, quantity), *rest]) if for_models else name
    # Only the last variable of this format may pass 4 GB.
    variable = _variable(group, stored_as, axes, gdal.GDT_Float32)
    variable.SetNoDataValueDouble(nodata)
    set_attributes(variable, long_name=content, standard_name=_STANDARD_NAMES.get(name, ""))
    set_attributes(variable, units=_UNITS.get(name, "m"), grid_mapping=_MAPPING * bool(grid.crs))
    return variable


def _band_axis(group: gdal.Group, names: Sequence[str]) -> list[gdal.Dimension]:
    if names[0].startswith("realization"):
        return [_axis(group, "realization", [int(name.split()[1]) for name in names])]
    if names[0].startswith("quantile "):
        return [_axis(group, "quantile", [float(name.split()[1]) for name in names])]
    return [_axis(group, "band", range(1, len(names) + 1))] if len(names) > 1 else []


def _axis(group: gdal.Group, name: str, values: Any) -> gdal.Dimension:
    dimension = required(group.CreateDimension(name, None, None, len(values)))
    whole = name in ("realization", "band")
    coordinate = _variable(group, name, [dimension], gdal.GDT_Int32 if whole else gdal.GDT_Float64)
    if name in ("x", "y"):
        standard = f"projection_{name}_coordinate"
        set_attributes(coordinate, axis=name.upper(), standard_name=standard, units="m")
    else:
        # With no unit, since rioxarray would take a "1" for that of the variable, band by band.
        set_attributes(coordinate, standard_name=name * (name == "realization"))
    set_attributes(coordinate, long_name=name)
    check_written(coordinate.WriteArray(np.array(values, np.int32 if whole else np.float64)))
    return dimension


def _variable(group: gdal.Group, name: str, axes: list[gdal.Dimension], kind: int) -> gdal.MDArray:
    return required(group.CreateMDArray(name, axes, gdal.ExtendedDataType.Create(kind)))


def set_attributes(
    owner: gdal.Group | gdal.MDArray, **attributes: str | float | list[float]
) -> None:
    for name, value in attributes.items():
        if value == "":
            continue
        types = gdal.ExtendedDataType
        kind = types.CreateString() if isinstance(value, str) else types.Create(gdal.GDT_Float64)
        shape = [len(value)] if isinstance(value, list) else []
        check_written(required(owner.CreateAttribute(name, shape, kind)).Write(value))


def check_written(status: int) -> None:
    if status != gdal.CE_None:
        raise RuntimeError("it came out incomplete. Check that the disk has room.")
