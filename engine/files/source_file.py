"""Layers in and out of files, through fiona. Only the command and the Python API use this."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import fiona
import shapely

from ..contract.errors import InputError
from ..contract.layer import Layer, Table, free_name, output_names
from ..contract.settings import matching_field
from ..contract.staging import Location, cannot_write
from ..contract.text import later, tr
from .spreadsheet import is_spreadsheet, read_spreadsheet

DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": "ESRI Shapefile",
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".fgb": "FlatGeobuf",
    ".csv": "CSV",
}
# fiona reports some of GDAL's failures with plain built-in exceptions.
GDAL_FAILURES = (
    fiona.errors.FionaError,
    fiona._err.CPLE_BaseError,
    OSError,
    RuntimeError,
    ValueError,
)


def driver_for(target: Location) -> str:
    if target.path.suffix.lower() not in DRIVERS:
        message = later(
            "Cannot tell which format to write {path} in. End its name with one of: {endings}."
        )
        raise InputError(tr(message, path=target.path, endings=", ".join(DRIVERS)))
    return DRIVERS[target.path.suffix.lower()]


class SourceFile:
    """An input file, held in memory so that outputs can copy its rows."""

    def __init__(self, location: Location, crs: str = "", encoding: str = "") -> None:
        self.location = location
        if not location.path.exists():
            raise InputError(tr("There is no file {path}.", path=location.path))
        try:
            with self._opened(encoding) as collection:
                self.features, self.crs = list(collection), collection.crs_wkt or ""
                self.fields: dict[str, str] = dict(collection.schema["properties"])
            self.crs = fiona.crs.CRS.from_user_input(crs).to_wkt() if crs else self.crs
        except GDAL_FAILURES as error:
            message = later("Cannot read {path}: {reason}")
            raise InputError(tr(message, path=location, reason=error)) from error
        self._encoding = encoding

    @contextmanager
    def _opened(self, encoding: str) -> Iterator[Any]:
        path, layer = self.location.path, self.location.layer
        if is_spreadsheet(path):
            tidy = fiona.MemoryFile(read_spreadsheet(path, encoding), ext=".csv")
            with tidy, fiona.open(tidy.name, encoding="utf-8", KEEP_GEOM_COLUMNS="NO") as table:
                yield table
            return
        names = [name for name in fiona.listlayers(path) if name != "layer_styles"]
        if (layer is None and len(names) != 1) or (layer is not None and layer not in names):
            message = later('{path} has the layers {layers}. Name one as "file|layername=name".')
            raise InputError(tr(message, path=path, layers=", ".join(names)))
        with fiona.open(path, layer=layer or names[0], encoding=encoding or None) as collection:
            yield collection

    def layer(self, fields: Mapping[str, str] | None, expressions: Mapping[str, str]) -> Layer:
        """With these fields, or all, and the rows that match each OGR SQL condition."""
        name = self.location.layer or self.location.path.stem
        ids = [int(feature.id) for feature in self.features]
        columns = {}
        for asked in self.fields if fields is None else fields.values():
            if asked.lower() == "fid" and asked not in self.fields:
                columns[asked] = list(ids)  # QGIS shows a GeoPackage's key as a field
                continue
            field = matching_field(asked, list(self.fields), name)
            columns[asked] = [feature.properties[field] for feature in self.features]
        geometries = [_wkb(feature.geometry) for feature in self.features]
        matches = {key: self._matches(condition, ids) for key, condition in expressions.items()}
        return Layer(name, ids, geometries, columns, self.crs, matches)

    def _matches(self, condition: str, ids: list[int]) -> list[bool]:
        try:
            with self._opened(self._encoding) as collection:
                found = {int(feature.id) for feature in collection.filter(where=condition)}
        except GDAL_FAILURES as error:
            message = later("The expression “{expression}” cannot be used: {reason}")
            raise InputError(tr(message, expression=condition, reason=error)) from error
        return [one in found for one in ids]

    def write(self, table: Table, target: Location, draft: Path) -> None:
        fields = dict(table.fields)
        records = [dict(zip(fields, row)) for row in table.rows]
        geometries: list[Any] = [None] * len(records)
        if table.source_rows is not None:
            features = [self.features[row] for row in table.source_rows]
            keys = [name for name in self.fields if name.lower() == "fid"]
            fids = [feature.properties[key] for key in keys for feature in features]
            names = output_names(list(self.fields), list(fields), fids)
            fields = {**dict(zip(names, self.fields.values())), **fields}
            records = [
                {**dict(zip(names, one.properties.values())), **record}
                for one, record in zip(features, records)
            ]
            geometries = [feature.geometry for feature in features]
        elif table.geometries is not None:
            geometries = [shapely.from_wkb(wkb).__geo_interface__ for wkb in table.geometries]
        kinds = {_kind(geometry) for geometry in geometries if geometry}
        driver = driver_for(target)
        kind = table.geometry_type or ("Polygon" if table.source_rows is not None else "None")
        kind = kinds.pop() if len(kinds) == 1 else "Unknown" if kinds else kind
        options: dict[str, dict[str, Any]] = {
            "CSV": {"GEOMETRY": "AS_WKT"},
            "GPKG": {"layer": target.layer, "GEOMETRY_NAME": free_name("geom", list(fields))},
            "FlatGeobuf": {"SPATIAL_INDEX": "NO"},
        }
        schema = {"geometry": kind, "properties": fields}
        try:
            with fiona.open(
                draft,
                "w",
                driver,
                schema,
                crs_wkt=self.crs or None,
                encoding="utf-8",
                **options.get(driver, {}),
            ) as out:
                out.writerecords(
                    fiona.Feature.from_dict({"geometry": geometry, "properties": record})
                    for geometry, record in zip(geometries, records)
                )
            # Some drivers lose the end of a file on a full disk, and say nothing.
            with fiona.open(draft, layer=target.layer if driver == "GPKG" else None) as written:
                if sum(1 for _ in written) != len(records):
                    raise OSError(tr("rows are missing"))
        except GDAL_FAILURES as error:
            raise cannot_write(target.path, error) from error


def _kind(geometry: Any) -> str:
    coordinates = geometry["coordinates"] if geometry["type"] != "GeometryCollection" else [0, 0]
    while not isinstance(coordinates[0], (int, float)):
        coordinates = coordinates[0]
    return str("3D " * (len(coordinates) > 2) + geometry["type"])


def _wkb(geometry: Any) -> bytes | None:
    try:
        return bytes(shapely.geometry.shape(geometry).wkb) if geometry else None
    except (ValueError, IndexError, shapely.errors.ShapelyError):  # too few points to be a shape
        return None
