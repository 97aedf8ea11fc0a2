import numpy as np
import pytest

from contigua.engine.landscape.passages import passages_of
from contigua.engine.model.arrays import indices, mask_of
from contigua.engine.model.node_sets import NodeSets
from contigua.engine.model.width.positions import positions_on
from contigua.engine.model.width.routes import are_passable, widened_pieces
from contigua.engine.verify.width import unreached
from support.layers import cells, landscape_of, layer_of
from support.widths import passages_for, random_shapes, shaken, turned


def route(shapes, gap, width, ends, toll):
    landscape = landscape_of(layer_of(shapes), GAP_TOLERANCE=gap)
    passages, every = passages_of(landscape, lambda: False), indices(len(shapes))
    positions, ends = positions_on(passages, every, width, lambda: False), mask_of(ends, len(every))
    pieces = widened_pieces(positions, landscape.parcels.graph, every >= 0, ends, ends, toll)
    for piece, _ in pieces:
        land = passages.noise, gap, *passages.strips
        assert not unreached(passages.shapes, every[piece], width, *land)
    return [piece for piece, _ in pieces]


def test_a_route_over_positions_keeps_the_width(seeds):
    routes = 0
    for seed in seeds(24):
        random = np.random.default_rng(seed)
        shapes, gap = random_shapes(6, 6, random, skewed_roads=True)
        width, ends = random.choice([20, 70, 100, 150, 200]), random.choice(len(shapes), 3)
        for piece in route(shapes, gap, width, ends, random.random(len(shapes))):
            routes += piece[ends].all()
    assert routes >= 18


@pytest.mark.parametrize("across", [1, 2, 3, 4, 7, 8])
@pytest.mark.parametrize("degrees", [0, 25])
def test_a_band_of_just_the_width_is_found_on_a_grid(across, degrees):
    shapes = shaken(turned(cells(across, 20), degrees), np.random.default_rng(0))
    ends = across // 2 * 20 + np.array([0, 19])
    [piece] = route(shapes, 0, 100 * across, ends, np.ones(len(shapes)))
    assert piece[ends].all()


def test_what_is_passable_on_the_positions_keeps_the_width(seeds):
    verdicts = []
    for seed in seeds(16):
        random = np.random.default_rng(seed)
        shapes, gap = random_shapes(5, 5, random, skewed_roads=True)
        passages, every = passages_for(layer_of(shapes), GAP_TOLERANCE=gap), indices(25)
        width = random.choice([20, 70, 100, 150, 200])
        pieces = [every[random.random(25) < 0.85] for _ in range(6)]
        positions = positions_on(passages, every, width, lambda: False)
        for piece, passable in zip(pieces, are_passable(positions, NodeSets.of(pieces))):
            verdicts.append((passable, len(passages.reach(piece, width).best_room()) == len(piece)))
    assert (True, False) not in verdicts
    assert verdicts.count((True, True)) > 2 * verdicts.count((False, True))
