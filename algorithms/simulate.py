"""bedsim:simulate"""

from __future__ import annotations

from ..bedsim_plugin.engine.core.progress import keeping_warnings
from ..bedsim_plugin.engine.core.settings import SETTINGS
from ..bedsim_plugin.engine.execution.runs import simulate
from ..bedsim_plugin.formats.ensembles.parts import RESUME_HELP
from ..bedsim_plugin.reports.figure_files import REPORT_HELP
from . import parameters as p
from .arrangement import arranged
from .base import Algorithm
from .outputs import REPORT_FILTER
from .run import Run


class Simulate(Algorithm):
    """Makes an ensemble of equally likely beds from radar tracks (Goff et al. 2014).

    Each realization passes through the data, follows the traced channels, and is as rough as the
    profiles around it. Tracks alone are enough: settings left empty follow from the line
    spacing, and are printed in the log.

    The result has one band for each realization. The same seed gives the same beds.
    """

    title = "Simulate bed"
    section = ""

    def inputs(self) -> list[p.Parameter]:
        parameters = [
            *p.tracks(),
            *p.sources(),
            *p.grid(),
            *p.settings(*(name for name in SETTINGS if name != "cell_size")),
            p.switch("RESUME", "Resume an interrupted run", RESUME_HELP),
            *p.ensemble_outputs(),
            p.file_output("Report", REPORT_FILTER, REPORT_HELP, "REPORT"),
        ]
        return arranged(parameters)

    def execute(self, run: Run) -> None:
        run.progress, warnings = keeping_warnings(run.progress)
        tracks = run.tracks(until=0.15)
        inputs = {
            **run.inputs(tracks.crs),
            **run.settings,
            "extent": run.extent(tracks.crs),
        }
        if report := run.outputs.file("REPORT"):
            from ..bedsim_plugin.reports.simulated_run import simulate_and_report

            about = run.outputs.sources(), warnings, run.progress.part(0.15, 1)
            simulate_and_report(report, tracks, inputs, run.outputs.ensemble, *about)
        else:
            ensemble = simulate(tracks, progress=run.progress.part(0.15, 0.45), **inputs)
            run.outputs.ensemble(ensemble, run.progress.part(0.45, 1))
