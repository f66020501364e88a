"""A netCDF variable as a raster, placed by its own coordinates.

GDAL's two-dimensional view takes the last dimension for x whatever it is, and guesses which way
the rows run, so the file is read through the multidimensional interface.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from osgeo import gdal

from ....engine.core.arrays import Array
from ....engine.core.errors import BedSimError
from ....engine.core.windows import Window
from ... import crs
from ...gdal_errors import gdal_errors, required
from ...text import decoded
from .roles import Role, metres_in, usual_place
from .storage import Band, Storage, listed, with_recorded_names

_ALL = ["SHOW_ALL=YES"]
_AXIS_WORDS = {
    "x": r"n?x[c\d]?|r?lon|long|longitude|east(ing)?|degrees?_?e(ast)?|.*_x_coordinate",
    "y": r"n?y[c\d]?|r?lat|latitude|north(ing)?|degrees?_?n(orth)?|.*_y_coordinate",
}
_TIME = r"t|.*time.*|.*date|years?|months?|days?|.* since .*"
_LONGITUDE = r"lon|long|longitude|degrees?_?e(ast)?"
# A share of the cell. Coordinates are often rounded to whole metres or to float32.
_UNEVENNESS = 0.02
_CRS_ATTRIBUTES = (
    *("epsg_code", "spatial_epsg", "epsg", "proj4", "proj", "spatial_proj4", "spatial_proj"),
    *("proj4text", "proj4_params", "proj4_string", "proj_params", "pyproj_srs", "crs"),
)
# Metres. Ellipsoids differ by less than this, and projections by far more.
_SAME_PROJECTION = 1000.0


def is_netcdf(file: str) -> bool:
    with gdal_errors(f"Cannot read the raster {file}"):
        driver = gdal.IdentifyDriver(file) if os.path.isfile(file) else None
    return driver is not None and driver.ShortName == "netCDF"


def open_variable(file: str, variable: str, role: Role, own_crs: str) -> Storage | str:
    """The named variable, or the role's. One without coordinates is left to GDAL, by its name.

    `own_crs` overrules the file's.
    """
    failure = f"Cannot read the raster {file}"
    with gdal_errors(failure):
        root = open_root(file)
        maps = dict(map_variables(root))
        _check_whole(file, maps.values())
        chosen = _choose(file, maps, variable.lstrip("/"), role)
        name = f'NETCDF:"{file}":{chosen}' if len(maps) > 1 else file
        array, overall = maps[chosen], attributes_of(root)
        dimensions = array.GetDimensions()
        down, across = map_axes(dimensions)
        axes = [coordinate_of(dimensions[axis]) for axis in (across, down)]
        if None in axes:
            return f'NETCDF:"{file}":{chosen}'
        x, y = (np.asarray(required(axis.ReadAsArray())) for axis in axes)
        metres = [metres_in(axis.GetUnit().partition("(")[0]) for axis in axes]
        system = own_crs or _crs(name, root, array, axes[0], (x.mean(), y.mean()), metres[0])
        stacked = [one for axis, one in enumerate(dimensions) if axis not in (down, across)]
        is_series = [_is_time(one) for one in stacked if one.GetSize() > 1] == [True]
        sizes, band, block = list(array.shape), band_of(array), array.GetBlockSize()

    units = [_crs_units(system, unit) for unit in metres]
    (west, width), (north, height) = (
        _edge_and_step(name, values, unit) for values, unit in zip((x, y), units)
    )
    # An axis of one cell has no step of its own.
    width, height = width or abs(height), height or -abs(width)
    placement = west - width / 2, width, 0, north - height / 2, 0, height
    others = [1 if axis in (down, across) else size for axis, size in enumerate(sizes)]

    def read(index: int, window: Window) -> tuple[Array, Array | bool]:
        start, count = [int(n) for n in np.unravel_index(index, others)], [1] * len(sizes)
        start[down], start[across] = window.top, window.left
        count[down], count[across] = window.shape
        with gdal_errors(failure):
            stored = required(array.ReadAsArray(array_start_idx=start, count=count))
        return np.moveaxis(stored, (down, across), (-2, -1)).reshape(window.shape), False

    metadata = {key: str(value) for key, value in overall.items()}
    bands = with_recorded_names([band] * math.prod(others), metadata)
    stored_together = block[down] or 1, block[across] or sizes[across]
    contents = bands, metadata, stored_together, read, list(maps), is_series
    return Storage(name, (len(y), len(x)), placement, system, *contents)


def variable_for(file: str, role: Role) -> str:
    """The variable that is named as the role's usually is, or ""."""
    with gdal_errors(f"Cannot read the raster {file}"):
        return usual_variable(dict(map_variables(open_root(file))), role)


