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
from .support.installer import Installer
from .support.own_python import PYTHON_MEGABYTES


class InstallEngine(ContiguaAlgorithm):
    NAME = "installengine"
    TITLE = later("Install or repair the engine")
    TAGS = "setup,libraries,dependencies,pip,offline"
    WHEELS, REINSTALL, OWN_PYTHON = "WHEELS", "REINSTALL", "OWN_PYTHON"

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
        label = tr("Use a Python of the engine's own (about {size} MB more)", size=PYTHON_MEGABYTES)
        own_python = QgsProcessingParameterBoolean(self.OWN_PYTHON, label, False)
        own_python.setHelp(
            tr(
                "For computers where no Python can run the engine. It is downloaded from GitHub, "
                "or taken from the folder of wheels, and only Contigua uses it."
            )
        )
        for parameter in (wheels, reinstall, own_python):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString("FOLDER", tr("The engine's folder")))
        self.addOutput(
            QgsProcessingOutputBoolean("INSTALLED", tr("Whether libraries were installed"))
        )

    def perform(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        wheels = self.parameterAsFile(parameters, self.WHEELS, context)
        installer = Installer(
            feedback,
            offline=Path(wheels).resolve() if wheels else None,
            reinstall=self.parameterAsBoolean(parameters, self.REINSTALL, context),
            own_python=self.parameterAsBoolean(parameters, self.OWN_PYTHON, context),
        )
        runtime = installer.ensure_engine()
        feedback.pushInfo(tr("The engine is ready."))
        return {"FOLDER": str(runtime.libraries), "INSTALLED": installer.installed}
