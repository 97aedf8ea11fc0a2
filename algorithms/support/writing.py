"""The engine's result into Processing's destinations.

Files do not go through Processing's own sinks, which empty a whole GeoPackage before writing and
leave half a layer behind on failure.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis import core

from ...engine.contract.catalogue import Algorithm
from ...engine.contract.layer import Result, Table, free_name, output_names
from ...engine.contract.outputs import Output
from ...engine.contract.staging import Location, Staging, address_of, cannot_write, planned
from ...engine.contract.text import tr
from .child import stop_if_cancelled
from .compat import new_field
from .definitions import destination_text
from .reading import SourceLayer
from .styling import apply_style

Writer = core.QgsVectorFileWriter
GEOMETRY_TYPES = {
    "MultiPolygon": core.QgsWkbTypes.Type.MultiPolygon,
    "LineString": core.QgsWkbTypes.Type.LineString,
    None: core.QgsWkbTypes.Type.NoGeometry,
}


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
                    rows = _Rows(result.tables[name], parcels, feedback)
                    self._write_file(rows, self._outputs[name], target, staging.draft(target))
            for name in self._sinks:
                written[name] = self._write_sink(
                    _Rows(result.tables[name], parcels, feedback), name
                )
            stop_if_cancelled(feedback)
        for name, target in self._files.items():
            written[name] = address_of(target)
            project = getattr(self._parameters[name], "destinationProject", None)
            if project is not None and self._outputs[name].is_layer:
                title = self._parameters[name].destinationName or tr(self._outputs[name].label)
                details = core.QgsProcessingContext.LayerDetails(title, project, name)
                self._context.addLayerToLoadOnCompletion(written[name], details)
                self._loaded_files.append(name)
        return written

    def _write_sink(self, rows: _Rows, name: str) -> str:
        parameters = {**self._parameters, name: self._parameters.get(name) or "memory:"}
        sink, layer_id = self._algorithm.parameterAsSink(
            parameters, name, self._context, rows.fields, rows.geometry_type, rows.crs
        )
        if sink is None or not all(map(sink.addFeature, rows.features())) or not sink.flushBuffer():
            raise core.QgsProcessingException(self._algorithm.invalidSinkError(parameters, name))
        return str(layer_id)

    def _write_file(self, rows: _Rows, output: Output, target: Location, draft: Path) -> None:
        options = Writer.SaveVectorOptions()
        options.driverName, options.fileEncoding = Writer.driverForExtension(draft.suffix), "UTF-8"
        if not options.driverName:
            raise cannot_write(target.path, tr("QGIS knows no format with that ending"))
        options.datasourceOptions = Writer.defaultDatasetOptions(options.driverName)
        options.layerOptions = Writer.defaultLayerOptions(options.driverName)
        if options.driverName == "CSV" and output.kind != "table":
            options.layerOptions = ["GEOMETRY=AS_WKT"]
        if target.is_geopackage:
            options.layerName = target.layer
            options.layerOptions = [f"GEOMETRY_NAME={free_name('geom', rows.fields.names())}"]
            if draft.exists():
                options.actionOnExistingFile = Writer.ActionOnExistingFile.CreateOrOverwriteLayer
        transforms = self._context.transformContext()
        writer = Writer.create(
            str(draft), rows.fields, rows.geometry_type, rows.crs, transforms, options
        )
        try:
            opened = writer.hasError() == Writer.WriterError.NoError
            if not opened or not all(map(writer.addFeature, rows.features())):
                raise cannot_write(target.path, writer.errorMessage().strip())
        finally:
            del writer  # closes the file
        _check_and_style(rows.table, output, target, draft)


class _Rows:
    """A table of the result as features."""

    def __init__(self, table: Table, parcels: SourceLayer, feedback: Any) -> None:
        self.table, self._parcels, self._feedback = table, parcels, feedback
        self.fields, self.crs = core.QgsFields(), parcels.source.sourceCrs()
        self.geometry_type = GEOMETRY_TYPES[table.geometry_type]
        if table.source_rows is not None:
            self.geometry_type, key = parcels.source.wkbType(), parcels.fields.lookupField("fid")
            fids = parcels.column(key) if key >= 0 else []
            fids = [fids[row] for row in table.source_rows] if fids else []
            names = output_names(parcels.fields.names(), list(table.fields), fids)
            for original, name in zip(parcels.fields, names):
                field = core.QgsField(original)
                field.setName(name)
                field.setConstraints(core.QgsFieldConstraints())  # rows may repeat here
                self.fields.append(field)
        for name, kind in table.fields.items():
            self.fields.append(new_field(name, kind))

    def features(self) -> Iterator[core.QgsFeature]:
        table = self.table
        for index, values in enumerate(table.rows):
            stop_if_cancelled(self._feedback)
            feature = core.QgsFeature(self.fields)
            if table.source_rows is not None:
                original = self._parcels.features[table.source_rows[index]]
                feature.setGeometry(original.geometry())
                values = original.attributes() + values
            elif table.geometries is not None:
                geometry = core.QgsGeometry()
                geometry.fromWkb(bytes.fromhex(table.geometries[index]))
                feature.setGeometry(geometry)
            feature.setAttributes(values)
            yield feature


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


def _check_and_style(table: Table, output: Output, target: Location, draft: Path) -> None:
    """Read the draft back, as some drivers lose rows on a full disk and say nothing."""
    if target.is_geopackage:
        _forget_styles(draft, target)
    layer = core.QgsVectorLayer(str(Location(draft, target.layer)), draft.stem, "ogr")
    try:
        if not layer.isValid() or sum(1 for _ in layer.getFeatures()) != len(table.rows):
            raise cannot_write(target.path, tr("rows are missing"))
        if not output.style or not layer.isSpatial():
            return
        apply_style(layer, output.style, table)
        if target.is_geopackage:
            failure = layer.saveStyleToDatabase(target.layer, "Contigua", True, "")
        else:
            message, saved = layer.saveNamedStyle(str(draft.with_suffix(".qml")))
            failure = "" if saved else message
        if failure:
            raise cannot_write(target.path, failure)
    finally:
        del layer


def _forget_styles(draft: Path, target: Location) -> None:
    """Saving under the name of an old style would wait for ever on a hidden question."""
    with closing(sqlite3.connect(draft)) as database, database:
        if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'layer_styles'").fetchone():
            old = "DELETE FROM layer_styles WHERE f_table_name = ? AND styleName = ?"
            database.execute(old, (target.layer, target.layer))
