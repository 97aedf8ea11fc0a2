"""The TARGETS table: a floor, a cap and a weight for each of some fields."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from typing import Any

from ..contract.errors import InputError
from ..contract.layer import Layer
from ..contract.text import later, listing, tr
from .values import LARGEST, is_blank, readings

COLUMNS = ("field", "least", "most", "weight")


@dataclass(frozen=True)
class Amount:
    value: float  # a percentage where `is_share`
    is_share: bool = False

    def of(self, total: float) -> float:
        """In the field's own unit, given its total over the layer."""
        return total * (self.value / 100) if self.is_share else self.value


@dataclass(frozen=True)
class TargetRow:
    field: str  # as the layer spells it
    least: Amount | None = None
    most: Amount | None = None
    weight: float = 1.0


def read_targets(table: Layer, fields: list[str]) -> list[TargetRow]:
    """In the table's order. `fields` are those of the parcels."""
    records = _records(table)
    names = _fields_named([str(_whole(one["field"])) for one in records], fields)
    mark = _decimal_mark(records)
    targets = []
    for name, record in zip(names, records):
        least, most, weight = (_amount(record.get(one), one, name, mark) for one in COLUMNS[1:])
        if least and most and least.is_share == most.is_share and least.value > most.value:
            raise InputError(tr("The target for “{field}” has least above most.", field=name))
        if weight and (weight.is_share or weight.value < 0):
            message = later("The weight of “{field}” must be a plain number, 0 or more.")
            raise InputError(tr(message, field=name))
        targets.append(TargetRow(name, least, most, weight.value if weight else 1.0))
    return targets


def _key(text: Any) -> str:
    return unicodedata.normalize("NFKC", str(text)).strip().strip("\ufeff\u200b").casefold()


def _whole(value: Any) -> Any:
    """A spreadsheet holds a field's name such as 2020 as a number."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _is_empty(cell: Any) -> bool:
    return cell is None or not str(cell).strip()


def _records(table: Layer) -> list[dict[str, Any]]:
    """Where a sheet has a title, QGIS gives its header as one of the rows."""
    grid: list[Any] = [tuple(table.columns), *zip(*table.columns.values())]
    start = next((at for at, row in enumerate(grid) if "field" in map(_key, row)), None)
    header = [] if start is None else [_key(cell) for cell in grid[start]]
    if start is None or (len(set(header) - {"fid"}) > 1 and not set(COLUMNS[1:]) & set(header)):
        message = later(
            "The targets table needs the column field, with any of least, most and weight. Its "
            "columns are: {columns}."
        )
        raise InputError(
            tr(message, columns=", ".join(str(one).strip() for one in grid[start or 0]))
        )
    rows = [dict(zip(header, row)) for row in grid[start + 1 :]]
    rows = [{name: row[name] for name in COLUMNS if not _is_empty(row.get(name))} for row in rows]
    for place, row in enumerate(rows, 1):
        if row and "field" not in row:
            raise InputError(tr("Row {row} of the targets table names no field.", row=place))
    if not any(rows):
        raise InputError(tr("The targets table has no rows."))
    return [row for row in rows if row]


def _fields_named(names: list[str], fields: list[str]) -> list[str]:
    spelled = {**{_key(field): field for field in fields}, **{field: field for field in fields}}
    found = [spelled.get(name) or spelled.get(_key(name), "") for name in names]
    if unknown := [f"“{name.strip()}”" for name, field in zip(names, found) if not field]:
        message = later(
            "The targets table names fields that the parcels do not have: {unknown}. Correct "
            "the names, or remove those rows."
        )
        raise InputError(tr(message, unknown=listing(unknown)))
    if repeated := sorted({field for field in found if found.count(field) > 1}):
        message = later("The targets table has several rows for {fields}. Keep one for each.")
        raise InputError(tr(message, fields=listing(repeated)))
    return found


def _readings(cell: str) -> tuple[dict[str, float], bool]:
    """What it may mean under each decimal mark, and whether it is a share."""
    text = unicodedata.normalize("NFKC", cell).strip()
    is_share = text.endswith("%") or text.startswith("%")
    found = readings(text.strip("%") if is_share else text)
    if is_share:
        return {mark: value for mark, value in found.items() if 0 <= value <= 100}, True
    return found, False


def _decimal_mark(records: list[dict[str, Any]]) -> str | None:
    """The one that the table's numbers show, if they do."""
    cells = (record.get(name) for record in records for name in COLUMNS[1:])
    options = (_readings(cell)[0] for cell in cells if isinstance(cell, str))
    shown = {mark for found in options if len(found) == 1 for mark in found}
    return shown.pop() if len(shown) == 1 else None


def _amount(cell: Any, column: str, field: str, mark: str | None) -> Amount | None:
    if is_blank(cell):
        return None
    found, is_share = (
        ({".": float(cell)}, False) if type(cell) in (int, float) else _readings(str(cell))
    )
    values = {found[mark]} if mark is not None and mark in found else set(found.values())
    place = {"column": column, "field": field, "value": cell}
    if len(values) > 1:
        message = later(
            "The targets table has “{value}” as {column} for “{field}”, which may mean {one} or "
            "{other}. Write it without a thousands mark, or with a fourth decimal."
        )
        raise InputError(
            tr(message, one=f"{min(values):.12g}", other=f"{max(values):.12g}", **place)
        )
    if not values or not abs(min(values)) <= LARGEST:
        message = later(
            "The targets table has “{value}” as {column} for “{field}”. Write a number, or a "
            "share from 0% to 100%."
        )
        raise InputError(tr(message, **place))
    return Amount(values.pop(), is_share)
