"""Any prices prove a bound, and prices that are not numbers prove nothing."""

import numpy as np

from contigua.engine.control.clock import quietly
from contigua.engine.model.instance import instance_of
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.search.region.lagrangian import knapsack_bound, parcel_bounds
from contigua.engine.search.region.presolve import tightened
from support.enumeration import CountedState, subsets
from support.problems import grid, random_region


def test_dual_ascent_bounds_each_parcel_at_any_prices(seeds):
    for seed in seeds(60):
        random = np.random.default_rng(seed)
        problem = random_region(seed, 8, planar=True, shaped=seed % 2, overlapping=seed % 3 == 0)
        instance = tightened(instance_of(problem))
        prices = random.normal(0, 2, len(instance.node))
        prices[np.isinf(np.where(prices > 0, instance.upper, instance.lower))] = 0
        prices[0] = 1
        root_price = np.inf if instance.clusters == 1 else random.uniform(0, 5)
        bounds = parcel_bounds(instance, prices, root_price, CountedState(problem, 1))
        for chosen in subsets(problem.parcels):
            inside = np.isin(instance.origin, chosen)
            assert bounds[inside].max() <= instance.value(inside)


def test_a_nan_price_rules_out_no_parcel():
    problem = RegionProblem(grid(2, 2), limits=(Limit("count", 2, 2),))
    instance, prices = tightened(instance_of(problem)), np.array([1, np.nan])
    assert quietly(knapsack_bound, instance, prices) == -np.inf
    assert (
        quietly(parcel_bounds, instance, prices, np.inf, CountedState(problem, 1)) == -np.inf
    ).all()
