"""What the project gives the engine now, taken so that another thread can read it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...engine.channels.channel import gather_channels
from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from ...engine.interpretation.revisions import RevisedSurvey
from ...formats.inputs import SOURCES, read_sources
from ...layers.rasters import raster_source
from ...layers.sources import plain_text_file, snapshot
from .workspace import GIVEN_ROLES, Drawn, Workspace


@dataclass(frozen=True, eq=False)
class RunInputs:
    """`names` are those of the layers, by the label of their role."""

    survey: RevisedSurvey
    drawn: Drawn
    sources: dict[str, Any]
    names: dict[str, str]

    @classmethod
    def of(cls, workspace: Workspace) -> RunInputs:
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
        return cls(survey, drawn, sources, names)

    def given(self, progress: Progress) -> dict[str, Any]:
        """The inputs that are not drawn, as keyword arguments, through Processing's own reader."""
        tracks = self.survey.original.tracks
        return read_sources(self.sources, tracks.crs, progress, tracks.quantity)

    def read(self, progress: Progress) -> dict[str, Any]:
        channels = gather_channels(self.drawn.lines)
        return {"channels": channels, "provinces": self.drawn.provinces, **self.given(progress)}
