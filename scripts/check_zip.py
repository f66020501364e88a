"""The part of scripts/check-zip that runs inside the desktop."""

from __future__ import annotations

import os
import runpy
import sys
import time
import traceback
from pathlib import Path
from typing import Any

import processing
import pyplugin_installer
import qgis.utils
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingProvider,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QTimer, QUrl

TABLE = runpy.run_path(str(Path(os.environ["BEDSIM_ROOT"], "scripts", "zip_recipes.py")))


def require(condition: object, fault: str) -> None:
    if not condition:
        raise RuntimeError(fault)


def install() -> QgsProcessingProvider:
    """As Plugins > Manage and Install Plugins > Install from ZIP does."""
    require("bedsim" not in qgis.utils.available_plugins, "The profile has BedSim already.")
    pyplugin_installer.instance().installFromZipFile(os.environ["BEDSIM_ZIP"])
    require("bedsim" in qgis.utils.active_plugins, "The plugin did not start.")
    home, profile = sys.modules["bedsim"].__file__, QgsApplication.qgisSettingsDirPath()
    require(Path(profile).resolve() in Path(home).resolve().parents, f"BedSim came from {home}.")
    return QgsApplication.processingRegistry().providerById("bedsim")


def run(algorithm: QgsProcessingAlgorithm, inputs: dict[str, Any]) -> dict[str, Any]:
    """Find its help, open its dialog, run it, and see that each output is there and loads."""
    for name in inputs:
        require(algorithm.parameterDefinition(name), f"It takes no {name}.")
    if not isinstance(algorithm, QgsProcessingModelAlgorithm):
        url = QUrl(algorithm.helpUrl())
        page = Path(url.toLocalFile()).read_text("utf-8")
        require(f'id="{url.fragment()}"' in page, "Its Help button leads to no section.")
    dialog = processing.createAlgorithmDialog(algorithm.id())
    dialog.show()
    QgsApplication.processEvents()
    dialog.close()

    outputs = algorithm.destinationParameterDefinitions()
    values = {output.name(): "TEMPORARY_OUTPUT" for output in outputs} | inputs
    results = processing.runAndLoadResults(algorithm.id(), values, QgsProcessingFeedback())
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    for output in outputs:
        made = results.get(output.name())
        require(made, f"It gave no {output.name()}.")
        if output.type() in ("fileDestination", "folderDestination"):
            require(Path(made).stat().st_size, f"{made} is empty.")
        else:
            layer = QgsProcessingUtils.mapLayerFromString(made, context, False)
            require(layer is not None and layer.isValid(), f"{output.name()} did not load.")
    return results


def check(faults: list[str]) -> None:
    provider = install()
    faults += TABLE["mismatches"](algorithm.name() for algorithm in provider.algorithms())
    qgis.utils.iface.mapCanvas().setRenderFlag(False)
    results: dict[str, dict[str, Any]] = {}
    for name, recipe in TABLE["RECIPES"].items():
        start = time.monotonic()
        print(name, end=": ", flush=True)
        try:
            inputs = {
                key: value.format(**results) if isinstance(value, str) else value
                for key, value in recipe.items()
            }
            results[name] = run(provider.algorithm(name).create(), inputs)
            print(f"{time.monotonic() - start:.1f} s", flush=True)
        except Exception:
            faults.append(f"{name}: {traceback.format_exc()}")
            print("failed", flush=True)
    print(f"{len(results)} algorithms ran from the zip on QGIS {Qgis.QGIS_VERSION}.")


def main() -> None:
    faults: list[str] = []

    def record(*error: Any, **_: Any) -> None:
        faults.append("".join(traceback.format_exception(*error[:3])))

    # QGIS would show these in a dialog, and wait.
    sys.excepthook = qgis.utils.showException = record
    try:
        check(faults)
    except Exception:
        record(*sys.exc_info())
    print(*faults, sep="\n", flush=True)
    if not faults:
        Path(os.environ["BEDSIM_OUTPUT"], "passed").touch()
    os._exit(int(bool(faults)))


QTimer.singleShot(0, main)
