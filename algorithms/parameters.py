"""Parameters, so that the same thing has the same name and help in every algorithm."""

from __future__ import annotations

from dataclasses import fields

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)
from qgis.core import QgsProcessingParameterDefinition as Parameter

from ..bedsim_plugin.engine.settings import SETTINGS
from ..bedsim_plugin.formats.picks.columns import ReadOptions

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


def tracks() -> list[Parameter]:
    """The picks, and the advanced options for reading them."""
    help = "Bed picks in flight order: a point layer, or a table or text file with coordinates."
    parameters = [layer("TRACKS", "Tracks", _TABLES, help)]
    for option in fields(ReadOptions):
        name, label = option.name.upper(), option.metadata["help"]
        if option.name.endswith("column"):
            parameter = QgsProcessingParameterField(name, label, None, "TRACKS", optional=True)
            help = "Usual names are recognised without it."
        else:
            parameter = QgsProcessingParameterString(name, label, optional=True)
            help = "For example: floating = 0"
        parameters.append(_described(parameter, help, advanced=True))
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


def crs() -> Parameter:
    help = (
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
    return [
        raster_output("Bed ensemble", "One band for each realization."),
        raster_output("Ensemble mean", "Mean of the realizations.", "MEAN"),
        raster_output("Ensemble standard deviation", "Spread of the realizations.", "STD"),
    ]


def folder_output(label: str, help: str) -> Parameter:
    return _described(QgsProcessingParameterFolderDestination("OUTPUT", label), help)


def vector_output(label: str, kind: int, help: str, name: str = "OUTPUT") -> Parameter:
    sink = QgsProcessingParameterFeatureSink(name, label, kind, optional=name != "OUTPUT")
    return _described(sink, help)
