"""One run of an algorithm: its parameters, read as the engine takes them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
)

from ..bedsim_plugin.engine.channels.channel import Channel
from ..bedsim_plugin.engine.core.errors import BedSimError
from ..bedsim_plugin.engine.core.grid import Grid
from ..bedsim_plugin.engine.core.notices import Remedy, worded
from ..bedsim_plugin.engine.core.options import Numbers
from ..bedsim_plugin.engine.core.progress import Event, Progress
from ..bedsim_plugin.engine.core.settings import SETTINGS, Setting, checked
from ..bedsim_plugin.engine.method.defaults import make_case
from ..bedsim_plugin.engine.method.inputs import Case
from ..bedsim_plugin.engine.survey.provinces import Provinces
from ..bedsim_plugin.engine.survey.tracks import Tracks
from ..bedsim_plugin.formats.inputs import SOURCES, read_sources
from ..bedsim_plugin.formats.picks.options import ReadOptions
from ..bedsim_plugin.formats.picks.survey import read_tracks
from ..bedsim_plugin.formats.rasters.files import Raster, open_raster
from ..bedsim_plugin.formats.rasters.for_models import grid_arguments, read_grid
from ..bedsim_plugin.formats.vectors.interpretation import read_channels, read_provinces
from ..bedsim_plugin.formats.vectors.layer import Layer
from ..bedsim_plugin.layers.compat import plain
from ..bedsim_plugin.layers.rasters import raster_source
from ..bedsim_plugin.layers.sources import crs_text, plain_text_file, source_layer
from .outputs import Outputs
from .parameters import is_raster_file, is_read_directly


class Run:
    """Settings and outputs are checked on creation, before any long work."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._feedback = feedback
        self._stage = ""
        self.progress = Progress(self._listen)
        self.settings = checked(self.options(SETTINGS))
        self.outputs = Outputs(algorithm, parameters, context)
        if self.outputs.for_models:
            self.settings.setdefault("max_distance", 0.0)
        self._quantity, self._grid = "bed", self._copied_grid()
        if self._grid:
            given = self.given("EXTENT"), self.settings.get("cell_size")
            self.settings["cell_size"] = grid_arguments(self._grid, *given)["cell_size"]

    def tracks(self, until: float, crs: str = "") -> Tracks:
        """The survey, in `crs` or else the CRS parameter. Reading takes the progress `until`."""
        sources = [self.source("TRACKS")] if self.given("TRACKS") else []
        if self.given("FILES"):
            sources += map(Path, self._read("FileList", "FILES"))
        if self.given("FOLDER"):
            sources.append(Path(self._read("File", "FOLDER")))
        options = {item.name: self._reading_option(item) for item in fields(ReadOptions)}
        progress = self.progress.part(0, until)
        crs = (self._grid.crs if self._grid else self.crs()) or crs
        surface = self.raster_path("ICE_SURFACE") if self.given("ICE_SURFACE") else None
        tracks = read_tracks(
            sources,
            crs=crs,
            xy_crs=self._xy_crs(),
            ice_surface=surface,
            progress=progress,
            **options,
        )
        self._quantity = tracks.quantity
        return tracks

    def options(self, *tables: Mapping[str, Setting]) -> dict[str, Any]:
        """The values given for the settings in these tables."""
        given = {}
        for name, setting in (item for table in tables for item in table.items()):
            if not self.given(name.upper()):
                continue
            if setting.choices:
                given[name] = setting.choices[self._read("Enum", name.upper())]
            elif setting.kind is bool:
                given[name] = self._read("Boolean", name.upper())
            else:
                given[name] = self._read(
                    "String" if isinstance(setting, Numbers) else "Double", name.upper()
                )
        return given

    def crs(self) -> str:
        if not self.given("CRS"):
            return ""
        if crs := crs_text(self._read("Crs", "CRS")):
            return crs
        raise BedSimError(f'"{self._parameters["CRS"]}" is no known CRS.')

    def channels(self, crs: str) -> tuple[Channel, ...]:
        if not self.given("CHANNELS"):
            return ()
        return read_channels(self.layer("CHANNELS"), crs, self.progress)

    def provinces(self, crs: str) -> Provinces:
        if not self.given("PROVINCES"):
            return Provinces()
        return read_provinces(self.layer("PROVINCES"), crs, self.progress)

    def inputs(self, crs: str) -> dict[str, Any]:
        """Those of the table of inputs that are given, as keyword arguments."""
        readers = {"raster": self.raster_path, "points": self.source}
        sources = {
            name: (self.raster_paths if row.many else readers.get(row.kind, self.layer))(
                name.upper()
            )
            for name, row in SOURCES.items()
            if self.given(name.upper())
        }
        return read_sources(sources, crs, self.progress, self._quantity, self._xy_crs())

    def case(self, tracks: Tracks, recorded: Mapping[str, Any] | None = None) -> Case:
        """The inputs, settings and grid. Given settings overrule those `recorded` by a step."""
        given = {**(recorded or {}), **self.settings, **self.inputs(tracks.crs)}
        return make_case(tracks, self.extent(tracks.crs), given)

    def extent(self, crs: str) -> tuple[float, ...] | None:
        if not self.given("EXTENT"):
            return self._grid.extent if self._grid else None
        box = self._read("Extent", "EXTENT", QgsCoordinateReferenceSystem(crs))
        return box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()

    def layer(self, name: str) -> Layer:
        source = self._read("Source", name)
        if source is None:
            raise BedSimError(self._algorithm.invalidSourceError(self._parameters, name))
        return source_layer(source, getattr(self._parameters[name], "selectedFeaturesOnly", False))

    def raster(self, name: str) -> Raster:
        return open_raster(self.raster_path(name))

    def text(self, name: str) -> str:
        return str(self._read("String", name)) if self.given(name) else ""

    def source(self, name: str) -> Layer | Path:
        """A text file that QGIS holds as a plain table is read directly: faster, and the same
        as on the command line."""
        value = self._parameters[name]
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            narrowed = value.selectedFeaturesOnly or value.featureLimit >= 0
            if narrowed or getattr(value, "filterExpression", ""):
                return self.layer(name)
            value = value.source.staticValue()
        if is_read_directly(value):
            return Path(value)
        layer = self._read("VectorLayer", name)
        return (layer is not None and plain_text_file(layer)) or self.layer(name)

    def raster_path(self, name: str) -> str:
        value, layer = self._parameters.get(name), self._read("RasterLayer", name)
        if is_raster_file(value) and (layer is None or "|" in str(value)):
            return str(value)
        if layer is None:
            raise BedSimError(self._algorithm.invalidRasterError(self._parameters, name))
        return raster_source(layer)

    def raster_paths(self, name: str) -> list[str]:
        layers = self._read("LayerList", name) if self.given(name) else []
        # QGIS opens the path of a netCDF file in such a list as a vector layer.
        return [raster_source(one) if hasattr(one, "bandCount") else one.source() for one in layers]

    def member_paths(self) -> list[str]:
        ensemble = [self.raster_path("ENSEMBLE")] if self.given("ENSEMBLE") else []
        return ensemble + self.raster_paths("MEMBERS")

    def _xy_crs(self) -> str:
        """A copied grid sets the CRS of the result, and leaves the parameter to x and y."""
        return self.crs() if self._grid else ""

    def _copied_grid(self) -> Grid | None:
        if not self.given("GRID_LIKE"):
            return None
        return read_grid(self.raster_path("GRID_LIKE"), self.crs())

    def _reading_option(self, option: Field[Any]) -> Any:
        name, kind = option.name.upper(), option.metadata["kind"]
        if kind == "height" and self.given(f"{name}_HEIGHT"):
            if self.given(name):
                raise BedSimError(f"Give the {option.name} as a raster or as one height, not both.")
            return self._read("Double", f"{name}_HEIGHT")
        if not self.given(name):
            return option.default
        if kind in ("raster", "height"):
            return self.raster_path(name)
        return self._read("Boolean" if kind == "switch" else "String", name)

    def given(self, name: str) -> bool:
        value = plain(self._parameters.get(name))
        if isinstance(value, QgsCoordinateReferenceSystem):
            return bool(value.isValid())
        return (
            value is not None
            and value != ""
            and self._algorithm.parameterDefinition(name) is not None
        )

    def _read(self, kind: str, name: str, *more: Any) -> Any:
        reader = getattr(self._algorithm, f"parameterAs{kind}")
        return reader(self._parameters, name, self._context, *more)

    def _as_labelled(self, remedy: Remedy) -> str:
        parameter = self._algorithm.parameterDefinition(remedy.name.upper())
        if parameter is None:
            return remedy.in_words()
        return remedy.as_label(parameter.description().partition(" [default")[0])

    def _listen(self, event: Event) -> bool:
        if event.kind == "info":
            self._feedback.pushInfo(worded(event.text, self._as_labelled))
        elif event.kind == "warning":
            self._feedback.pushWarning(worded(event.text, self._as_labelled))
        elif event.kind == "progress":
            if event.text != self._stage:
                self._stage = event.text
                self._feedback.setProgressText(event.text)
            self._feedback.setProgress(100 * float(event.fraction))
        return bool(self._feedback.isCanceled())
