"""What QGIS loads."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog

from .about import missing_libraries


class BedSimPlugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Any = None
        self.workbench: Any = None

    def initProcessing(self) -> None:
        if self._provider is None:
            from ..algorithms.provider import BedSimProvider

            self._provider = BedSimProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if missing := missing_libraries(plots=True):
            QgsMessageLog.logMessage(missing, "BedSim", Qgis.MessageLevel.Critical)
            self._iface.messageBar().pushMessage(
                "BedSim", missing.splitlines()[0], missing, Qgis.MessageLevel.Critical, 0
            )
            return
        from .gui.workbench import Workbench

        self.workbench = Workbench(self._iface)

    def unload(self) -> None:
        if self.workbench is not None:
            self.workbench.unload()
            self.workbench = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
