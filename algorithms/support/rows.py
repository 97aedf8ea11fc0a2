"""A table of the engine's result as QGIS features."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis import core

from ...engine.contract.csv_text import guarded, unguarded
from ...engine.contract.layer import Table, output_names
from .compat import new_field
from .process import stop_if_cancelled
from .reading import SourceLayer

Types = core.QgsWkbTypes
GEOMETRY_TYPES = {
    "MultiPolygon": Types.Type.MultiPolygon,
    "Polygon": Types.Type.Polygon,
    "LineString": Types.Type.LineString,
    "Point": Types.Type.Point,
    None: Types.Type.NoGeometry,
}


class Rows:
    def __init__(self, table: Table, parcels: SourceLayer, feedback: Any) -> None:
        self.table, self._parcels, self._feedback = table, parcels, feedback
        self.fields, self.crs = core.QgsFields(), parcels.source.sourceCrs()
        self.geometry_type = GEOMETRY_TYPES[table.geometry_type]
        if table.source_rows is not None:
            self.geometry_type = _type_for(parcels, table.source_rows)
            key = parcels.fields.lookupField("fid")
            fids = parcels.column(key, table.source_rows) if key >= 0 else []
            names = output_names(parcels.fields.names(), list(table.fields), fids)
            for original, name in zip(parcels.fields, names):
                field = core.QgsField(original)
                field.setName(unguarded(name) if parcels.is_csv else name)
                field.setConstraints(core.QgsFieldConstraints())  # rows may repeat here
                self.fields.append(field)
        for name, kind in table.fields.items():
            self.fields.append(new_field(name, kind))

    def features(self) -> Iterator[core.QgsFeature]:
        """One feature, filled anew for each row, which is faster. A sink copies it."""
        table, feature, geometry = self.table, core.QgsFeature(self.fields), core.QgsGeometry()
        for index, values in enumerate(table.rows):
            stop_if_cancelled(self._feedback)
            if table.source_rows is not None:
                row = table.source_rows[index]
                feature.setGeometry(_as_type(self._parcels.geometry(row), self.geometry_type))
                values = self._parcels.features[row].attributes() + values
            elif table.geometries is not None:
                geometry.fromWkb(bytes.fromhex(table.geometries[index]))
                feature.setGeometry(geometry)
            feature.setAttributes(values)
            yield feature


class CsvRows(Rows):
    """No text in them can run as a spreadsheet's formula."""

    def __init__(self, table: Table, parcels: SourceLayer, feedback: Any) -> None:
        super().__init__(table, parcels, feedback)
        plain, self.fields = self.fields, core.QgsFields()
        for field in plain.toList():
            field.setName(guarded(field.name()))
            if not field.isNumeric():
                field.setLength(0)  # guarded text is longer
            self.fields.append(field)

    def features(self) -> Iterator[core.QgsFeature]:
        for feature in super().features():
            feature.setAttributes(list(map(_guarded_within, feature.attributes())))
            yield feature


def _guarded_within(value: Any) -> Any:
    if isinstance(value, dict):
        return {guarded(key): _guarded_within(one) for key, one in value.items()}
    return list(map(_guarded_within, value)) if isinstance(value, list) else guarded(value)


def _is_polygonal(kind: Any) -> bool:
    return bool(Types.geometryType(kind) == Types.GeometryType.PolygonGeometry)


def _type_for(parcels: SourceLayer, rows: list[int]) -> Any:
    """The input's own type where that holds every row, and else one with several parts."""
    declared = parcels.source.wkbType()
    shapes = map(parcels.geometry, set(rows))
    kinds = {shape.wkbType() for shape in shapes if not shape.isNull()}
    if _is_polygonal(declared):
        return Types.multiType(declared) if any(map(Types.isMultiType, kinds)) else declared
    has_z, has_m = any(map(Types.hasZ, kinds)), any(map(Types.hasM, kinds))
    return Types.zmType(Types.Type.MultiPolygon, has_z, has_m)


def _as_type(geometry: core.QgsGeometry, kind: Any) -> core.QgsGeometry:
    """The polygons alone, as only they were analysed, and a polygon layer takes nothing else."""
    if geometry.isNull() or geometry.wkbType() == kind:
        return geometry
    if not _is_polygonal(geometry.wkbType()):
        geometry = core.QgsGeometry.collectGeometry(list(_polygons_in(geometry)))
    if Types.isMultiType(kind) and not geometry.isNull():
        geometry.convertToMultiType()
    return geometry


def _polygons_in(geometry: core.QgsGeometry) -> Iterator[core.QgsGeometry]:
    if geometry.isMultipart():
        for part in geometry.asGeometryCollection():
            yield from _polygons_in(part)
    elif _is_polygonal(geometry.wkbType()):
        yield core.QgsGeometry(geometry.constGet().segmentize())
