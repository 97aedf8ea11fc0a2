"""A feature source as the engine's plain data. Selections, filters and unsaved edits hold."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsWkbTypes,
)

from ...engine.contract.csv_text import unguarded
from ...engine.contract.errors import InputError
from ...engine.contract.layer import MAX_ROWS, Layer, refuse_above
from ...engine.contract.settings import matching_field
from ...engine.contract.staging import Location
from ...engine.contract.text import later, tr
from .addresses import location_of
from .compat import is_null
from .process import stop_if_cancelled

FLAT_POLYGONS = (b"\1\3\0\0\0", b"\1\6\0\0\0")  # how their WKB starts


class SourceLayer:
    """The features are kept, so that outputs hold the very rows that were analysed.

    Their geometry is kept apart as WKB, which the engine needs anyway.
    """

    def __init__(
        self, source: QgsProcessingFeatureSource, feedback: Any, file: Location | None = None
    ) -> None:
        self.is_csv = file is not None and file.path.suffix.lower() in (".csv", ".tsv")
        self.source, self.fields, self.features = source, source.fields(), []
        self._shapes: list[bytes | None] = []
        refuse_above(MAX_ROWS, source.featureCount(), tr("rows"))
        # Invalid polygons are repaired by the engine, for the analysis only.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
            stop_if_cancelled(feedback)
            if self.is_csv:
                feature.setAttributes(list(map(unguarded, feature.attributes())))
            self._shapes.append(feature.geometry().asWkb().data() or None)
            feature.clearGeometry()
            self.features.append(feature)
        self._feedback = feedback

    def geometry(self, row: int) -> QgsGeometry:
        geometry = QgsGeometry()
        if wkb := self._shapes[row]:
            geometry.fromWkb(wkb)
        return geometry

    def layer(
        self, fields: list[str], expressions: Mapping[str, str], scope: QgsExpressionContext
    ) -> Layer:
        name, names = self.source.sourceName(), self.fields.names()
        columns = {field: names.index(matching_field(field, names, name)) for field in fields}
        wkt2 = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
        return Layer(
            name,
            [feature.id() for feature in self.features],
            [
                wkb if wkb is None or wkb.startswith(FLAT_POLYGONS) else self._flattened(row)
                for row, wkb in enumerate(self._shapes)
            ],
            {field: self.column(index) for field, index in columns.items()},
            self.source.sourceCrs().toWkt(wkt2),
            {key: self._matches(text, scope) for key, text in expressions.items()},
        )

    def column(self, index: int, rows: list[int] | None = None) -> list[Any]:
        features = self.features if rows is None else [self.features[row] for row in rows]
        return [_plain(feature.attribute(index)) for feature in features]

    def _flattened(self, row: int) -> bytes:
        stop_if_cancelled(self._feedback)
        geometry = self.geometry(row)
        kind = geometry.wkbType()
        if QgsWkbTypes.isCurvedType(kind) or QgsWkbTypes.flatType(kind) != kind:
            flat = geometry.constGet().segmentize()
            flat.dropZValue()
            flat.dropMValue()
            return bytes(flat.asWkb())
        return bytes(geometry.asWkb())

    def _matches(self, text: str, scope: QgsExpressionContext) -> list[bool]:
        # The CASE makes QGIS's own rules decide what is true.
        plain, expression = (
            QgsExpression(text),
            QgsExpression(f"CASE WHEN ({text}\n) THEN 1 ELSE 0 END"),
        )
        message = later("The expression “{expression}” cannot be used: {reason}")
        if plain.hasParserError():
            raise InputError(tr(message, expression=text, reason=plain.parserErrorString().strip()))
        for column in plain.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}:
            matching_field(column, self.fields.names(), self.source.sourceName())
        expression.prepare(scope)
        matches, needs_geometry = [], expression.needsGeometry()
        for row, feature in enumerate(self.features):
            stop_if_cancelled(self._feedback)
            if needs_geometry:
                feature = QgsFeature(feature)
                feature.setGeometry(self.geometry(row))
            scope.setFeature(feature)
            matches.append(expression.evaluate(scope) == 1)
            if expression.hasEvalError():
                raise InputError(tr(message, expression=text, reason=expression.evalErrorString()))
        return matches


def _plain(value: Any) -> Any:
    if isinstance(value, (int, float, str)):
        return value
    return None if is_null(value) else str(value)


def source_location(
    algorithm: Any, parameters: dict[str, Any], name: str, context: Any
) -> Location | None:
    """The file behind an input, if it has one, so that no output overwrites it."""
    value = parameters.get(name)
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        text = value.source.valueAsString(context.expressionContext())[0]
        layer = QgsProcessingUtils.mapLayerFromString(text, context)
    else:
        layer = algorithm.parameterAsVectorLayer(parameters, name, context)
    return None if layer is None else location_of(layer)
