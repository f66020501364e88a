"""Simulating the current layers, and showing any ensemble of the project."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsRasterLayer, QgsSingleBandPseudoColorRenderer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..engine.core.errors import BedSimError
from ..engine.core.progress import Progress
from ..engine.execution.runs import prepare
from ..formats.ensembles.beds import write_ensemble, write_surface
from ..formats.ensembles.statistics import write_statistics
from ..formats.placing.atomic import together
from ..formats.vectors.interpretation import write_interpretation
from ..layers import styles
from ..layers.ensembles import is_ensemble
from ..layers.rasters import raster_source
from .late_report import fit_again
from .project import layers as project_layers
from .project.run_inputs import RunInputs
from .project.workspace import GIVEN_ROLES, Workspace
from .tasks import collecting_warnings

# Properties of layers: an ensemble's warnings, and the ensemble and role of a layer made from it.
_WARNINGS, _PART_OF = "bedsim/warnings", "bedsim/part_of"
_REPORT, _INTERPRETATION = "report.html", "interpretation.gpkg"
_STYLES = {
    "shading": ("Hillshade", styles.hillshade_raster),
    "spread": ("Spread", styles.magnitude_raster),
    "ensemble": ("Beds", styles.elevation_raster),
    "surface": ("Smooth surface", styles.elevation_raster),
}


def _beside(beds: Path, ending: str) -> Path:
    return beds.with_name(f"{beds.stem}_{ending}")


class Results(QObject):
    """`finished` tells of a new run. Its report follows, so that the beds need not wait for it."""

    changed = pyqtSignal()
    finished = pyqtSignal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace = workspace
        self.member = 1
        workspace.chosen.connect(self._chosen)

    @property
    def count(self) -> int:
        layer = self._workspace.layer("ensemble")
        return 0 if layer is None else int(layer.bandCount())

    @property
    def warnings(self) -> list[str]:
        layer = self._workspace.layer("ensemble")
        return [] if layer is None else json.loads(layer.customProperty(_WARNINGS, "[]"))

    @property
    def report(self) -> Path | None:
        layer = self._workspace.layer("ensemble")
        path = layer and _beside(Path(layer.source()), _REPORT)
        return path if path and path.is_file() else None

    @property
    def lacks_report(self) -> bool:
        """Whether the chosen ensemble is a run of the dock with no report, and none on the way."""
        layer = self._workspace.layer("ensemble")
        if layer is None or self.report is not None:
            return False
        beds = Path(layer.source())
        is_run = (
            layer.customProperty(_WARNINGS) is not None or _beside(beds, _INTERPRETATION).is_file()
        )
        return is_run and not self._workspace.tasks.running(f"report {beds}")

    @property
    def spread_shown(self) -> bool:
        node = project_layers.node_of(self._part("spread"))
        return node is not None and bool(node.isVisible())

    def simulate(self, **settings: Any) -> None:
        inputs = RunInputs.of(self._workspace)
        beds = self._workspace.new_file("bed_ensemble", ".tif")
        files = {"shading": beds, "spread": _beside(beds, "spread.tif"), "ensemble": beds}
        files["surface"] = _beside(beds, "smooth.tif")
        if settings.get("realizations") == 1:
            del files["spread"]

        def work(heard: Progress) -> tuple[Any, list[str]]:
            progress, warnings = collecting_warnings(heard)
            given = {**inputs.read(progress.part(0, 0.05)), **settings}
            made = prepare(inputs.survey.tracks, progress=progress.part(0.05, 0.5), **given)
            with together():
                write_ensemble(
                    beds, made.ensemble, std=files.get("spread"), progress=progress.part(0.5, 1)
                )
                write_surface(files["surface"], made.surface(progress))
                drawn = inputs.survey.tracks.crs, given["channels"], given["provinces"]
                write_interpretation(_beside(beds, _INTERPRETATION), *drawn)
                progress.pulse()
            return made, warnings

        def done(result: tuple[Any, list[str]]) -> None:
            self._load(files, *result)
            self._write_report(beds, inputs, *result)

        self._workspace.tasks.start("simulate", "simulating", work, done)

    def write_report(self) -> None:
        """For the chosen ensemble, if its report was cut off."""
        inputs = RunInputs.of(self._workspace)
        beds = Path(self._workspace.layer("ensemble").source())

        def fitted(heard: Progress) -> tuple[Any, list[str]]:
            progress, warnings = collecting_warnings(heard)
            return fit_again(beds, _beside(beds, _INTERPRETATION), inputs, progress), warnings

        self._workspace.tasks.start(
            f"report {beds}",
            "fitting the run again",
            fitted,
            lambda result: self._write_report(beds, inputs, *result),
        )

    def ensembles(self) -> list[QgsRasterLayer]:
        """Those of the project. A raster that is chosen as an input is none."""
        workspace, chosen = self._workspace, self._workspace.layer("ensemble")
        inputs = [layer for role in GIVEN_ROLES for layer in workspace.layers(role)]
        return [
            layer
            for layer in workspace.project.mapLayers().values()
            if layer is chosen
            or (isinstance(layer, QgsRasterLayer) and layer not in inputs and is_ensemble(layer))
        ]

    def choose(self, layer: QgsRasterLayer | None) -> None:
        """Show this ensemble in place of the one before, with whatever was made from it."""
        workspace = self._workspace
        for old in workspace.layer("ensemble"), workspace.layer("shading"), self._part("spread"):
            project_layers.set_visible(old, False)
        if layer is not None and not isinstance(layer.renderer(), QgsSingleBandPseudoColorRenderer):
            styles.elevation_raster(layer)
        workspace.choose("ensemble", layer)
        for role in "shading", "surface":
            workspace.choose(role, self._part(role))
        for role in "ensemble", "shading":
            project_layers.set_visible(workspace.layer(role), True)
        self.changed.emit()

    def show_member(self, member: int) -> None:
        if member == self.member or not 1 <= member <= self.count:
            return
        self.member = member
        for role in "ensemble", "shading":
            if (layer := self._workspace.layer(role)) is not None:
                styles.show_band(layer, member)
        self.changed.emit()

    def show_spread(self, shown: bool) -> None:
        """An ensemble from elsewhere has its spread worked out first."""
        ensemble, spread = self._workspace.layer("ensemble"), self._part("spread")
        if spread is not None or not shown:
            project_layers.set_visible(spread, shown)
            self.changed.emit()
            return
        if self.count < 2:
            raise BedSimError("A spread needs an ensemble of two or more realizations.")
        path, source, key = (
            self._workspace.new_file("spread", ".tif"),
            raster_source(ensemble),
            ensemble.id(),
        )

        def done(_: None) -> None:
            if (owner := self._workspace.project.mapLayer(key)) is not None:
                layer = _styled("spread", path, f"of {owner.name()}", owner)
                project_layers.add_above(layer, owner)
                self.changed.emit()

        self._workspace.tasks.start(
            "spread",
            "mapping the spread",
            lambda p: write_statistics(source, std=path, progress=p),
            done,
        )

    def _part(self, role: str) -> QgsRasterLayer | None:
        if (ensemble := self._workspace.layer("ensemble")) is None:
            return None
        layers, wanted = self._workspace.project.mapLayers().values(), f"{ensemble.id()} {role}"
        return next((layer for layer in layers if layer.customProperty(_PART_OF) == wanted), None)

    def _chosen(self, role: str) -> None:
        if role == "ensemble":
            layer = self._workspace.layer(role)
            self.member = 1 if layer is None else max([1, *layer.renderer().usesBands()[:1]])
            self.changed.emit()

    def _load(self, files: dict[str, Path], made: Any, warnings: list[str]) -> None:
        """Earlier runs stay in the project, hidden."""
        number, settings = files["ensemble"].stem.rpartition("_")[2], made.ensemble.settings
        beds = _styled("ensemble", files["ensemble"], number)
        beds.setCustomProperty(_WARNINGS, json.dumps(warnings))
        layers = {
            role: beds if role == "ensemble" else _styled(role, path, number, beds)
            for role, path in files.items()
        }
        if (
            earlier := project_layers.node_of(self._workspace.layer("ensemble"))
        ) and earlier.parent().parent():
            earlier.parent().setExpanded(False)
        title = f"Run {number}: {settings.cell_size:g} m, seed {settings.seed}"
        project_layers.add_group(self._workspace, title, list(layers.values()))
        for role in "spread", "surface":
            project_layers.set_visible(layers.get(role), False)
        self.choose(beds)
        self.finished.emit()

    def _write_report(self, beds: Path, inputs: RunInputs, made: Any, warnings: list[str]) -> None:
        from ..reports.run_report import write_report

        def work(progress: Progress) -> None:
            write_report(
                _beside(beds, _REPORT),
                made,
                sources=inputs.names,
                warnings=warnings,
                progress=collecting_warnings(progress)[0],
            )

        self._workspace.tasks.start(
            f"report {beds}", "writing the report", work, lambda _: self.changed.emit()
        )


def _styled(
    role: str, path: Path, ending: str, owner: QgsRasterLayer | None = None
) -> QgsRasterLayer:
    name, style = _STYLES[role]
    layer = QgsRasterLayer(str(path), f"{name} {ending}")
    style(layer)
    if owner is not None:
        layer.setCustomProperty(_PART_OF, f"{owner.id()} {role}")
    return layer
