"""The cells of an .xlsx or .ods workbook. Standard library only.

GDAL reads these too, but gives a cell that shows 30% as 0.3, which would turn a share into an
amount. Here it stays "30%".
"""

from __future__ import annotations

import re
import zipfile
import zlib
from itertools import zip_longest
from pathlib import Path
from typing import Union

from .errors import InputError
from .layer import Layer
from .staging import Location
from .text import tr
from .xml_tree import Element, parse_xml

Cell = Union[str, int, float]
Sheet = list[list[Cell]]
BUILT_IN_PERCENT_FORMATS = {"9", "10"}
MOST_COLUMNS, MOST_ROWS = 16_384, 1_048_576


def is_workbook(members: list[str]) -> bool:
    return "xl/workbook.xml" in members or {"mimetype", "content.xml"} <= set(members)


def read_sheets(path: Path) -> dict[str, Sheet]:
    """The rows that hold anything, for each sheet that has some. An empty cell is ""."""
    try:
        with zipfile.ZipFile(path) as book:
            sheets = _xlsx(book) if "xl/workbook.xml" in book.namelist() else _ods(book)
    except (OSError, LookupError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            tr("{path} is a damaged workbook. Save it again, or save it as CSV.", path=path)
        ) from error
    return {name: rows for name, rows in sheets.items() if rows}


def sheet_as_layer(file: Location) -> Layer:
    """The named sheet, or else the first, with its top row as the field names."""
    sheets = read_sheets(file.path)
    name = file.layer or next(iter(sheets), "")
    columns = list(zip_longest(*sheets.get(name, []), fillvalue=""))
    count = len(columns[0]) - 1 if columns else 0
    # Spaces after a name keep apart the columns that have the same one, or none.
    named = {f"{one[0]}{' ' * at}": list(one[1:]) for at, one in enumerate(columns)}
    return Layer(name, list(range(1, count + 1)), [None] * count, named)


def _number(text: str, is_percent: bool) -> Cell:
    value = float(text)
    if is_percent:
        return f"{value * 100:.12g}%"
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _part(book: zipfile.ZipFile, name: str) -> Element:
    return parse_xml([book.read(name) if name in book.namelist() else "<none/>"])


def _xlsx(book: zipfile.ZipFile) -> dict[str, Sheet]:
    texts = [_rich_text(one) for one in _part(book, "xl/sharedStrings.xml").below("si")]
    percent = _percent_styles(_part(book, "xl/styles.xml"))
    links = _part(book, "xl/_rels/workbook.xml.rels").below("Relationship")
    targets = {link.attributes["Id"]: link.attributes["Target"] for link in links}
    sheets = {}
    for sheet in _part(book, "xl/workbook.xml").below("sheet"):
        target = targets[sheet.attributes["id"]]
        part = parse_xml([book.read(target[1:] if target.startswith("/") else f"xl/{target}")])
        rows = (_xlsx_row(row, texts, percent) for row in part.below("row"))
        sheets[sheet.attributes["name"]] = [row for row in rows if row]
    return sheets


def _rich_text(element: Element) -> str:
    """Without the phonetic hints that Japanese Excel adds."""
    return "".join(one.text for one in element.below("t", "rPh") if one.name == "t")


def _percent_styles(styles: Element) -> set[str]:
    formats = BUILT_IN_PERCENT_FORMATS | {
        one.attributes["numFmtId"]
        for group in styles.below("numFmts")
        for one in group.below("numFmt")
        if "%" in re.sub(r'"[^"]*"|\\.', "", one.attributes["formatCode"])
    }
    used = [one for group in styles.below("cellXfs") for one in group.below("xf")]
    return {str(at) for at, one in enumerate(used) if one.attributes.get("numFmtId") in formats}


def _xlsx_row(row: Element, texts: list[str], percent: set[str]) -> list[Cell]:
    cells: dict[int, Cell] = {}
    column = 0
    for cell in row.children("c"):
        letters = cell.attributes.get("r", "").rstrip("0123456789")[:3]
        named = sum((ord(one) - 64) * 26**at for at, one in enumerate(reversed(letters)))
        column = named or column + 1
        kind, text = cell.attributes.get("t", "n"), cell.text_of("v")
        if kind == "n" and text:
            cells[column] = _number(text, cell.attributes.get("s", "0") in percent)
        elif text := texts[int(text)] if kind == "s" and text else text or _rich_text(cell):
            cells[column] = text
    return [cells.get(column, "") for column in range(1, max(cells, default=0) + 1)]


def _ods(book: zipfile.ZipFile) -> dict[str, Sheet]:
    sheets: dict[str, Sheet] = {}
    for table in _part(book, "content.xml").below("table"):
        rows = sheets[table.attributes["name"]] = []
        for row in table.below("table-row"):
            if cells := _ods_row(row):
                rows += [cells] * min(int(row.attributes.get("number-rows-repeated", 1)), MOST_ROWS)
    return sheets


def _ods_row(row: Element) -> list[Cell]:
    cells: list[Cell] = []
    for cell in row.children("table-cell", "covered-table-cell"):
        kind = cell.attributes.get("value-type")
        value: Cell = "\n".join(map(_ods_text, cell.children("p")))
        if kind in ("float", "currency", "percentage"):
            value = _number(cell.attributes["value"], kind == "percentage")
        cells += [value] * min(int(cell.attributes.get("number-columns-repeated", 1)), MOST_COLUMNS)
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _ods_text(part: Element | str) -> str:
    if isinstance(part, str):
        return part
    if part.name == "s":  # a run of spaces
        return " " * min(int(part.attributes.get("c", 1)), MOST_COLUMNS)
    return "".join(map(_ods_text, part.content))
