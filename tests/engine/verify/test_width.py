import numpy as np
import pytest

from contigua.engine.verify.width import unreached
from support.layers import layer_of
from support.widths import WIDEST, dumbbell, passages_for, random_shapes


def cut_off(passages, parcels, width):
    return unreached(
        passages.shapes, parcels, width, passages.noise, passages.gap, *passages.strips
    )


@pytest.mark.parametrize(
    ("shapes", "gap", "widest"), [pytest.param(*c[1:], id=c[0]) for c in WIDEST]
)
def test_just_the_width_passes_and_a_little_more_does_not(shapes, gap, widest):
    passages = passages_for(layer_of(shapes), GAP_TOLERANCE=gap)
    assert not cut_off(passages, range(len(shapes)), widest)
    assert cut_off(passages, range(len(shapes)), widest * 1.001)


def test_it_names_the_parcels_past_a_neck():
    passages = passages_for(layer_of(dumbbell(30)))
    assert cut_off(passages, [0, 1, 2], 50) in ([0], [2])
    assert cut_off(passages, [0, 1, 2], 500) == [0, 1, 2]


def test_it_accepts_the_greatest_width_that_the_rule_does(seeds):
    for seed in seeds(16):
        random = np.random.default_rng(seed)
        shapes, gap = random_shapes(4, 4, random, skewed_roads=True)
        passages = passages_for(layer_of(shapes), GAP_TOLERANCE=gap)
        chosen = passages.reach(
            np.sort(random.choice(16, 13, False)).astype(np.int64), 20
        ).best_room()
        low, high = 20.0, 500.0
        while high - low > 1e-5:
            middle = (low + high) / 2
            fits = len(passages.reach(chosen, middle).best_room()) == len(chosen)
            low, high = (middle, high) if fits else (low, middle)
        assert not cut_off(passages, chosen, low)
        assert cut_off(passages, chosen, 1.01 * high)
