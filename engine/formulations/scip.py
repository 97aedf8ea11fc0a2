"""Solve a model with SCIP, or write it as MPS."""

from __future__ import annotations

import math

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from ..control.state import SolveState
from ..model.arrays import Floats
from .model import Model

TOLERANCE = 1e-8


def _costs(model: Model) -> Floats:
    return np.abs([model.objective.get(index, 0.0) for index in range(len(model.upper))])


def _loaded(model: Model, scale: float = 1.0) -> pywraplp.Solver:
    proto = linear_solver_pb2.MPModelProto(name="contigua")
    for index, (upper, binary) in enumerate(zip(model.upper, model.binary)):
        weight = model.objective.get(index, 0.0) / scale
        proto.variable.add(
            lower_bound=0, upper_bound=upper, is_integer=binary, objective_coefficient=weight
        )
    for row in model.constraints:
        proto.constraint.add(
            var_index=row.variables,
            coefficient=row.weights,
            lower_bound=row.lower,
            upper_bound=row.upper,
        )
    solver = pywraplp.Solver.CreateSolver("SCIP")
    if error := solver.LoadModelFromProto(proto):
        raise ValueError(error)
    return solver


def as_mps(model: Model) -> str:
    return str(_loaded(model).ExportModelAsMpsFormat(False, False))


def solve(model: Model, state: SolveState) -> tuple[Floats | None, float]:
    """The best values found, and a bound; an infinite one where there is no solution."""
    # Objective coefficients near SCIP's tolerance would be taken for zero.
    sizes = [abs(weight) for weight in model.objective.values()]
    scale = min(1.0, float(np.median(sizes))) if sizes else 1.0
    solver = _loaded(model, scale)
    solver.SetTimeLimit(max(1, int(1000 * min(state.remaining, 1e9))))
    solver.SetSolverSpecificParametersAsString(
        f"randomization/randomseedshift = {state.params.seed}\nmisc/catchctrlc = FALSE\n"
    )
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, state.params.target_gap / 101)
    with state.interrupting(solver.InterruptSolve):
        status = solver.Solve(parameters)
    if status == pywraplp.Solver.INFEASIBLE:
        return None, math.inf
    if status not in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE):
        return None, -math.inf
    bound = solver.Objective().BestBound()
    values = np.array([variable.solution_value() for variable in solver.variables()])
    # SCIP takes values for equal that differ by less than its tolerances.
    doubt = TOLERANCE * (abs(bound) + float(np.abs(values) @ _costs(model)) / scale + 1)
    return values, (bound - doubt) * scale if abs(bound) < 1e19 else -math.inf
