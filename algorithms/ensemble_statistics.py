"""bedsim:ensemblestatistics"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProject,
)

from ..bedsim_plugin.engine.analysis.ensemble_statistics import LEVEL, PERCENTS
from ..bedsim_plugin.engine.core.intervals import QUANTILE_METHOD
from ..bedsim_plugin.formats.ensembles.statistics import (
    OUTPUTS,
    REGIONS_HELP,
    SURFACE_HELP,
    VOLUMES_HELP,
    write_statistics,
)
from ..bedsim_plugin.layers import styles
from ..bedsim_plugin.layers.compat import plain
from . import parameters as p
from .base import Algorithm
from .run import Run

_LAYERS = {
    "mean": ("Ensemble mean", styles.elevation_raster),
    "std": ("Ensemble standard deviation", styles.magnitude_raster),
    "quantiles": ("Ensemble quantiles", styles.quantile_raster),
    "probability": ("Probability below the level", styles.probability_raster),
}


class EnsembleStatisticsAlgorithm(Algorithm):
    """Maps an ensemble's mean, spread, quantiles, and probability of lying below a level.

    The level is a height, such as sea level, or a raster, such as the draft of floating ice. A
    cell that is empty in any member stays empty. The ensemble may be larger than memory.

    With an ice surface it also gives the thickness of the ice, and its volume and volume above
    flotation on the whole grid and in each region.

    If you name no output, the four maps go to temporary files. So do the thickness and the
    volumes, if you give an ice surface and name neither.
    """

    title = "Ensemble statistics"
    section = "Data"

    def inputs(self) -> list[p.Parameter]:
        level = QgsProcessingParameterNumber(
            "LEVEL", "Level (m)", QgsProcessingParameterNumber.Type.Double, 0
        )
        varying = "A level that varies, in any CRS and cell size."
        return [
            *p.members(),
            p.percents(),
            p.option("quantile_method", QUANTILE_METHOD, advanced=True),
            p.optional(p.described(level, LEVEL.help)),
            p.optional(p.raster("LEVEL_RASTER", "Level raster", varying)),
            *(
                p.described(
                    QgsProcessingParameterRasterDestination(name.upper(), label, optional=True),
                    OUTPUTS[name],
                )
                for name, (label, _) in _LAYERS.items()
            ),
            p.optional(p.raster("ICE_SURFACE", "Ice surface", SURFACE_HELP)),
            p.layer("REGIONS", "Regions", p.POLYGONS, REGIONS_HELP, optional=True),
            p.raster_output("Ice thickness", OUTPUTS["thickness"], "THICKNESS"),
            p.file_output("Ice volumes", p.TABLE_FILTER, VOLUMES_HELP, "VOLUMES"),
        ]

    def completed(self, parameters: dict[str, Any], project: QgsProject | None) -> dict[str, Any]:
        def given(*names: str) -> bool:
            return any(plain(parameters.get(name)) for name in names)

        maps, ice = [name.upper() for name in _LAYERS], ["THICKNESS", "VOLUMES"]
        wanted = [] if given(*maps, *ice) else maps
        if given("ICE_SURFACE", "REGIONS") and not given(*ice):
            wanted = wanted + ice
        temporary = QgsProcessingOutputLayerDefinition(QgsProcessing.TEMPORARY_OUTPUT, project)
        return parameters | dict.fromkeys(wanted, temporary)

    def execute(self, run: Run) -> None:
        paths: dict[str, Any] = {
            name: run.outputs.raster(style, name.upper()) for name, (_, style) in _LAYERS.items()
        }
        write_statistics(
            run.member_paths(),
            percents=run.text("PERCENTS") or PERCENTS.default,
            level_raster=run.raster_path("LEVEL_RASTER") if run.given("LEVEL_RASTER") else None,
            thickness=run.outputs.raster(styles.magnitude_raster, "THICKNESS"),
            volumes=run.outputs.file("VOLUMES"),
            ice_surface=run.raster_path("ICE_SURFACE") if run.given("ICE_SURFACE") else None,
            regions=run.layer("REGIONS") if run.given("REGIONS") else None,
            progress=run.progress,
            **run.options({"level": LEVEL, "quantile_method": QUANTILE_METHOD}),
            **paths,
        )
