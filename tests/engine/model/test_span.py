"""The border of one piece limits how far it reaches."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from contigua.engine.model.arrays import indices, mask_of
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.model.span import Span
from support.enumeration import valid_plans
from support.layers import cells, landscape_of, layer_of, stands


def span_of(parcels, border):
    return Span.of(RegionProblem(parcels, limits=(Limit("border", upper=border),)))


def strips(seed, in_parts=False):
    """End to end and very thin, so that a border is hardly more than twice a distance."""
    random = np.random.default_rng(seed)
    ends = np.cumsum(10 ** random.uniform(0, 3, 12)).round(2)
    shapes = list(shapely.box(ends[:-1], 0, ends[1:], 0.5))
    for _ in range(2 * in_parts):
        one, other = sorted(random.choice(len(shapes), 2, replace=False))
        shapes[one] = shapely.union(shapes[one], shapes.pop(other))
    return shapes


LAYERS = {
    "stands": lambda seed: stands(9, seed),
    "strips": lambda seed: layer_of(strips(seed)),
    "in parts": lambda seed: layer_of(strips(seed, in_parts=True)),
    "far north": lambda seed: layer_of(strips(seed), crs="EPSG:3857", shift=[0, 9e6]),
}


@pytest.mark.parametrize("kind", LAYERS)
def test_no_plan_is_ruled_out_by_its_own_border(kind, seeds):
    ruled_out = 0
    for seed in seeds(4):
        landscape, random = landscape_of(LAYERS[kind](seed)), np.random.default_rng(seed)
        parcels, every = landscape.parcels, indices(len(landscape.parcels))
        for plan, verdict in valid_plans(RegionProblem(parcels, "border"), landscape):
            locked = mask_of(random.choice(plan, random.integers(1, 4)), len(parcels))
            reached = span_of(parcels, verdict.value).reaches(every, locked, math.inf)
            assert reached[list(plan)].all()
            ruled_out += (~reached).sum()
    assert ruled_out


def test_two_locks_leave_an_ellipse():
    parcels = landscape_of(layer_of(cells(9, 9))).parcels
    reached = span_of(parcels, 1000).reaches(indices(81), mask_of([38, 42], 81), math.inf)
    rows = ["".join(".#"[int(one)] for one in row) for row in reached.reshape(9, 9)[1:5]]
    assert rows == [".........", "...###...", "..#####..", ".#######."]


def test_a_shorter_border_to_beat_reaches_less_far():
    parcels = landscape_of(layer_of(cells(1, 9))).parcels
    span, first = Span.of(RegionProblem(parcels, "border")), mask_of([0], 9)
    assert [span.reaches(indices(9), first, one).sum() for one in (math.inf, 900, 400)] == [9, 5, 3]


def test_the_border_says_nothing_across_gaps_overlaps_or_pieces():
    touching = landscape_of(layer_of(cells(2, 2))).parcels
    capped = RegionProblem(touching, limits=(Limit("border", upper=900),))
    assert Span.of(capped)
    assert not Span.of(replace(capped, clusters=2))
    assert not span_of(landscape_of(layer_of(cells(2, 2, gap=9)), GAP_TOLERANCE=10).parcels, 900)
    assert not span_of(landscape_of(layer_of(cells(2, 2, gap=-30))).parcels, 900)
    links = layer_of([None], from_id=[1], to_id=[4])
    assert not span_of(landscape_of(layer_of(cells(1, 4)), LINKS=links).parcels, 900)
