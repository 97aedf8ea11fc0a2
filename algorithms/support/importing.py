"""An algorithm that makes parcels of other data."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis import core

from ...engine.contract.catalogue import Algorithm
from ...engine.contract.feedback import Feedback
from ...engine.contract.layer import Result
from ...engine.contract.parameter import Parameter
from ...engine.contract.text import tr
from .base import ContiguaAlgorithm
from .definitions import define, given_values

FILE_KINDS = ("rasters", "file")


class Log(Feedback):
    """Passes messages on to Processing."""

    def __init__(self, feedback: Any) -> None:
        super().__init__()
        self._feedback = feedback

    def show(self, message: str, warning: bool) -> None:
        (self._feedback.pushWarning if warning else self._feedback.pushInfo)(message)


class ImportAlgorithm(ContiguaAlgorithm):
    DEFINITION: Algorithm

    def __init__(self) -> None:
        super().__init__()
        self.NAME, self.TITLE = self.DEFINITION.name, self.DEFINITION.title
        plain = tuple(one for one in self.DEFINITION.main if one.kind not in FILE_KINDS)
        self._plain = replace(self.DEFINITION, main=plain)

    def shortDescription(self) -> str:
        return tr(self.DEFINITION.summary)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for parameter in self.DEFINITION.main:
            if parameter.kind in FILE_KINDS:
                self.addParameter(_file_parameter(parameter))
            else:
                define(self, replace(self.DEFINITION, main=(parameter,), outputs=()))
        define(self, replace(self.DEFINITION, main=()))
        for destination in self.destinationParameterDefinitions():
            destination.setCreateByDefault(True)

    def given(self, parameters: dict[str, Any], context: Any) -> dict[str, Any]:
        return given_values(self, self._plain, parameters, context)

    @staticmethod
    def is_shapefile(given: dict[str, Any]) -> bool:
        return str(given["OUTPUT"]).lower().endswith(".shp")

    @staticmethod
    def finish(result: Result, written: dict[str, str], feedback: Any) -> dict[str, Any]:
        feedback.pushInfo(result.summary)
        feedback.setProgress(100)
        return {**result.values, **written}


def _file_parameter(parameter: Parameter) -> Any:
    named = parameter.name, tr(parameter.label)
    if parameter.kind == "rasters":
        rasters = core.QgsProcessing.SourceType.TypeRaster
        widget = core.QgsProcessingParameterMultipleLayers(*named, rasters)
    else:
        endings = f"Marxan (*.dat);;{tr('All files')} (*.*)"
        widget = core.QgsProcessingParameterFile(*named, fileFilter=endings)
    widget.setHelp(tr(parameter.help))
    return widget
