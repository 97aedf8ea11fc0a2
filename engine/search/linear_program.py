"""A linear program on GLOP that keeps its basis, and whose bounds do not trust the solver."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from ..control.state import SolveState
from ..model.arrays import Floats, Ints, indices, totals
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


@dataclass
class Vertex:
    """An LP solution. `bound` is recomputed from the duals, so it holds whatever their error."""

    values: Floats
    duals: Floats
    reduced: Floats
    bound: float


class LinearProgram:
    """Minimise over columns between `lower` and `upper`. Each row must have a finite side."""

    def __init__(self, cost: Floats, upper: Floats, rows: list[Row]) -> None:
        self.cost, self.scale = cost, objective_scale(cost)
        self.lower, self.upper = np.zeros(len(cost)), upper.copy()
        self.rows = list(rows)
        self._permanent = len(rows)
        self._idle = np.zeros(len(rows), np.int64)
        self._matrix: tuple[Ints, Ints, Floats, Floats] | None = None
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
        reduced, bound = self._dual_bound(self.cost, duals)
        activity, (lower, upper) = self._activity(values), self._entries[3]
        slack = np.minimum(activity - lower, upper - activity) > 1e-6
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
        activity, relief = self._activity(self.lower), self._variables[-1]
        missing = np.clip(activity, *self._entries[3]) - activity
        rows = np.flatnonzero(missing).tolist()
        for row in rows:
            self._constraints[row].SetCoefficient(relief, float(missing[row]))
        relief.SetUb(1)
        duals = self._solution()[1] if self._run(state) == pywraplp.Solver.OPTIMAL else None
        relief.SetUb(0)
        for row in rows:
            self._constraints[row].SetCoefficient(relief, 0)
        if duals is None or not self._dual_bound(0 * self.cost, duals)[1] > 0:
            return None
        return Vertex(self.lower, duals, 0 * self.cost, math.inf)

    @property
    def _entries(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The row, column and value of each entry, and the rows' two sides."""
        if self._matrix is None:
            self._matrix = (
                np.repeat(indices(len(self.rows)), [len(row.columns) for row in self.rows]),
                np.concatenate([row.columns for row in self.rows]),
                np.concatenate([row.values for row in self.rows]),
                np.array([(row.lower, row.upper) for row in self.rows], float).T,
            )
        return self._matrix

    def _activity(self, values: Floats) -> Floats:
        rows, columns, entries, _ = self._entries
        return totals(rows, entries * values[columns], len(self.rows))

    def _dual_bound(self, cost: Floats, duals: Floats) -> tuple[Floats, float]:
        """Reduced costs and a bound that hold for any duals (Neumaier and Shcherbina, 2004)."""
        rows, columns, entries, (lower, upper) = self._entries
        side = np.where(duals > 0, lower, upper)
        usable = np.isfinite(side)
        duals, side = np.where(usable, duals, 0), np.where(usable, side, 0)
        paid = entries * duals[rows]
        reduced = cost - totals(columns, paid, len(cost))
        reduced -= 8 * EPSILON * (np.abs(cost) + totals(columns, np.abs(paid), len(cost)))
        terms = np.append(duals * side, reduced * np.where(reduced > 0, self.lower, self.upper))
        return reduced, float(terms.sum() - 1e-14 * np.abs(terms).sum())
