"""GeoJSON and its relatives, which GDAL reads only as UTF-8."""

from __future__ import annotations

import json
from dataclasses import replace

from ..contract.errors import InputError
from ..contract.text import later, listing, number, tr
from . import gdal
from .decoding import chunks_of, count_words, encoding_of, first_text
from .opened import Opened, refuse_too_many
from .rows import Rows

SMALL = 50_000_000  # bytes that are cheap to copy, and to parse twice
ENDINGS = (".geojson", ".json", ".geojsonl", ".geojsons", ".topojson")


def read_json(file: Opened) -> Rows:
    encoding = encoding_of(file)
    words = ('"geometry"', '"Feature"', '"attributes"', '"arcs"', '"FeatureCollection"')
    counts = count_words(file, encoding, *words, '"coordinates"')
    geometries, features, esri, arcs, collections, shapes = counts.values()
    # Each row has both words, so a value that happens to be one of them does not count.
    count = min(geometries, features or esri) if geometries else arcs - 1
    refuse_too_many(count)
    is_small = file.path.stat().st_size < SMALL
    if is_small or encoding != "utf-8" or file.path.suffix.lower() not in ENDINGS:
        file = _as_utf8(file, encoding)
    try:
        if file.layer or '"Topology"' in first_text(file) or not geometries:
            return gdal.read_layer(file, ARRAY_AS_STRING="YES")
        with gdal.reading(file) as file:  # each opening parses the whole file
            rows = gdal.read_rows(file.path, ARRAY_AS_STRING="YES")
    except InputError as error:
        raise (is_small and _fault_in(file)) or error from error
    if not collections and len(rows.ids) < count:  # one feature a line: GDAL skips broken ones
        raise file.damaged()
    if collections and len(rows.ids) < geometries:
        _report_skipped(file, rows, _features_in(file) if is_small else min(geometries, shapes))
    _report_lost_shapes(file, rows, shapes)
    return rows


def _features_in(file: Opened) -> int:
    """Exactly, as a field may be named geometry too."""
    try:
        return len(json.loads(file.path.read_text(encoding="utf-8"), strict=False)["features"])
    except (ValueError, LookupError, TypeError):
        return 0


def _report_skipped(file: Opened, rows: Rows, written: int) -> None:
    if written > len(rows.ids):
        message = later(
            "Only {read} of the {written} features of {path} could be read. The type of each "
            "must be spelled exactly as Feature."
        )
        counts = {"read": number(len(rows.ids)), "written": number(written)}
        rows.notes.append(tr(message, path=file.shown, **counts))


def _report_lost_shapes(file: Opened, rows: Rows, written: int) -> None:
    """GDAL gives a feature no geometry where it cannot make sense of it."""
    lost = [one for one, wkb in zip(rows.ids, rows.geometries or []) if wkb is None]
    if lost and written > len(rows.ids) - len(lost):
        message = later(
            "Features {ids} of {path} have no valid GeoJSON geometry. Its type must be spelled "
            "exactly, such as Polygon, and its coordinates must be numbers without quotes."
        )
        rows.notes.append(tr(message, ids=listing(lost), path=file.shown))
        if len(lost) == len(rows.ids):
            raise InputError(rows.notes[-1])


def _as_utf8(file: Opened, encoding: str) -> Opened:
    # GDAL names the layer after the file, unless the file has a name for it.
    copy = file.new_folder() / f"{file.path.stem}.json"
    with copy.open("w", encoding="utf-8") as text:
        text.writelines(chunks_of(file, encoding))
    return replace(file, path=copy, encoding="")


def _fault_in(file: Opened) -> InputError | None:
    text = file.path.read_text(encoding="utf-8")
    try:
        content = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        if error.pos >= len(text) - 1 or error.msg.startswith("Unterminated"):
            return file.damaged()
        place = {"line": error.lineno, "column": error.colno}
        near = " ".join(text[max(error.pos - 20, 0) : error.pos + 20].split())
        return file.unreadable(
            tr(
                "its JSON is broken at line {line}, column {column}, near “{text}”",
                text=near,
                **place,
            )
        )
    except RecursionError:
        content = None
    if isinstance(content, dict) and (
        isinstance(content.get("features"), list) or "objects" in content
    ):
        return None
    return file.unreadable(tr("it is JSON, but not GeoJSON: it has no list of “features”"))
