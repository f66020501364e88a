"""Parameters, so that the same thing has the same name and help in every algorithm."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..bedsim_plugin.engine.analysis.ensemble_statistics import PERCENTS
from ..bedsim_plugin.engine.core.options import Numbers
from ..bedsim_plugin.engine.core.settings import SETTINGS, Setting
from ..bedsim_plugin.engine.method.inputs import STAGES
from ..bedsim_plugin.formats.archives import ARCHIVE_SUFFIXES
from ..bedsim_plugin.formats.inputs import SOURCES, sources_up_to
from ..bedsim_plugin.formats.picks.options import ReadOptions
from ..bedsim_plugin.formats.picks.sources import DIRECT_SUFFIXES
from ..bedsim_plugin.formats.radargrams.providers import RAW_SUFFIXES
from ..bedsim_plugin.formats.rasters.for_models import FOR_MODELS_HELP, GRID_LIKE_HELP
from ..bedsim_plugin.formats.rasters.reading.names import file_of
from ..bedsim_plugin.reports.figure_files import FIGURE_SUFFIXES

POINTS = QgsProcessing.SourceType.TypeVectorPoint
TABLE_FILTER = "CSV files (*.csv);;GeoPackages (*.gpkg)"
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
JSON_FILTER = "JSON files (*.json)"
_TABLES = QgsProcessing.SourceType.TypeVector
_PREFILLED_SETTINGS = "realizations", "seed", "preset"
_EVERYDAY_SETTINGS = *_PREFILLED_SETTINGS, "cell_size", "texture"
LABEL_CRS_HELP = "A metric CRS to label the bed with. Its south-west corner is at 0, 0."


def described(parameter: Parameter, help: str, advanced: bool = False) -> Parameter:
    parameter.setHelp(help)
    return _flagged(parameter, Parameter.Flag.FlagAdvanced) if advanced else parameter


def optional(parameter: Parameter, advanced: bool = False) -> Parameter:
    return described(_flagged(parameter, Parameter.Flag.FlagOptional), parameter.help(), advanced)


def _flagged(parameter: Parameter, flag: Parameter.Flag) -> Parameter:
    parameter.setFlags(parameter.flags() | flag)
    return parameter


def layer(
    name: str, label: str, kind: int, help: str, optional: bool = False, advanced: bool = False
) -> Parameter:
    source = QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional)
    return described(source, help, advanced)


def is_read_directly(value: Any) -> bool:
    """Whether it is the path of something that BedSim opens itself, and QGIS may not."""
    if not isinstance(value, str) or not os.path.exists(value):
        return False
    path = Path(value)
    return path.is_dir() or path.suffix.lower() in (
        *DIRECT_SUFFIXES,
        *ARCHIVE_SUFFIXES,
        *RAW_SUFFIXES,
    )


class _TableSource(QgsProcessingParameterFeatureSource):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return is_read_directly(value) or bool(super().checkValueIsAcceptable(value, context))


def is_raster_file(value: Any) -> bool:
    """Whether it names a file. QGIS makes no layer of one with several variables."""
    return isinstance(value, str) and os.path.isfile(file_of(value))


class _RasterSource(QgsProcessingParameterRasterLayer):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return is_raster_file(value) or bool(super().checkValueIsAcceptable(value, context))


def table(name: str, label: str, help: str, optional: bool = False) -> Parameter:
    """A layer, or the path of a file that QGIS need not understand."""
    return described(_TableSource(name, label, [_TABLES], optional=optional), help)


def tracks(many: bool = False) -> list[Parameter]:
    """The picks, and the advanced options for reading them. `many` adds files and a folder."""
    help = "Bed picks: a point or 3-D line layer, a table, a radar file, an archive or a folder."
    parameters = [table("TRACKS", "Tracks", help, optional=many)]
    if many:
        files = QgsProcessingParameterMultipleLayers(
            "FILES", "More files", QgsProcessing.SourceType.TypeFile, optional=True
        )
        behaviour = QgsProcessingParameterFile.Behavior.Folder
        folder = QgsProcessingParameterFile("FOLDER", "Folder of files", behaviour, optional=True)
        parameters += [
            described(files, "Files of picks as downloaded. All of them make one survey."),
            described(folder, "Every file of picks in it and below it joins the survey."),
        ]
    return [*parameters, *reading_options()]


def reading_options(*only: str) -> list[Parameter]:
    parameters = []
    for option in fields(ReadOptions):
        if only and option.name not in only:
            continue
        name, label, kind = option.name.upper(), option.metadata["label"], option.metadata["kind"]
        if kind == "switch":
            parameters.append(switch(name, label, option.metadata["help"]))
            continue
        if kind == "height":
            number = QgsProcessingParameterNumber.Type.Double
            one = QgsProcessingParameterNumber(
                f"{name}_HEIGHT", f"{label}, as one height (m)", number, optional=True
            )
            parameters.append(described(one, "In place of the raster.", advanced=True))
        if kind in ("raster", "height"):
            parameter = _RasterSource(name, label, optional=True)
        else:
            # Typed, since QGIS cannot list the columns of a file with title lines.
            parameter = QgsProcessingParameterString(name, label, optional=True)
        parameters.append(described(parameter, option.metadata["help"], advanced=True))
    return parameters


def source(name: str) -> Parameter:
    """The optional parameter for a row of the table of inputs. Drawn layers are in plain view."""
    row, kinds = SOURCES[name], {"channels": LINES, "points": _TABLES}
    if row.many:
        rasters = QgsProcessing.SourceType.TypeRaster
        several = QgsProcessingParameterMultipleLayers(name.upper(), row.label, rasters, None, True)
        return described(several, row.help, advanced=True)
    if row.kind == "raster":
        return optional(raster(name.upper(), row.label, row.help), advanced=True)
    kind, advanced = kinds.get(row.kind, POLYGONS), row.kind not in ("channels", "provinces")
    return layer(name.upper(), row.label, kind, row.help, True, advanced)


def sources(stage: str = STAGES[-1]) -> list[Parameter]:
    """Those of all inputs that the pipeline uses up to this stage."""
    return [source(name) for name in sources_up_to(stage)]


def channels(optional: bool = True) -> Parameter:
    return layer("CHANNELS", "Channels", LINES, SOURCES["channels"].help, optional)


def provinces() -> Parameter:
    return source("provinces")


def crs(help: str = "") -> Parameter:
    help = help or (
        "CRS of the result, and of x and y in a table that names none. Default: that of the "
        "tracks if it is metric, else polar stereographic or UTM."
    )
    return described(QgsProcessingParameterCrs("CRS", "CRS", optional=True), help)


def grid() -> list[Parameter]:
    extent = QgsProcessingParameterExtent("EXTENT", "Extent", optional=True)
    help = "Outer cell edges. Default: around the picks."
    like = optional(raster("GRID_LIKE", "Copy the grid of", GRID_LIKE_HELP), advanced=True)
    return [crs(), *settings("cell_size"), described(extent, help), like]


def for_models() -> Parameter:
    return switch("FOR_MODELS", "netCDF for ice-sheet models", FOR_MODELS_HELP)


def option(name: str, setting: Setting, value: Any = None, advanced: bool = False) -> Parameter:
    """The parameter for a setting, which starts at `value` or else empty."""
    name, label = name.upper(), setting.label + f" ({setting.unit})" * bool(setting.unit)
    if isinstance(setting, Numbers):
        parameter = QgsProcessingParameterString(name, label, optional=True)
    elif setting.kind is bool:
        parameter = QgsProcessingParameterBoolean(name, label, value, optional=True)
    elif setting.choices:
        number = setting.choices.index(value) if value else None
        parameter = QgsProcessingParameterEnum(
            name, label, list(setting.choices), False, number, True
        )
    else:
        types = QgsProcessingParameterNumber.Type
        kind = types.Integer if setting.kind is int else types.Double
        parameter = QgsProcessingParameterNumber(name, label, kind, value, True, 0)
    return described(parameter, f"{setting.help} Default: {setting.default}.", advanced)


def options(
    table: Mapping[str, Setting], start: object = None, advanced: bool = False
) -> list[Parameter]:
    """They start at the attributes of `start`, or else empty."""
    return [
        option(name, item, getattr(start, name, None), advanced) for name, item in table.items()
    ]


def settings(*names: str, inherited: bool = False) -> list[Parameter]:
    """`inherited` settings default to those recorded in the input raster."""
    parameters = []
    for name in names:
        setting = SETTINGS[name]
        start = setting.kind(setting.default) if name in _PREFILLED_SETTINGS else None
        if inherited:
            setting = replace(setting, default="as recorded in the input")
        parameters.append(option(name, setting, start, name not in _EVERYDAY_SETTINGS))
    return parameters


def raster(name: str, label: str, help: str) -> Parameter:
    return described(_RasterSource(name, label), help)


def members() -> list[Parameter]:
    files = QgsProcessingParameterMultipleLayers(
        "MEMBERS", "Member files", QgsProcessing.SourceType.TypeRaster, optional=True
    )
    return [
        optional(raster("ENSEMBLE", "Ensemble", "One band for each realization.")),
        described(files, "In place of the ensemble, or to add to it. All on one grid."),
    ]


def percents() -> Parameter:
    text = QgsProcessingParameterString("PERCENTS", PERCENTS.label, PERCENTS.default)
    return optional(described(text, PERCENTS.help))


def raster_output(label: str, help: str, name: str = "OUTPUT") -> Parameter:
    extra = name != "OUTPUT"
    return described(
        QgsProcessingParameterRasterDestination(name, label, None, extra, not extra), help
    )


def switch(name: str, label: str, help: str) -> Parameter:
    return described(QgsProcessingParameterBoolean(name, label, False, optional=True), help, True)


def ensemble_outputs() -> list[Parameter]:
    singly = "Writes beds_001.tif and so on beside beds.tif."
    return [
        switch("MEMBER_FILES", "One file for each member too", singly),
        for_models(),
        raster_output("Bed ensemble", "One band for each realization: GeoTIFF, or netCDF (.nc)."),
        raster_output("Ensemble mean", "Mean of the realizations.", "MEAN"),
        raster_output("Ensemble standard deviation", "Spread of the realizations.", "STD"),
    ]


def file_output(label: str, filters: str, help: str, name: str = "OUTPUT") -> Parameter:
    extra = name != "OUTPUT"
    output = QgsProcessingParameterFileDestination(name, label, filters, None, extra, not extra)
    return described(output, help)


def json_output(name: str, label: str, help: str) -> Parameter:
    return file_output(label, JSON_FILTER, help, name)


def figure_output(content: str) -> Parameter:
    kinds = ";;".join(f"{suffix[1:].upper()} files (*{suffix})" for suffix in FIGURE_SUFFIXES)
    help = f"{content} As HTML it comes with the findings in words."
    return file_output("Figure", kinds, help, "FIGURE")


def folder_output(label: str, help: str) -> Parameter:
    return described(QgsProcessingParameterFolderDestination("OUTPUT", label), help)


def vector_output(label: str, kind: int, help: str, name: str = "OUTPUT") -> Parameter:
    sink = QgsProcessingParameterFeatureSink(name, label, kind, optional=name != "OUTPUT")
    return described(sink, help)
