"""A linear program that is too large for the simplex method, by restarted Halpern PDHG.

Each `solve` takes some more steps (Lu and Yang, 2024) and gives a bound that holds however far
they got. It is here because it must resume after each round of cuts, and skip idle columns.
"""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...control.state import SolveState
from ...model.arrays import Floats, Ints, Mask, inlined, kernel, offsets, ranks, totals
from .rows import Program, Row, Table, Vertex, objective_scale

EPOCH = 120  # steps between restarts, while cuts still come
LONGEST_EPOCH = 250
CAUTION = 0.3  # duals move less than is best for the LP, as the bound rests on them
IDLE = 0.4  # a column sits a round out if its reduced cost is this many usual costs


class Choices(NamedTuple):
    """Rows that say: a `total` column is the sum of some others, which cost only by other rows."""

    rows: Ints
    total: Ints
    owner: Ints  # for each of `columns`, which of these rows it is in
    columns: Ints


class Side(NamedTuple):
    """The columns or the rows, with the point that is returned and the one that moves."""

    lower: Floats
    upper: Floats
    step: Floats
    output: Floats
    current: Floats
    anchor: Floats


class FirstOrderProgram(Program):
    """It stands in for a `LinearProgram`. Its solutions are rough."""

    def __init__(self, cost: Floats, upper: Floats, rows: list[Row], choices: Choices) -> None:
        super().__init__(cost, upper, rows)
        self._choices, self._strains = choices, _strains(self._table)
        self._values, self._duals = np.zeros(len(cost)), np.zeros(len(rows))
        self._usual = self._weight = objective_scale(cost)
        self._epoch = EPOCH

    def start_from(self, values: Mask, duals: Floats, usual_cost: float) -> None:
        """Of the leading columns and rows."""
        self._values[: len(values)], self._duals[: len(duals)] = values, duals
        self._usual, self._weight = usual_cost, 0.2 * usual_cost

    def copy(self) -> FirstOrderProgram:
        twin = copy.copy(self)
        for name in ("lower", "upper", "_values", "_duals"):
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def add(self, rows: list[Row], patience: int = 3) -> None:
        """Added rows that have long had no price go."""
        keep = self._idle < patience
        keep[: self._permanent] = True
        self._exchange(keep, rows)
        self._strains = _strains(self._table)
        self._duals = np.pad(self._duals[keep], (0, len(rows)))

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        self.lower[: len(lower)], self.upper[: len(upper)] = lower, upper

    def solve(self, state: SolveState) -> Vertex | None:
        self._values = np.clip(self._values, self.lower, self.upper)
        self._step(state)
        duals = self._best_choices()[0]
        reduced, bound = self._table.dual_bound(self.cost, duals, self.lower, self.upper)
        self._idle = np.where(self._duals == 0, self._idle + 1, 0)
        if not math.isfinite(bound + self._values.sum()):
            return None
        # Where no point keeps the rows, the duals grow until they prove that.
        is_odd = bound > self.cost @ self._values
        if is_odd and self._table.is_refuted_by(duals, self.lower, self.upper):
            bound = math.inf
        return Vertex(self._values.copy(), duals, reduced, bound, rough=True)

    def _best_choices(self) -> tuple[Floats, Floats]:
        """The duals, with each choice priced at its best column, and the reduced costs then."""
        choices, duals = self._choices, self._duals.copy()
        reduced = self.cost - self._table.paid(duals, len(self.cost))
        least = np.full(len(choices.rows), np.inf)
        np.minimum.at(least, choices.owner, reduced[choices.columns])
        least[least == np.inf] = 0
        duals[choices.rows] += least
        reduced[choices.columns] -= least[choices.owner]
        reduced[choices.total] += least
        return duals, reduced

    def _in_play(self) -> tuple[Mask, Mask]:
        """The columns that could be used in this round, and the rows that could then bind."""
        choices, table, (duals, reduced) = self._choices, self._table, self._best_choices()
        unused = self._values[choices.total] <= 1e-4
        reduced[choices.columns] += (np.maximum(reduced[choices.total], 0) * unused)[choices.owner]
        awake = (self._values > 1e-4) | (reduced < IDLE * self._usual)
        priced = (self._duals != 0) & (table.lower != table.upper)
        # A column that only a cut keeps down must stay, or that cut would lose its price.
        is_cut = priced & ((table.lower == 0) | (table.upper == 0))
        awake[table.columns[is_cut[table.owner] & self._strains]] = True
        awake[choices.total[choices.owner[awake[choices.columns]]]] = True
        awake &= self.upper > 0
        resting = choices.rows[~awake[choices.total]]
        self._values[~awake], self._duals[resting] = 0, duals[resting]
        live = priced | (table.lower > 0) | (table.upper < 0)
        live[table.owner[awake[table.columns] & self._strains]] = True
        live[resting] = False
        return awake, live

    def _step(self, state: SolveState) -> None:
        table, (awake, live) = self._table, self._in_play()
        entries = np.flatnonzero(awake[table.columns] & live[table.owner])
        rows, columns = ranks(live)[table.owner[entries]], ranks(awake)[table.columns[entries]]
        sizes, start, price = table.values[entries], self._values[awake], self._duals[live]
        by_column = np.maximum(totals(columns, np.abs(sizes), len(start)), 1e-3)
        by_row = np.maximum(totals(rows, np.abs(sizes), len(price)), 1e-3)
        primal = _side(self.lower[awake], self.upper[awake], 1 / (self._weight * by_column), start)
        dual = _side(table.lower[live], table.upper[live], self._weight / by_row, price)
        begins = offsets(np.bincount(rows, minlength=len(price))).astype(np.uint64)
        matrix = begins, columns.astype(np.uint32), sizes.astype(np.float32)
        _iterate(matrix, self.cost[awake], primal, dual, self._epoch, state.halt)
        work = self._epoch * (len(sizes) + 2 * len(start) + 4 * len(price))
        state.count(1e-3 + 5e-8 * len(table.values) + 1e-9 * work)
        self._values[awake], self._duals[live] = primal.output, dual.output
        moved = (primal.output - start) ** 2 @ by_column
        repriced = (dual.output - price) ** 2 @ by_row
        if moved > 0 and repriced > 0:
            weight = self._weight**0.7 * (CAUTION * math.sqrt(repriced / moved)) ** 0.3
            self._weight = min(max(weight, 0.01 * self._usual), 10 * self._usual)
        self._epoch = min(self._epoch + 4, LONGEST_EPOCH)


