"""Ring cuts hold for every plan in one piece, whatever LP values they were made for."""

import itertools

import numpy as np

from contigua.engine.model.instance import instance_of
from contigua.engine.model.problem import RegionProblem
from contigua.engine.search.region.clusters import grouping
from contigua.engine.search.region.relaxation import Relaxation
from support.problems import grid


def test_no_plan_breaks_one(seeds):
    instance = instance_of(RegionProblem(grid(2, 6), border_weight=1.0))
    sets = (np.array(one) for one in itertools.product([False, True], repeat=12))
    plans = [one for one in sets if instance.graph.components(one).max() == 0]
    first, second = instance.groups.nodes.reshape(-1, 2).T
    rings = 0
    for seed in seeds(30):
        random = np.random.default_rng(seed)
        group = grouping(instance, random.random(12), random.random(12) < 0.3)
        relaxation = Relaxation(instance, group, int(group.max()) + 1)
        tree, pairs = relaxation.tree, relaxation.tree.width + np.arange(len(first))
        values = np.zeros(len(relaxation.cost))
        values[:12] = np.where(random.random(12) < 0.3, 1, 0.1 * random.random(12))
        values[tree.root[random.integers(2)]] = random.random()
        values[pairs] = 0.2 * random.random(len(pairs))
        cuts = relaxation.ring_cuts(values, random)
        rings += sum(cut.lower == 0 for cut in cuts)
        for inside in plans:
            point = np.zeros(len(values))
            point[:12], point[pairs] = inside, inside[second] & ~inside[first]
            point[tree.root[group[inside].min()]] = 1
            assert all(cut.lower <= cut.values @ point[cut.columns] <= cut.upper for cut in cuts)
    assert rings
