"""An algorithm that reads layers, has the engine analyse them, and writes the result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingUtils

from ...engine.contract.catalogue import Algorithm
from ...engine.contract.errors import ContiguaError
from ...engine.contract.layer import Layer, Table
from ...engine.contract.parameters import Settings
from ...engine.contract.settings import fields_to_read, names_of_kind, settings_for
from ...engine.contract.staging import Location
from ...engine.contract.text import tr
from ...engine.contract.workbook import sheet_as_layer
from .base import ContiguaAlgorithm
from .child import analyse, worker
from .definitions import define, given_values
from .reading import SourceLayer, source_location
from .runtime import installed_runtime
from .styling import apply_style
from .watch import is_watched, watching
from .writing import Destinations


class AnalysisAlgorithm(ContiguaAlgorithm):
    DEFINITION: Algorithm

    def __init__(self) -> None:
        super().__init__()
        self.NAME, self.TITLE = self.DEFINITION.name, self.DEFINITION.title
        self._unstyled: list[tuple[str, str, Table]] = []  # layer id, style, rows

    def shortDescription(self) -> str:
        return tr(self.DEFINITION.summary)

    def initAlgorithm(self, configuration: Any = None) -> None:
        define(self, self.DEFINITION)

    def canExecute(self) -> tuple[bool, str]:
        try:
            installed_runtime()
        except ContiguaError as error:
            return False, str(error)
        return True, ""

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        try:
            self._settings(parameters, context)
        except ContiguaError as error:
            return False, str(error)
        accepted, message = super().checkParameterValues(parameters, context)
        return accepted, message

    def _settings(self, parameters: dict[str, Any], context: Any) -> Settings:
        return settings_for(
            self.DEFINITION, given_values(self, self.DEFINITION, parameters, context)
        )

    def perform(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        definition, runtime = self.DEFINITION, installed_runtime()
        settings = self._settings(parameters, context)
        names = {"INPUT", *names_of_kind(definition, settings, "polygons", "table")}
        files = {name: source_location(self, parameters, name, context) for name in names}
        inputs = filter(None, files.values())
        destinations = Destinations(self, definition, parameters, context, inputs)
        # Started first, so that it loads its libraries while QGIS reads the layer.
        watched = is_watched(self)
        with worker(runtime, runtime.libraries, "watched-job" if watched else "job") as process:
            sources = {
                name: SourceLayer(self._source(parameters, name, context), feedback, file)
                for name, file in files.items()
            }
            parcels = sources.pop("INPUT")
            scope = self.createExpressionContext(parameters, context, parcels.source)
            settings = settings.with_values(
                {name: _whole(name, one, files[name], scope) for name, one in sources.items()}
            )
            fields = fields_to_read(definition, settings, parcels.fields.names())
            layer = parcels.layer(fields, names_of_kind(definition, settings, "expression"), scope)
            settings = replace(settings, input=layer, wanted=tuple(destinations.wanted))
            with watching(self, parcels.source.sourceCrs(), feedback) as watch:
                shown = watch if watched else None
                result = analyse(process, definition.name, settings, feedback, shown)
        written = destinations.write(result, parcels, feedback)
        self._unstyled = [
            (written[output.name], output.style, result.tables[output.name])
            for output in definition.files
            if output.name in destinations.in_qgis
        ]
        feedback.pushInfo(result.summary)
        feedback.setProgress(100)
        return {**result.values, **written}

    def _source(self, parameters: dict[str, Any], name: str, context: Any) -> Any:
        source = self.parameterAsSource(parameters, name, context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, name))
        return source

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Files carry a style too, but Processing ignores it when it loads them."""
        for layer_id, style, table in self._unstyled:
            if (layer := QgsProcessingUtils.mapLayerFromString(layer_id, context)) is not None:
                apply_style(layer, style, table)
        self._unstyled = []
        return {}


def _whole(name: str, source: SourceLayer, file: Location | None, scope: Any) -> Layer:
    """GDAL reads a cell that shows 30% as 0.3, which as a target is an amount and not a share."""
    if name == "TARGETS" and file is not None and file.path.suffix.lower() in (".xlsx", ".ods"):
        return sheet_as_layer(file)
    return source.layer(source.fields.names(), {}, scope)
