"""Solve a problem by the chosen method, and verify the answer before anyone sees it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..contract.choices import Method
from ..contract.errors import ContiguaError
from ..contract.text import number, tr
from ..control.state import TIE, SolveState, broken_proof
from ..model.arrays import Ints, members
from ..model.instance import instance_of
from ..model.problem import AreasProblem, Problem, RegionProblem
from ..model.rounding import SUMMED
from ..model.solution import Solution
from ..search.areas.single_area import search_region_as_area
from ..search.areas.solve import solve_areas
from ..search.region.rooted_tree import CutLibrary
from ..search.region.solve import solve_region
from ..search.tidy import without_idle_parcels
from ..verify.rules import Geometry
from ..verify.verifier import Verdict, Verifier


@dataclass
class WarmStart:
    """What solves on the same parcels pass on to the next."""

    plans: Sequence[Ints] = ()
    cuts: CutLibrary = field(default_factory=dict)
    floor: float = -math.inf  # a bound from a looser problem, as a value to minimise


def solve(
    problem: Problem,
    state: SolveState,
    warm_start: WarmStart | None = None,
    geometry: Geometry | None = None,
) -> Solution:
    solution = _searched(problem, state, warm_start or WarmStart())
    if solution.labels is not None:
        solution.labels = without_idle_parcels(problem, solution.labels)
    return verified(problem, solution, geometry)


def _searched(problem: Problem, state: SolveState, warm_start: WarmStart) -> Solution:
    if (problem.parcels.locked_in & ~problem.usable).any() or not problem.usable.any():
        return state.run(lambda: state.prove(math.inf))
    state.prove(warm_start.floor)
    if state.params.method is not Method.AUTOMATIC:
        from ..formulations.solve import solve_published  # late, as it brings networkx

        return solve_published(problem, state)
    if isinstance(problem, AreasProblem):
        return solve_areas(problem, state, warm_start.plans)
    if isinstance(problem, RegionProblem):
        as_area = partial(search_region_as_area, problem, state)
        return solve_region(instance_of(problem), state, warm_start.plans, warm_start.cuts, as_area)
    raise TypeError(problem)


def verdict_on(problem: Problem, labels: Ints, geometry: Geometry | None) -> Verdict:
    verifier = Verifier(problem.parcels, geometry=geometry)
    if isinstance(problem, AreasProblem):
        return verifier.areas(problem, [area.tolist() for area in members(labels)])
    if isinstance(problem, RegionProblem):
        return verifier.region(problem, np.flatnonzero(labels >= 0).tolist())
    raise TypeError(problem)


def verified(problem: Problem, solution: Solution, geometry: Geometry | None = None) -> Solution:
    """With its value recomputed. A plan that fails the check, or passes its bound, is an error."""
    if solution.labels is None:
        return solution
    verdict = verdict_on(problem, solution.labels, geometry)
    rounding = SUMMED * verdict.magnitude
    if not abs(verdict.value - solution.value) <= 100 * rounding:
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
    beyond = (verdict.value - solution.bound) * (1 if problem.maximise else -1)
    if beyond > rounding + TIE * abs(verdict.value):
        raise broken_proof(verdict.value, solution.bound)
    # Two sums of one plan can differ in their last digit.
    bound = verdict.value if beyond > 0 or solution.bound == solution.value else solution.bound
    return replace(solution, value=verdict.value, bound=bound)
