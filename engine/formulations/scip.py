"""Solve a model with SCIP, or write it as MPS."""

from __future__ import annotations

from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2

from ..control.scip import loaded, run_scip
from ..control.state import SolveState
from ..model.arrays import Floats
from .model import Model


def _proto(model: Model, scale: float = 1.0) -> Any:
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
    return proto


def as_mps(model: Model) -> str:
    return str(loaded(_proto(model)).ExportModelAsMpsFormat(False, False))


def solve(model: Model, state: SolveState) -> tuple[Floats | None, float]:
    """The best values found, and a bound; an infinite one where there is no solution."""
    # Objective coefficients near SCIP's tolerance would be taken for zero.
    sizes = [abs(weight) for weight in model.objective.values()]
    scale = min(1.0, float(np.median(sizes))) if sizes else 1.0
    values, bound = run_scip(_proto(model, scale), state)
    return values, bound * scale
