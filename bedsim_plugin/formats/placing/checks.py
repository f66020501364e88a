"""What can be known against an output before any work is done."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import Path

from ...engine.core.errors import BedSimError
from ..rasters.reading.opened import OpenedRaster
from .scratch import writing
from .sidecars import sidecars

_NEVER_PICKS = ".tif", ".tiff", ".json", ".html", ".png", ".svg", ".pdf"


def check_distinct(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    taken = {_identity(path): "an input" for path in inputs}
    folders = [path.resolve() for path in inputs if os.path.isdir(path)]
    for output in outputs:
        if role := taken.get(_identity(output)):
            raise BedSimError(f"{output} is {role} too. Choose another name.")
        for part in filter(os.path.exists, sidecars(output)):
            if taken.get(_identity(part)) == "an input":
                raise BedSimError(f"{output} would replace the input {part}. Choose another name.")
        if set(folders) & set(Path(os.path.realpath(output)).parents) and _may_hold_picks(output):
            raise BedSimError(
                f"{output} is an input too, since its folder is. Write to another folder."
            )
        taken[_identity(output)] = "another output"


def check_replaceable(output: Path, edited: Sequence[Path]) -> None:
    with writing(output):
        if output.is_dir():
            raise BedSimError(f"Cannot write {output}: it is a folder. Give a file name.")
    if not os.path.exists(output):
        return
    if not output.is_file():
        raise BedSimError(f"Cannot write {output}: it is no ordinary file. Choose another name.")
    if _identity(output) in map(_identity, edited):
        raise BedSimError(
            f"Cannot replace {output}: it is being edited in QGIS. Save or discard the edits, or "
            "choose another name."
        )
    if not os.access(output, os.W_OK):
        raise BedSimError(f"Cannot write {output}: it is read-only. Choose another name.")
    for path in filter(os.path.exists, (output, *sidecars(output))):
        try:
            # It changes nothing, but Windows refuses it for a file that a program has open.
            os.replace(path, path)
        except OSError as error:
            raise BedSimError(
                f"Cannot replace {path}: it is locked, or open in QGIS or another program. "
                "Remove its layer or close it there, or choose another name."
            ) from error


def _identity(path: Path) -> Hashable:
    """The same for all names of a file, on disks that ignore letter case too."""
    with suppress(OSError, ValueError):
        if (status := path.stat()).st_ino:
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def _may_hold_picks(path: Path) -> bool:
    if not os.path.isfile(path) or path.suffix.lower() in _NEVER_PICKS:
        return False
    with suppress(BedSimError):
        return path.suffix.lower() != ".nc" or "BEDSIM_FORMAT" not in OpenedRaster(path).metadata
    return True
