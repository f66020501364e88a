"""Heights written into a netCDF file that is there already, in the file's own order and unit."""

from __future__ import annotations

import numpy as np
from osgeo import gdal

from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ..gdal_errors import required
from ..rasters.netcdf import check_written, set_attributes
from ..rasters.reading.netcdf import attributes_of, band_of, coordinate_of, map_axes
from ..rasters.reading.roles import metres_in


def add_variable(group: gdal.Group, name: str, standard_name: str, like: gdal.MDArray) -> None:
    """An empty variable in metres, on the dimensions of another."""
    is_double = like.GetDataType().GetNumericDataType() == gdal.GDT_Float64
    kind = gdal.ExtendedDataType.Create(gdal.GDT_Float64 if is_double else gdal.GDT_Float32)
    variable = required(group.CreateMDArray(name, like.GetDimensions(), kind))
    mapping = attributes_of(like).get("grid_mapping", "")
    set_attributes(variable, units="m", standard_name=standard_name, grid_mapping=mapping)


def write_heights(
    variable: gdal.MDArray, metres: Array, cells: Array, file: str, is_thickness: bool
) -> None:
    """Change the marked `cells`. Both arrays are (time, row, column), and north up."""
    stored, band = required(variable.ReadAsArray()), band_of(variable)
    view, unit = _north_up(variable, stored), metres_in(band.unit) or 1
    if view.size < cells.size:
        # The variable has no time, so it holds the last state.
        metres, cells = metres[-1], cells.any(axis=0)
    cells = np.broadcast_to(cells, np.shape(metres)).reshape(view.shape)
    numbers = (metres.reshape(view.shape)[cells] / unit - band.offset) / band.scale
    low, high = band.valid
    if is_whole := stored.dtype.kind != "f":
        limits = np.iinfo(stored.dtype)
        numbers, low, high = np.rint(numbers), max(low, limits.min), min(high, limits.max)
    if (numbers < low).any() or (numbers > high).any() or np.isin(numbers, band.fills).any():
        raise BedSimError(
            f"{band.name} in {file} cannot hold the new values, which run from "
            f"{np.nanmin(metres):,.0f} to {np.nanmax(metres):,.0f} m. Store it as floats, with no "
            "scale factor or valid range."
        )
    view[cells] = numbers
    if is_thickness:
        # Rounding leaves some a hair under 0, in the model's own file too.
        negative = (stored * np.float64(band.scale) + band.offset < 0) & ~np.isin(
            stored, band.fills
        )
        zero = (0 - band.offset) / band.scale
        stored[negative] = np.ceil(zero) if is_whole else zero
    check_written(variable.WriteArray(stored))


def _north_up(variable: gdal.MDArray, stored: Array) -> Array:
    """A view whose last two axes run from north to south, and from west to east."""
    dimensions = variable.GetDimensions()
    places = map_axes(dimensions)
    y, x = (required(coordinate_of(dimensions[place]).ReadAsArray()) for place in places)
    view = np.moveaxis(stored, places, (-2, -1))
    return view[..., :: -1 if y[-1] > y[0] else 1, :: -1 if x[-1] < x[0] else 1]
