"""The engine's result into Processing's destinations.

Files do not go through Processing's own sinks, which empty a whole GeoPackage before writing and
leave half a layer behind on failure.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis import core

from ...engine.contract.catalogue import Algorithm
from ...engine.contract.layer import Result
from ...engine.contract.staging import Location, Staging, address_of, planned
from ...engine.contract.text import tr
from .addresses import refresh_layers_of, refuse_if_edited, uri_of
from .definitions import destination_text
from .layer_file import driver_for, write_layer
from .process import stop_if_cancelled
from .reading import SourceLayer
from .rows import CsvRows, Rows


class Destinations:
    def __init__(
        self,
        algorithm: Any,
        definition: Algorithm,
        parameters: dict[str, Any],
        context: Any,
        inputs: Iterable[Location],
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._outputs = {output.name: output for output in definition.files}
        self._sinks: list[str] = []  # temporary and database layers
        self._loaded_files: list[str] = []
        files = {}
        for name, output in self._outputs.items():
            text = destination_text(parameters.get(name), context)
            if text and not output.is_layer:
                files[name] = Location.parse(
                    algorithm.parameterAsFileOutput(parameters, name, context)
                )
            elif text and (file := _file_of(text, parameters[name])):
                files[name] = file
            elif text or name == "OUTPUT":
                self._sinks.append(name)
        self._files = planned(files, inputs)
        for name, target in self._files.items():
            refuse_if_edited(target, context.project())
            if self._outputs[name].is_layer:
                driver_for(target)
        self.wanted = [*self._files, *self._sinks]

    @property
    def in_qgis(self) -> list[str]:
        """The outputs that QGIS holds as layers once they are written."""
        return [*self._sinks, *self._loaded_files]

    def write(self, result: Result, parcels: SourceLayer, feedback: Any) -> dict[str, str]:
        """Each output's file or layer id."""
        written = {}
        with Staging(self._files.values()) as staging:
            for name, target in self._files.items():
                if name in result.pages:
                    staging.write_text(target, result.pages[name])
                else:
                    kind = CsvRows if driver_for(target) == "CSV" else Rows
                    rows = kind(result.tables[name], parcels, feedback)
                    draft, transforms = staging.draft(target), self._context.transformContext()
                    write_layer(rows, self._outputs[name], target, draft, transforms)
            for name in self._sinks:
                written[name] = self._write_sink(Rows(result.tables[name], parcels, feedback), name)
            stop_if_cancelled(feedback)
        for name, target in self._files.items():
            written[name] = uri_of(Location.parse(address_of(target)))
            refresh_layers_of(target, self._context.project())
            project = getattr(self._parameters[name], "destinationProject", None)
            if project is not None and self._outputs[name].is_layer:
                title = self._parameters[name].destinationName or tr(self._outputs[name].label)
                details = core.QgsProcessingContext.LayerDetails(title, project, name)
                self._context.addLayerToLoadOnCompletion(written[name], details)
                self._loaded_files.append(name)
        return written

    def _write_sink(self, rows: Rows, name: str) -> str:
        parameters = {**self._parameters, name: self._parameters.get(name) or "memory:"}
        sink, layer_id = self._algorithm.parameterAsSink(
            parameters, name, self._context, rows.fields, rows.geometry_type, rows.crs
        )
        if sink is None or not all(map(sink.addFeature, rows.features())) or not sink.flushBuffer():
            raise core.QgsProcessingException(self._algorithm.invalidSinkError(parameters, name))
        return str(layer_id)


def _file_of(text: str, value: Any) -> Location | None:
    """None for a destination that is not a new file."""
    if text.startswith("ogr:") and ".gpkg" in text.lower():
        uri = core.QgsDataSourceUri(text[len("ogr:") :])
        text = (
            f"{uri.database()}|layername={uri.table()}"
            if uri.table()
            else uri.database() or text[4:]
        )
    scheme, colon, _ = text.partition(":")
    has_provider = bool(colon) and len(scheme) > 1 and scheme.isalnum()  # C: is a drive
    appends = isinstance(value, core.QgsProcessingOutputLayerDefinition) and value.useRemapping()
    if has_provider or appends or text == core.QgsProcessing.TEMPORARY_OUTPUT:
        return None
    location = Location.parse(text)
    return location if location.path.suffix else Location(location.path.with_suffix(".gpkg"))
