"""True optima by trying every plan. Only the verifier is used, and it has tests of its own."""

import itertools
import math
from dataclasses import replace

import numpy as np

from contigua.engine.analyses.solving import Method, solve_in
from contigua.engine.control.state import SolveParams, SolveState
from contigua.engine.model.problem import RegionProblem
from contigua.engine.verify.verifier import Verifier


def subsets(parcels):
    nodes = np.flatnonzero(parcels.allowed).tolist()
    for length in range(1, len(nodes) + 1):
        yield from itertools.combinations(nodes, length)


def optimum(problem):
    """The best value, or None where no plan exists."""
    verifier = Verifier(problem.parcels)
    if isinstance(problem, RegionProblem):
        verdicts = (verifier.region(problem, chosen) for chosen in subsets(problem.parcels))
    else:
        verdicts = (verifier.areas(problem, plan) for plan in _packings(problem))
    values = [verdict.value for verdict in verdicts if not verdict.faults]
    return (max if problem.maximise else min)(values, default=None)


def _packings(problem):
    parcels = replace(problem.parcels, locked_in=np.zeros_like(problem.parcels.locked_in))
    alone, verifier = replace(problem, parcels=parcels, budget=math.inf), Verifier(parcels)
    areas = [area for area in subsets(parcels) if not verifier.areas(alone, [area]).faults]

    def extend(plan, candidates):
        yield plan
        for index, area in enumerate(candidates if len(plan) < problem.area_count else []):
            apart = [other for other in candidates[index + 1 :] if set(area).isdisjoint(other)]
            yield from extend([*plan, area], apart)

    return extend([], areas)


class CountedState(SolveState):
    """Ends after a number of looks at the clock, so a test can stop a search at any point."""

    def __init__(self, problem, looks):
        super().__init__(SolveParams(600, 0, threads=1), problem.maximise)
        self.looks = looks

    def over(self):
        self.looks -= 1
        self.halt[0] |= self.looks < 0
        return super().over()


def assert_solves(problem, method=None, threads=1):
    state = SolveState(SolveParams(300, 0, threads), problem.maximise)
    solution, best = solve_in(state, problem, method or Method()), optimum(problem)
    if best is None:
        assert solution.impossible or not problem.usable.any()
    elif problem.usable.any():
        assert math.isclose(solution.value, best, rel_tol=1e-6, abs_tol=1e-6)
        assert math.isclose(solution.bound, best, rel_tol=1e-6, abs_tol=1e-6)
        assert_bounds_hold(problem, solution, best)


def assert_bounds_hold(problem, solution, best):
    sign = -1 if problem.maximise else 1
    for _, _, bound in solution.history:
        assert sign * bound <= sign * best + 1e-8 * (abs(best) + 1)
