"""bedsim:multifractalbed"""

from __future__ import annotations

from ..bedsim_plugin.engine.synthetic.anisotropy import ScaleAnisotropy
from ..bedsim_plugin.engine.synthetic.frame import Frame
from ..bedsim_plugin.engine.synthetic.multifractal import (
    MULTIFRACTAL_OPTIONS,
    Multifractal,
    multifractal_bed,
)
from ..bedsim_plugin.formats.rasters.synthetic import metric_crs, write_synthetic
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class MultifractalBed(Algorithm):
    """Makes a bed whose roughness gathers in patches at every scale (Gagnon et al. 2006).

    The terrain sets alpha, C1 and the Hurst exponent, unless they are given. The monofractal
    models, fractional Brownian and Levy motion, are there to compare with.

    The advanced settings make the bed anisotropic: a generator stretches, shears or turns its
    structures as they grow, and the unit ball gives them a shape.
    """

    title = "Multifractal bed"
    section = "Spectral and multifractal"

    def inputs(self) -> list[p.Parameter]:
        return [
            *p.options(Multifractal.table(), Multifractal()),
            *p.options(Frame.table(), Frame()),
            p.crs(p.LABEL_CRS_HELP),
            *p.options(ScaleAnisotropy.table(), ScaleAnisotropy(), advanced=True),
            p.raster_output("Multifractal bed", "One band."),
        ]

    def execute(self, run: Run) -> None:
        given = run.options(*(kind.table() for kind in MULTIFRACTAL_OPTIONS))
        bed = multifractal_bed(crs=metric_crs(run.crs()), progress=run.progress, **given)
        write_synthetic(run.outputs.raster(styles.elevation_raster), bed)
