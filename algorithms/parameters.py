"""Parameters, so that the same thing has the same name and help in every algorithm."""

from __future__ import annotations

import os
from dataclasses import fields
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

from ..bedsim_plugin.engine.settings import SETTINGS
from ..bedsim_plugin.formats.picks.options import ReadOptions
from ..bedsim_plugin.formats.picks.sources import ARCHIVE_SUFFIXES
from ..bedsim_plugin.formats.picks.text import TEXT_SUFFIXES

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
_TABLES = QgsProcessing.SourceType.TypeVector
_EVERYDAY_SETTINGS = "cell_size", "realizations", "seed", "preset"


def _described(parameter: Parameter, help: str, advanced: bool = False) -> Parameter:
    parameter.setHelp(help)
    if advanced:
        parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def layer(
    name: str, label: str, kind: int, help: str, optional: bool = False, advanced: bool = False
) -> Parameter:
    source = QgsProcessingParameterFeatureSource(name, label, [kind], optional=optional)
    return _described(source, help, advanced)


def is_read_directly(value: Any) -> bool:
    """Whether it is the path of something that BedSim opens itself, and QGIS may not."""
    if not isinstance(value, str) or not os.path.exists(value):
        return False
    path = Path(value)
    return path.is_dir() or path.suffix.lower() in (*TEXT_SUFFIXES, *ARCHIVE_SUFFIXES, ".mat")


class _TableSource(QgsProcessingParameterFeatureSource):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return is_read_directly(value) or bool(super().checkValueIsAcceptable(value, context))


def table(name: str, label: str, help: str, optional: bool = False) -> Parameter:
    """A layer, or the path of a file that QGIS need not understand."""
    return _described(_TableSource(name, label, [_TABLES], optional=optional), help)


def tracks(many: bool = False) -> list[Parameter]:
    """The picks, and the advanced options for reading them. `many` adds files and a folder."""
    help = "Bed picks: a point or 3-D line layer, a table, a text file, an archive or a folder."
    parameters = [table("TRACKS", "Tracks", help, optional=many)]
    if many:
        files = QgsProcessingParameterMultipleLayers(
            "FILES", "More files", QgsProcessing.SourceType.TypeFile, optional=True
        )
        behaviour = QgsProcessingParameterFile.Behavior.Folder
        folder = QgsProcessingParameterFile("FOLDER", "Folder of files", behaviour, optional=True)
        parameters += [
            _described(files, "Files of picks as downloaded. All of them make one survey."),
            _described(folder, "Every file of picks in it and below it joins the survey."),
        ]
    return [*parameters, *reading_options()]


def reading_options(*only: str) -> list[Parameter]:
    parameters = []
    for option in fields(ReadOptions):
        if only and option.name not in only:
            continue
        name, label, kind = option.name.upper(), option.metadata["label"], option.metadata["kind"]
        if kind == "switch":
            parameter = QgsProcessingParameterBoolean(name, label, False, optional=True)
        elif kind == "raster":
            parameter = QgsProcessingParameterRasterLayer(name, label, optional=True)
        else:
            # Typed, since QGIS cannot list the columns of a file with title lines.
            parameter = QgsProcessingParameterString(name, label, optional=True)
        parameters.append(_described(parameter, option.metadata["help"], advanced=True))
    return parameters


def channels(optional: bool = True) -> Parameter:
    help = (
        "Lines with the fields channel (a name) and role (center, left, right or edge). "
        "A centre line without edges may have a width."
    )
    return layer("CHANNELS", "Channels", LINES, help, optional)


def provinces() -> Parameter:
    help = "Polygons with a name field. Whatever lies outside them all is one more province."
    return layer("PROVINCES", "Provinces", POLYGONS, help, optional=True)


def surface_extras() -> list[Parameter]:
    points = "Loose elevations, such as rock outcrops: honoured, but left out of the statistics."
    return [
        layer("EXTRA_POINTS", "Extra points", _TABLES, points, True, True),
        layer("MASK", "Mask", POLYGONS, "Cells outside these polygons stay empty.", True, True),
    ]


def crs(help: str = "") -> Parameter:
    help = help or (
        "CRS of the result, and of x and y in a table that names none. Default: that of the "
        "tracks if it is metric, else polar stereographic or UTM."
    )
    return _described(QgsProcessingParameterCrs("CRS", "CRS", optional=True), help)


def grid() -> list[Parameter]:
    extent = QgsProcessingParameterExtent("EXTENT", "Extent", optional=True)
    help = "Outer cell edges. Default: around the picks."
    return [crs(), *settings("cell_size"), _described(extent, help)]


def settings(*names: str, inherited: bool = False) -> list[Parameter]:
    """`inherited` settings default to those recorded in the input raster."""
    parameters = []
    for name in names:
        setting = SETTINGS[name]
        label = f"{setting.label} ({setting.unit})" if setting.unit else setting.label
        default = "as recorded in the input" if inherited else setting.default
        if setting.choices:
            parameter = QgsProcessingParameterEnum(name.upper(), label, list(setting.choices))
            parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
            parameter.setDefaultValue(0 if name == "preset" else None)
        else:
            types = QgsProcessingParameterNumber.Type
            kind = types.Integer if setting.kind is int else types.Double
            fixed = int(default) if name in ("realizations", "seed") else None
            parameter = QgsProcessingParameterNumber(name.upper(), label, kind, fixed, True, 0)
        help = f"{setting.help} Default: {default}."
        parameters.append(_described(parameter, help, name not in _EVERYDAY_SETTINGS))
    return parameters


def raster(name: str, label: str, help: str) -> Parameter:
    return _described(QgsProcessingParameterRasterLayer(name, label), help)


def raster_output(label: str, help: str, name: str = "OUTPUT") -> Parameter:
    extra = name != "OUTPUT"
    return _described(
        QgsProcessingParameterRasterDestination(name, label, None, extra, not extra), help
    )


def ensemble_outputs() -> list[Parameter]:
    members = QgsProcessingParameterBoolean(
        "MEMBER_FILES", "One file for each member too", False, optional=True
    )
    return [
        _described(members, "Writes beds_001.tif and so on beside beds.tif.", advanced=True),
        raster_output("Bed ensemble", "One band for each realization: GeoTIFF, or netCDF (.nc)."),
        raster_output("Ensemble mean", "Mean of the realizations.", "MEAN"),
        raster_output("Ensemble standard deviation", "Spread of the realizations.", "STD"),
    ]


def file_output(label: str, filters: str, help: str) -> Parameter:
    return _described(QgsProcessingParameterFileDestination("OUTPUT", label, filters), help)


def folder_output(label: str, help: str) -> Parameter:
    return _described(QgsProcessingParameterFolderDestination("OUTPUT", label), help)


def vector_output(label: str, kind: int, help: str, name: str = "OUTPUT") -> Parameter:
    sink = QgsProcessingParameterFeatureSink(name, label, kind, optional=name != "OUTPUT")
    return _described(sink, help)
