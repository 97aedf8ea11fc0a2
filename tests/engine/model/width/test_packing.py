import numpy as np

from contigua.engine.model.arrays import indices
from contigua.engine.model.width.gates import gates_among
from contigua.engine.model.width.packing import packed
from support.layers import cells, layer_of
from support.widths import passages_for, random_shapes

GO_ON = np.zeros(1, bool)


def test_each_barrier_parts_the_groups_and_no_toll_is_overspent(seeds):
    checked = 0
    for seed in seeds(20):
        random = np.random.default_rng(seed)
        shapes, gap = random_shapes(6, 8, random, skewed_roads=True)
        passages, every = passages_for(layer_of(shapes), GAP_TOLERANCE=gap), indices(48)
        width, toll = random.choice([30, 90, 100, 190, 200]), random.uniform(0.1, 9, 48)
        groups = [
            np.argsort(np.hypot(*(passages.centres - passages.centres[middle]).T))[:count]
            for middle, count in zip(random.choice(48, 2, False), random.integers(1, 4, 2))
        ]
        if np.intersect1d(*groups).size:
            continue
        toll[random.random(48) < 0.05] = np.inf
        gates = gates_among(passages, every, width)
        barriers, amounts = packed(gates, gates.parting(*groups), toll, 1e4, GO_ON)
        assert (barriers.spread(amounts, 48) <= toll + 1e-9).all()
        for index in range(len(barriers))[:10]:
            left = np.setdiff1d(every[np.isfinite(toll)], barriers[index])
            room, parcel, _ = passages.reach(left, width)
            assert not np.intersect1d(*(room[np.isin(parcel, one)] for one in groups)).size
            checked += 1
    assert checked > 50


def test_a_band_is_charged_its_width():
    passages = passages_for(layer_of(cells(7, 24)))
    for across in (1, 2, 3):
        gates = gates_among(passages, indices(168), 100 * across)
        parting = gates.parting(np.array([72], np.int64), np.array([95], np.int64))
        amount = packed(gates, parting, np.ones(168), 1e4, GO_ON).amounts.sum()
        assert 20 * across <= amount <= 23 * across
