"""The profile's "Show" menu, and the curves that it reads from rasters."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QToolButton

from ...engine.core.arrays import Array
from ...engine.core.intervals import quantiles
from ...engine.core.progress import Progress
from ...engine.interpretation.profile_curves import ENVELOPE_PERCENTS, envelope, flotation_base
from ...engine.interpretation.transect import Transect
from ...formats.rasters.point_values import values_at
from ...layers.ensembles import holds_thickness
from ...layers.rasters import raster_source
from ..project.workspace import Workspace
from ..results.runs import Results
from ..tasks import warning_on_error
from ..widgets import RasterMenu
from . import scene as shown

_OF_THE_SURVEY = shown.PICKS, shown.SURFACE, shown.FLOTATION, shown.CROSSINGS, shown.RADARGRAM
_OF_THE_RUN = shown.SMOOTH, shown.REALIZATION, shown.ENVELOPE, shown.MEMBERS
# More lines than this only darken the envelope.
_MOST_MEMBERS = 20


class ProfileContent(QToolButton):
    """Rasters are read in the background, once for each line, and `changed` tells when."""

    changed = pyqtSignal()

    def __init__(self, workspace: Workspace, results: Results) -> None:
        super().__init__(text="Show", popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self._workspace, self._results = workspace, results
        self._line: Transect | None = None
        self._read: dict[tuple[str, bool], Array | None] = {}
        self._raster_ids: list[str] = []
        self.setMenu(menu := QMenu(self))
        self.switches = {}
        for name in (*_OF_THE_SURVEY, *_OF_THE_RUN):
            if name == _OF_THE_RUN[0]:
                menu.addSeparator()
            switch = self.switches[name] = menu.addAction(name)
            switch.setCheckable(True)
            switch.setChecked(name in _OF_THE_SURVEY)
            switch.toggled.connect(self.changed)
        self.rasters = RasterMenu(menu, self._others, self._show_others)
        menu.addMenu(self.rasters)

    def wants(self, name: str) -> bool:
        return bool(self.switches[name].isChecked())

    def curves(self, line: Transect, crs: str, own_surface: Array) -> dict[str, Array]:
        """The wanted curves that have been read. A raster fills gaps in the line's own surface."""
        layer, curves = self._workspace.layer, {}
        others = self._others()
        ice = any(map(self.wants, (shown.SURFACE, shown.FLOTATION, shown.ENVELOPE)))
        beds = any(map(self.wants, _OF_THE_RUN[1:]))
        dem, smooth, members, *rest = self._values(
            line,
            crs,
            [
                (layer("ice_surface") if ice else None, False),
                (layer("surface") if self.wants(shown.SMOOTH) else None, False),
                (layer("ensemble") if beds else None, True),
                *((other, False) for other in others),
            ],
        )
        surface = (
            own_surface if dem is None else np.where(np.isnan(own_surface), dem[0], own_surface)
        )
        if members is not None:
            if holds_thickness(layer("ensemble")):
                curves[shown.ENVELOPE] = quantiles(members, ENVELOPE_PERCENTS, lowest=0)
            else:
                # It is the raster that bounds a run, and not the picks' own surface.
                curves[shown.ENVELOPE] = envelope(members, surface if dem is None else dem[0])
            curves[shown.MEMBERS] = members[:_MOST_MEMBERS]
            curves[shown.REALIZATION] = members[min(self._results.member, len(members)) - 1]
        if smooth is not None:
            curves[shown.SMOOTH] = smooth[0]
        if np.isfinite(surface).any():
            curves |= {shown.SURFACE: surface, shown.FLOTATION: flotation_base(surface)}
        curves = {name: values for name, values in curves.items() if self.wants(name)}
        for other, values in zip(others, rest):
            if values is not None:
                name = other.name()
                curves[f"{name} (raster)" if name in curves or name in self.switches else name] = (
                    values[0]
                )
        return curves

    def _values(
        self, line: Transect, crs: str, layers: list[tuple[Any, bool]]
    ) -> list[Array | None]:
        """(band, point) of each layer's shown band, or of all its bands. None until it is read."""
        tasks = self._workspace.tasks
        if line is not self._line:
            self._line, self._read = line, {}
            tasks.cancel("curves")
        keys = [(layer.id() if layer else "", every) for layer, every in layers]
        missing = {
            key: (
                raster_source(layer),
                None if every else max([1, *layer.renderer().usesBands()[:1]]),
            )
            for key, (layer, every) in zip(keys, layers)
            if layer and key not in self._read
        }

        def read(progress: Progress) -> dict[tuple[str, bool], Array | None]:
            found: dict[tuple[str, bool], Array | None] = dict.fromkeys(missing)
            for key, (source, band) in missing.items():
                with warning_on_error(progress):
                    found[key] = values_at(source, line.x, line.y, crs, progress, band)
            return found

        def keep(found: dict[tuple[str, bool], Array | None]) -> None:
            self._read |= found
            self.changed.emit()

        if missing and not tasks.running("curves"):
            tasks.start("curves", "reading a profile", read, keep)
        return [self._read.get(key) for key in keys]

    def _others(self) -> list[Any]:
        return [
            layer for key in self._raster_ids if (layer := self._workspace.project.mapLayer(key))
        ]

    def _show_others(self, layers: list[Any]) -> None:
        self._raster_ids = [layer.id() for layer in layers]
        self.changed.emit()
