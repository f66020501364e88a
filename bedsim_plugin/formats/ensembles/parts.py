"""The finished pieces of an ensemble, kept in a folder until its file is written."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...about import VERSION
from ...engine.core.arrays import Array
from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from ...engine.core.settings import SETTINGS
from ...engine.core.windows import Window
from ...engine.execution.fingerprint import fingerprints
from ...engine.execution.pieces import Pieces
from ...engine.tiles.layout import TileLayout
from ..placing.atomic import together
from ..placing.scratch import scratch_folder, writing
from ..provenance import FORMAT_VERSION

RESUME_HELP = (
    "Keeps finished beds in a folder beside the output, and takes up those of an interrupted run."
)
_RECORD = "run.json"
_PIECES = "[0-9]*_[0-9]*.npy"
# A member is the same whatever these are.
_FREE_SETTINGS = "realizations", "first_realization", "threads"


class Parts:
    def __init__(self, folder: Path, layout: TileLayout) -> None:
        self._folder, self._layout = folder, layout

    def lacking(self, member: int) -> list[int]:
        """The tiles whose pieces are not there whole. A power cut can leave a short file."""
        return [tile for tile in range(len(self._layout)) if not self._has(member, tile)]

    def add(self, member: int, tile: int, piece: Array) -> None:
        path = self._path(member, tile)
        unfinished = path.with_suffix(".unfinished")
        with writing(path):
            with unfinished.open("wb") as file:
                np.save(file, piece)
            unfinished.replace(path)

    def read(self, member: int, window: Window) -> Array:
        return self._layout.joined(lambda tile: np.load(self._path(member, tile), "r"), window)

    def _has(self, member: int, tile: int) -> bool:
        with suppress(OSError, ValueError, EOFError):
            return bool(
                np.load(self._path(member, tile), "r").shape == self._layout.piece(tile).shape
            )
        return False

    def _path(self, member: int, tile: int) -> Path:
        return self._folder / f"{member + 1}_{tile + 1}.npy"


@contextmanager
def passing_parts(output: Path, layout: TileLayout) -> Iterator[Parts]:
    """Parts that are removed however the block ends."""
    with scratch_folder(output) as folder:
        yield Parts(folder, layout)


@contextmanager
def lasting_parts(output: Path, source: Pieces, progress: Progress) -> Iterator[Parts]:
    """Parts in OUTPUT.parts, with those of an earlier run. They stay until the outputs appear."""
    folder, model = output.with_name(f"{output.name}.parts"), source.model
    settings = {
        name: item for name, item in asdict(model.settings).items() if name not in _FREE_SETTINGS
    }
    record = {"format": FORMAT_VERSION, "version": VERSION, "settings": settings}
    record["inputs"] = fingerprints(model.case, progress)
    with writing(folder):
        folder.mkdir(exist_ok=True)
        if any(folder.glob(_PIECES)):
            _check_same(folder, record)
        else:
            (folder / _RECORD).write_text(json.dumps(record, indent=1), "utf-8")
    try:
        yield Parts(folder, source.layout)
    except BaseException:
        if not any(folder.glob(_PIECES)):
            _remove(folder)
        raise
    with together() as batch:
        batch.afterwards.append(lambda: _remove(folder))


def _remove(folder: Path) -> None:
    """Whatever else a user has put there stays."""
    with suppress(OSError):
        for pattern in _PIECES, "[0-9]*_[0-9]*.unfinished", _RECORD:
            for path in list(folder.glob(pattern)):
                path.unlink()
        folder.rmdir()


def _check_same(folder: Path, record: Mapping[str, Any]) -> None:
    try:
        earlier = json.loads((folder / _RECORD).read_text("utf-8"))
        changes = [f"BedSim {earlier['version']}"] * (earlier["version"] != VERSION)
        changes += [
            f"other {name.replace('_', ' ')}" if name != "grid" else "another grid"
            for name, digest in record["inputs"].items()
            if earlier["inputs"].get(name) != digest
        ]
        changes += [
            f"{SETTINGS[name].label.lower()} {earlier['settings'].get(name)}, not {value}"
            for name, value in record["settings"].items()
            if earlier["settings"].get(name) != value
        ]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        changes = [f"settings that are unknown, since its {_RECORD} cannot be read"]
    if changes:
        raise BedSimError(
            f"{folder} holds beds that were made with {'; '.join(changes[:4])}. They cannot be "
            "mixed with this run's. Resume as before, choose another output, or delete that folder."
        )
