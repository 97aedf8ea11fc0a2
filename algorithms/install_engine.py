"""contigua:installengine"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingOutputBoolean,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
)

from ..engine.contract.text import later, tr
from .support.base import ContiguaAlgorithm
from .support.installer import ensure_engine
from .support.runtime import find_runtime


class InstallEngine(ContiguaAlgorithm):
    NAME = "installengine"
    TITLE = later("Install or repair the engine")
    TAGS = "setup,libraries,dependencies,pip,offline"
    WHEELS, REINSTALL = "WHEELS", "REINSTALL"

    def initAlgorithm(self, configuration: Any = None) -> None:
        wheels = QgsProcessingParameterFile(
            self.WHEELS,
            tr("Folder of wheels, to install without a network"),
            QgsProcessingParameterFile.Behavior.Folder,
            optional=True,
        )
        wheels.setHelp(tr("Leave this empty to download the libraries."))
        reinstall = QgsProcessingParameterBoolean(
            self.REINSTALL, tr("Reinstall in any case"), False
        )
        reinstall.setHelp(tr("Otherwise an engine that works is only checked."))
        self.addParameter(wheels)
        self.addParameter(reinstall)
        self.addOutput(QgsProcessingOutputString("FOLDER", tr("The engine's folder")))
        self.addOutput(
            QgsProcessingOutputBoolean("INSTALLED", tr("Whether libraries were installed"))
        )

    def perform(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        wheels = self.parameterAsFile(parameters, self.WHEELS, context)
        reinstall = self.parameterAsBoolean(parameters, self.REINSTALL, context)
        runtime = find_runtime()
        installed = ensure_engine(
            runtime, Path(wheels).resolve() if wheels else None, reinstall, feedback
        )
        feedback.pushInfo(tr("The engine is ready."))
        return {"FOLDER": str(runtime.libraries), "INSTALLED": installed}
