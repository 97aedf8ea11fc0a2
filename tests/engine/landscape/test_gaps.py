"""Links across roads and slivers, and borders and holes across them."""

import pytest
import shapely
from shapely import affinity, box

from support.layers import analyse, cells, chosen_ids, landscape_of, layer_of, neighbours, records

SIDES = {(1, 2), (1, 3), (2, 4), (3, 4)}
BLOCKS = cells(2, 2, gap=10)
JUNCTIONS = {
    "square": BLOCKS,
    "rounded": shapely.buffer(shapely.buffer(BLOCKS, -8), 8),
    "cut": shapely.buffer(shapely.buffer(BLOCKS, -7), 7, join_style="bevel"),
    "skewed": [affinity.skew(block, 30, origin=(0, 0)) for block in BLOCKS],
    "staggered": [*BLOCKS[:2], *(affinity.translate(block, -11) for block in BLOCKS[2:])],
}


@pytest.mark.parametrize(("tolerance", "links"), [(9.9, {}), (10, {(1, 2): 100})])
def test_a_road_is_crossed_up_to_the_tolerance(tolerance, links):
    assert neighbours(layer_of(cells(1, 2, gap=10)), GAP_TOLERANCE=tolerance) == links


@pytest.mark.parametrize("kind", JUNCTIONS)
def test_only_queen_crosses_a_junction_diagonally(kind):
    layer = layer_of(JUNCTIONS[kind])
    assert neighbours(layer, GAP_TOLERANCE=30).keys() == SIDES
    assert neighbours(layer, GAP_TOLERANCE=30, ADJACENCY=1).keys() == SIDES | {(1, 4), (2, 3)}


def test_narrow_lots_face_every_lot_opposite():
    lots = [box(x, y, x + 6, y + 30) for y, shift in ((0, 0), (45, 3)) for x in (shift, shift + 6)]
    found = neighbours(layer_of(lots), GAP_TOLERANCE=20)
    assert found == pytest.approx({(1, 2): 30, (3, 4): 30, (1, 3): 3, (2, 3): 3, (2, 4): 3})


@pytest.mark.parametrize("adjacency", [0, 1])
@pytest.mark.parametrize("strip", [box(100, 0, 110, 100), box(104, 0, 105, 100)])
def test_a_link_never_jumps_over_a_parcel(adjacency, strip):
    layer = layer_of([box(0, 0, 100, 100), strip, box(110, 0, 210, 100)], locked_out=[2])
    assert neighbours(layer, GAP_TOLERANCE=20, ADJACENCY=adjacency).keys() == {(1, 2), (2, 3)}


def test_a_street_polygon_with_a_null_value_is_a_gap():
    shapes = [box(0, 0, 100, 100), box(100, 0, 110, 100), box(110, 0, 210, 100)]
    layer = layer_of(shapes, cost=[1, None, 1])
    assert neighbours(layer, COST_FIELD="cost") == {}
    assert neighbours(layer, COST_FIELD="cost", GAP_TOLERANCE=20) == {(1, 3): 100}


def test_a_tapering_sliver_shares_only_its_narrow_part():
    wedge = shapely.Polygon([(100, 0), (200, 0), (200, 100), (102, 100)])
    found = neighbours(layer_of([box(0, 0, 100, 100), wedge]), GAP_TOLERANCE=1)
    assert found == pytest.approx({(1, 2): 50}, abs=0.2)


def test_the_tolerance_is_in_metres_in_any_crs():
    """At 60 degrees north, a Web Mercator unit is half a metre."""
    layer = layer_of(cells(1, 2, gap=30), "EPSG:3857", shift=(0, 8_399_738))
    assert not neighbours(layer, GAP_TOLERANCE=14)
    assert neighbours(layer, GAP_TOLERANCE=16) == pytest.approx({(1, 2): 50}, rel=0.01)


def test_frontage_across_a_road_is_not_outer_border():
    landscape = landscape_of(layer_of(BLOCKS), GAP_TOLERANCE=15)
    assert landscape.verifier.measure("border", [0, 1, 2, 3]) == pytest.approx(800)


def test_a_road_lets_no_parcel_out_of_a_ring():
    layer = layer_of(cells(3, 3, gap=10), cost=[1, 1, 1, 1, 50, 1, 1, 1, 2])
    question = {"COST_FIELD": "cost", "PARCEL_COUNT": 8, "GAP_TOLERANCE": 12}
    assert 5 not in chosen_ids(analyse("selectregion", layer, **question))
    assert 9 not in chosen_ids(analyse("selectregion", layer, NO_HOLES=True, **question))


def test_only_the_crossings_that_the_plan_needs_are_drawn():
    """Two blocks of two parcels face each other twice, and one crossing joins them."""
    shapes = [box(x, y, x + 100, y + 100) for x in (0, 110) for y in (0, 100)]
    result = analyse("selectregion", layer_of(shapes), "CROSSINGS", GOAL=2, GAP_TOLERANCE=10)
    assert [row["kind"] for row in records(result, "CROSSINGS")] == ["gap"]
    assert shapely.from_wkb(result.tables["CROSSINGS"].geometries[0]).length == pytest.approx(10)
