"""CSV as spreadsheets save it, tidied into the one form that GDAL reads without guessing."""

from __future__ import annotations

import codecs
import csv
import io
from pathlib import Path

from ..contract.errors import InputError
from ..contract.text import later, tr

DELIMITERS = ",;\t|"
KEY_COLUMNS = {"wkt", "geometry", "geom", "the_geom", "wkt_geom", "from_id"}


def is_spreadsheet(path: Path) -> bool:
    return path.suffix.lower() in (".csv", ".tsv", ".txt")


def read_spreadsheet(path: Path, encoding: str) -> bytes:
    """UTF-8 with commas, from the header line on, with the geometry column named WKT."""
    lines = io.StringIO(_decoded(path, encoding), newline=None).readlines()
    csv.field_size_limit(2**31 - 1)  # one polygon can be megabytes of text
    for first, line in enumerate(lines[:20]):
        for delimiter in DELIMITERS:
            header = [name.strip() for name in next(csv.reader([line], delimiter=delimiter), [])]
            if KEY_COLUMNS & {name.lower() for name in header}:
                rows = csv.reader(lines[first + 1 :], delimiter=delimiter, skipinitialspace=True)
                return _rewritten(path, header, [(first + 1 + rows.line_num, row) for row in rows])
    message = later(
        "{path} has no column named WKT for its geometry, nor from_id for links. Add one."
    )
    raise InputError(tr(message, path=path))


def _decoded(path: Path, encoding: str) -> str:
    data = path.read_bytes()
    marks = {
        codecs.BOM_UTF32_LE: "utf-32",
        codecs.BOM_UTF16_LE: "utf-16",
        codecs.BOM_UTF16_BE: "utf-16",
    }
    marked = next((name for mark, name in marks.items() if data.startswith(mark)), "utf-8")
    try:
        text = data.decode(encoding or marked).lstrip("\ufeff").rstrip("\x1a")
    except (UnicodeError, LookupError):
        text = "\0"
    if "\0" in text:
        message = later("{path} is not in {encoding}. Save it as UTF-8, or name its encoding.")
        raise InputError(tr(message, path=path, encoding=encoding or marked))
    return text


def _rewritten(path: Path, header: list[str], rows: list[tuple[int, list[str]]]) -> bytes:
    while not header[-1]:
        header.pop()
    names = [name.lower() for name in header]
    if "wkt" not in names:
        header = ["WKT" if name.lower() in KEY_COLUMNS - {"from_id"} else name for name in header]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header if len(header) > 1 else [*header, "note"])  # GDAL wants two columns
    for line, row in rows:
        if any(cell.strip() for cell in row[len(header) :]):
            message = later(
                "Line {line} of {path} has more values than the header. Check its quotes."
            )
            raise InputError(tr(message, line=line, path=path))
        if any(cell.strip() for cell in row):
            # Other text in the geometry column, such as "Total", would stop GDAL's reading.
            cells = zip((name.lower() for name in header), (cell.strip() for cell in row))
            writer.writerow(
                ["" if name == "wkt" and "(" not in cell else cell for name, cell in cells]
            )
    return text.getvalue().encode()
