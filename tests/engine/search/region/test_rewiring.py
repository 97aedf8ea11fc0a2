"""Rewiring keeps a plan whole, and swaps links that no single move can."""

import numpy as np

from contigua.engine.control.clock import Clock, SolveParams
from contigua.engine.model.instance import instance_of
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.search.region.first_prices import knapsack_prices
from contigua.engine.search.region.long_links import rewired
from contigua.engine.search.region.presolve import tightened
from support.problems import grid


def rewired_plan(problem, inside, seed=0):
    instance, clock = tightened(instance_of(problem)), Clock(SolveParams(threads=1))
    prices, random = knapsack_prices(instance), np.random.default_rng(seed)
    return rewired(instance, prices, inside, 30, 10.0, random, clock)[0]


def test_a_dear_link_gives_way_to_a_far_cheap_one():
    cost = np.full((5, 9), 50.0)
    cost[:, [0, 8]], cost[0, 1:8], cost[4, 1:8] = -20, 3, 1
    inside = (cost == 3) | (cost < 0)
    plan = rewired_plan(RegionProblem(grid(5, 9, cost=cost.ravel())), inside.ravel())
    assert (plan == (cost <= 1).ravel()).all()


def test_it_keeps_the_locks_and_one_piece_and_ends_near_the_limit(seeds):
    for seed in seeds(10):
        random = np.random.default_rng(seed)
        locks = np.isin(range(400), random.choice(400, seed % 4))
        parcels = grid(20, 20, cost=random.lognormal(0, 1, 400), locked_in=locks)
        problem = RegionProblem(parcels, limits=(Limit("count", 300, 300),))
        plan = rewired_plan(problem, np.ones(400, bool), seed)
        assert plan[locks].all() and parcels.graph.components(plan).max() == 0
        assert abs(plan.sum() - 300) <= 10
