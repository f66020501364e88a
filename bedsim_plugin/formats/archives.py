"""The files inside a .zip or .gz archive, by the names under which GDAL opens them."""

from __future__ import annotations

import os
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from ..engine.core.errors import BedSimError

ARCHIVE_SUFFIXES = ".zip", ".gz"


def datasets_in(file: str, suffixes: Sequence[str]) -> list[str]:
    """Those with one of these endings, in any folder. A file that is no archive gives itself."""
    suffix = Path(file).suffix.lower()
    if suffix not in ARCHIVE_SUFFIXES or not os.path.isfile(file):
        return [file]
    if suffix == ".gz":
        return [f"/vsigzip/{file}"]
    try:
        with zipfile.ZipFile(file) as archive:
            members = sorted(map(PurePosixPath, archive.namelist()))
    except (OSError, zipfile.BadZipFile) as error:
        raise BedSimError(f"Cannot unpack {file}: {error}. Give the unpacked files.") from error
    found = [
        f"/vsizip/{file}/{member}"
        for member in members
        if member.suffix.lower() in suffixes and not member.name.startswith(".")
    ]
    if not found:
        raise BedSimError(f"{file} holds no file that ends in {', '.join(suffixes)}. Unpack it.")
    return found
