"""The automatic method for one region, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from contigua.engine.analyses.solving import WarmStart
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.model.rules.holes import NoHoles
from contigua.engine.search.lp.first_order import FirstOrderProgram
from contigua.engine.search.region import branch_and_cut, branching, cut_tree, reduction
from support.enumeration import (
    assert_bounds_hold,
    assert_solves,
    optimum,
    stopped_after,
    without_heuristics,
)
from support.problems import grid, random_region

KINDS = {
    "plain": {},
    "shaped": {"shaped": True},
    "proximity": {"shaped": True, "proximity": True},
    "pieces": {"pieces": True},
    "ill-scaled": {"ill_scaled": True},
    "overlapping": {"overlapping": True},
    "shortfall": {"shortfall": True, "shaped": True},
    "everything": {"shaped": True, "pieces": True, "overlapping": True},
}


@pytest.mark.parametrize("kind", KINDS)
def test_equals_enumeration(kind, seeds):
    for seed in seeds(40):
        assert_solves(random_region(seed, planar=seed % 2, **KINDS[kind]), threads=1 + seed % 2)


@pytest.mark.parametrize("kind", KINDS)
def test_branch_and_cut_needs_no_heuristic(kind, seeds, monkeypatch):
    without_heuristics(monkeypatch)
    for seed in seeds(40):
        assert_solves(random_region(seed + 500, planar=seed % 2, **KINDS[kind]))


@pytest.mark.parametrize("looks", [0, 2, 6, 15, 30, 60])
def test_bound_holds_when_stopped_early(looks, seeds, monkeypatch):
    if looks % 2 == 0:
        without_heuristics(monkeypatch)
    for seed in seeds(16):
        problem = random_region(seed + 1000 * looks, planar=True, **[*KINDS.values()][seed % 8])
        if (best := optimum(problem)) is not None:
            assert_bounds_hold(problem, stopped_after(looks, problem), best)


def test_far_locks_give_the_cheapest_corridor():
    cost = np.full((3, 5), 9.0)
    cost[2], cost[:, [0, 4]] = 1, 1  # the cheap way round is longer than the dear way across
    parcels = grid(3, 5, cost=cost.ravel(), locked_in=np.isin(range(15), [0, 4]))
    solution = stopped_after(10**9, RegionProblem(parcels))
    assert np.flatnonzero(solution.labels == 0).tolist() == [0, 4, 5, 9, 10, 11, 12, 13, 14]


def test_costs_from_a_cent_to_ten_billion(seeds):
    for seed in seeds(8):
        random = np.random.default_rng(seed)
        cost = random.choice([0.01, 0.02, 0.05, 3.17, 1e10], 12)
        parcels = grid(3, 4, cost=cost, benefit=random.integers(1, 9, 12))
        assert_solves(RegionProblem(parcels, limits=(Limit("count", 7, 7),)))
        assert_solves(RegionProblem(parcels, "benefit", True, (Limit("cost", upper=1e10 + 3.2),)))


def test_a_ring_must_open_or_fill():
    parcels = grid(3, 3, cost=[1, 1, 1, 1, 50, 1, 1, 1, 2])
    eight = (Limit("count", 8, 8),)
    assert optimum(RegionProblem(parcels, limits=eight)) == 9
    whole = RegionProblem(parcels, limits=eight, rules=(NoHoles(parcels.around),))
    assert assert_solves(whole).value == 57


def test_cuts_from_other_questions_cut_off_no_optimum(seeds):
    for seed in seeds(10):
        warm_start = WarmStart()
        parcels = random_region(seed, count=10, planar=True).parcels
        for count, clusters in ((7, 2), (5, 1), (6, 3), (4, 1)):
            limits = Limit("count", count, count), Limit("proximity", 1.5 - count)
            problem = RegionProblem(parcels, limits=limits[: 1 + count % 2], clusters=clusters)
            solution, best = stopped_after(10**9, problem, warm_start), optimum(problem)
            assert solution.impossible if best is None else solution.value == pytest.approx(best)


def test_a_stalled_tree_gives_way_to_branching_on_parcels(seeds, monkeypatch):
    given_up, abandon = [], branch_and_cut.BranchNode._abandon

    def noted(*arguments, **keywords):
        given_up.append(1)
        return abandon(*arguments, **keywords)

    monkeypatch.setattr(branch_and_cut.BranchNode, "_abandon", noted)
    without_heuristics(monkeypatch)
    monkeypatch.setattr(branching, "SMALL_LP", 4)
    monkeypatch.setattr(branch_and_cut, "TRIAL_BRANCHES", 1)
    monkeypatch.setattr(branch_and_cut, "TRIAL_PROGRESS", 9)
    for seed in seeds(60):
        assert_solves(random_region(seed, planar=seed % 2, shaped=True), threads=1 + seed % 2)
    assert given_up


@pytest.mark.parametrize("kind", [one for one in KINDS if one != "proximity"])
def test_the_first_order_lp_equals_enumeration(kind, seeds, monkeypatch):
    """With the bounds from rooting in a cluster, which small layers are also spared."""
    steps, solve = [], FirstOrderProgram.solve
    monkeypatch.setattr(FirstOrderProgram, "solve", lambda *a: steps.append(1) or solve(*a))
    monkeypatch.setattr(cut_tree, "LARGEST_SIMPLEX", (0, 0))
    monkeypatch.setattr(cut_tree, "FEW_ROOTS", 1)
    monkeypatch.setattr(branch_and_cut, "ROUNDS_BELOW", (2, 4, 0.1))
    monkeypatch.setattr(reduction, "MANY_PARCELS", 0)
    without_heuristics(monkeypatch)
    for seed in seeds(25):
        problem = random_region(seed + 700, planar=seed % 2, **KINDS[kind])
        assert_solves(replace(problem, rules=()), threads=1 + seed % 2)
    assert steps


def test_branching_by_minimum_cuts_equals_enumeration(seeds, monkeypatch):
    picked, pick = [], reduction.doubtful_parcel
    monkeypatch.setattr(reduction, "doubtful_parcel", lambda *a: picked.append(1) or pick(*a))
    without_heuristics(monkeypatch)
    monkeypatch.setattr(branching, "SMALL_LP", 1)
    for seed in seeds(80):
        problem = random_region(seed, planar=seed % 2, shaped=True, overlapping=seed % 3 == 0)
        assert_solves(replace(problem, rules=(), clusters=1), threads=1 + seed % 2)
    assert picked


def test_a_blend_that_takes_a_parcel_more_than_once_hangs_nothing():
    assert_solves(random_region(363, planar=True, shaped=True), threads=2)
