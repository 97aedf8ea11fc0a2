"""Build a published model and solve it within the time."""

from __future__ import annotations

from typing import Union

import numpy as np

from ..contract.choices import Method, Solver
from ..control.state import SolveState
from ..model.problem import AreasProblem, Problem, RegionProblem
from ..model.solution import Solution
from ..model.totals import Totals
from . import scip
from .model import Model, OutOfTimeError, cannot_state
from .murray_church import PerAreaModel, SizeFlowModel
from .region import RegionModel

Formulation = Union[RegionModel, SizeFlowModel, PerAreaModel]


def formulate(model: Model, problem: Problem, method: Method, solver: Solver) -> Formulation:
    if isinstance(problem, RegionProblem):
        return RegionModel(model, problem, method, whole_flows=solver is Solver.CP_SAT)
    if not isinstance(problem, AreasProblem):
        raise TypeError(problem)
    if method is Method.PER_AREA:
        return PerAreaModel(model, problem)
    return SizeFlowModel(model, problem, whole_flows=solver is Solver.CP_SAT)


def model_as_mps(problem: Problem, method: Method) -> str:
    """Minimised, so a goal of most benefit or size has its sign turned."""
    built = formulate(Model(), problem, method, Solver.SCIP)
    if isinstance(built, RegionModel) and built.lazy_rules:
        raise cannot_state(built.lazy_rules, as_file=True)
    return scip.as_mps(built.model)


def solve_published(problem: Problem, state: SolveState) -> Solution:
    method, solver, solve = state.params.method, state.params.solver, scip.solve
    if solver is Solver.CP_SAT:
        from .cp_sat import solve  # late, as it brings pandas and takes a second

    def run() -> None:
        totals = Totals(problem)
        addends = totals.every_addend(totals.objective)
        state.value_is_made_of(addends)
        state.prove(float(np.minimum(addends, 0).sum()) * (1 + 1e-12))
        try:
            built = formulate(Model(state.over), problem, method, solver)
            while not state.over():
                values, bound = solve(built.model, state)
                state.prove(bound)
                if values is None:
                    return
                labels, value = built.plan(values)
                if value < np.inf:
                    state.offer(labels, value)
                    return
                built.rule_out(values)
        except OutOfTimeError:
            return

    return state.run(run)
