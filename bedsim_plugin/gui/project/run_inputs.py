"""What the project gives the engine now, taken so that another thread can read it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...engine.channels.channel import gather_channels
from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from ...engine.interpretation.revisions import RevisedSurvey
from ...engine.survey.check import check_survey
from ...engine.survey.tracks import Tracks
from ...formats.inputs import SOURCES, read_sources
from ...layers.rasters import raster_source
from ...layers.sources import plain_text_file, snapshot
from .workspace import GIVEN_ROLES, Drawn, Workspace

# The cures that are options of reading, and no settings.
_DROPS = "drop_spikes", "drop_offset_flights"


@dataclass(frozen=True, eq=False)
class RunInputs:
    """`names` are those of the layers, by the label of their role. `cures` are by name."""

    survey: RevisedSurvey
    drawn: Drawn
    sources: dict[str, Any]
    names: dict[str, str]
    cures: dict[str, Any]

    @classmethod
    def of(cls, workspace: Workspace, cures: Mapping[str, Any] | None = None) -> RunInputs:
        survey, drawn = workspace.revised, workspace.drawn
        if drawn.problem:
            raise BedSimError(drawn.problem)
        sources: dict[str, Any] = {}
        for role, row in GIVEN_ROLES.items():
            if row.many:
                sources[role] = [raster_source(layer) for layer in workspace.layers(role)]
            elif (layer := workspace.layer(role)) is not None:
                is_raster = row.kind == "raster"
                sources[role] = (
                    raster_source(layer) if is_raster else plain_text_file(layer) or snapshot(layer)
                )
        labels = {
            "tracks": "Tracks",
            "picks": "Edited picks",
            **{n: row.label for n, row in SOURCES.items()},
        }
        names = {
            text: ", ".join(layer.name() for layer in layers)
            for role, text in labels.items()
            if (layers := workspace.layers(role))
        }
        return cls(survey, drawn, sources, names, dict(cures or {}))

    def tracks(self, progress: Progress) -> Tracks:
        """With the edited picks, and without those that the cures drop."""
        spikes, flights = (bool(self.cures.get(name)) for name in _DROPS)
        if not (spikes or flights):
            return self.survey.tracks
        check = check_survey(self.survey.tracks, progress)
        return check.without(spikes=spikes, offset_flights=flights)

    def given(self, progress: Progress) -> dict[str, Any]:
        """The inputs that are not drawn, as keyword arguments, through Processing's own reader."""
        tracks = self.survey.original.tracks
        return read_sources(self.sources, tracks.crs, progress, tracks.quantity)

    def read(self, progress: Progress) -> dict[str, Any]:
        channels = gather_channels(self.drawn.lines)
        drawn = {"channels": channels, "provinces": self.drawn.provinces}
        settings = {name: value for name, value in self.cures.items() if name not in _DROPS}
        return {**drawn, **self.given(progress), **settings}
