"""contigua:checkengine"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputBoolean, QgsProcessingOutputString

from ..engine.contract.text import later, tr
from .support.base import ContiguaAlgorithm
from .support.self_check import self_check


class CheckEngine(ContiguaAlgorithm):
    NAME = "checkengine"
    TITLE = later("Check the engine")
    TAGS = "self-check,diagnose,bug report,versions,troubleshooting"

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.addOutput(QgsProcessingOutputBoolean("WORKS", tr("Whether the engine works")))
        self.addOutput(QgsProcessingOutputString("DETAILS", tr("The details for a bug report")))

    def perform(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        works, details = self_check(feedback)
        feedback.pushInfo(tr("Copy these lines into a bug report:"))
        for line in details.splitlines():
            feedback.pushConsoleInfo(line)
        if works:
            feedback.pushInfo(tr("The engine is ready."))
        else:
            feedback.pushWarning(tr("The engine does not work. The last line above says why."))
        return {"WORKS": works, "DETAILS": details}