def _side(lower: Floats, upper: Floats, step: Floats, point: Floats) -> Side:
    return Side(lower, upper, step, point.copy(), point.copy(), point)


def _strains(table: Table) -> Mask:
    """The entries whose columns, as they rise from 0, move toward breaking the row."""
    capped, floored = np.isfinite(table.upper), np.isfinite(table.lower)
    return np.where(table.values > 0, capped[table.owner], floored[table.owner])


@kernel
def _iterate(
    matrix: tuple[NDArray[np.uint64], NDArray[np.uint32], NDArray[np.float32]],
    cost: Floats,
    primal: Side,
    dual: Side,
    steps: int,
    halt: Mask,
) -> None:
    start, columns, entries = matrix
    reduced, mirrored = cost.copy(), np.zeros(len(cost))
    for step in range(steps + 1):
        pull = 1 / (step + 1)
        if halt[0]:
            break
        if step:
            _step_columns(primal, cost, reduced, mirrored, pull)
        for row in range(len(dual.step)):
            price = dual.current[row]
            if step:
                activity = 0.0
                for at in range(start[row], start[row + 1]):
                    activity += entries[at] * mirrored[columns[at]]
                size = dual.step[row]
                dual.output[row] = max(price + size * (dual.lower[row] - activity), 0.0) + min(
                    price + size * (dual.upper[row] - activity), 0.0
                )
                price = 2 * dual.output[row] - price
                price = dual.current[row] = price + pull * (dual.anchor[row] - price)
            if price != 0:
                for at in range(start[row], start[row + 1]):
                    reduced[columns[at]] -= entries[at] * price


@inlined
def _step_columns(
    primal: Side, cost: Floats, reduced: Floats, mirrored: Floats, pull: float
) -> None:
    for column in range(len(cost)):
        value = primal.current[column] - primal.step[column] * reduced[column]
        primal.output[column] = min(max(value, primal.lower[column]), primal.upper[column])
        mirrored[column] = 2 * primal.output[column] - primal.current[column]
        primal.current[column] = mirrored[column] + pull * (
            primal.anchor[column] - mirrored[column]
        )
        reduced[column] = cost[column]
