"""bedsim:fitcovariance"""

from __future__ import annotations

from ..bedsim_plugin.engine.method.fitting import fit_residuals, profiles_of
from ..bedsim_plugin.engine.statistics.fits import fit_roughness
from ..bedsim_plugin.formats.vectors.fits import fit_records
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run

_SETTINGS = (
    "cell_size",
    "preset",
    "estimator",
    "detrend_order",
    "section_length",
    "height_window",
    "max_nu",
    "trend",
    "calibration",
)


class FitCovariance(Algorithm):
    """Fits the von Karman model to each province's profiles.

    Each fit gives the rms height H, the characteristic length and the smoothness nu, with
    standard errors, and the fractal dimension D. The differences estimator makes one fit for each
    province. The covariance estimator makes one for each section of profile, as the paper does.

    Only the lengths go on to the parameter grids. You may edit them, or delete poor fits, first.
    The settings that you give here go on with them.
    """

    title = "5. Fit covariance"

    def inputs(self) -> list[p.Parameter]:
        help = "The fitted stretches of profile, with their parameters."
        return [
            *p.tracks(),
            *p.sources("profiles"),
            *p.grid(),
            *p.settings(*_SETTINGS[1:]),
            p.vector_output("Covariance fits", p.LINES, help),
        ]

    def execute(self, run: Run) -> None:
        tracks = run.tracks(until=0.4)
        model = fit_residuals(run.case(tracks), run.progress.part(0.4, 0.4))
        model.tell(run.progress, _SETTINGS)
        settings, profiles = model.settings, profiles_of(model, run.progress)
        fits = fit_roughness(profiles, settings, run.progress.part(0.4, 0.9))
        records = fit_records(fits, profiles, tracks.crs, settings, run.settings)
        run.outputs.vector(records, styles.fit_lines, run.progress.part(0.9, 1))
