"""A file's rows in memory, by column, whatever format they came in."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model.arrays import Mask

DATE, DATE_TIME, MIXED = "date", "date and time", "numbers and text"
DECIMAL = re.compile(r"-?(0|[1-9][0-9]*)\.[0-9]*[1-9]")  # which a float spells the same way


@dataclass
class Column:
    """Text is an array of objects, with None for NULL. Dates are ISO text, told by `kind`."""

    values: np.ndarray
    missing: Mask | None = None  # the NULLs of an array of numbers
    kind: str = ""

    @staticmethod
    def of(values: Sequence[Any], dtype: Any = object, kind: str = "") -> Column:
        cells = np.empty(len(values), object)
        cells[:] = values
        if dtype is object:
            return Column(cells, kind=kind)
        missing = np.array([value is None for value in values], bool)
        cells[missing] = 0
        return Column(cells.astype(dtype), missing if missing.any() else None)

    @property
    def is_text(self) -> bool:
        return bool(self.values.dtype == object)

    def at(self, rows: Any) -> Column:
        missing = None if self.missing is None else self.missing[rows]
        return Column(self.values[rows], missing, self.kind)

    def plain(self) -> list[Any]:
        """As Python values, with None for NULL."""
        values: list[Any] = self.values.tolist()
        for row in [] if self.missing is None else np.flatnonzero(self.missing).tolist():
            values[row] = None
        return values

    def for_analysis(self) -> list[Any]:
        """Among text, 1.234 could mean 1,234. In a mixed column it was a number, and stays one."""
        values = self.plain()
        if self.kind != MIXED:
            return values
        return [float(one) if one and DECIMAL.fullmatch(one) else one for one in values]


@dataclass
class Rows:
    ids: list[int]
    geometries: list[bytes | None] | None  # WKB; None for a table
    columns: dict[str, Column]
    crs: str = ""
    database: tuple[str, str] | None = None  # a file and a layer that SQLite can filter
    notes: list[str] = field(default_factory=list)  # what the user should be warned of
    why_no_fields: str = ""
