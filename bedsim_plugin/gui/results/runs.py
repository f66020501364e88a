"""Simulating the current layers, and showing any ensemble of the project."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsRasterLayer, QgsSingleBandPseudoColorRenderer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.core.progress import Progress
from ...engine.execution.runs import prepare
from ...formats.ensembles.beds import write_ensemble, write_surface
from ...formats.placing.atomic import together
from ...formats.vectors.interpretation import write_interpretation
from ...layers import styles
from ...layers.ensembles import is_ensemble
from ..project import layers as project_layers
from ..project.run_inputs import RunInputs
from ..project.workspace import GIVEN_ROLES, Workspace
from ..tasks import collecting_warnings
from . import notes
from .parts import MAPS, beside, parts_of, styled
from .refitting import INTERPRETATION, fit_again

_REPORT, _ICE_SURFACE = "report.html", "bedsim/ice_surface"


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
    def parts(self) -> dict[str, QgsMapLayer]:
        return parts_of(self._workspace.layer("ensemble"))

    @property
    def ice_surface(self) -> QgsRasterLayer | None:
        """That of the chosen run while it is in the project, or else that of the Layers tab."""
        workspace, layer = self._workspace, self._workspace.layer("ensemble")
        own = layer and workspace.project.mapLayer(layer.customProperty(_ICE_SURFACE, ""))
        return own if own is not None and own.isValid() else workspace.layer("ice_surface")

    @property
    def is_run(self) -> bool:
        """Whether the chosen ensemble was made by the dock, which can then fit it again."""
        layer = self._workspace.layer("ensemble")
        return layer is not None and (
            notes.has_warning_record(layer)
            or beside(Path(layer.source()), INTERPRETATION).is_file()
        )

    @property
    def report(self) -> Path | None:
        layer = self._workspace.layer("ensemble")
        path = layer and beside(Path(layer.source()), _REPORT)
        return path if path and path.is_file() else None

    @property
    def lacks_report(self) -> bool:
        """Whether the chosen ensemble is a run of the dock with no report, and none on the way."""
        if not self.is_run or self.report is not None:
            return False
        beds = Path(self._workspace.layer("ensemble").source())
        return not self._workspace.tasks.running(f"report {beds}")

    def inputs_again(self) -> RunInputs:
        """The layers as they are now, with the cures of the chosen run."""
        return RunInputs.of(self._workspace, notes.cures_of(self._workspace.layer("ensemble")))

    def simulate(self, cures: Mapping[str, Any], **settings: Any) -> None:
        inputs, ice = RunInputs.of(self._workspace, cures), self._workspace.layer("ice_surface")
        ice_id = "" if ice is None else ice.id()
        beds = self._workspace.new_file("bed_ensemble", ".tif")
        files = {"spread": beside(beds, "spread.tif"), "shading": beds, "ensemble": beds}
        files["surface"] = beside(beds, "smooth.tif")
        if settings.get("realizations") == 1:
            del files["spread"]

        def work(heard: Progress) -> tuple[Any, list[str]]:
            progress, warnings = collecting_warnings(heard)
            given = {**inputs.read(progress.part(0, 0.05)), **settings}
            tracks = inputs.tracks(progress.part(0.05, 0.05))
            made = prepare(tracks, progress=progress.part(0.05, 0.5), **given)
            with together():
                write_ensemble(
                    beds, made.ensemble, std=files.get("spread"), progress=progress.part(0.5, 1)
                )
                write_surface(files["surface"], made.surface(progress))
                drawn = inputs.survey.tracks.crs, given["channels"], given["provinces"]
                write_interpretation(beside(beds, INTERPRETATION), *drawn)
                progress.pulse()
            return made, warnings

        def done(result: tuple[Any, list[str]]) -> None:
            layer = styled("ensemble", beds, _number(beds))
            layer.setCustomProperty(_ICE_SURFACE, ice_id)
            notes.keep_cures(layer, inputs.cures)
            notes.keep_warnings(layer, result[1])
            self._load(layer, files, result[0])
            self._write_report(beds, inputs, *result)

        self._workspace.tasks.start("simulate", "simulating", work, done)

    def write_report(self) -> None:
        """For the chosen ensemble, if its report was cut off."""
        inputs = self.inputs_again()
        beds = Path(self._workspace.layer("ensemble").source())

        def fitted(heard: Progress) -> tuple[Any, list[str]]:
            progress, warnings = collecting_warnings(heard)
            return fit_again(beds, inputs, progress).workings, warnings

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
        answers = map(self.parts.get, (*MAPS, "volume"))
        for old in workspace.layer("ensemble"), workspace.layer("shading"), *answers:
            project_layers.set_visible(old, False)
        if layer is not None and not isinstance(layer.renderer(), QgsSingleBandPseudoColorRenderer):
            styles.elevation_raster(layer)
        workspace.choose("ensemble", layer)
        for role in "shading", "surface":
            workspace.choose(role, self.parts.get(role))
        for role in "ensemble", "shading":
            project_layers.set_visible(workspace.layer(role), True)
        self.changed.emit()

    def show_member(self, member: int) -> None:
        if member == self.member or not 1 <= member <= self.count:
            return
        self.member = member
        for covering in map(self.parts.get, MAPS):
            project_layers.set_visible(covering, False)
        for role in "ensemble", "shading":
            if (layer := self._workspace.layer(role)) is not None:
                styles.show_band(layer, member)
        self.changed.emit()

    def _chosen(self, role: str) -> None:
        if role == "ensemble":
            layer = self._workspace.layer(role)
            self.member = 1 if layer is None else max([1, *layer.renderer().usesBands()[:1]])
            self.changed.emit()

    def _load(self, beds: QgsRasterLayer, files: dict[str, Path], made: Any) -> None:
        """Earlier runs stay in the project, hidden."""
        number, settings = _number(files["ensemble"]), made.ensemble.settings
        layers = {
            role: beds if role == "ensemble" else styled(role, path, number, beds)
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
        from ...reports.run_report import write_report

        def work(progress: Progress) -> None:
            write_report(
                beside(beds, _REPORT),
                made,
                sources=inputs.names,
                warnings=warnings,
                progress=collecting_warnings(progress)[0],
            )

        self._workspace.tasks.start(
            f"report {beds}", "writing the report", work, lambda _: self.changed.emit()
        )


def _number(beds: Path) -> str:
    return beds.stem.rpartition("_")[2]
