"""What every Contigua algorithm has: a name, a help page, and errors without tracebacks."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from ...engine.contract.errors import ContiguaError, unexpected
from ...engine.contract.text import language, tr
from .runtime import ICON, PLUGIN_FOLDER


class ContiguaAlgorithm(QgsProcessingAlgorithm):
    NAME: str
    TITLE: str
    TAGS: str

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return tr(self.TITLE)

    def tags(self) -> list[str]:
        return self.TAGS.split(",")

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def createInstance(self) -> ContiguaAlgorithm:
        return type(self)()

    def shortHelpString(self) -> str:
        pages = (PLUGIN_FOLDER / "resources" / "help" / code for code in (language(), "en"))
        page = next(folder for folder in pages if folder.is_dir()) / f"{self.NAME}.html"
        # QGIS makes a paragraph of every line.
        return " ".join(page.read_text(encoding="utf-8").split())

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        try:
            return self.perform(parameters, context, feedback)
        except (ContiguaError, QgsProcessingException) as error:
            message = str(error)
        except Exception as error:
            message = unexpected(error)
        raise QgsProcessingException(message)

    def perform(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        raise NotImplementedError
