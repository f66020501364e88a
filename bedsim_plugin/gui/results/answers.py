"""The questions that an ensemble answers, each in the background and as a layer."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from qgis.core import QgsMapLayer, QgsVectorLayer

from ...engine.core.errors import BedSimError
from ...engine.core.progress import Progress
from ...engine.validation.cross_validation import ValidationOptions, validate
from ...formats.ensembles.statistics import write_statistics
from ...formats.ensembles.water import write_water
from ...formats.scores import write_validation
from ...layers.ensembles import holds_thickness
from ...layers.loaded import layer_file
from ...layers.rasters import raster_source
from ...layers.sources import snapshot
from ..project import layers as project_layers
from ..project.folders import make_folder, unused_name
from ..project.workspace import Workspace
from ..tasks import collecting_warnings
from . import notes, parts
from .refitting import fit_again
from .runs import Results

_WATER = "lakes", "routes", "sills"
_SUFFIXES = {"volume": ".gpkg", "validation": ".csv"}
_MOST_VOLUMES_TOLD = 6
# It writes the files, by role, and gives its figures as sentences.
_Work = Callable[[dict[str, Path], Progress], list[str]]


class Answers:
    """Of the chosen ensemble. One question is worked on at a time."""

    def __init__(self, workspace: Workspace, results: Results) -> None:
        self._workspace, self._results = workspace, results
        self._asked = ""

    @property
    def pending(self) -> str:
        """The role of the layer that is being made, if any is."""
        return self._asked if self._workspace.tasks.running("answer") else ""

    def cancel(self) -> None:
        self._workspace.tasks.cancel("answer")

    def map_role(self, question: str, ice_free: bool) -> str:
        """Sills are those of the bed, with ice or without."""
        bare = ice_free or self._results.ice_surface is None
        return f"ice-free {question}" if bare and question in ("lakes", "routes") else question

    def is_shown(self, role: str) -> bool:
        node = project_layers.node_of(self._results.parts.get(role))
        return node is not None and bool(node.isVisible())

    def show_map(self, question: str, shown: bool, ice_free: bool = False) -> None:
        """It is worked out the first time, and takes the place of the map shown before."""
        role = self.map_role(question, ice_free)
        if not shown:
            if self.pending == role:
                self.cancel()
            project_layers.set_visible(self._results.parts.get(role), False)
        elif role in self._results.parts:
            _show_alone(self._ensemble(), role)
        elif question in _WATER:
            self._route_water(role, ice_free)
        else:
            self._summarize(role)

    def sum_volume(self, regions: QgsVectorLayer | None) -> None:
        """Anew each time, since the polygons may have been edited."""
        source, surface = raster_source(self._ensemble()), self._surface(needed=True)
        polygons = None if regions is None else snapshot(regions)

        def work(files: dict[str, Path], progress: Progress) -> list[str]:
            totals = write_statistics(
                source,
                volumes=files["volume"],
                ice_surface=surface,
                regions=polygons,
                progress=progress,
            )
            told = [total.describe() for total in totals[:_MOST_VOLUMES_TOLD]]
            more = len(totals) - len(told)
            return told + [f"The table has {more:,} more."] * (more > 0)

        by = "" if regions is None else f" by {regions.name()}"
        self._start(["volume"], "summing the ice", work, by)

    def validate(self) -> None:
        beds, inputs = Path(self._ensemble().source()), self._results.inputs_again()

        def work(files: dict[str, Path], progress: Progress) -> list[str]:
            # The run has told its own warnings, which each fold would repeat.
            progress = collecting_warnings(progress)[0]
            tracks, given, _ = fit_again(beds, inputs, progress.part(0, 0.15))
            given |= asdict(ValidationOptions())
            scored = validate(tracks, progress=progress.part(0.15, 1), **given)
            write_validation(files["validation"], scored)
            return [scored.describe()]

        self._start(["validation"], "validating", work)

    def _ensemble(self) -> QgsMapLayer:
        if (layer := self._workspace.layer("ensemble")) is None:
            raise BedSimError("Simulate first, or choose an ensemble.")
        return layer

    def _surface(self, needed: bool = False) -> str | None:
        layer = self._results.ice_surface
        if layer is None and needed and not holds_thickness(self._ensemble()):
            raise BedSimError("Thickness and volume need an ice surface. Choose one in Layers.")
        return None if layer is None else raster_source(layer)

    def _summarize(self, role: str) -> None:
        source = raster_source(self._ensemble())
        surface = None if role == "spread" else self._surface(needed=role == "thickness")

        def work(files: dict[str, Path], progress: Progress) -> list[str]:
            write_statistics(
                source,
                mean=files.get("mean"),
                quantiles=files.get("quantiles"),
                std=files.get("spread"),
                thickness=files.get("thickness"),
                ice_surface=surface,
                progress=progress,
            )
            return []

        self._start([role, "quantiles"] if role == "mean" else [role], f"mapping the {role}", work)

    def _route_water(self, role: str, ice_free: bool) -> None:
        """One routing gives both lakes and routes."""
        source, surface = raster_source(self._ensemble()), self._surface()
        lakes, routes, _ = (self.map_role(question, ice_free) for question in _WATER)
        bare = lakes != "lakes" or role == "sills"

        def work(files: dict[str, Path], progress: Progress) -> list[str]:
            water = write_water(
                source,
                lakes=files.get(lakes),
                flow=files.get(routes),
                sills=files.get("sills"),
                ice_surface=surface,
                bare_bed=bare,
                progress=progress,
            )
            where = "Without ice" if bare else "Under the ice"
            return [] if role == "sills" else [f"{where}. {text}" for text in water.describe()]

        others = {lakes, routes} - {role, *self._results.parts} if role != "sills" else ()
        self._start([role, *others], "routing the water", work)

    def _start(self, roles: list[str], title: str, work: _Work, by: str = "") -> None:
        """The first of the `roles` was asked for, and the rest come along. `by` ends the names."""
        workspace, ensemble = self._workspace, self._ensemble()
        key, stem = ensemble.id(), Path(layer_file(ensemble)).stem
        folder = make_folder(workspace.folder)
        files = {
            role: unused_name(
                folder,
                f"{stem}_{re.sub('[ -]', '_', role)}",
                _SUFFIXES.get(role, ".tif"),
                plain_first=True,
            )
            for role in roles
        }

        def listening(heard: Progress) -> tuple[list[str], list[str]]:
            progress, warnings = collecting_warnings(heard)
            return work(files, progress), warnings

        def done(result: tuple[list[str], list[str]]) -> None:
            if (owner := workspace.project.mapLayer(key)) is not None:
                self._load(owner, files, by, *result)

        self._asked = roles[0]
        workspace.tasks.start("answer", title, listening, done)

    def _load(
        self,
        owner: QgsMapLayer,
        files: dict[str, Path],
        by: str,
        figures: list[str],
        warnings: list[str],
    ) -> None:
        run = re.fullmatch(r"Beds (\d+)", owner.name())
        ending, earlier = run[1] if run else f"of {owner.name()}", parts.parts_of(owner)
        asked = next(iter(files))
        for role, path in files.items():
            layer = parts.styled(role, path, ending + by, owner)
            if role == asked:
                notes.keep_figures(layer, figures)
                notes.keep_warnings(layer, warnings)
            if role in earlier:
                parts.disown(earlier[role])
                project_layers.set_visible(earlier[role], False)
            # The hillshade is that of one bed: it would roughen a mean, but it places the water.
            is_water = role.endswith(("lakes", "routes"))
            under = owner if is_water else earlier.get("shading", owner)
            project_layers.add_above(layer, under, on_top=role not in parts.MAPS)
            project_layers.set_visible(layer, False)
            project_layers.fold_legend(layer)
        if owner is self._workspace.layer("ensemble"):
            _show_alone(owner, asked)
        self._results.changed.emit()


def _show_alone(ensemble: QgsMapLayer, role: str) -> None:
    for other, layer in parts.parts_of(ensemble).items():
        if other == role or (role in parts.MAPS and other in parts.MAPS):
            project_layers.set_visible(layer, other == role)
            if (node := project_layers.node_of(layer)) is not None:
                node.setExpanded(other == role)
