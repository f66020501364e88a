"""bedsim:parametergrids"""

from __future__ import annotations

from ..bedsim_plugin.engine.execution.runs import ANISOTROPY_SETTINGS
from ..bedsim_plugin.engine.method.fitting import fit_smooth, with_roughness
from ..bedsim_plugin.formats.rasters.parameters import write_parameters
from ..bedsim_plugin.formats.vectors.fits import read_fits, settings_of_fits
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run

_SETTINGS = (
    "preset",
    "estimator",
    "detrend_order",
    "height_window",
    "high_pass",
    "height_filter",
    "length_filter",
    "calibration",
    "tension",
    "max_nu",
    "trend",
    *ANISOTROPY_SETTINGS,
)


class ParameterGridsAlgorithm(Algorithm):
    """Maps the rms height H, the characteristic length, and the small-scale roughness H1.

    Each province's estimates are spread with a cosine filter, and the provinces are then merged
    with sharp boundaries. A province with too little data borrows from the rest, with a warning.

    Use the same layers and extent as for the fits. Settings left empty are those given to
    "Fit covariance". The spread is calibrated for the tension, so give any tension here.
    """

    title = "6. Parameter grids"

    def inputs(self) -> list[p.Parameter]:
        return [
            *p.tracks(),
            p.layer("FITS", "Covariance fits", p.LINES, 'The output of "Fit covariance".'),
            *p.sources("anisotropy"),
            *p.grid(),
            *p.settings(*_SETTINGS),
            p.raster_output(
                "Parameter grids",
                "The bands H, length, H1 and province, and azimuth and ratio if anisotropic.",
            ),
        ]

    def execute(self, run: Run) -> None:
        tracks = run.tracks(until=0.4)
        layer = run.layer("FITS")
        fits = read_fits(layer)
        model = fit_smooth(run.case(tracks, settings_of_fits(layer)), run.progress.part(0.4, 0.6))
        model.tell(run.progress, _SETTINGS)
        maps = with_roughness(model, run.progress.part(0.6, 1), fits).fitted_roughness.maps
        path = run.outputs.raster(styles.magnitude_raster)
        write_parameters(path, maps.on(model.grid), model.settings)
