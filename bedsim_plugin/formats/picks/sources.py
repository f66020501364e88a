"""Files, folders, archives and layers, opened as tables."""

from __future__ import annotations

import gzip
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Union

from ...engine.core.errors import BedSimError
from ..archives import ARCHIVE_SUFFIXES
from ..placing.atomic import PathLike
from ..radargrams.providers import ARRAY_SUFFIXES, RAW_SUFFIXES, refuse_raw
from ..vectors.layer import LAYER_SUFFIXES, Layer, open_layer
from .arrays import open_arrays
from .features import layer_table
from .layout import LONGEST_LINE
from .names import role_of
from .sheets import SHEET_SUFFIXES, open_sheet, table_of_cells
from .table import Table
from .text import TEXT_SUFFIXES, open_text

Source = Union[PathLike, Layer]

# What BedSim reads better than QGIS does.
DIRECT_SUFFIXES = *TEXT_SUFFIXES, *SHEET_SUFFIXES, *ARRAY_SUFFIXES
_UNNAMED_FIELD = re.compile(r"field_?\d+", re.IGNORECASE)
_GZIP_RATIO = 10


class Found(NamedTuple):
    """A source, the name that messages give it, and whether it was only met in a folder.

    `fault` is why an archive could not be unpacked.
    """

    source: Source
    name: str
    in_folder: bool
    fault: str = ""

    def open(self, usual_layer: str) -> Table:
        if self.fault:
            raise BedSimError(self.fault)
        table = open_table(self.source, usual_layer)
        return replace(table, source=self.renamed(table.source))

    def renamed(self, text: str) -> str:
        """The text with the unpacked copy's path replaced by the archive's."""
        return text if isinstance(self.source, Layer) else text.replace(str(self.source), self.name)


def gather(sources: Source | Sequence[Source], stack: ExitStack) -> list[Found]:
    """Every file, in order of name within a folder. Archives stay unpacked until `stack` ends."""
    found: list[Found] = []
    for source in [sources] if isinstance(sources, (str, os.PathLike, Layer)) else sources:
        if isinstance(source, Layer):
            found.append(Found(source, source.source, False))
            continue
        files = list(_expand(Path(source), os.fspath(source), False, stack))
        if not files:
            kinds = ", ".join((*DIRECT_SUFFIXES, *LAYER_SUFFIXES))
            raise BedSimError(f"{source} holds no files of picks. They end in {kinds}.")
        found += files
    if not found:
        raise BedSimError("There are no picks: give at least one file or layer.")
    # A file that is named and also lies in a named folder counts once.
    keys = [
        id(f.source) if isinstance(f.source, Layer) else Path(f.source).resolve() for f in found
    ]
    return list(dict(zip(keys, found)).values())


def _expand(path: Path, name: str, in_folder: bool, stack: ExitStack | None) -> Iterator[Found]:
    if path.is_dir() and path.suffix.lower() != ".gdb":
        wanted = (
            *DIRECT_SUFFIXES,
            *LAYER_SUFFIXES,
            *RAW_SUFFIXES,
            *(ARCHIVE_SUFFIXES if stack else ()),
        )
        for file in sorted(path.rglob("*")):
            inner = file.relative_to(path)
            hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in inner.parts)
            if file.suffix.lower() in wanted and file.is_file() and not hidden:
                yield from _expand(file, os.path.join(name, inner), True, stack)
    elif stack and path.suffix.lower() in ARCHIVE_SUFFIXES:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="bedsim-")))
        try:
            yield from _expand(_unpack(path, folder), name, in_folder, None)
        except BedSimError as error:
            yield Found(path, name, in_folder, str(error))
    else:
        yield Found(name if stack and not in_folder else path, name, in_folder)


def _unpack(path: Path, folder: Path) -> Path:
    def check_room(size: int) -> None:
        if size > shutil.disk_usage(folder).free:
            raise OSError(f"it needs {size / 1e9:,.1f} GB in the folder for temporary files")

    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                check_room(sum(member.file_size for member in archive.infolist()))
                # zipfile keeps members inside the folder.
                archive.extractall(folder)  # nosec B202
            return folder
        check_room(_GZIP_RATIO * path.stat().st_size)
        with gzip.open(path) as packed, (folder / path.stem).open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise BedSimError(f"Cannot unpack {path}: {error}. Give the unpacked files.") from error
    return folder / path.stem


def open_table(source: Source, usual_layer: str) -> Table:
    if isinstance(source, Layer):
        return _of_layer(source)
    path = Path(source)
    suffix = path.suffix.lower()
    refuse_raw(path)
    if suffix in ARRAY_SUFFIXES:
        return open_arrays(path, usual_layer)
    if Path(str(path).partition("|")[0]).suffix.lower() in SHEET_SUFFIXES:
        return open_sheet(str(source), usual_layer)
    if suffix in (*TEXT_SUFFIXES, "") and not _holds_wkt(path):
        return open_text(path)
    try:
        return _of_layer(open_layer(source, "point", usual_layer))
    except BedSimError:
        # Text goes by many endings.
        if suffix not in LAYER_SUFFIXES and path.is_file():
            with suppress(BedSimError):
                return open_text(path)
        raise


def _of_layer(layer: Layer) -> Table:
    """Fields such as Field1 mean that GDAL has not found the header, which is then a row."""
    unnamed = [field for field in layer.fields if _UNNAMED_FIELD.fullmatch(field)]
    if layer.has_geometry or len(unnamed) < 2 or any(map(role_of, layer.fields)):
        return layer_table(layer)
    return table_of_cells(layer.source, (values for _, values in layer.features(layer.fields)))


def _holds_wkt(path: Path) -> bool:
    """Whether it is a CSV with its geometry as text, which GDAL reads."""
    if path.suffix.lower() != ".csv" or not os.access(path, os.R_OK) or not path.is_file():
        return False
    with path.open("rb") as file:
        return b"wkt" in re.split(
            rb"\W+", (file.readline(LONGEST_LINE).splitlines() or [b""])[0].lower()
        )
