"""MIN_WIDTH from the parameters to the plan, against every plan on small layers."""

import functools
import itertools

import networkx as nx
import numpy as np
import pytest
import shapely

from contigua.engine.contract.errors import NoPlanError
from contigua.engine.landscape.passages import passages_of
from contigua.engine.model.rules.min_width import MinWidth
from support.layers import METRES, analyse, cells, chosen_ids, landscape_of, layer_of
from support.widths import dumbbell, is_wide, random_shapes

WIDTHS = [40, 75, 100, 130, 190, 200]


class Case:
    def __init__(self, seed, rows=3, columns=4, skewed_roads=False):
        self.random = random = np.random.default_rng(seed)
        self.shapes, gap = random_shapes(rows, columns, random, skewed_roads)
        self.width, count = float(random.choice(WIDTHS)), len(self.shapes)
        self.value = random.integers(1, 30, count)
        self.options = {"GAP_TOLERANCE": gap, "ADJACENCY": int(not gap and random.random() < 0.2)}
        self.landscape = landscape_of(layer_of(self.shapes), **self.options)
        self.graph = nx.empty_graph(count)
        self.graph.add_edges_from(self.landscape.links.pairs.tolist())
        self.is_wide = functools.cache(lambda one: is_wide(self.shapes[list(one)], self.width, gap))

    def subsets(self, most=99):
        lengths = range(1, min(most, len(self.shapes)) + 1)
        return [one for length in lengths for one in itertools.combinations(self.graph, length)]

    def pieces(self, chosen):
        return [tuple(sorted(one)) for one in nx.connected_components(self.graph.subgraph(chosen))]

    def keeps(self, chosen, clusters):
        pieces = self.pieces(chosen)
        return len(pieces) <= (clusters or 99) and all(map(self.is_wide, pieces))

    def solved(self, algorithm, locked_in=(), locked_out=(), **parameters):
        ids = ([one + 1 for one in some] for some in (locked_in, locked_out))
        layer = layer_of(self.shapes, METRES, None, *ids, value=self.value, one=self.value**0)
        try:
            values = analyse(
                algorithm, layer, MIN_WIDTH=self.width, THREADS=1, **self.options, **parameters
            ).values
        except NoPlanError as error:
            assert error.proven
            return None
        assert values["STATUS"] == "optimal"
        return values["OBJECTIVE"]


def test_the_cheapest_region_equals_enumeration(seeds):
    for seed in seeds(16):
        case = Case(seed)
        random, order = case.random, case.random.permutation(12).tolist()
        locked_in, locked_out = order[: random.integers(4)], order[12 - random.integers(2) :]
        clusters, fewest = int(random.choice([1, 1, 1, 2, 0])), int(random.integers(1, 8))
        plans = [
            one
            for one in case.subsets()
            if len(one) >= fewest and set(locked_in) <= set(one) and not set(locked_out) & set(one)
        ]
        plans.sort(key=lambda one: case.value[list(one)].sum())
        best = next(
            (case.value[list(one)].sum() for one in plans if case.keeps(one, clusters)), None
        )
        question = {"COST_FIELD": "value", "BENEFIT_FIELD": "one", "MIN_BENEFIT": fewest}
        question["MAX_CLUSTERS"] = clusters
        assert case.solved("selectregion", locked_in, locked_out, **question) == best


def test_the_best_shape_within_an_extent_equals_enumeration(seeds):
    for seed in seeds(6):
        case = Case(100 + seed, 3, 3)
        centres, outline = shapely.centroid(case.shapes), case.landscape.parcels.outline
        near = shapely.distance(centres[:, None].copy(), centres) <= 260
        plans = [list(one) for one in case.subsets() if len(one) >= 4]
        plans = [one for one in plans if near[np.ix_(one, one)].all() and case.keeps(one, 1)]
        most = 1.2 * min((case.value[one].sum() for one in plans), default=0) + 1e-9
        borders = [
            outline.perimeter[one].sum()
            - 2 * outline.shared[np.isin(outline.pairs.edges, one).all(axis=1)].sum()
            for one in plans
            if case.value[one].sum() <= most
        ]
        question = {"COST_FIELD": "value", "BENEFIT_FIELD": "one", "MIN_BENEFIT": 4}
        found = case.solved("selectregion", MAX_EXTENT=260, SHAPE_ALLOWANCE=20, **question)
        assert found == pytest.approx(min(borders, default=None), rel=2e-4)


