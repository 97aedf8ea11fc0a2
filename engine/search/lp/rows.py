"""The rows of a linear program, and the bound that any duals prove with them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints, Mask, indices, ranks, totals
from ...model.rounding import EPSILON


class Row(NamedTuple):
    columns: Ints
    values: Floats
    lower: float
    upper: float
    source: Any = None  # what a cut was made from, for making it again elsewhere


def row_of(plus: Any, minus: Any, lower: float = -math.inf, upper: float = math.inf) -> Row:
    """A row that adds some columns and subtracts others."""
    values = np.ones(len(plus) + len(minus))
    values[len(plus) :] = -1
    return Row(np.concatenate([plus, minus]).astype(np.int64), values, lower, upper)


def objective_scale(cost: Floats) -> float:
    sizes = np.abs(cost[cost != 0]) if cost.any() else np.ones(1)
    return max(float(np.median(sizes)), 1e-6 * float(sizes.max()))


class Table(NamedTuple):
    """Rows as the row, column and value of each entry, and each row's two sides."""

    owner: Ints
    columns: Ints
    values: Floats
    lower: Floats
    upper: Floats

    @staticmethod
    def of(rows: list[Row]) -> Table:
        return Table(
            np.repeat(indices(len(rows)), [len(row.columns) for row in rows]),
            np.concatenate([indices(0), *(row.columns for row in rows)]),
            np.concatenate([np.zeros(0), *(row.values for row in rows)]),
            np.array([row.lower for row in rows], float),
            np.array([row.upper for row in rows], float),
        )

    def only(self, keep: Mask) -> Table:
        stays = keep[self.owner]
        entries = ranks(keep)[self.owner[stays]], self.columns[stays], self.values[stays]
        return Table(*entries, self.lower[keep], self.upper[keep])

    def extended(self, rows: list[Row]) -> Table:
        more = Table.of(rows)
        more = more._replace(owner=more.owner + len(self.lower))
        return Table._make(map(np.concatenate, zip(self, more)))

    def activity(self, values: Floats) -> Floats:
        return totals(self.owner, self.values * values[self.columns], len(self.lower))

    def paid(self, duals: Floats, width: int) -> Floats:
        return totals(self.columns, self.values * duals[self.owner], width)

    def dual_bound(
        self, cost: Floats, duals: Floats, lower: Floats, upper: Floats
    ) -> tuple[Floats, float]:
        """Reduced costs and a bound that hold for any duals (Neumaier and Shcherbina, 2004)."""
        side = np.where(duals > 0, self.lower, self.upper)
        usable = np.isfinite(side)
        duals, side = np.where(usable, duals, 0), np.where(usable, side, 0)
        paid = self.values * duals[self.owner]
        reduced = cost - totals(self.columns, paid, len(cost))
        reduced -= 8 * EPSILON * (np.abs(cost) + totals(self.columns, np.abs(paid), len(cost)))
        terms = np.append(duals * side, reduced * np.where(reduced > 0, lower, upper))
        return reduced, float(terms.sum() - 1e-14 * np.abs(terms).sum())

    def is_refuted_by(self, duals: Floats, lower: Floats, upper: Floats) -> bool:
        """Whether these duals prove, as in Farkas's lemma, that no point keeps the rows."""
        return self.dual_bound(0 * lower, duals, lower, upper)[1] > 0


class Program:
    """Columns between bounds, the rows that stay, and cuts that come and go."""

    def __init__(self, cost: Floats, upper: Floats, rows: list[Row]) -> None:
        self.cost, self.lower, self.upper = cost, np.zeros(len(cost)), upper.copy()
        self.rows, self._table, self._permanent = list(rows), Table.of(rows), len(rows)
        self._idle = np.zeros(len(rows), np.int64)  # the solutions since each row last bound

    @property
    def cuts(self) -> list[Row]:
        """The added rows that were binding at the last solution."""
        binding = np.flatnonzero(self._idle[self._permanent :] == 0)
        return [self.rows[self._permanent + index] for index in binding]

    def _exchange(self, keep: Mask, rows: list[Row]) -> None:
        self.rows = [row for row, stays in zip(self.rows, keep.tolist()) if stays] + rows
        self._table = self._table.only(keep).extended(rows)
        self._idle = np.pad(self._idle[keep], (0, len(rows)))


class Answer(NamedTuple):
    """A solver's word. Without values, the duals are meant to show that there is no solution."""

    values: Floats | None
    duals: Floats


@dataclass
class Vertex:
    """An LP solution. `bound` is recomputed from the duals, so it holds whatever their error."""

    values: Floats
    duals: Floats
    reduced: Floats
    bound: float
    rough: bool = False  # solving again would refine it