def open_root(file: str) -> gdal.Group:
    # GDAL shares one handle for each spelling of a path, and that of a layer in QGIS may still
    # show a file that has since been replaced.
    spelling = os.path.join(os.path.dirname(os.path.abspath(file)), ".", os.path.basename(file))
    return required(gdal.OpenEx(spelling, gdal.OF_MULTIDIM_RASTER)).GetRootGroup()


def _check_whole(file: str, arrays: Iterable[gdal.MDArray]) -> None:
    """The classic formats give zeros for whatever a broken download lacks."""
    with open(file, "rb") as stream:
        classic = stream.read(3) == b"CDF"
    # Before it had a type for signed bytes, GDAL gave them as two.
    doubtful = None if hasattr(gdal, "GDT_Int8") else gdal.GDT_Int16
    kinds = ((array.GetTotalElementsCount(), array.GetDataType()) for array in arrays)
    sizes = (
        n * (1 if kind.GetNumericDataType() == doubtful else kind.GetSize()) for n, kind in kinds
    )
    if classic and os.path.getsize(file) < sum(sizes):
        raise BedSimError(f"{file} is cut short. Copy or download it again.")


def usual_variable(maps: Mapping[str, gdal.MDArray], role: Role) -> str:
    standard = [str(attributes_of(array).get("standard_name", "")) for array in maps.values()]
    place = usual_place(role, [name.rpartition("/")[2] for name in maps], standard)
    return "" if place is None else list(maps)[place]


def map_variables(group: gdal.Group) -> Iterator[tuple[str, gdal.MDArray]]:
    """The variables that could be rasters: not positions, bounds or text."""
    for name in group.GetMDArrayNames() or ():
        array = group.OpenMDArray(name)
        if (
            array.GetDimensionCount() >= 2
            and array.GetDataType().GetClass() == gdal.GEDTC_NUMERIC
            and not re.fullmatch(r"(lat|lon)(itude|gitude)?(2d)?|.*_(bnds|bounds)", name.lower())
        ):
            yield array.GetFullName().lstrip("/"), array
    for name in group.GetGroupNames() or ():
        yield from map_variables(group.OpenGroup(name))


def _choose(file: str, maps: Mapping[str, gdal.MDArray], variable: str, role: Role) -> str:
    names = list(maps)
    if variable in maps or (len(names) == 1 and not variable):
        return variable or names[0]
    if not names:
        raise BedSimError(f"{file} holds no raster: none of its variables has two dimensions.")
    cause = f'{file} has no raster "{variable}"'
    if not variable:
        if usual := usual_variable(maps, role):
            return usual
        if role.takes_any and len(lattices := _lattices(maps)) == 1:
            return lattices[0]
        cause = f"{file} holds several rasters"
        cause += f", and none is named as the {role.label} usually is" * bool(role.names)
    raise BedSimError(f'{cause}. Choose one of {listed(names)}, as in NETCDF:"{file}":{names[0]}.')


def _lattices(maps: Mapping[str, gdal.MDArray]) -> list[str]:
    """One variable for each pair of axes that have coordinates: one with a CRS, if any has."""
    found = {}
    for name in sorted(maps, key=lambda name: "grid_mapping" in attributes_of(maps[name])):
        array = maps[name]
        dimensions = array.GetDimensions()
        axes = [dimensions[place] for place in map_axes(dimensions)]
        if all(map(coordinate_of, axes)):
            found[tuple(axis.GetName() for axis in axes)] = name
    return list(found.values())


def attributes_of(owner: gdal.Group | gdal.MDArray) -> dict[str, Any]:
    return {item.GetName(): item.Read() for item in owner.GetAttributes(_ALL) or ()}


def coordinate_of(dimension: gdal.Dimension) -> Any:
    variable = dimension.GetIndexingVariable()
    return variable if variable is not None and variable.GetDimensionCount() == 1 else None


def _words(variable: gdal.MDArray) -> list[str]:
    given = attributes_of(variable)
    words = (given.get(key, "") for key in ("axis", "standard_name", "units"))
    return [str(word).lower() for word in (*words, variable.GetName())]


def _is_time(dimension: gdal.Dimension) -> bool:
    variable = coordinate_of(dimension)
    words = [*(_words(variable) if variable else ()), dimension.GetName().lower()]
    return any(re.fullmatch(_TIME, word) for word in words)


def map_axes(dimensions: list[gdal.Dimension]) -> tuple[int, int]:
    """The places of y and x. Any that no name or attribute marks are the last, in that order."""
    found: dict[str, int] = {}
    for place, dimension in enumerate(dimensions):
        variable = coordinate_of(dimension)
        words = [*(_words(variable) if variable else ()), dimension.GetName().lower()]
        marks = (a for word in words for a, form in _AXIS_WORDS.items() if re.fullmatch(form, word))
        found[next(marks, "")] = place
    rest = [place for place in range(len(dimensions)) if place not in map(found.get, "xy")]
    across = found["x"] if "x" in found else rest.pop()
    return found["y"] if "y" in found else rest.pop(), across


