"""bedsim:findcrosssections"""

from __future__ import annotations

from ..bedsim_plugin.engine.interpretation.candidates import CANDIDATE_SETTINGS, find_cross_sections
from ..bedsim_plugin.formats.vectors.sections import section_records
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class FindCrossSections(Algorithm):
    """Finds the U- and V-shaped valleys on all tracks, and the wide troughs between them.

    Each gets a line from edge to edge through its deepest point, with its depth, its width, and
    a score from 0 to 1 for how far it stands out from the relief around it. In rough ground many
    are only pits: keep those that line up from track to track.
    """

    title = "Find cross-sections"
    section = "Interpretation"

    def inputs(self) -> list[p.Parameter]:
        output = p.vector_output("Cross-sections", p.LINES, "Edge, deepest point, edge.")
        return [*p.tracks(), p.crs(), *p.options(CANDIDATE_SETTINGS), output]

    def execute(self, run: Run) -> None:
        tracks, given = run.tracks(until=0.4), run.options(CANDIDATE_SETTINGS)
        sections = find_cross_sections(tracks, progress=run.progress.part(0.4, 0.9), **given)
        run.progress.info(f"Found {len(sections)} cross-sections.")
        records = section_records(sections, tracks.crs)
        run.outputs.vector(records, styles.cross_sections, run.progress.part(0.9, 1))
