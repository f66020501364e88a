"""bedsim:unconditionalsimulation"""

from __future__ import annotations

from ..bedsim_plugin.engine.core.settings import TEXTURE_SETTINGS
from ..bedsim_plugin.engine.method.ensemble import unconditional
from ..bedsim_plugin.engine.method.steps import make_profiles
from ..bedsim_plugin.formats.rasters.parameters import read_model, settings_of
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class UnconditionalSimulation(Algorithm):
    """Makes random fields with the roughness of the model, which know nothing of the data.

    Each cell applies its own von Karman kernel to one shared field of noise, so the fields are
    continuous however the parameters vary.

    A spectral or multifractal texture needs its parameters, or else the tracks to fit them to,
    with any channels, provinces and background that the model was made with. Drawn
    statistics need the tracks too.
    """

    title = "8. Unconditional simulation"

    def inputs(self) -> list[p.Parameter]:
        help = 'The output of "Fit fractal dimension", or a raster with the bands H, length, nu.'
        return [
            p.raster("MODEL", "Roughness model", help),
            *p.settings("realizations", "seed", "first_realization"),
            *p.settings("boundary_width", inherited=True),
            *p.settings(
                "statistics",
                "texture",
                *(name for own in TEXTURE_SETTINGS.values() for name in own),
            ),
            *(p.optional(item, True) for item in (*p.tracks(), *p.sources("profiles"))),
            *p.settings("threads"),
            p.raster_output("Unconditional fields", "One band for each realization."),
        ]

    def execute(self, run: Run) -> None:
        raster = run.raster("MODEL")
        settings = settings_of(raster, **run.settings)
        run.progress.info(settings.describe(("realizations", "seed", "boundary_width", "texture")))
        profiles, crs = None, raster.grid.crs
        needs_tracks = TEXTURE_SETTINGS[settings.texture] or settings.statistics == "drawn"
        if needs_tracks and run.given("TRACKS"):
            tracks = run.tracks(until=0.1, crs=crs)
            inputs = run.inputs(tracks.crs)
            profiles = make_profiles(
                tracks, settings, progress=run.progress, grid=raster.grid, **inputs
            )
        fields = unconditional(read_model(raster), settings, run.progress.part(0.1, 0.2), profiles)
        run.outputs.ensemble(fields, run.progress.part(0.2, 1), styles.signed_raster)
