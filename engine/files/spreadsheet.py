"""Tables as spreadsheets save them: CSV with any delimiter, .xlsx and .ods."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from ..contract.csv_text import unguarded
from ..contract.errors import InputError
from ..contract.layer import MAX_ROWS
from ..contract.text import later, listing, tr
from ..contract.workbook import read_sheets
from . import gdal
from .decoding import PADDING, count_words, encoding_of, text_of
from .opened import Opened, refuse_too_many
from .rows import MIXED, Column, Rows

DELIMITERS = ",;\t|"
GEOMETRY_COLUMNS = ("wkt", "geometry", "geom", "the_geom", "wkt_geom")
# A header has one of these: for parcels or links, and failing that for targets.
KEY_COLUMNS = ({*GEOMETRY_COLUMNS, "from_id"}, {"field"})
LINES_ABOVE_HEADER = 50
HEX_WKB = re.compile("0[01](?:[0-9A-Fa-f]{2}){20,}")
END = "\x1a"  # a last line, which an unclosed quote would swallow

Records = Iterable[tuple[int, Sequence[Any]]]  # the cells of each row, with its line


def no_key_column(path: object) -> InputError:
    message = later(
        "{path} has no column named WKT for its geometry, nor from_id for links, nor field for "
        "targets. Add one."
    )
    return InputError(tr(message, path=path))


def has_header(text: str) -> bool:
    return _find_header(text.splitlines()[:LINES_ABOVE_HEADER]) is not None


def read_csv(file: Opened) -> Rows:
    encoding = encoding_of(file)
    csv.field_size_limit(2**31 - 1)  # one polygon can be megabytes of text
    counts = count_words(file, encoding, "\n", "\0")
    if counts["\0"]:
        raise file.unreadable(tr("it holds zero bytes, which are not text. Save it again as CSV"))
    if counts["\n"] > MAX_ROWS:  # lines may be blank, or parts of one row
        refuse_too_many(sum(any(cells) for _, cells in _records(file, encoding)) - 1)
    return _table(file, _records(file, encoding))


def read_workbook(file: Opened) -> Rows:
    """The sheet that was named, or else the only one with a header."""
    sheets = read_sheets(file.path)
    starts = {name: _header_row(rows[:LINES_ABOVE_HEADER]) for name, rows in sheets.items()}
    usable = {name: start for name, start in starts.items() if start is not None}
    if not usable:
        raise no_key_column(file.shown)
    name = file.chosen(list(usable))
    return _table(file, islice(enumerate(sheets[name], 1), usable[name], None))


def _header_row(rows: Sequence[Sequence[Any]]) -> int | None:
    """Of the rows with a key column the first, though not a title that is just such a word."""
    for keys in KEY_COLUMNS:
        found = [at for at, row in enumerate(rows) if keys & {_name(one).lower() for one in row}]
        if found:
            return next((at for at in found if sum(one != "" for one in rows[at]) > 1), found[0])
    return None


def _find_header(lines: list[str]) -> tuple[int, str] | None:
    """The header's line and the delimiter."""
    ways = [(at, delimiter) for at in range(len(lines)) for delimiter in DELIMITERS]
    found = _header_row([_split(lines[at], delimiter) for at, delimiter in ways])
    return None if found is None else ways[found]


def _split(line: str, delimiter: str) -> list[str]:
    line = line.replace("\0", "").strip("\r\n")
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _name(cell: Any) -> str:
    return str(unguarded(str(cell).strip().strip("\ufeff\u200b")))


def _records(file: Opened, encoding: str) -> Iterator[tuple[int, list[str]]]:
    """From the header on."""
    with text_of(file, encoding) as text:
        lines = (line.strip(PADDING) for line in text)
        top = list(islice(lines, LINES_ABOVE_HEADER))
        if (header := _find_header(top)) is None:
            raise no_key_column(file.shown)
        above, delimiter = header
        reader = csv.reader(
            chain(top[above:], lines, [END]), delimiter=delimiter, skipinitialspace=True
        )
        line = above + 1
        for cells in reader:
            if cells == [END]:
                return
            if cells and cells[-1].endswith(END):
                break
            yield line, cells
            line = above + reader.line_num + 1
    message = later("Line {line} of {path} opens a quote that never closes. Was it cut short?")
    raise InputError(tr(message, line=line, path=file.shown))


def _table(file: Opened, records: Records) -> Rows:
    records = iter(records)
    header = [_name(cell) for cell in next(records)[1]]
    while not header[-1]:
        header.pop()
    lines, cells = _cells_by_column(file, records, len(header))
    rows = Rows(list(range(1, len(lines) + 1)), None, {})
    lower = [name.lower() for name in header]
    shapes = next((lower.index(name) for name in GEOMETRY_COLUMNS if name in lower), None)
    for at, name in enumerate(_distinct(header)):
        if at == shapes:
            _add_geometry(file, rows, cells[at], lines)
        elif header[at] or any(cell != "" for cell in cells[at]):
            rows.columns[name] = _column(cells[at])
    return rows


def _cells_by_column(file: Opened, records: Records, width: int) -> tuple[list[int], list[Any]]:
    lines: list[int] = []
    columns: list[list[Any]] = [[] for _ in range(width)]
    for line, row in records:
        cells = [cell.strip() if isinstance(cell, str) else cell for cell in row]
        if any(cell != "" for cell in cells[width:]):
            message = later(
                "Line {line} of {path} has more values than the header. Check its quotes."
            )
            raise InputError(tr(message, line=line, path=file.shown))
        if cells.count("") < len(cells):
            lines.append(line)
            for column, cell in zip(columns, cells + [""] * (width - len(cells))):
                column.append(cell)
    return lines, columns


def _distinct(header: list[str]) -> list[str]:
    """Columns of one name all get a number, so that none is taken for the other."""
    times = Counter(header)
    return [
        name if name and times[name] == 1 else f"{name or 'field'}_{at}"
        for at, name in enumerate(header, 1)
    ]


def _column(cells: list[Any]) -> Column:
    kinds = {type(cell) for cell in cells if cell != ""}
    if kinds and str not in kinds:
        numbers = [None if cell == "" else cell for cell in cells]
        return Column.of(numbers, "float64" if float in kinds else "int64")
    if kinds - {str}:
        return Column.of([str(cell) for cell in cells], kind=MIXED)
    return Column.of([unguarded(cell) for cell in cells])


def _add_geometry(file: Opened, rows: Rows, cells: list[Any], lines: list[int]) -> None:
    """GDAL parses the text, as GEOS takes neither curves nor open rings."""
    # Other text in this column, such as "Total", is not meant as a shape.
    texts = [text if "(" in text or HEX_WKB.fullmatch(text) else "" for text in map(str, cells)]
    tidy = file.new_folder() / "shapes.csv"
    with tidy.open("w", encoding="ascii", errors="replace", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["WKT", "row"])
        writer.writerows((" ".join(text.rpartition(";")[2].split()), 0) for text in texts)
    with gdal.reading(file):
        rows.geometries = gdal.read_rows(tidy, columns=[], MAX_LINE_SIZE="-1").geometries or []
    tidy.unlink()
    for row, text in enumerate(texts):
        if text and "(" not in text:
            rows.geometries[row] = bytes.fromhex(text)
    broken = [line for line, text, wkb in zip(lines, texts, rows.geometries) if text and not wkb]
    if broken:
        message = later(
            "The geometry on lines {lines} of {path} is not whole WKT. A spreadsheet cuts a cell "
            "off at 32,767 letters; use a GeoPackage for such shapes."
        )
        rows.notes.append(tr(message, lines=listing(broken), path=file.shown))
