"""Targets that a plan may miss: each adds its weight times the share by which it is missed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats, indices


@dataclass(frozen=True)
class SoftFloor:
    quantity: str
    least: float  # above 0
    weight: float


class Shortfall(NamedTuple):
    """By row of an instance. Each is empty where nothing counts a shortfall."""

    floor: Floats
    fine: Floats  # for each unit below the floor; 0 on other rows
    counted: Floats  # how often the row's total holds the sum of those fines

    def __bool__(self) -> bool:
        return len(self.floor) > 0

    def of(self, sums: Floats) -> float:
        return float(self.fine @ np.maximum(self.floor - sums, 0))

    def of_rows(self, rows: Any, added: int) -> Shortfall:
        """For some rows, and then a number of plain ones."""
        return Shortfall(*(np.pad(part[rows], (0, added)) for part in self)) if self else self

    def columns(self) -> Floats:
        """By row, an LP column for each floor: the share by which it is missed."""
        rows = np.flatnonzero(self.fine)
        table = np.outer(self.counted, (self.fine * self.floor)[rows])
        table[rows, indices(len(rows))] = self.floor[rows]
        return table

    def most(self, node: Floats) -> Floats:
        """The upper bounds of those columns, from the rows' coefficients."""
        rows = np.flatnonzero(self.fine)
        return 1 - np.minimum(node[rows], 0).sum(axis=1) / self.floor[rows]

    def least_prices(self, prices: Floats) -> Floats:
        """No plan pays more for a unit than its fine, at the prices of the rows that count it."""
        return -self.fine * float(np.maximum(prices, 0) @ self.counted)


NO_SHORTFALL = Shortfall(np.zeros(0), np.zeros(0), np.zeros(0))
