"""Build a published model and solve it within the race's time."""

from __future__ import annotations

import math
from typing import Union

from ..problem import AreasProblem, RegionProblem
from ..race import Race
from ..solution import Solution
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
    problem: RegionProblem | AreasProblem, name: str, solver: str, race: Race
) -> Solution:
    solve = scip.solve
    if solver == "cp-sat":
        from .cp_sat import solve  # late, as it brings pandas and takes a second

    def run() -> None:
        try:
            built = formulate(Model(race.over), problem, name, solver)
            race.prove(sum(min(weight, 0) for weight in built.model.objective.values()))
            while not race.over():
                values, bound = solve(built.model, race)
                race.prove(bound)
                if values is None:
                    return
                labels, value = built.plan(values)
                if value < math.inf:
                    race.offer(labels, value)
                    return
                built.model.forbid(built.decisions, values)
        except OutOfTimeError:
            return

    return race.run(run)
