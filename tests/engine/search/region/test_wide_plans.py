import math

import numpy as np

from contigua.engine.control.clock import SolveParams
from contigua.engine.control.state import SolveState
from contigua.engine.landscape.passages import passages_of
from contigua.engine.model.instance import instance_of
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.model.rules.min_width import MinWidth
from contigua.engine.search.region.first_prices import knapsack_prices
from contigua.engine.search.region.guide import Guide
from contigua.engine.search.region.heuristics import Heuristics
from contigua.engine.search.region.lagrangian import profits
from contigua.engine.search.region.presolve import tightened
from contigua.engine.verify.width import unreached
from support.layers import landscape_of, layer_of
from support.widths import random_shapes


def test_annealing_alone_finds_wide_plans_of_an_exact_count(seeds):
    tried = found = 0
    for seed in seeds(12):
        random = np.random.default_rng(seed)
        shapes, gap = random_shapes(10, 10, random, skewed_roads=True)
        layer = layer_of(shapes, cost=random.uniform(1, 9, 100))
        landscape = landscape_of(layer, GAP_TOLERANCE=gap, COST_FIELD="cost")
        passages, clusters = passages_of(landscape, lambda: False), 1 + seed % 2
        rule = MinWidth(190, passages, landscape.parcels, clusters == 1, lambda: False)
        limits, weight = (Limit("count", 35, 35),), 0.01 * (seed % 3 == 0)
        problem = RegionProblem(landscape.parcels, "cost", False, limits, (rule,), weight, clusters)
        instance, state = tightened(instance_of(problem)), SolveState(SolveParams(threads=1), False)
        prices, heuristics = knapsack_prices(instance), Heuristics(state, 0)
        for _ in range(4):
            heuristics.attempt(Guide(instance, prices, profits(instance, prices)), 100)
        tried += 1
        if state.value < math.inf:
            found += 1
            for piece in rule.pieces(state.best.labels >= 0):
                assert not unreached(
                    passages.shapes, piece, 190, passages.noise, gap, *passages.strips
                )
    assert found >= 0.9 * tried
