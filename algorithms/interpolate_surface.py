"""bedsim:interpolatesurface"""

from __future__ import annotations

from ..bedsim_plugin.engine.execution.runs import SPLINE_SETTINGS, interpolate
from ..bedsim_plugin.formats.ensembles.beds import write_surface
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class InterpolateSurface(Algorithm):
    """Makes the smooth surface: a spline in tension through the tracks and channels.

    It is the best single guess of the bed, and far smoother than the bed is. Cells far from the
    data, or outside the mask, stay empty.
    """

    title = "4. Interpolate surface"

    def inputs(self) -> list[p.Parameter]:
        return [
            *p.tracks(),
            *p.sources(),
            *p.grid(),
            *p.settings("preset", *SPLINE_SETTINGS, "calibration", "tile_size", "threads"),
            p.for_models(),
            p.raster_output("Smooth surface", "The interpolated bed."),
        ]

    def execute(self, run: Run) -> None:
        tracks = run.tracks(until=0.3)
        surface = interpolate(
            tracks,
            extent=run.extent(tracks.crs),
            progress=run.progress.part(0.3, 1),
            **run.inputs(tracks.crs),
            **run.settings,
        )
        path = run.outputs.raster(styles.elevation_raster)
        write_surface(path, surface, for_models=run.outputs.for_models, progress=run.progress)
