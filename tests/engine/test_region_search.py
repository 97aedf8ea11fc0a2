"""The automatic method for one region, against enumeration."""

import numpy as np
import pytest

from contigua.engine.analyses.solving import Method, WarmStart, solve_in
from contigua.engine.model.instance import instance_of
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.search.region import heuristics as improve
from contigua.engine.search.region import lagrangian as lagrange
from contigua.engine.search.region import presolve
from support.enumeration import CountedState, assert_bounds_hold, assert_solves, optimum, subsets
from support.problems import grid, random_region

KINDS = {"plain": {}, "shaped": {"shaped": True}, "proximity": {"shaped": True, "proximity": True}}


@pytest.mark.parametrize("kind", KINDS)
def test_equals_enumeration(kind, seeds):
    for seed in seeds(100):
        problem = random_region(seed, planar=seed % 2, **KINDS[kind])
        assert_solves(problem, threads=1 + seed % 2)


@pytest.mark.parametrize("kind", KINDS)
def test_branch_and_cut_needs_no_heuristic(kind, seeds, monkeypatch):
    """Heuristics find most tiny optima first, which would hide a cut that is too deep."""
    monkeypatch.setattr(improve.Heuristics, "attempt", lambda *_: None)
    for seed in seeds(80):
        assert_solves(random_region(seed, count=10, planar=seed % 2, **KINDS[kind]))


@pytest.mark.parametrize("looks", [0, 2, 6, 15, 30, 60])
def test_bound_holds_when_stopped_early(looks, seeds, monkeypatch):
    if looks % 2 == 0:
        monkeypatch.setattr(improve.Heuristics, "attempt", lambda *_: None)
    for seed in seeds(25):
        problem = random_region(seed + 1000 * looks, planar=True, shaped=seed % 2)
        if (best := optimum(problem)) is not None:
            solution = solve_in(CountedState(problem, looks), problem, Method())
            assert_bounds_hold(problem, solution, best)


def test_dual_ascent_bounds_each_parcel_at_any_prices(seeds):
    for seed in seeds(60):
        random = np.random.default_rng(seed)
        problem = random_region(seed, count=8, planar=True, shaped=seed % 2)
        instance = presolve.tightened(instance_of(problem))
        prices = random.normal(0, 2, len(instance.node))
        prices[np.isinf(np.where(prices > 0, instance.upper, instance.lower))] = 0
        prices[0] = 1
        root_price = np.inf if instance.clusters == 1 else random.uniform(0, 5)
        bounds = lagrange.parcel_bounds(instance, prices, root_price, CountedState(problem, 1))
        for chosen in subsets(problem.parcels):
            inside = np.isin(instance.origin, chosen)
            assert bounds[inside].max() <= instance.value(inside) + 1e-7


def test_far_locks_give_the_cheapest_corridor():
    cost = np.full((3, 5), 9.0)
    cost[2], cost[:, [0, 4]] = 1, 1  # the cheap way round is longer than the dear way across
    parcels = grid(3, 5, cost=cost.ravel(), locked_in=np.isin(range(15), [0, 4]))
    problem = RegionProblem(parcels)
    solution = solve_in(CountedState(problem, 10**9), problem, Method())
    assert np.flatnonzero(solution.labels == 0).tolist() == [0, 4, 5, 9, 10, 11, 12, 13, 14]


def test_costs_from_a_cent_to_ten_billion(seeds):
    for seed in seeds(15):
        random = np.random.default_rng(seed)
        cost = random.choice([0.01, 0.02, 0.05, 3.17, 1e10], 12)
        parcels = grid(3, 4, cost=cost, benefit=random.integers(1, 9, 12))
        assert_solves(RegionProblem(parcels, limits=(Limit("count", 7, 7),)))
        assert_solves(RegionProblem(parcels, "benefit", True, (Limit("cost", upper=1e10 + 3.2),)))


def test_a_ring_must_open_or_fill():
    parcels = grid(3, 3, cost=[1, 1, 1, 1, 50, 1, 1, 1, 2])
    eight = (Limit("count", 8, 8),)
    assert optimum(RegionProblem(parcels, limits=eight)) == 9
    assert optimum(RegionProblem(parcels, limits=eight, no_holes=True)) == 57
    assert_solves(RegionProblem(parcels, limits=eight, no_holes=True))


def test_cuts_from_other_questions_cut_off_no_optimum(seeds):
    for seed in seeds(15):
        warm_start = WarmStart()
        parcels = random_region(seed, count=10, planar=True).parcels
        for count, clusters in ((7, 2), (5, 1), (6, 3), (4, 1)):
            limits = Limit("count", count, count), Limit("proximity", 1.5 - count)
            problem = RegionProblem(parcels, limits=limits[: 1 + count % 2], clusters=clusters)
            solution = solve_in(CountedState(problem, 10**9), problem, Method(), warm_start)
            best = optimum(problem)
            assert solution.impossible if best is None else solution.value == pytest.approx(best)
