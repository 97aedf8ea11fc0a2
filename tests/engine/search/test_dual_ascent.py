"""Large moats spend the prizes within them, and the bound still holds."""

import itertools

import numpy as np

from contigua.engine.model.arrays import mask_of
from contigua.engine.model.graph import Graph
from contigua.engine.search.dual_ascent import LARGE_MOAT, NO_LEDGER, ascend
from support.problems import grid


def test_pooled_prizes_bound_every_connected_set(seeds):
    """A long tail of worthless nodes makes a cluster's moats large, and adds no better set."""
    small, differ = grid(3, 4).graph, 0
    sets = (np.array(one) for one in itertools.product([False, True], repeat=12))
    connected = np.array([one for one in sets if small.components(one).max() == 0])
    for seed in seeds(60):
        random = np.random.default_rng(seed)
        profit = np.where(random.random(12) < 0.35, random.uniform(0, 9, 12), -random.random(12))
        edges, count = small.edges.tolist(), 12
        for node in np.flatnonzero(profit > 0):
            tail = [node, *range(count, count := count + LARGE_MOAT)]
            edges += zip(tail, tail[1:])
        graph = Graph(3 * count, edges)
        padded = np.concatenate([profit, np.zeros(count - 12), -np.ones(2 * count)])
        locked = mask_of(random.choice(12, int(seed % 3 == 0)), 3 * count)
        question = graph.start, graph.adjacent, padded, locked, -1, 50.0, np.zeros(1, bool)
        base, gain = ascend(*question, NO_LEDGER)
        for inside in connected[connected[:, locked[:12]].all(axis=1)]:
            assert base - gain[:12][inside].min() <= -profit[inside].sum() + 1e-9
        differ += not np.allclose(gain, ascend(*question, np.zeros((3 * count, 12)))[1])
    assert differ