def test_the_best_areas_equal_enumeration(seeds):
    for seed in seeds(8):
        case = Case(seed, 3, 3)
        if len(case.landscape.parcels.overlaps.size):  # their sizes do not add up
            continue
        hectares = shapely.area(case.shapes) / 1e4
        areas = [one for one in case.subsets() if hectares[list(one)].sum() <= 4.3]
        areas = [(), *(one for one in areas if case.keeps(one, 1))]
        pairs = itertools.combinations(areas, 2)
        plans = [[*one, *two] for one, two in pairs if not set(one) & set(two)]
        best = max((case.value[plan].sum() for plan in plans), default=0)
        found = case.solved("selectareas", BENEFIT_FIELD="value", AREA_COUNT=2, MAX_SIZE=4.3)
        assert (found or 0) == best


def test_no_cut_and_no_reduction_rules_out_a_valid_plan(seeds):
    cuts = 0
    for seed in seeds(10):
        case, clusters = Case(seed, 3, 3, skewed_roads=True), 1 + seed % 2
        parcels, passages = case.landscape.parcels, passages_of(case.landscape, lambda: False)
        rule = MinWidth(case.width, passages, parcels, clusters == 1, lambda: False)
        masks = np.array([np.isin(range(9), one) for one in case.subsets()])
        few = masks[[parcels.graph.components(one).max() < clusters for one in masks]]
        valid = few[[rule.holds(one) for one in few]]
        for chosen in few[case.random.integers(len(few), size=12)]:
            within = valid[(valid <= chosen).all(axis=1)]
            assert (within <= rule.usable(chosen, chosen & False)).all()
            assert rule.holds(chosen) or rule.cuts(chosen * 1.0)
            for selected in (chosen * 1.0, np.where(chosen, 1, case.random.random(9) / 3)):
                for cut in rule.cuts(selected):
                    assert (valid[:, cut.parcels] @ cut.weights <= cut.most).all()
                    cuts += 1
    assert cuts > 50


def test_a_thin_plan_is_widened_and_a_spur_is_cut_off():
    landscape = landscape_of(layer_of(cells(9, 9)))
    passages = passages_of(landscape, lambda: False)
    rule = MinWidth(300, passages, landscape.parcels, True, lambda: False)
    row, column = np.divmod(np.arange(81), 9)
    line, block = row == 4, (row > 2) & (row < 8) & (column < 5)
    widened, trimmed = (rule.repaired(one, row >= 0, np.ones(81)) for one in (line, line | block))
    assert rule.holds(widened) and (line <= widened).all()
    assert rule.holds(trimmed) and (block <= trimmed).all() and (trimmed <= line | block).all()


def test_a_corridor_goes_round_a_neck():
    shapes = [*dumbbell(30), shapely.box(0, 200, 700, 300)]
    layer = layer_of(shapes, locked_in=[1, 3], cost=[1, 1, 1, 9])
    for width, ids in ((30, [1, 2, 3]), (31, [1, 3, 4])):
        assert chosen_ids(analyse("selectregion", layer, COST_FIELD="cost", MIN_WIDTH=width)) == ids


def test_no_plan_names_the_rule_and_the_width_that_works():
    layer = layer_of(dumbbell(37.5), locked_in=[1, 3], cost=[1, 1, 1])
    with pytest.raises(NoPlanError, match=r"50 m wide.*37\.5"):
        analyse("selectregion", layer, COST_FIELD="cost", MIN_WIDTH=50)
