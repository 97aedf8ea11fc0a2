"""Run SCIP within a solve's time. Its bound is its own word, less its tolerances."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from ..model.arrays import Floats
from .state import SolveState

TOLERANCE = 1e-8  # SCIP takes values for equal that differ by less than a tenth of this


def loaded(model: Any) -> pywraplp.Solver:
    solver = pywraplp.Solver.CreateSolver("SCIP")
    if error := solver.LoadModelFromProto(model):
        raise ValueError(error)
    return solver


def run_scip(model: Any, state: SolveState, options: str = "") -> tuple[Floats | None, float]:
    """The best values found, and a bound; an infinite one where there is no solution."""
    solver, parameters = loaded(model), pywraplp.MPSolverParameters()
    solver.SetTimeLimit(max(1, int(1000 * min(state.remaining, 1e9))))
    solver.SetSolverSpecificParametersAsString(
        f"randomization/randomseedshift = {state.params.seed}\nmisc/catchctrlc = FALSE\n{options}"
    )
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, state.params.target_gap / 101)
    with state.interrupting(solver.InterruptSolve):
        status = pywraplp.Solver.NOT_SOLVED if state.over() else solver.Solve(parameters)
    if status == pywraplp.Solver.INFEASIBLE:
        return None, math.inf
    if status not in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE):
        return None, -math.inf
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    values, bound = np.array(response.variable_value), solver.Objective().BestBound()
    magnitude = np.abs(values) @ np.abs([one.objective_coefficient for one in model.variable])
    doubt = TOLERANCE * (abs(bound) + float(magnitude) + 1)
    return values, bound - doubt if abs(bound) < 1e19 else -math.inf
