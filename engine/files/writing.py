"""Rows as a layer in a file."""

from __future__ import annotations

import csv
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyproj
import shapely

from ..contract.csv_text import guarded, unambiguous
from ..contract.errors import InputError
from ..contract.feedback import Feedback
from ..contract.layer import free_name, output_names
from ..contract.staging import Location, cannot_write
from ..contract.text import later, listing, tr
from . import gdal
from .geometry import batches, for_output
from .rows import Column, Rows

SHAPEFILE = "ESRI Shapefile"
DRIVERS = {
    ".gpkg": "GPKG",
    ".shp": SHAPEFILE,
    ".geojson": "GeoJSON",
    ".json": "GeoJSON",
    ".fgb": "FlatGeobuf",
    ".csv": "CSV",
}
SHAPEFILE_NAME, SHAPEFILE_TEXT = 10, 254  # bytes


def driver_for(target: Location) -> str:
    if target.path.suffix.lower() not in DRIVERS:
        message = later(
            "Cannot tell which format to write {path} in. End its name with one of: {endings}."
        )
        raise InputError(tr(message, path=target.path, endings=", ".join(DRIVERS)))
    return DRIVERS[target.path.suffix.lower()]


def write_layer(
    rows: Rows, usual_type: str | None, target: Location, draft: Path, feedback: Feedback
) -> None:
    """`usual_type` is the layer's geometry type where no row has a shape."""
    driver, types = driver_for(target), set[str]()
    if rows.geometries is not None:
        geometries, types = for_output(rows.geometries, usual_type or "Polygon")
        rows = replace(rows, geometries=geometries)
    try:
        if driver == "CSV":
            _write_csv(rows, draft)
            return
        rows = _fitted(rows, driver, target, feedback)
        with gdal.quietly():
            _write_with_gdal(rows, driver, _layer_type(types, driver), target, draft)
    except gdal.FAILURES as error:
        reason = getattr(error, "strerror", None) or str(error).replace(str(draft), draft.name)
        raise cannot_write(target.path, reason) from error


def _layer_type(types: set[str], driver: str) -> str | None:
    if driver == SHAPEFILE:  # one type holds single and multiple parts
        return max(types, default="Unknown")
    if driver == "FlatGeobuf" and len(types) > 1 and "MultiPolygon Z" in types:
        return "MultiPolygon Z"  # a layer of mixed types would lose its heights
    return None if not types else "Unknown" if len(types) > 1 else min(types)


def _fitted(rows: Rows, driver: str, target: Location, feedback: Feedback) -> Rows:
    """What the format can hold, with a warning of what it cannot."""
    names: list[str] = []
    for name in rows.columns:  # most formats ignore case
        is_taken = name.lower() in map(str.lower, names)
        names.append(free_name(name, [*rows.columns, *names]) if is_taken else name)
    rows = replace(rows, columns=dict(zip(names, rows.columns.values())))
    if driver == SHAPEFILE:
        return _fitted_to_shapefile(rows, target, feedback)
    if driver == "GeoJSON" and rows.crs and rows.geometries is not None:
        code = pyproj.CRS.from_user_input(rows.crs).to_authority()
        if code is None:
            message = later(
                "GeoJSON cannot name this layer's CRS, so assign it when you open {path}, or "
                "write a GeoPackage."
            )
            feedback.warn(tr(message, path=target.path))
        return replace(rows, crs=":".join(code) if code else rows.crs)
    return rows


def _fitted_to_shapefile(rows: Rows, target: Location, feedback: Feedback) -> Rows:
    columns: dict[str, Column] = {}
    cut = []
    for name, column in rows.columns.items():
        if column.is_text and any(len(str(one).encode()) > SHAPEFILE_TEXT for one in column.values):
            cut.append(name)
        # GDAL would cut a long name in the middle of a letter.
        short = name if name.isascii() else name.encode()[:SHAPEFILE_NAME].decode(errors="ignore")
        while short != name and short in {*rows.columns, *columns}:
            short = free_name(short.encode()[:6].decode(errors="ignore"), [*rows.columns, *columns])
        columns[short] = column
    if cut:
        message = later(
            "A shapefile holds at most 254 letters in a field, so text in {fields} was cut short "
            "in {path}. A GeoPackage keeps it all."
        )
        feedback.warn(tr(message, fields=listing(cut), path=target.path))
    return replace(rows, columns=columns, geometries=rows.geometries or [None] * len(rows.ids))


def _write_with_gdal(
    rows: Rows, driver: str, kind: str | None, target: Location, draft: Path
) -> None:
    if not gdal.is_plain(draft):
        _write_elsewhere_first(rows, driver, kind, target, draft)
        return
    options = {
        "GPKG": {"GEOMETRY_NAME": free_name("geom", list(rows.columns)), "OVERWRITE": "YES"},
        "FlatGeobuf": {"SPATIAL_INDEX": "NO"},  # which would reorder the rows
    }
    layer = target.layer if driver == "GPKG" else None
    name = layer or target.path.stem
    if draft.exists() and not _is_geopackage(draft):  # pyogrio would replace it
        raise OSError(tr("it is a database, but not a GeoPackage"))
    version = {"VERSION": "1.2"} if driver == "GPKG" else None  # older QGIS warns of later ones
    more = {"layer": name, "layer_options": options.get(driver), "dataset_options": version}
    gdal.write_rows(draft, rows, driver, kind, **more)
    if driver == SHAPEFILE and not draft.exists():  # GDAL writes endings in lower case
        draft.with_suffix(".shp").rename(draft)
    # Some drivers lose the end of a file on a full disk, and say nothing.
    if gdal.count_rows(draft, layer) != len(rows.ids):
        raise OSError(tr("rows are missing"))


def _is_geopackage(path: Path) -> bool:
    with closing(sqlite3.connect(path)) as database:
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    return {"gpkg_contents", "gpkg_spatial_ref_sys"} <= tables


def _write_elsewhere_first(
    rows: Rows, driver: str, kind: str | None, target: Location, draft: Path
) -> None:
    with tempfile.TemporaryDirectory(prefix="contigua-") as folder:
        plain = Path(folder, f"layer{draft.suffix}")
        if not gdal.is_plain(plain):
            raise OSError(tr("the temporary folder has ! or ; in its name"))
        if draft.exists():
            shutil.copyfile(draft, plain)
        _write_with_gdal(rows, driver, kind, target, plain)
        for part in Path(folder).iterdir():
            shutil.copyfile(part, draft.with_suffix(part.suffix))


def _write_csv(rows: Rows, draft: Path) -> None:
    names = list(rows.columns)
    columns: list[Any] = [map(_cell, column.plain()) for column in rows.columns.values()]
    if rows.geometries is not None:
        names = ["WKT", *output_names(names, ["WKT"], [])]
        columns.insert(0, _as_wkt(rows.geometries))
    with draft.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator=os.linesep)
        writer.writerow(map(guarded, names))
        writer.writerows(zip(*columns))


def _as_wkt(geometries: list[bytes | None]) -> Iterator[str | None]:
    for _, shapes in batches(geometries):
        yield from shapely.to_wkt(shapes, rounding_precision=-1)


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return unambiguous(value)
    return int(value) if isinstance(value, bool) else guarded(value)
