"""bedsim:examplesurvey"""

from __future__ import annotations

from qgis.core import QgsProcessingOutputRasterLayer, QgsProcessingOutputVectorLayer

from ..bedsim_plugin.formats.example import write_example
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class ExampleSurveyAlgorithm(Algorithm):
    """Writes a synthetic survey to try BedSim on, and loads it.

    It has a lowland, a highland, and a meandering channel with a tributary. With the flight
    lines come their interpretation and the true bed. The folder also gets an ice surface, a
    velocity and a valley glacier. Files already in it are kept.
    """

    title = "Example survey"
    section = ""

    def inputs(self) -> list[p.Parameter]:
        for name in "True bed", "Ice surface", "Velocity":
            self.addOutput(QgsProcessingOutputRasterLayer(name.upper().replace(" ", "_"), name))
        for name in "Provinces", "Tracks", "Channels":
            self.addOutput(QgsProcessingOutputVectorLayer(name.upper(), name))
        return [p.folder_output("Folder", "Where the files go.")]

    def execute(self, run: Run) -> None:
        files = write_example(run.outputs.folder(), run.progress)
        run.outputs.results().update(
            ICE_SURFACE=str(files.ice_surface), VELOCITY=str(files.velocity)
        )
        layer = f"{files.interpretation}|layername="
        for name, source, style in (
            ("true bed", str(files.true_bed), styles.elevation_raster),
            ("provinces", f"{layer}provinces", styles.province_polygons),
            ("tracks", str(files.tracks), styles.track_points),
            ("channels", f"{layer}channels", styles.channel_lines),
        ):
            run.outputs.load(name.upper().replace(" ", "_"), source, f"Example {name}", style)
