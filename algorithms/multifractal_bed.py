"""bedsim:multifractalbed"""

from __future__ import annotations

from ..bedsim_plugin.engine.synthetic.anisotropy import Anisotropy
from ..bedsim_plugin.engine.synthetic.frame import Frame
from ..bedsim_plugin.engine.synthetic.multifractal import (
    MULTIFRACTAL_OPTIONS,
    Multifractal,
    multifractal_bed,
)
from ..bedsim_plugin.formats.synthetic import write_synthetic
from ..bedsim_plugin.layers import styles
from . import options as o
from . import parameters as p
from .run import Run


class MultifractalBed(o.ScalingAlgorithm):
    """Makes a bed whose roughness gathers in patches at every scale (Gagnon et al. 2006).

    The terrain sets alpha, C1 and H, unless they are given. The monofractal models, fractional
    Brownian and Levy motion, are there to compare with.

    The advanced settings make the bed anisotropic: a generator stretches, shears or turns its
    structures as they grow, and the unit ball gives them a shape.
    """

    title = "Multifractal bed"

    def inputs(self) -> list[p.Parameter]:
        return [
            *o.options(Multifractal),
            *o.options(Frame),
            o.label_crs(),
            *o.options(Anisotropy, advanced=True),
            p.raster_output("Multifractal bed", "One band."),
        ]

    def execute(self, run: Run) -> None:
        given = o.given_options(run, *MULTIFRACTAL_OPTIONS)
        bed = multifractal_bed(crs=self.crs, progress=run.progress, **given)
        write_synthetic(run.outputs.raster(styles.elevation_raster), bed)
