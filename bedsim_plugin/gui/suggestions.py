"""Asking the engine for cross-sections, channels and provinces, less those already there."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.core.progress import Progress
from ..engine.interpretation.candidates import find_cross_sections
from ..engine.interpretation.faults import same_area
from ..engine.interpretation.linking import propose_channels
from ..engine.interpretation.terrains import propose_provinces
from ..engine.survey.provinces import Provinces
from .messages import Messages
from .project import layers as project_layers
from .project.edits import Edits
from .project.run_inputs import RunInputs
from .project.workspace import Workspace
from .tabs.proposals import ProposalsTab


class Suggestions:
    def __init__(
        self, workspace: Workspace, edits: Edits, proposals: ProposalsTab, messages: Messages
    ) -> None:
        self._workspace, self._edits = workspace, edits
        self._proposals, self._messages = proposals, messages

    def sections(self) -> None:
        def work(inputs: RunInputs, progress: Progress) -> Any:
            return find_cross_sections(inputs.survey.tracks, progress=progress)

        def done(found: Any) -> None:
            known = self._workspace.drawn.sections.values()
            taken = np.array([section.deepest for section in known]).reshape(-1, 2)
            new = [s for s in found if not (np.hypot(*(taken - s.deepest).T) < s.width / 10).any()]
            if new:
                self._edits.add_sections(new)
            self._tell(len(new), "cross-sections")

        self._start("sections", work, done)

    def channels(self) -> None:
        """Through the marked cross-sections, or anywhere if none are marked."""

        def work(inputs: RunInputs, progress: Progress) -> Any:
            tracks, marked = inputs.survey.tracks, list(inputs.drawn.sections.values())
            given = inputs.given(progress.part(0, 0))
            wanted = "channels", "ice_surface", "velocity"
            known = {name: given[name] for name in wanted if name in given}
            return propose_channels(tracks, marked or None, progress=progress, **known)

        self._start("channels", work, self._proposals.offer)

    def provinces(self) -> None:
        def work(inputs: RunInputs, progress: Progress) -> Provinces:
            return propose_provinces(inputs.survey.tracks, progress=progress)

        def done(found: Provinces) -> None:
            known = dict(self._workspace.drawn.provinces.areas)
            new = [
                (name, area)
                for name, area in found.areas
                if not (name in known and same_area(area, area.intersection(known[name])))
            ]
            if new:
                self._edits.add_provinces(replace(found, areas=tuple(new)))
            self._tell(len(new), "provinces")

        self._start("provinces", work, done)

    def _start(
        self, role: str, work: Callable[[RunInputs, Progress], Any], done: Callable[[Any], None]
    ) -> None:
        inputs = RunInputs.of(self._workspace)
        project_layers.needed_layer(self._workspace, role)
        self._workspace.tasks.start(
            f"suggest {role}", f"suggesting {role}", lambda p: work(inputs, p), done
        )

    def _tell(self, count: int, what: str) -> None:
        self._messages.info(
            f"Keep or edit the suggested {what}, or Undo." if count else f"Found no new {what}."
        )
