"""A linear program on GLOP that keeps its basis, and whose bounds do not trust the solver."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from ..control.state import SolveState
from ..model.arrays import Floats, Ints, Mask, indices, ranks, totals
from ..model.rounding import EPSILON

# Without presolve and scaling, the dual simplex carries on from its last basis.
WARM_START = "use_dual_simplex:true use_preprocessing:false use_scaling:false "
RELIEF_COST = 1e7  # of the last column, which can make any program feasible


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


def proto_of(cost: Floats, upper: Floats, rows: list[Row]) -> Any:
    model = linear_solver_pb2.MPModelProto()
    for price, most in zip(cost.tolist(), upper.tolist()):
        model.variable.add(lower_bound=0, upper_bound=most, objective_coefficient=price)
    for row in rows:
        model.constraint.add(
            var_index=row.columns.tolist(),
            coefficient=row.values.tolist(),
            lower_bound=row.lower,
            upper_bound=row.upper,
        )
    return model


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


@dataclass
class Vertex:
    """An LP solution. `bound` is recomputed from the duals, so it holds whatever their error."""

    values: Floats
    duals: Floats
    reduced: Floats
    bound: float
    rough: bool = False  # solving again would refine it


class LinearProgram:
    """Minimise over columns between `lower` and `upper`. Each row must have a finite side."""

    def __init__(self, cost: Floats, upper: Floats, rows: list[Row]) -> None:
        self.cost, self.scale = cost, objective_scale(cost)
        self.lower, self.upper = np.zeros(len(cost)), upper.copy()
        self.rows = list(rows)
        self._permanent = len(rows)
        self._idle = np.zeros(len(rows), np.int64)
        self._matrix: Table | None = None
        model = proto_of(np.append(cost / self.scale, RELIEF_COST), np.append(upper, 0), rows)
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        if error := self._solver.LoadModelFromProto(model):
            raise ValueError(error)
        self._solver.SetSolverSpecificParametersAsString(WARM_START)
        self._variables, self._constraints = self._solver.variables(), self._solver.constraints()

    @property
    def cuts(self) -> list[Row]:
        """The added rows that were binding at the last solution."""
        binding = np.flatnonzero(self._idle[self._permanent :] == 0)
        return [self.rows[self._permanent + index] for index in binding]

    def add(self, rows: list[Row], patience: int = 3) -> None:
        """New rows take the places of added rows that have long been slack."""
        stale = np.flatnonzero(self._idle[self._permanent :] >= patience) + self._permanent
        places = stale[np.argsort(self._idle[stale])].tolist()
        self._idle = np.append(self._idle, np.zeros(max(0, len(rows) - len(places)), np.int64))
        for row in rows:
            if places:
                place = places.pop()
                constraint = self._constraints[place]
                constraint.Clear()
                constraint.SetBounds(row.lower, row.upper)
                self.rows[place], self._idle[place] = row, 0
            else:
                constraint = self._solver.Constraint(row.lower, row.upper)
                self._constraints.append(constraint)
                self.rows.append(row)
            for column, value in zip(row.columns.tolist(), row.values.tolist()):
                constraint.SetCoefficient(self._variables[column], value)
        self._matrix = None

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Bound the leading columns."""
        count = len(lower)
        for column in np.flatnonzero((lower != self.lower[:count]) | (upper != self.upper[:count])):
            self._variables[column].SetBounds(float(lower[column]), float(upper[column]))
        self.lower[:count], self.upper[:count] = lower, upper

    def solve(self, state: SolveState) -> Vertex | None:
        """None where the solver was stopped or failed. An infinite bound where it is infeasible."""
        status = self._run(state)
        if status == pywraplp.Solver.INFEASIBLE:
            return self._checked_infeasibility(state)
        if status != pywraplp.Solver.OPTIMAL:
            return None
        values, duals = self._solution()
        table = self._table
        reduced, bound = table.dual_bound(self.cost, duals, self.lower, self.upper)
        activity = table.activity(values)
        slack = np.minimum(activity - table.lower, table.upper - activity) > 1e-6
        self._idle = np.where(slack, self._idle + 1, 0)
        return Vertex(values, duals, reduced, bound) if math.isfinite(bound) else None

    def _run(self, state: SolveState) -> int:
        with state.interrupting(self._solver.InterruptSolve):
            status = int(self._solver.Solve())
        state.count((len(self.rows) + len(self.cost)) * (4e-7 + 2e-8 * self._solver.iterations()))
        return status

    def _solution(self) -> tuple[Floats, Floats]:
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        return np.array(response.variable_value)[:-1], np.array(response.dual_value) * self.scale

    def _checked_infeasibility(self, state: SolveState) -> Vertex | None:
        """Open a dear column that mends every row. Its duals must then be a proof by Farkas."""
        table, relief = self._table, self._variables[-1]
        activity = table.activity(self.lower)
        missing = np.clip(activity, table.lower, table.upper) - activity
        rows = np.flatnonzero(missing).tolist()
        for row in rows:
            self._constraints[row].SetCoefficient(relief, float(missing[row]))
        relief.SetUb(1)
        duals = self._solution()[1] if self._run(state) == pywraplp.Solver.OPTIMAL else None
        relief.SetUb(0)
        for row in rows:
            self._constraints[row].SetCoefficient(relief, 0)
        if (
            duals is None
            or not table.dual_bound(0 * self.cost, duals, self.lower, self.upper)[1] > 0
        ):
            return None
        return Vertex(self.lower, duals, 0 * self.cost, math.inf)

    @property
    def _table(self) -> Table:
        if self._matrix is None:
            self._matrix = Table.of(self.rows)
        return self._matrix
