"""GLOP, for an engine that was installed without HiGHS."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from ...control.state import SolveState
from ...model.arrays import Floats, Ints, Mask, indices
from .rows import Answer, Row, Table

# Without presolve and scaling, the dual simplex carries on from its last basis.
WARM_START = "use_dual_simplex:true use_preprocessing:false use_scaling:false "
RELIEF_COST = 1e7  # of the last column, which can make any program feasible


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


class Glop:
    def __init__(self, cost: Floats, upper: Floats, rows: list[Row]) -> None:
        model = proto_of(np.append(cost, RELIEF_COST), np.append(upper, 0), rows)
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        if error := self._solver.LoadModelFromProto(model):
            raise ValueError(error)
        self._solver.SetSolverSpecificParametersAsString(WARM_START)
        self._variables, self._constraints = self._solver.variables(), self._solver.constraints()
        self._places = indices(len(rows))  # of each row among the constraints

    def replace(self, keep: Mask, rows: list[Row]) -> None:
        """GLOP cannot delete a row, so new ones take the places of those that go."""
        places = self._places[~keep].tolist()
        while len(places) < len(rows):
            places.append(len(self._constraints))
            self._constraints.append(self._solver.Constraint(-math.inf, math.inf))
        for place, row in zip(places, rows):
            constraint = self._constraints[place]
            constraint.Clear()
            constraint.SetBounds(row.lower, row.upper)
            for column, value in zip(row.columns.tolist(), row.values.tolist()):
                constraint.SetCoefficient(self._variables[column], value)
        self._places = np.append(self._places[keep], np.array(places, np.int64))

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for column, least, most in zip(columns.tolist(), lower.tolist(), upper.tolist()):
            self._variables[column].SetBounds(least, most)

    def solve(self, state: SolveState, table: Table, lower: Floats) -> Answer | None:
        status = self._run(state)
        if status == pywraplp.Solver.INFEASIBLE:
            return self._with_relief(state, table, lower)
        return self._answer() if status == pywraplp.Solver.OPTIMAL else None

    def _run(self, state: SolveState) -> int:
        with state.interrupting(self._solver.InterruptSolve):
            status = int(self._solver.Solve())
        size = len(self._constraints) + len(self._variables)
        state.count(size * (4e-7 + 2e-8 * self._solver.iterations()))
        return status

    def _answer(self) -> Answer:
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        values, duals = np.array(response.variable_value), np.array(response.dual_value)
        return Answer(values[:-1], duals[self._places])

    def _with_relief(self, state: SolveState, table: Table, lower: Floats) -> Answer | None:
        """Open a dear column that mends every row. Its duals then show why there is no solution."""
        activity, relief = table.activity(lower), self._variables[-1]
        missing = np.clip(activity, table.lower, table.upper) - activity
        broken = [self._constraints[place] for place in self._places[missing != 0]]
        for constraint, amount in zip(broken, missing[missing != 0].tolist()):
            constraint.SetCoefficient(relief, amount)
        relief.SetUb(1)
        answer = self._answer() if self._run(state) == pywraplp.Solver.OPTIMAL else None
        relief.SetUb(0)
        for constraint in broken:
            constraint.SetCoefficient(relief, 0)
        return answer and Answer(None, answer.duals)