def _edge_and_step(name: str, centres: Array, unit: float) -> tuple[float, float]:
    values = centres.astype(np.float64)
    step = (values[-1] - values[0]) / max(len(values) - 1, 1)
    slack = _UNEVENNESS * abs(step) + 2 * float(np.spacing(np.abs(centres).max()))
    even = np.abs(values - values[0] - step * np.arange(len(values))).max() <= slack
    if not even or (len(values) > 1 and not step):
        raise BedSimError(f"The coordinates of {name} are not evenly spaced. Regrid it first.")
    return float(values[0] * unit), float(step * unit)


def _crs_units(system: str, metres: float | None) -> float:
    """The units of the CRS in one of a coordinate's, which is so many `metres` if it says."""
    if metres is None:
        return 1.0
    return metres / float(crs.reference(system).GetLinearUnits() if system else 1)


def band_of(array: gdal.MDArray) -> Band:
    given = attributes_of(array)

    def numbers(*keys: str) -> list[float]:
        values = (value for key in keys if key in given for value in np.ravel(given[key]))
        return [float(value) for value in values if not isinstance(value, str)]

    low, high = [*numbers("valid_range"), -math.inf, math.inf][:2]
    valid = max([low, *numbers("valid_min")]), min([high, *numbers("valid_max")])
    sign = -1 if str(given.get("positive", "")).lower() == "down" else 1
    scale, offset = sign * (array.GetScale() or 1), sign * (array.GetOffset() or 0)
    fills = tuple(numbers("_FillValue", "missing_value"))
    return Band(array.GetName(), decoded(array.GetUnit()), scale, offset, fills, valid)


def _crs(
    name: str,
    root: gdal.Group,
    array: gdal.MDArray,
    x_axis: gdal.MDArray,
    centre: tuple[float, float],
    metres: float | None,
) -> str:
    """WKT counts first, then a code or PROJ string, and last the mapping's loose parameters.

    BedMachine's parameters name the Hughes ellipsoid, although its grid is on that of its code.
    """
    mapping: dict[str, Any] = {}
    if (holder := attributes_of(array).get("grid_mapping")) in root.GetMDArrayNames(_ALL):
        mapping = attributes_of(root.OpenMDArray(holder))
    described = crs.name_of(array.GetSpatialRef())
    if described and ("crs_wkt" in mapping or "spatial_ref" in mapping):
        return described
    if any(re.fullmatch(_LONGITUDE, word) for word in _words(x_axis)):
        return described if described and crs.reference(described).IsGeographic() else crs.LON_LAT
    stated = stated_crs(mapping) or stated_crs(attributes_of(root))
    if described and stated:
        x, y = (np.array([value * (metres or 1)]) for value in centre)
        if not agree(described, stated, x, y):
            raise BedSimError(
                f"{name} names the CRS {crs.label(stated)}, but its grid mapping describes "
                "another. Say which is right: set it on the layer in QGIS, or add |crs=EPSG:... "
                "to its name."
            )
    return stated or (described and _by_code(described))


def _by_code(described: str) -> str:
    """Loose parameters name no datum, but those on the WGS 84 ellipsoid usually mean it."""
    system = crs.reference(described)
    zone, text = system.GetUTMZone(), system.ExportToProj4().replace("+ellps=", "+datum=")
    codes = [(32600 if zone > 0 else 32700) + abs(zone)] if zone else [3031, 3413]
    names = (f"EPSG:{code}" for code in codes)
    return next((name for name in names if crs.reference(name).ExportToProj4() == text), described)


def stated_crs(attributes: Mapping[str, Any]) -> str:
    """The CRS that attributes give as a code or a PROJ string, or ""."""
    given = {key.lower(): value for key, value in attributes.items()}
    for key in filter(given.get, _CRS_ATTRIBUTES):
        text = str(given[key]).strip()
        code = re.fullmatch(r"(?:\+init=)?(?:epsg:)?(\d{4,6})(?:\.0)?(?: .*)?", text, re.IGNORECASE)
        if code or text.startswith("+proj="):
            try:
                return crs.checked(code[1] if code else text)
            except BedSimError:
                continue
    return ""


def agree(one: str, other: str, x: Array, y: Array) -> bool:
    """Whether two CRSs are one projection, as seen at a point given in metres."""
    first, second = (crs.reference(name).GetLinearUnits() for name in (one, other))
    try:
        east, north = crs.transform(x / first, y / first, one, other, "The raster")
    except BedSimError:
        return False
    return bool(np.hypot(east * second - x, north * second - y).max() < _SAME_PROJECTION)
