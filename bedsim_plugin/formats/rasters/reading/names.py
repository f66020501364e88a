"""A raster's name, with what its user says of it: dem.tif|crs=EPSG:3031|nodata=0."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from typing import NamedTuple

from ....engine.core.errors import BedSimError

_KEYS = "crs", "nodata", "unit", "band", "own_nodata", "firn", "metres"
_CHOICES = {"own_nodata": ("yes", "no"), "firn": ("yes", "no"), "metres": ("map", "ground")}
_OPTION = re.compile(r"\|(?=\w+=)")
_NETCDF = re.compile(r'NETCDF:(?:"(.+)"|(.+)):([^:\\]+)', re.IGNORECASE)


class Gap(NamedTuple):
    """Values from `low` to `high` mean no data: in one `band`, counted from 1, or in all if 0."""

    low: float
    high: float
    band: int = 0


@dataclass(frozen=True)
class RasterName:
    """`dataset` is what GDAL opens. The rest overrules what the file says of itself."""

    dataset: str
    crs: str = ""
    gaps: tuple[Gap, ...] = ()
    unit: str = ""
    band: int | None = None
    own_nodata: bool = True
    firn: bool = True
    metres: str = ""

    @classmethod
    def parse(cls, source: str | os.PathLike[str]) -> RasterName:
        text = os.fspath(source)
        dataset, *options = [text] if os.path.exists(text) else _OPTION.split(text)
        given = dict(option.split("=", 1) for option in options)
        try:
            odd = any(given.get(key, known[0]) not in known for key, known in _CHOICES.items())
            if odd or set(given) - set(_KEYS):
                raise ValueError
            gaps = tuple(map(_gap, filter(None, given.get("nodata", "").split(","))))
            band = int(given["band"]) if "band" in given else None
        except ValueError:
            raise BedSimError(
                f"Cannot understand what follows the name of the raster {dataset}. Write it as in "
                '"dem.tif|crs=EPSG:3031|nodata=0|unit=ft|band=2", with any of these parts.'
            ) from None
        crs, unit, metres = (given.get(key, "") for key in ("crs", "unit", "metres"))
        own_nodata, firn = (given.get(key) != "no" for key in ("own_nodata", "firn"))
        return cls(dataset, crs, gaps, unit, band, own_nodata, firn, metres)

    def __str__(self) -> str:
        gaps = ",".join(f"{gap.band}:{gap.low!r}..{gap.high!r}" for gap in self.gaps)
        own_nodata, firn = ("" if wanted else "no" for wanted in (self.own_nodata, self.firn))
        values = self.crs, gaps, self.unit, self.band, own_nodata, firn, self.metres
        options = (f"|{key}={value}" for key, value in zip(_KEYS, values) if value)
        return self.dataset + "".join(options)

    @property
    def variable(self) -> str:
        """The one named as in NETCDF:"file.nc":bed, or ""."""
        match = None if os.path.exists(self.dataset) else _NETCDF.fullmatch(self.dataset)
        return match[3] if match else ""


def _gap(text: str) -> Gap:
    band, _, values = text.rpartition(":")
    low, _, high = values.partition("..")
    return Gap(float(low), float(high or low), int(band or 0))


def file_of(source: str | os.PathLike[str]) -> str:
    """The file behind the name of a raster or layer, which may be one of several in the file."""
    name = os.fspath(source)
    if not os.path.exists(name):
        name = name.partition("|")[0]
    if os.path.exists(name):
        return name
    if name.count('"') == 2:
        return name.split('"')[1]
    return name.partition(":")[2].rpartition(":")[0] or name
