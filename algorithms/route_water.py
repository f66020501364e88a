"""bedsim:water"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputLayerDefinition, QgsProject

from ..bedsim_plugin.engine.analysis.ensemble_statistics import PERCENTS
from ..bedsim_plugin.engine.analysis.water_sums import ROUTE_AREA
from ..bedsim_plugin.engine.core.intervals import QUANTILE_METHOD
from ..bedsim_plugin.formats.ensembles.water import BARE_BED, INPUTS, MAPS, TABLE_HELP, write_water
from ..bedsim_plugin.layers import styles
from ..bedsim_plugin.layers.compat import plain
from . import parameters as p
from .base import Algorithm
from .run import Run

_LAYERS = {
    "lakes": ("Lakes", styles.probability_raster),
    "flow": ("Flow", styles.route_raster),
    "sills": ("Sills", styles.elevation_raster),
}
_SHAPES = {
    "outlets": QgsProcessing.SourceType.TypeVectorAnyGeometry,
    "gates": p.LINES,
    "regions": p.POLYGONS,
}
_SETTINGS = {"bare_bed": BARE_BED, "route_area": ROUTE_AREA, "quantile_method": QUANTILE_METHOD}


class RouteWater(Algorithm):
    """Finds where the water of an ensemble stands and goes: lakes, routes and sills.

    With an ice surface the water follows Shreve's potential under the ice, and without one the bare
    bed. Simulate with the drainage set to picks first, or the lakes may be far too deep: the log
    says whether they are.

    If you name no output, all four go to temporary files.
    """

    title = "Lakes, routes and sills"
    section = "Data"

    def name(self) -> str:
        return "water"

    def inputs(self) -> list[p.Parameter]:
        return [
            *p.members(),
            p.optional(p.raster("ICE_SURFACE", "Ice surface", INPUTS["ice_surface"])),
            *(
                p.layer(name.upper(), name.title(), kind, INPUTS[name], optional=True)
                for name, kind in _SHAPES.items()
            ),
            p.percents(),
            *(p.option(name, setting, advanced=True) for name, setting in _SETTINGS.items()),
            *(p.raster_output(label, MAPS[n], n.upper()) for n, (label, _) in _LAYERS.items()),
            p.file_output("Lakes and gates", p.TABLE_FILTER, TABLE_HELP, "TABLE"),
        ]

    def completed(self, parameters: dict[str, Any], project: QgsProject | None) -> dict[str, Any]:
        outputs = [name.upper() for name in (*MAPS, "table")]
        if any(plain(parameters.get(name)) for name in outputs):
            return parameters
        temporary = QgsProcessingOutputLayerDefinition(QgsProcessing.TEMPORARY_OUTPUT, project)
        return parameters | dict.fromkeys(outputs, temporary)

    def execute(self, run: Run) -> None:
        given: dict[str, Any] = {
            name: run.outputs.raster(style, name.upper()) for name, (_, style) in _LAYERS.items()
        }
        given |= {name: run.layer(name.upper()) for name in _SHAPES if run.given(name.upper())}
        write_water(
            run.member_paths(),
            table=run.outputs.file("TABLE"),
            ice_surface=run.raster_path("ICE_SURFACE") if run.given("ICE_SURFACE") else None,
            percents=run.text("PERCENTS") or PERCENTS.default,
            progress=run.progress,
            **run.options(_SETTINGS),
            **given,
        )
