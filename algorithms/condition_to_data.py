"""bedsim:conditiontodata"""

from __future__ import annotations

from ..bedsim_plugin.engine.execution.runs import SPLINE_SETTINGS
from ..bedsim_plugin.engine.method.defaults import make_case
from ..bedsim_plugin.engine.method.ensemble import Ensemble
from ..bedsim_plugin.engine.method.fitting import fit_smooth
from ..bedsim_plugin.engine.method.workings import conditioner_of, tell_sills
from ..bedsim_plugin.formats.provenance import recorded_settings
from . import parameters as p
from .base import Algorithm
from .run import Run

_SETTINGS = *SPLINE_SETTINGS, "channel_spread", "extremes", "drainage"


class ConditionToData(Algorithm):
    """Drapes unconditional fields over the data, so that each becomes a possible bed.

    Each is bed = T + U + I(residuals - U), where T is any trend, U a band of the input, and I the
    interpolation through the picks' residuals from the trend. The channels and bounds follow.
    The grid and the CRS are those of the input.

    The inputs of the trend, an ice velocity and provinces must be those of the parameter grids.
    """

    title = "9. Condition to data"

    def inputs(self) -> list[p.Parameter]:
        help = 'The output of "Unconditional simulation", or any raster without empty cells.'
        return [
            p.raster("UNCONDITIONAL", "Unconditional fields", help),
            *p.tracks(),
            *p.sources(),
            *p.settings(*_SETTINGS, inherited=True),
            *p.settings("threads"),
            *p.ensemble_outputs(),
        ]

    def execute(self, run: Run) -> None:
        raster = run.raster("UNCONDITIONAL")
        grid = raster.grid
        tracks = run.tracks(until=0.15, crs=grid.crs)
        given = recorded_settings(raster.metadata, raster.path)
        if "error_from" in run.settings:
            given.pop("measurement_error", None)
        if "max_distance" in run.settings:
            given.pop("mask_spacings", None)
        tensions = {given.get("tension"), run.settings.get("tension")} - {None}
        if len(tensions) > 1 and given.get("calibration") == "lines":
            run.progress.warn(
                "The spread of these fields was calibrated for another tension. Give yours to "
                '"Parameter grids" too.'
            )
        given |= run.settings
        given |= {"cell_size": grid.cell_size, "realizations": len(raster.band_names)}
        case = make_case(tracks, grid, given | run.inputs(tracks.crs))
        model = fit_smooth(case, run.progress.part(0.15, 0.3))
        model.tell(run.progress, _SETTINGS)
        settings, interpolator = model.settings, conditioner_of(model, run.progress.part(0.3, 0.4))
        tell_sills(interpolator, run.progress)
        first = settings.first_realization - 1
        fields = Ensemble(grid, settings, lambda member, _: raster.band(member - first))
        beds = fields.conditioned(interpolator)
        run.outputs.ensemble(beds, run.progress.part(0.4, 1))
