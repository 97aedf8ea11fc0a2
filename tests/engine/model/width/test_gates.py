import numpy as np

from contigua.engine.model.arrays import indices
from contigua.engine.model.width.gates import gates_among
from support.layers import cells, layer_of
from support.widths import passages_for, random_shapes


def barriers(passages, parcels, width, ends, value, source=0):
    gates = gates_among(passages, parcels, width)
    weight = np.where(gates.parcel >= 0, value[gates.parcel], 0)
    found = gates.barriers(
        gates.parting(*np.reshape(ends, (2, 1))), weight, source, indices(len(weight))
    )
    return [found[index] for index in range(len(found))]


def test_no_disc_joins_two_parcels_without_a_parcel_of_each_barrier(seeds):
    checked = 0
    for seed in seeds(24):
        random = np.random.default_rng(seed)
        shapes, gap = random_shapes(6, 6, random, skewed_roads=True)
        passages = passages_for(layer_of(shapes), GAP_TOLERANCE=gap)
        parcels = indices(len(shapes))[random.random(len(shapes)) < 0.93]
        width, ends = random.choice([30, 90, 100, 190, 200]), random.choice(parcels, 2, False)
        value = random.random(len(shapes)) ** 3
        for barrier in barriers(passages, parcels, width, ends, value, random.integers(20))[:8]:
            room, parcel, _ = passages.reach(np.setdiff1d(parcels, barrier), width)
            assert not np.intersect1d(room[parcel == ends[0]], room[parcel == ends[1]]).size
            checked += 1
    assert checked > 50


def test_one_cell_bars_a_band_of_just_the_width():
    passages = passages_for(layer_of(cells(3, 12)))
    for width, fewest in ((300, 1), (200, 1), (100, 3)):
        found = barriers(passages, indices(36), width, (12, 23), np.ones(36))
        assert min(map(len, found)) == fewest
