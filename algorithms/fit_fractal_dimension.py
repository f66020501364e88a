"""bedsim:fitfractaldimension"""

from __future__ import annotations

from ..bedsim_plugin.engine.fields.iteration import fit_dimension, h1_misfit
from ..bedsim_plugin.engine.method.ensemble import Surface
from ..bedsim_plugin.formats.ensembles.beds import write_surface
from ..bedsim_plugin.formats.rasters.parameters import read_parameters, settings_of, write_model
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class FitFractalDimension(Algorithm):
    """Finds, for each cell, the fractal dimension that gives the observed H1.

    The smoothness nu is looked up from the spectrum, and the paper's iteration can then refine
    it. The dimension D is 3 - nu, and no less than 2.

    The misfit grid is the H1 of one simulated field less the observed H1. It should be near 0,
    except where nu has reached a bound.
    """

    title = "7. Fit fractal dimension"

    def inputs(self) -> list[p.Parameter]:
        return [
            p.raster("PARAMETERS", "Parameter grids", 'The output of "Parameter grids".'),
            *p.settings("iterations", "max_nu", inherited=True),
            p.raster_output("Roughness model", "The bands H, length, nu, province and D."),
            p.raster_output("H1 misfit", "Simulated less observed H1, in metres.", "MISFIT"),
        ]

    def execute(self, run: Run) -> None:
        raster = run.raster("PARAMETERS")
        grids, settings = read_parameters(raster), settings_of(raster, **run.settings)
        run.progress.info(settings.describe(("iterations", "max_nu")))
        model = fit_dimension(grids, settings, progress=run.progress.part(0, 0.8))
        if path := run.outputs.raster(styles.signed_raster, "MISFIT"):
            run.progress.advance(0.8, "Measuring the misfit")
            misfit = h1_misfit(model, grids, settings, run.progress)
            write_surface(path, Surface(model.grid, settings, misfit, "H1 misfit"))
        write_model(run.outputs.raster(styles.dimension_raster), model, settings)
