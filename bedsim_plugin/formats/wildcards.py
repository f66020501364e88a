"""Names such as beds_*.nc, which the shells of Windows hand over as they are."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterable

from ..engine.core.errors import BedSimError
from .rasters.reading.names import file_of


def expand_wildcards(names: Iterable[str | os.PathLike[str]]) -> list[str]:
    """Each name, or the files that it matches. What follows a name, as |band=2, follows each."""
    expanded = []
    for name in map(str, names):
        pattern = file_of(name)
        if os.path.exists(pattern) or not re.search(r"[*?[]", pattern):
            expanded.append(name)
            continue
        # Brackets may be a set of characters, or part of a folder's name.
        files = glob.glob(pattern) or glob.glob(pattern.replace("[", "[[]"))
        if not files and "*" in pattern:
            raise BedSimError(f"No file matches {pattern}.")
        expanded += [name.replace(pattern, f, 1) for f in sorted(files, key=_by_number)] or [name]
    return expanded


def _by_number(name: str) -> str:
    """beds_1000 comes after beds_999."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)
