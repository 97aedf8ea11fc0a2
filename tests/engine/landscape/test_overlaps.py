"""Ground that several parcels cover counts once."""

import math

import numpy as np
import pytest
import shapely
from shapely import box

from contigua.engine.contract.feedback import Feedback
from contigua.engine.landscape.boundaries import Boundaries
from contigua.engine.landscape.overlaps import overlapping_pairs
from support.layers import (
    analyse,
    landscape_of,
    layer_of,
    records,
    stands,
)


def patches(shapes, crs="EPSG:26986", **parameters):
    overlaps = landscape_of(
        layer_of(shapes, crs, acres=[1] * len(shapes)), **parameters
    ).parcels.overlaps
    return {tuple(overlaps.parcels[at] + 1): size for at, size in enumerate(overlaps.size)}


def blobs(random, count):
    """Concave polygons, some with a hole or in several parts."""
    discs = shapely.buffer(shapely.points(random.random((3, count, 2)) * 300), 70, quad_segs=2)
    shapes = shapely.difference(shapely.union(discs[0], discs[1]), shapely.buffer(discs[2], -35))
    return shapely.transform(shapes, lambda points: points.round(2))


def test_three_layers_and_a_parcel_inside_another():
    shapes = [
        box(0, 0, 200, 100),
        box(100, 0, 300, 100),
        box(150, 0, 250, 100),
        box(10, 10, 20, 20),
    ]
    expected = {(1, 2): 0.5, (1, 2, 3): 0.5, (2, 3): 0.5, (1, 4): 0.01}
    assert patches(shapes) == pytest.approx(expected)


def test_common_areas_equal_intersections(seeds):
    for seed in seeds(10):
        shapes = shapely.make_valid(blobs(np.random.default_rng(seed), 7))
        found, table = overlapping_pairs(Boundaries(shapes, 1e-9)), np.zeros((7, 7))
        table[tuple(found.pairs.T)] = found.area
        expected = np.triu(shapely.area(shapely.intersection(shapes[:, None].copy(), shapes)), 1)
        assert table == pytest.approx(expected, abs=1e-5)


def test_sizes_less_patches_are_the_ground_covered(seeds):
    for seed in seeds(10):
        random = np.random.default_rng(seed)
        landscape = landscape_of(layer_of(blobs(random, 7)))
        parcels, slivers = (
            landscape.parcels,
            landscape.overlapping.only(~landscape.overlapping.matter),
        )
        for chosen in random.random((8, len(parcels))) < 0.6:
            repeated = parcels.overlaps.size @ parcels.overlaps.parcels.repeats(chosen)
            ground = shapely.union_all(landscape.shapes[chosen]).area
            size = (parcels.size[chosen].sum() - repeated) * 1e4
            assert size == pytest.approx(ground, abs=slivers.area.sum() + 1e-3)


def test_a_tidy_layer_has_none():
    assert not len(landscape_of(stands(200)).overlapping.pairs)


def test_patches_are_measured_as_sizes_are():
    shapes = [box(10, 60, 10.02, 60.01), box(10.01, 60, 10.03, 60.01)]
    size = landscape_of(layer_of(shapes, "EPSG:4326"), SIZE_UNIT=1).parcels.size[0]
    assert patches(shapes, "EPSG:4326", SIZE_UNIT=1) == pytest.approx({(1, 2): size / 2})


@pytest.mark.parametrize(
    ("width", "parameters", "counted", "words"),
    [
        (0.11, {}, True, "counts once"),
        (0.09, {}, False, "under 0.1% of the smaller"),
        (30, {"SIZE_FIELD": "acres"}, False, "may count twice"),
    ],
)
def test_every_overlap_is_reported(width, parameters, counted, words):
    shapes, feedback, log = [box(0, 0, 100, 100), box(100 - width, 0, 300, 100)], Feedback(), []
    feedback.show = lambda message, warning: log.append(message)
    assert bool(patches(shapes, feedback=feedback, **parameters)) == counted
    assert any(words in line and "1–2" in line for line in log)


def test_totals_and_compactness_are_about_the_ground():
    square = [box(0, 0, 150, 200), box(50, 0, 200, 200), box(20, 20, 180, 180)]
    result = analyse("evaluateplan", layer_of(square), "REGIONS")
    assert result.values["TOTAL_SIZE"] == pytest.approx(4)
    assert records(result, "REGIONS")[0]["compactness"] == pytest.approx(math.pi / 4)
    apart = analyse("evaluateplan", layer_of(square, area=[1, 2, 3]), PLAN_FIELD="area")
    assert apart.values["TOTAL_SIZE"] == pytest.approx(4)


def test_parcels_that_share_a_border_and_overlap_have_their_true_outline():
    shapes = [box(0, 0, 100, 100), box(100, 0, 200, 100) | box(80, 0, 100, 50)]
    assert analyse("evaluateplan", layer_of(shapes)).values["TOTAL_BORDER"] == pytest.approx(600)
