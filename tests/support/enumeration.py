"""True optima by trying every plan. Only the verifier is used, and it has tests of its own."""

import itertools
import math
import time
from dataclasses import replace

import numpy as np

from contigua.engine.analyses.solving import solve
from contigua.engine.control.clock import SolveParams
from contigua.engine.control.state import SolveState
from contigua.engine.model.problem import RegionProblem
from contigua.engine.search.region.heuristics import Heuristics
from contigua.engine.verify.verifier import Verifier


def subsets(parcels):
    nodes = np.flatnonzero(parcels.allowed).tolist()
    for length in range(1, len(nodes) + 1):
        yield from itertools.combinations(nodes, length)


def valid_plans(problem, geometry=None):
    """Each with its verdict. A region is a tuple of parcels, and areas are a list of those."""
    verifier = Verifier(problem.parcels, geometry=geometry or problem.parcels)
    if isinstance(problem, RegionProblem):
        plans = ((one, verifier.region(problem, one)) for one in subsets(problem.parcels))
    else:
        plans = ((one, verifier.areas(problem, one)) for one in _packings(problem, verifier))
    return [(plan, verdict) for plan, verdict in plans if not verdict.faults]


def optimum(problem, geometry=None):
    """The best value, or None where no plan exists."""
    values = [verdict.value for _, verdict in valid_plans(problem, geometry)]
    return (max if problem.maximise else min)(values, default=None)


def _packings(problem, whole):
    parcels = replace(problem.parcels, locked_in=np.zeros_like(problem.parcels.locked_in))
    alone = replace(problem, parcels=parcels, limits=tuple(problem.distinct_limits(each=True)))
    verifier = Verifier(parcels, geometry=whole.geometry)
    connected = (area for area in subsets(parcels) if len(verifier.pieces(area)) == 1)
    areas = [area for area in connected if not verifier.areas(alone, [area]).faults]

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


def without_heuristics(monkeypatch):
    """They find most tiny optima first, which would hide a cut that is too deep.

    An idle thread sleeps, or it would keep Python's lock from the one that proves.
    """

    def idle(heuristics, *_):
        if heuristics.state.params.threads > 1:
            time.sleep(2e-4)

    monkeypatch.setattr(Heuristics, "attempt", idle)


def solved(problem, time_limit=300, target_gap=0, threads=1, **params):
    """The time limit only ends a search that hangs, so that no test rests on a machine's speed."""
    state = SolveState(SolveParams(time_limit, target_gap, threads, **params), problem.maximise)
    return solve(problem, state, geometry=problem.parcels)


def stopped_after(looks, problem, warm_start=None):
    return solve(problem, CountedState(problem, looks), warm_start, problem.parcels)


def assert_solves(problem, tolerance=1e-10, **params):
    solution, best = solved(problem, **params), optimum(problem)
    if best is None:
        assert solution.impossible or not problem.usable.any()
    elif problem.usable.any():
        scale = np.abs(problem.parcels.columns.get(problem.goal, 1)).max(initial=not best)
        assert math.isclose(solution.value, best, rel_tol=tolerance, abs_tol=tolerance * scale)
        assert math.isclose(solution.bound, best, rel_tol=tolerance, abs_tol=tolerance * scale)
        assert_bounds_hold(problem, solution, best)
    return solution


def assert_bounds_hold(problem, solution, best):
    """To the last digits that writing decimals in binary leaves sure."""
    sign = -1 if problem.maximise else 1
    column = problem.parcels.columns.get(problem.goal, np.zeros(1))
    noise = 1e-15 * (abs(best) + 2 * -column[column < 0].sum()) + 1e-13 * bool(
        problem.border_weight
    )
    noise += 1e-13 * (problem.goal not in ("cost", "benefit"))
    for _, _, bound in solution.history:
        assert sign * bound <= sign * best + noise
