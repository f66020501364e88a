"""Where the workbench's files go: never into a temporary folder, and never over another file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from qgis.core import QgsMapLayer, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QStandardPaths

from ...formats.placing.atomic import writing


def folder_of(layer: QgsMapLayer | None) -> Path | None:
    path = Path(layer.source().partition("|")[0]) if layer is not None else None
    return path.parent if path is not None and os.path.isfile(path) else None


def default_folder(project: QgsProject, others: Iterable[Path | None]) -> Path:
    """The first writable one of the project's and the others, or else one in Documents."""
    temporary = Path(QgsProcessingUtils.tempFolder())
    own = Path(project.fileName()).parent if os.path.isfile(project.fileName()) else None
    for folder in filter(None, (own, *others)):
        if not folder.is_relative_to(temporary) and _is_writable(folder):
            return folder
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(documents or Path.home(), "BedSim")


def make_folder(folder: Path) -> Path:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def unused_name(folder: Path, stem: str, suffix: str, plain_first: bool = False) -> Path:
    """stem_1, stem_2 and so on. Windows cannot replace a file that QGIS has loaded."""
    paths = (
        folder / (f"{stem}_{n}{suffix}" if n else stem + suffix)
        for n in count(int(not plain_first))
    )
    return next(path for path in paths if not path.exists())


def _is_writable(folder: Path) -> bool:
    return os.access(folder, os.W_OK) and bool(folder.stat().st_mode & 0o222)
