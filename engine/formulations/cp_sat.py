"""Solve a model with CP-SAT, which takes whole numbers only.

Fractions are rounded toward a looser model and a lower objective, so its bound holds for the true
one. A plan that only the rounding admits is caught by the caller and ruled out.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from ..control.state import SolveState
from ..model.arrays import Floats
from ..model.rounding import Lattice
from .model import Constraint, Model

LARGEST_OBJECTIVE = 2.0**52  # so that doubles hold every value exactly
LARGEST_ROW = 2.0**31  # with larger weights, CP-SAT's presolve has cut off feasible plans


def _whole(weights: Floats, upper: Floats, largest: float) -> tuple[Floats, float, bool]:
    """The weights over a unit, that unit, and whether they are then whole."""
    total = float(np.abs(weights) @ np.maximum(upper, 1))
    if total < largest and (weights == np.round(weights)).all():
        return weights, 1.0, True
    step = Lattice.of(weights).step
    if step and total / step < largest:
        return np.round(weights / step), step, True
    unit = max(total / largest, float(np.abs(weights).min()) * 1e-9)
    # Rounding costs most on the variable with the widest range, so the unit divides its weight.
    widest = abs(float(weights[upper.argmax()]))
    if upper.max() > 1 and widest >= unit:
        unit = widest / math.floor(widest / unit)
    multiples = weights / unit
    is_whole = np.abs(multiples - np.round(multiples)) <= 1e-15 * np.abs(multiples)
    return np.where(is_whole, np.round(multiples), multiples), unit, False


def _add(sat: cp_model.CpModel, row: Constraint, variables: list[Any], upper: Floats) -> None:
    terms = [variables[index] for index in row.variables]
    weights, unit, exact = _whole(np.array(row.weights), upper[row.variables], LARGEST_ROW)
    for sign, limit in ((1, row.upper), (-1, -row.lower)):
        if limit < math.inf:
            whole = np.floor(sign * weights).astype(np.int64).tolist()
            most = math.floor(np.clip(limit / unit + (1e-6 if exact else 1), -(2.0**60), 2.0**60))
            sat.add_linear_constraint(
                cp_model.LinearExpr.weighted_sum(terms, whole), -(2**61), most
            )


def solve(model: Model, state: SolveState) -> tuple[Floats | None, float]:
    """The best values found, and a bound; an infinite one where there is no solution."""
    sat, upper = cp_model.CpModel(), np.array(model.upper)
    variables = [sat.new_int_var(0, int(most), "") for most in model.upper]
    for row in model.constraints:
        if state.over():
            return None, -math.inf
        _add(sat, row, variables, upper)
    indices = list(model.objective)
    stated = np.array(list(model.objective.values()))
    weights, unit, _ = _whole(stated, upper[indices], LARGEST_OBJECTIVE)
    whole = np.floor(weights).astype(np.int64).tolist()
    sat.minimize(cp_model.LinearExpr.weighted_sum([variables[index] for index in indices], whole))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = state.remaining
    solver.parameters.num_workers = state.params.threads
    solver.parameters.random_seed = state.params.seed
    solver.parameters.relative_gap_limit = state.params.target_gap / 101
    solver.parameters.catch_sigint_signal = False
    with state.interrupting(solver.stop_search):
        status = solver.solve(sat)
    if status == cp_model.MODEL_INVALID:
        raise ValueError(sat.validate())
    if status == cp_model.INFEASIBLE:
        return None, math.inf
    if status == cp_model.UNKNOWN:
        return None, -math.inf
    bound = solver.best_objective_bound * unit - Lattice.of(stated).noise
    return np.array(list(solver.response_proto.solution), float), bound - 1e-14 * abs(bound)
