"""The rows that match an SQL condition: SQLite's SQL for a database, else OGR SQL."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

import numpy as np

from ..contract.errors import InputError
from ..contract.text import later, tr
from ..landscape.values import read_numbers
from . import gdal
from .rows import Column, Rows

NAMES = re.compile(r'"([^"]+)"|\b([^\W\d]\w*)\b(?!\s*\()')  # but not of functions
TOKENS = re.compile(r"""'[^']*'|"[^"]*"|(\w+)""")
SQL_WORDS = (
    "and or not in is null like ilike between escape as true false case when then else end "
    "float integer real numeric character text fid ogr_geom_area ogr_geometry"
)


def matches(rows: Rows, condition: str, scratch: Path) -> list[bool]:
    try:
        with gdal.quietly():
            if rows.database is None:
                found = _matching_rows(rows, condition, scratch)
                return np.isin(np.arange(len(rows.ids)), found).tolist()
            return np.isin(rows.ids, gdal.ids_where(*rows.database, condition)).tolist()
    except gdal.FAILURES as error:
        message = later("The expression “{expression}” cannot be used: {reason}")
        reason = _fault_in(condition, rows)
        raise InputError(tr(message, expression=condition, reason=reason)) from error


def _matching_rows(rows: Rows, condition: str, scratch: Path) -> np.ndarray:
    """On a copy of the decoded columns, so that text matches whatever the file's encoding."""
    condition = _with_names_quoted(_composed(condition))
    words = condition.lower().replace('""', '"')
    named = {_composed(name): column for name, column in rows.columns.items()}
    columns = {name: _comparable(one) for name, one in named.items() if name.lower() in words}
    if "fid" not in map(str.lower, columns):
        columns["FID"] = Column(np.array(rows.ids, np.int64))
    shapes = rows.geometries if "ogr_geom" in words else None
    try:
        return _filtered(Rows(rows.ids, shapes, columns), condition, scratch)
    except ValueError:
        # Numbers held as text are compared as numbers, as in QGIS, unless they are quoted.
        for name, column in columns.items():
            if column.is_text and not _is_used_as_text(name, condition):
                columns[name] = _as_numbers(column, name, rows.ids)
    return _filtered(Rows(rows.ids, shapes, columns), condition, scratch)


def _composed(text: str) -> str:
    """macOS may write ê as e and a separate accent."""
    return unicodedata.normalize("NFC", text)


def _with_names_quoted(condition: str) -> str:
    """OGR SQL takes a name such as año only in quotes, which QGIS does not ask for."""
    return TOKENS.sub(
        lambda one: f'"{one[1]}"' if one[1] and not one[1].isascii() else one[0], condition
    )


def _comparable(column: Column) -> Column:
    if not column.is_text:
        return column
    return Column.of([text and _composed(text) for text in column.values], kind=column.kind)


def _is_used_as_text(name: str, condition: str) -> bool:
    beside_text = rf"""(?<!\w){re.escape(name)}"?\s*(not\s+)?([=<>!]+|i?like|in\s*\(|between)\s*'"""
    return re.search(beside_text, condition, re.IGNORECASE) is not None


def _as_numbers(column: Column, name: str, ids: list[int]) -> Column:
    try:
        numbers = read_numbers(column.for_analysis(), name, ids)
    except InputError:
        return column
    return Column(numbers)


def _filtered(rows: Rows, condition: str, scratch: Path) -> np.ndarray:
    kind = None if rows.geometries is None else "Unknown"
    copy = scratch / "columns.fgb"
    gdal.write_rows(copy, rows, "FlatGeobuf", kind, layer_options={"SPATIAL_INDEX": "NO"})
    return gdal.ids_where(copy, None, condition)


def _fault_in(condition: str, rows: Rows) -> str:
    """pyogrio does not pass on what GDAL found wrong."""
    known = {*SQL_WORDS.split(), *map(str.lower, rows.columns)}
    for quoted, bare in NAMES.findall(re.sub("'[^']*('|$)", "''", condition)):
        if (quoted or bare).lower() not in known:
            message = later(
                "there is no field “{field}”. Put text in single quotes. The fields are: {fields}."
            )
            return tr(message, field=quoted or bare, fields=", ".join(rows.columns))
    return tr(
        "it is not an SQL condition, or it compares text with a number. An example is "
        "land_use = 'forest' AND price < 5000."
    )
