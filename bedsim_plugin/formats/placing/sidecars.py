"""The files that belong to a file, and which of them another one has a claim on."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ...engine.core.errors import BedSimError
from .. import crs
from ..gdal_errors import gdal_errors, required
from ..rasters.reading.names import file_of

# Caches, masks and journals, which follow a file's whole name.
_ADDED = ".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal"
_IN_PLACE_OF_SUFFIX = {
    ".shp": (".shx", ".dbf", ".cpg", ".prj", ".qpj", ".qix", ".sbn", ".sbx"),
    ".csv": (".prj", ".csvt"),
}
_READERS_OF_PRJ = ".shp", ".csv", ".tsv", ".txt", ".xyz", ".dat", ".asc", ".bil", ".flt", ".sdat"


def sidecars(path: Path) -> list[Path]:
    """Those that it may have, whether or not they exist."""
    others = map(path.with_suffix, _IN_PLACE_OF_SUFFIX.get(path.suffix.lower(), ()))
    return [*others, *(path.with_name(path.name + ending) for ending in _ADDED)]


def sharers_of_prj(path: Path) -> list[Path]:
    """The other files that take their CRS from the same .prj as this one."""
    suffixes = (suffix for suffix in _READERS_OF_PRJ if suffix != path.suffix.lower())
    others = (path.with_suffix(case) for suffix in suffixes for case in (suffix, suffix.upper()))
    return [other for other in others if os.path.isfile(other)]


def leave_shared_prj(target: Path, written: Path) -> None:
    """Drop a new .prj that another file's already equals, and refuse one that would change it."""
    new, sharers = written.with_suffix(".prj"), sharers_of_prj(target)
    if not (sharers and new.exists()):
        return
    found = (target.with_suffix(case) for case in (".prj", ".PRJ"))
    if old := next(filter(os.path.isfile, found), None):
        with suppress(BedSimError):
            if crs.same(*(path.read_text("utf-8-sig", "replace") for path in (old, new))):
                new.unlink()
                return
    raise BedSimError(
        f"Cannot write {target}: its CRS would go in {new.name}, and so change that of "
        f"{sharers[0].name}. Choose another name, or a GeoPackage."
    )


def files_behind(source: str | os.PathLike[str]) -> list[Path]:
    """The file or folder that an input names and, for a virtual one, the files it draws on."""
    names = [file_of(source)]
    if names[0].lower().endswith(".vrt"):
        with suppress(BedSimError), gdal_errors("Not a virtual file"):
            names += map(file_of, required(gdal.OpenEx(names[0])).GetFileList() or ())
    return list(map(Path, names))
