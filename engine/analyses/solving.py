"""Solve a problem by the chosen method, and verify the answer before anyone sees it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Union

import numpy as np

from ..contract.errors import ContiguaError
from ..contract.text import number, tr
from ..control.state import SolveParams, SolveState
from ..model.arrays import Ints, members
from ..model.problem import AreasProblem, RegionProblem
from ..model.solution import Solution
from ..search.areas.solve import solve_areas
from ..search.region.relaxation import CutLibrary
from ..search.region.solve import solve_region
from ..search.tidy import without_idle_parcels
from ..verify.verifier import Verifier

Problem = Union[RegionProblem, AreasProblem]
AUTOMATIC = "automatic"


@dataclass(frozen=True)
class Method:
    """Named by the words of the MODEL and SOLVER parameters."""

    model: str = AUTOMATIC
    solver: str = "scip"


@dataclass
class WarmStart:
    """What solves on the same parcels pass on to the next."""

    plans: Sequence[Ints] = ()
    cuts: CutLibrary = field(default_factory=dict)


def solve(
    problem: Problem, method: Method, params: SolveParams, warm_start: WarmStart | None = None
) -> Solution:
    return solve_in(SolveState(params, problem.maximise), problem, method, warm_start)


def solve_in(
    state: SolveState, problem: Problem, method: Method, warm_start: WarmStart | None = None
) -> Solution:
    warm_start = warm_start or WarmStart()
    if (problem.parcels.locked_in & ~problem.usable).any() or not problem.usable.any():
        solution = state.run(lambda: state.prove(math.inf))
    elif method.model != AUTOMATIC:
        from ..formulations.solve import solve_published  # late, as it brings networkx

        solution = solve_published(problem, method.model, method.solver, state)
    elif isinstance(problem, RegionProblem):
        solution = solve_region(problem, state, warm_start.plans, warm_start.cuts)
    else:
        solution = solve_areas(problem, state, warm_start.plans)
    if solution.labels is not None:
        solution.labels = without_idle_parcels(problem, solution.labels)
    return verified(problem, solution)


def verified(problem: Problem, solution: Solution) -> Solution:
    """The solution with its value recomputed. A plan that fails the check is an error."""
    if solution.labels is None:
        return solution
    verifier = Verifier(problem.parcels)
    chosen = np.flatnonzero(solution.labels >= 0).tolist()
    if isinstance(problem, RegionProblem):
        verdict = verifier.region(problem, chosen)
    else:
        verdict = verifier.areas(problem, [area.tolist() for area in members(solution.labels)])
    parcels = problem.parcels
    magnitude = np.abs([parcels.size, parcels.cost, parcels.benefit])[:, chosen].sum()
    if abs(verdict.value - solution.value) > 1e-9 * (abs(verdict.value) + magnitude) + 1e-9:
        message = tr("Its value is {value}, not as claimed.", value=number(verdict.value, 12))
        verdict.faults.append(message)
    if verdict.faults:
        raise ContiguaError(
            tr(
                "The solver's plan failed verification, so nothing was written. {faults} Please "
                "report this, and try another method or seed.",
                faults=" ".join(verdict.faults),
            )
        )
    bound = verdict.value if solution.bound == solution.value else solution.bound
    return replace(solution, value=verdict.value, bound=bound)
