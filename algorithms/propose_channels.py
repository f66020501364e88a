"""bedsim:proposechannels"""

from __future__ import annotations

from ..bedsim_plugin.engine.interpretation.linking import LINK_SETTINGS, propose_channels
from ..bedsim_plugin.formats.interpretation import channel_records
from ..bedsim_plugin.formats.sections import read_cross_sections
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class ProposeChannels(Algorithm):
    """Links cross-sections that line up into channels, with a centre line and both edges.

    Links join near sections of like floor and depth. They turn gently, and cross no track where
    it shows high ground. The result is an ordinary channel layer to accept or edit.
    """

    title = "Propose channels"
    section = "Interpretation"

    def inputs(self) -> list[p.Parameter]:
        help = 'Marked in the workbench, or the output of "Find cross-sections".'
        return [
            *p.tracks(),
            p.layer("SECTIONS", "Cross-sections", p.LINES, help),
            p.crs(),
            *p.options(LINK_SETTINGS),
            p.vector_output("Proposed channels", p.LINES, "Centre lines and edges."),
        ]

    def execute(self, run: Run) -> None:
        tracks, given = run.tracks(until=0.4), run.options(LINK_SETTINGS)
        sections = read_cross_sections(run.layer("SECTIONS"), tracks.crs, run.progress)
        channels = propose_channels(tracks, sections, progress=run.progress.part(0.4, 0.9), **given)
        run.progress.info(f"Proposed {len(channels)} channels.")
        records = channel_records(channels, tracks.crs)
        run.outputs.vector(records, styles.channel_lines, run.progress.part(0.9, 1))
