"""Build a published model and solve it within the race's time."""

from __future__ import annotations

import math
from typing import Union

from ..control.state import SolveState
from ..model.problem import AreasProblem, RegionProblem
from ..model.solution import Solution
from . import scip
from .model import Model, OutOfTimeError
from .murray_church import PerAreaModel, SizeFlowModel
from .region import RegionModel

Formulation = Union[RegionModel, SizeFlowModel, PerAreaModel]


def formulate(
    model: Model, problem: RegionProblem | AreasProblem, name: str, solver: str
) -> Formulation:
    if isinstance(problem, RegionProblem):
        return RegionModel(model, problem, name)
    if name == "per-area":
        return PerAreaModel(model, problem)
    return SizeFlowModel(model, problem, whole_flows=solver == "cp-sat")


def model_as_mps(problem: RegionProblem | AreasProblem, name: str) -> str:
    """Minimised, so a goal of most benefit or size has its sign turned."""
    return scip.as_mps(formulate(Model(), problem, name, "scip").model)


def solve_published(
    problem: RegionProblem | AreasProblem, name: str, solver: str, state: SolveState
) -> Solution:
    solve = scip.solve
    if solver == "cp-sat":
        from .cp_sat import solve  # late, as it brings pandas and takes a second

    def run() -> None:
        try:
            built = formulate(Model(state.over), problem, name, solver)
            state.prove(sum(min(weight, 0) for weight in built.model.objective.values()))
            while not state.over():
                values, bound = solve(built.model, state)
                state.prove(bound)
                if values is None:
                    return
                labels, value = built.plan(values)
                if value < math.inf:
                    state.offer(labels, value)
                    return
                built.model.forbid(built.decisions, values)
        except OutOfTimeError:
            return

    return state.run(run)
