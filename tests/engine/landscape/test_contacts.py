"""Which parcels are neighbours, and how much border they share."""

import numpy as np
import pytest
import shapely
from shapely import Polygon, affinity, box

from support.data import data_file
from support.layers import cells, landscape_of, layer_of, neighbours, read_layer

QUEEN = {"ADJACENCY": 1}


def test_a_corner_counts_for_queen_only():
    square = layer_of(cells(2, 2))
    assert neighbours(square) == dict.fromkeys([(1, 2), (1, 3), (2, 4), (3, 4)], 100)
    assert neighbours(square, **QUEEN).keys() - neighbours(square).keys() == {(1, 4), (2, 3)}


def test_a_t_junction_needs_no_common_vertex():
    shapes = [box(0, 0, 100, 50), box(-20, 50, 30, 90), box(30, 50, 140, 90)]
    slanted = [affinity.rotate(shape, 31, (0, 0)) for shape in shapes]
    assert neighbours(layer_of(slanted)) == pytest.approx({(1, 2): 30, (1, 3): 70, (2, 3): 40})


@pytest.mark.parametrize("seed", range(5))
def test_a_millimetre_of_noise_changes_no_link(seed):
    random, tidy = np.random.default_rng(seed), cells(5, 5)
    corners = shapely.get_coordinates(tidy).reshape(25, 5, 2)[:, :4]
    noisy = layer_of(shapely.polygons(corners + random.uniform(-0.0005, 0.0005, corners.shape)))
    for rule in ({}, QUEEN):
        expected = neighbours(layer_of(tidy), **rule)
        assert neighbours(noisy, **rule) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("gap", "linked"), [(0.001, True), (0.002, False)])
def test_a_gap_wider_than_noise_separates(gap, linked):
    assert bool(neighbours(layer_of(cells(1, 2, gap=gap)))) == linked


@pytest.mark.parametrize("other", [box(90, 90, 150, 150), box(40, 40, 60, 60), box(0, 0, 100, 50)])
def test_overlapping_parcels_are_neighbours(other):
    assert neighbours(layer_of([box(0, 0, 100, 100), other])).keys() == {(1, 2)}


def test_two_point_contacts_are_not_a_border():
    fangs = Polygon([(0, 100), (50, 130), (100, 100), (100, 200), (0, 200)])
    layer = layer_of([box(0, 0, 100, 100), fangs])
    assert neighbours(layer) == {}
    assert neighbours(layer, **QUEEN) == {(1, 2): 0}


def test_an_enclave_shares_its_whole_outline():
    inner = box(40, 40, 60, 60)
    layer = layer_of([box(0, 0, 100, 100) - inner, inner])
    assert neighbours(layer) == {(1, 2): 80}
    assert landscape_of(layer).parcels.outline.perimeter.tolist() == [480, 80]


def test_short_borders_can_be_ignored_and_still_count_as_shared():
    layer = layer_of([box(0, 0, 100, 100), box(100, 95, 200, 195), box(0, -100, 100, 0)])
    assert neighbours(layer, MIN_SHARED_BORDER=5).keys() == {(1, 2), (1, 3)}
    strict = landscape_of(layer, MIN_SHARED_BORDER=6)
    assert strict.links.pairs.tolist() == [[0, 2]]
    assert strict.verifier.measure("border", [0, 1]) == 790


def test_a_t_junction_on_a_long_edge_holds_in_degrees():
    """Reprojected, the long edge would bend away from the vertices on it by metres."""
    shapes = [box(0, 50, 2, 51), box(0.5, 51, 1, 52)]
    assert neighbours(layer_of(shapes, "EPSG:4326")) == pytest.approx({(1, 2): 35_099}, rel=1e-3)


@pytest.mark.parametrize(
    ("layer", "listing", "id_field", "adjacency"),
    [
        ("columbus", "columbus", "gal_id", 1),
        ("sids2", "sids2", "gal_id", 0),
        ("stl", "stl_hom_rook", "gal_id", 0),
        ("virginia", "virginia_rook", "POLY_ID", 0),
        ("virginia", "virginia_queen", "FIPS", 1),
    ],
)
def test_equals_the_published_lists(layer, listing, id_field, adjacency):
    lines = data_file(f"neighbours/{listing}.gal").read_text().splitlines()[1:]
    published = {
        frozenset((head.split()[0], other))
        for head, others in zip(lines[::2], lines[1::2])
        for other in others.split()
    }
    parcels = read_layer(data_file(f"neighbours/adj_{layer}.gpkg"))
    found = neighbours(parcels, ID_FIELD=id_field, ADJACENCY=adjacency)
    assert {frozenset(map(str, pair)) for pair in found} == published
