"""Which columns hold the position, the bed and the flight."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from .names import in_degrees, is_time, role_of, stem, unit_of
from .options import ReadOptions
from .products import MCORDS, OWN, Product, recognise
from .table import BLOCK, GEOMETRY, NoPicks, Table, unclear
from .vague import NO_SURFACE, only_height

DEM = "<the DEM>"
_UNNAMED = "column 1", "column 2", "column 3"


class Height(NamedTuple):
    """One way to z: a column or the DEM, less another column if there is one."""

    top: str
    less: str | None = None

    def describe(self) -> str:
        return " - ".join(name.strip("<>") for name in self if name)


@dataclass(frozen=True)
class Roles:
    """A row's z comes from the first of `heights` that gives one. `needed` must have a value.

    `surface` is the way to the ice surface, and `thickness` another, from the bed.
    """

    product: Product
    x: str
    y: str
    lon_lat: bool
    heights: tuple[Height, ...]
    needed: tuple[str, ...]
    flights: tuple[str, ...]
    flags: tuple[str, ...]
    error: str | None
    surface: Height | None
    thickness: str | None
    depth: str | None
    quantity: str

    def height_columns(self) -> list[str]:
        names = (name for height in self.heights for name in height if name and name != DEM)
        return list(dict.fromkeys([*names, *self.needed]))

    def surface_columns(self) -> list[str]:
        return [name for name in self.surface or [self.thickness] if name]

    def describe(self) -> str:
        position = "the geometry" if self.x in GEOMETRY else f"{self.x}, {self.y}"
        heights = ", else ".join(height.describe() for height in self.heights)
        flights = " and ".join(name.strip("<>") for name in self.flights)
        tracks = f", tracks from {flights}" if flights else ""
        z = f"{self.quantity} from {heights}"
        return f"{self.product.name}, position from {position}, {z}{tracks}"


def find_roles(table: Table, options: ReadOptions, progress: Progress) -> Roles:
    product = recognise(table.names, table.kind)
    x, y, lon_lat = find_position(table, options)
    if product is OWN and "thickness" in table.names and not options.bed_column:
        options = replace(options, as_thickness=options.as_thickness or not _wants_bed(options))
    track, error = (
        named_column(table, options.track_column),
        named_column(table, options.error_column),
    )
    depth = named_column(table, options.depth_column)
    heights = _heights(table, product, options, depth) or (
        Height(_plain_elevation(table, {x, y, track, error}, progress)),
    )
    for name in (name for height in heights for name in height if name and is_time(name)):
        raise unclear(table, f'has a travel time in "{name}"', "column that is in metres")
    top, less = heights[0]
    if product is MCORDS and not less and stem(top) in ("elevation", "surface", "bottom"):
        raise BedSimError(
            f'{table.source}: "{top}" is not the bed: ELEVATION is the aircraft, and the others '
            "are ranges from it. Name no column, and the bed is ELEVATION - BOTTOM. If the file "
            "is no MCoRDS product, rename the column."
        )
    own = product is MCORDS and stem(heights[0].less or "") == "bottom"
    flights = [track] if track else _stems(table, product.flights)
    flights = flights or [*_usual(table, "track"), *_usual(table, "flight")][:2]
    return Roles(
        product,
        x,
        y,
        lon_lat,
        heights,
        tuple(_stems(table, ("thick",)) if own else ()),
        tuple(flights or [name for name in table.names if name == BLOCK]),
        tuple(_stems(table, product.flags)),
        error,
        _surface(table, product, options),
        named_column(table, options.thickness_column) or _single(table, "thickness"),
        depth,
        "thickness" if options.as_thickness else "bed",
    )


def _wants_bed(options: ReadOptions) -> bool:
    return bool(options.surface_dem or options.surface_column)


def _surface(table: Table, product: Product, options: ReadOptions) -> Height | None:
    if name := named_column(table, options.surface_column):
        return Height(name)
    if product is MCORDS:
        ranged = _stems(table, ("elevation", "surface"))
        return Height(*ranged) if len(ranged) == 2 else None
    own = _stems(table, (product.difference or ())[:1])
    name = own[0] if own else _single(table, "surface")
    return Height(name) if name else None


def find_position(table: Table, options: ReadOptions) -> tuple[str, str, bool]:
    """The columns of x and y, and whether they are longitude and latitude."""
    x, y = named_column(table, options.x_column), named_column(table, options.y_column)
    if not (x or y) and GEOMETRY[0] in table.names:
        return GEOMETRY[0], GEOMETRY[1], False
    if not (x or y) and table.names in (_UNNAMED, _UNNAMED[:2]):
        return _UNNAMED[0], _UNNAMED[1], False
    # Longitude and latitude come first, since they need no CRS to be told.
    for east, north in ("lon", "lat"), ("x", "y"):
        across, up = x or _one(table, east, "x"), y or _one(table, north, "y")
        if across and up:
            for odd in filter(None, (unit_of(across).unknown, unit_of(up).unknown)):
                raise BedSimError(
                    f'{table.source} has positions in "{odd}", which is no unit that BedSim '
                    "knows. Convert them to metres, kilometres, feet or degrees."
                )
            if (role_of(across), role_of(up)) == ("lat", "lon"):
                raise unclear(table, "would have latitude for x", "longitude as the x column")
            lon_lat = (role_of(across), role_of(up)) == ("lon", "lat")
            lon_lat = lon_lat or (in_degrees(across) and in_degrees(up))
            if lon_lat or east == "x":
                return across, up, lon_lat
    error = BedSimError if any(map(role_of, table.names)) else NoPicks
    raise unclear(table, "has no columns for the position", "x and y columns", error)


def _heights(
    table: Table, product: Product, options: ReadOptions, depth: str | None
) -> tuple[Height, ...]:
    """None, if no name or option tells the way to the bed."""
    bed, surface, thickness = (
        named_column(table, name)
        for name in (options.bed_column, options.surface_column, options.thickness_column)
    )
    if bed and (thickness or surface) and not options.as_thickness:
        raise BedSimError("Name either the bed column, or the surface and thickness columns.")
    if product is OWN and "thickness" not in table.names and not (surface or thickness):
        bed = bed or depth or "z"
    if (bed := bed or depth) and not options.as_thickness:
        return (Height(bed),)
    chosen = bool(surface or thickness)
    own = _stems(table, product.difference or ())
    bed = bed or (None if chosen and not options.as_thickness else _one(table, "bed", "bed"))
    if bed and not (product.fills or options.surface_dem or options.as_thickness):
        return (Height(bed),)

    thickness = thickness or _one(table, "thickness", "thickness")
    if not surface and product is not MCORDS:
        # There, SURFACE is the range from the aircraft.
        surface = own[0] if len(own) == 2 else _one(table, "surface", "surface")
    if options.as_thickness:
        if thickness or (surface and bed):
            return (Height(thickness) if thickness else Height(str(surface), bed),)
        raise unclear(table, "has no thickness column", "thickness column")
    heights = [Height(bed)] if bed else []
    if len(own) == 2 and not chosen:
        heights.append(Height(*own))
    elif surface and thickness:
        heights.append(Height(surface, thickness))
    if options.surface_dem and thickness:
        heights.append(Height(DEM, thickness))
    if not heights and options.thickness_column:
        raise unclear(table, f'has a thickness, "{thickness}", but no bed or surface', NO_SURFACE)
    if not heights and options.surface_column:
        raise unclear(table, "has no thickness to take from the surface", "thickness column")
    return tuple(heights)


def _plain_elevation(table: Table, taken: set[str | None], progress: Progress) -> str:
    if table.names == _UNNAMED:
        return _UNNAMED[2]
    return only_height(table, [name for name in table.names if name not in taken], progress)


def _stems(table: Table, stems: tuple[str, ...]) -> list[str]:
    found = {stem(name): name for name in table.names}
    return [found[wanted] for wanted in stems if wanted in found]


def _usual(table: Table, role: str) -> list[str]:
    return [name for name in table.names if role_of(name) == role]


def _single(table: Table, role: str) -> str | None:
    """The column, if there is just one, and it is plainly a length."""
    found = [name for name in _usual(table, role) if not (is_time(name) or unit_of(name).unknown)]
    return found[0] if len(found) == 1 else None


def _one(table: Table, role: str, option: str) -> str | None:
    found = _usual(table, role)
    if len(found) > 1:
        raise unclear(table, f"has more than one {option} column", f"{option} column")
    return found[0] if found else None


def named_column(table: Table, wanted: str | None) -> str | None:
    """The column of that name, in any letter case or without its unit, or of that number."""
    if not wanted:
        return None
    wanted = str(wanted)
    for found in (
        [name for name in table.names if name == wanted],
        [name for name in table.names if name.lower() == wanted.lower()],
        [name for name in table.names if stem(name) == stem(wanted)],
        [name for number, name in enumerate(table.names, start=1) if str(number) == wanted],
        [name for name in table.names if (name, wanted.lower()) == (GEOMETRY[2], "geometry")],
    ):
        if len(found) == 1:
            return found[0]
    raise unclear(table, f'has no single column "{wanted}"', "column as it is written there")
