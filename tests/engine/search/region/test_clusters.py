"""Bounds from rooting a plan in the clusters that it must touch."""

from dataclasses import replace

import numpy as np

from contigua.engine.model.instance import instance_of
from contigua.engine.search.region.clusters import rooted_bounds
from contigua.engine.search.region.presolve import tightened
from support.enumeration import CountedState, subsets
from support.problems import random_region


def test_they_hold_for_every_plan_below_the_cutoff(seeds):
    tight = 0
    for seed in seeds(80):
        random = np.random.default_rng(seed)
        problem = replace(random_region(seed, 9, planar=True, shaped=seed % 2), clusters=1)
        instance = tightened(instance_of(problem))
        prices = random.normal(0, 2, len(instance.node))
        prices[np.isinf(np.where(prices > 0, instance.upper, instance.lower))] = 0
        prices[0] = 1
        plans = [np.isin(instance.origin, chosen) for chosen in subsets(problem.parcels)]
        values = np.array([instance.value(inside) for inside in plans])
        cutoff = values.min() + random.choice([0.1, 2, np.inf])
        bounds = rooted_bounds(instance, prices, cutoff, CountedState(problem, 1))
        for inside, value in zip(plans, values):
            assert bounds[inside].max() <= value
        tight += bool(bounds.min() > values.min() - 1e-6)
    assert tight
