"""bedsim:checkinterpretation"""

from __future__ import annotations

from ..bedsim_plugin.engine.interpretation.faults import check_interpretation
from ..bedsim_plugin.formats.vectors.interpretation import named_polygons, traced_lines
from ..bedsim_plugin.formats.vectors.sections import fault_records
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class CheckInterpretation(Algorithm):
    """Lists the faults of channels and provinces, each as a point at its place.

    An error stops a simulation: a channel with no centre line, or one that no track crosses. A
    warning does not: an edge that is missing or crosses the centre line, or provinces that
    overlap or hold no data.
    """

    title = "Check interpretation"
    section = "Interpretation"

    def inputs(self) -> list[p.Parameter]:
        output = p.vector_output("Faults", p.POINTS, "Points with a severity, name and message.")
        return [*p.tracks(), p.channels(), p.provinces(), p.crs(), output]

    def execute(self, run: Run) -> None:
        tracks, progress = run.tracks(until=0.4), run.progress.part(0.4, 0.9)
        lines, polygons = [], []
        if run.given("CHANNELS"):
            lines = [line for line, _ in traced_lines(run.layer("CHANNELS"), tracks.crs, progress)]
        if run.given("PROVINCES"):
            polygons = named_polygons(run.layer("PROVINCES"), tracks.crs, progress)
        faults = check_interpretation(tracks, lines, polygons, progress)
        for fault in faults:
            progress.warn(f"{fault.message} (at {fault.x:.0f}, {fault.y:.0f})")
        progress.info(f"Found {len(faults)} faults.")
        records = fault_records(faults, tracks.crs)
        run.outputs.vector(records, styles.fault_points, run.progress.part(0.9, 1))
