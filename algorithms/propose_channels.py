"""bedsim:proposechannels"""

from __future__ import annotations

from ..bedsim_plugin.engine.interpretation.linking import LINK_SETTINGS, propose_channels
from ..bedsim_plugin.formats.vectors.interpretation import channel_records
from ..bedsim_plugin.formats.vectors.sections import read_cross_sections
from ..bedsim_plugin.layers import styles
from . import parameters as p
from .base import Algorithm
from .run import Run


class ProposeChannels(Algorithm):
    """Proposes a network of channels, from narrow valleys to troughs several line spacings wide.

    Each has a centre line and both edges, a probability and a position error that the simulation
    heeds, and a score: how much of a crossing's depth its neighbours foretell when it is left out.
    The result is an ordinary channel layer to accept or edit.

    An ice surface and a velocity count as far as they follow the bed along the tracks. No
    proposal crosses a ridge that a track shows, or runs along one of the channels that you give.
    """

    title = "Propose channels"
    section = "Interpretation"

    def inputs(self) -> list[p.Parameter]:
        help = "Only networks through these are proposed. Without them, all ground is searched."
        return [
            *p.tracks(),
            p.layer("SECTIONS", "Cross-sections", p.LINES, help, optional=True),
            *map(p.source, ("channels", "ice_surface", "velocity", "velocity_y")),
            p.crs(),
            *p.options(LINK_SETTINGS),
            p.vector_output("Proposed channels", p.LINES, "Centre lines and edges."),
        ]

    def execute(self, run: Run) -> None:
        tracks, given = run.tracks(until=0.4), run.options(LINK_SETTINGS)
        given |= run.inputs(tracks.crs)
        sections = None
        if run.given("SECTIONS"):
            sections = read_cross_sections(run.layer("SECTIONS"), tracks.crs, run.progress)
        channels = propose_channels(tracks, sections, progress=run.progress.part(0.4, 0.9), **given)
        run.progress.info(f"Proposed {len(channels)} channels.")
        records = channel_records(channels, tracks.crs)
        run.outputs.vector(records, styles.channel_lines, run.progress.part(0.9, 1))
