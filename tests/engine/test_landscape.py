"""Untidy layers: geometry, stacks, measurement, values, locks and links."""

import math

import numpy as np
import pyproj
import pytest
import shapely
from shapely import LineString, MultiPolygon, Polygon, box

from contigua.engine.contract import layer as layer_module
from contigua.engine.contract.errors import InputError
from contigua.engine.contract.feedback import Feedback
from contigua.engine.contract.layer import Layer
from contigua.engine.landscape import contacts, shapes
from contigua.engine.landscape.values import read_numbers
from support.layers import analyse, cells, chosen_ids, landscape_of, layer_of, neighbours


def warnings_of(layer, **parameters):
    feedback = Feedback()
    landscape_of(layer, feedback, **parameters)
    return " ".join(feedback.warnings)


def test_invalid_rings_are_repaired_and_empty_rows_skipped():
    bow_tie = Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    flat = Polygon([(0, 0), (50, 0), (100, 0)])
    layer = layer_of([bow_tie, Polygon(), box(100, 0, 200, 100), None, flat])
    assert landscape_of(layer).parcels.size.tolist() == [0.5, 1]
    assert neighbours(layer) == {(1, 3): 100}
    assert "skipped (3): 2, 4, 5" in warnings_of(layer)
    assert "repaired for the analysis only (1): 1" in warnings_of(layer)


def test_overlapping_parts_of_one_parcel_count_once():
    layer = layer_of([MultiPolygon([box(0, 0, 100, 100), box(50, 0, 150, 100)])])
    assert landscape_of(layer).parcels.size.tolist() == [1.5]


def test_heights_are_ignored():
    layer = layer_of(cells(1, 2))
    raised = shapely.force_3d(shapely.from_wkb(layer.geometries), [5, 900])
    layer.geometries = shapely.to_wkb(raised, flavor="iso").tolist()
    assert neighbours(layer) == {(1, 2): 100}


def test_a_layer_without_polygons_is_refused():
    with pytest.raises(InputError, match="has no polygons"):
        landscape_of(layer_of([LineString([(0, 0), (1, 1)])]))


@pytest.mark.parametrize(
    ("module", "limit"), [(shapes, "MAX_ROWS"), (shapes, "MAX_VERTICES"), (contacts, "MAX_LINKS")]
)
def test_a_layer_past_a_limit_is_refused(module, limit, monkeypatch):
    monkeypatch.setattr(module, limit, 8)
    with pytest.raises(InputError, match="the limit is 8. Filter it"):
        landscape_of(layer_of(cells(3, 3)))


class TestStacks:
    square, beside = cells(1, 2)
    rows = [square, beside, square.reverse(), shapely.segmentize(square, 10)]

    def test_ground_counts_once_and_rows_come_together(self):
        layer = layer_of(self.rows, cost=[1, 9, 2, 3])
        result = analyse("selectregion", layer, COST_FIELD="cost", PARCEL_COUNT=1)
        assert chosen_ids(result) == [1, 3, 4]
        assert (result.values["TOTAL_SIZE"], result.values["TOTAL_COST"]) == (1, 6)

    def test_repeated_values_count_once(self):
        layer = layer_of(self.rows, cost=[4, 9, 4, 4])
        assert landscape_of(layer, COST_FIELD="cost", STACKED_VALUES=1).parcels.cost.tolist() == [
            4,
            9,
        ]

    def test_values_that_are_not_repeated_are_named(self):
        with pytest.raises(InputError, match="not the same on every row of the stacked parcels 1"):
            landscape_of(
                layer_of(self.rows, cost=[4, 9, 4, 5]), COST_FIELD="cost", STACKED_VALUES=1
            )

    def test_one_null_row_leaves_the_stack_out(self):
        layer = layer_of(self.rows, cost=[1, 9, None, 3])
        assert chosen_ids(analyse("selectregion", layer, COST_FIELD="cost")) == [2]


@pytest.mark.parametrize(
    ("crs", "planar"),
    [
        ("EPSG:4326", False),
        ("EPSG:3857", False),
        ("EPSG:2249", True),
        ("EPSG:32619", True),
        ("EPSG:26986+5703", True),
    ],
)
def test_sizes_and_lengths_are_true_in_any_crs(crs, planar):
    move = pyproj.Transformer.from_crs("EPSG:26986", crs, always_xy=True).transform
    metres = shapely.from_wkb(layer_of(cells(1, 2)).geometries)
    layer = layer_of(shapely.transform(metres, lambda at: np.column_stack(move(*at.T))), crs)
    landscape = landscape_of(layer)
    assert landscape.ground.planar == planar
    assert landscape.parcels.size == pytest.approx([1, 1], rel=1e-3)
    assert landscape.links.length == pytest.approx([100], rel=1e-3)


@pytest.mark.parametrize(
    ("crs", "edge", "side"),
    [("EPSG:4326", 180, 0.01), ("EPSG:3857", 20037508.342789244, 1113.1949)],
)
def test_parcels_meet_across_the_antimeridian(crs, edge, side):
    west, east = box(edge - side, 0, edge, side), box(-edge, 0, side - edge, side)
    straddling = box(edge - side, side, side - edge, 2 * side)
    halves = MultiPolygon([box(edge - side, -side, edge, 0), box(-edge, -side, side - edge, 0)])
    layer = layer_of([west, east, straddling, halves], crs)
    assert landscape_of(layer).parcels.size == pytest.approx([123.09] * 2 + [246.18] * 2, rel=1e-3)
    assert neighbours(layer).keys() == {(1, 2), (1, 3), (2, 3), (1, 4), (2, 4)}
    regions = analyse("selectregion", layer, "REGIONS", GOAL=2).tables["REGIONS"]
    drawn = shapely.from_wkb(regions.geometries[0])
    assert drawn.area == pytest.approx(6 * side**2, rel=1e-4)
    assert np.abs(drawn.bounds).max() <= edge * (1 + 1e-12)


@pytest.mark.parametrize(("unit", "size"), list(enumerate([1, 2.4710538, 1e4, 0.01, 107639.1])))
def test_size_units(unit, size):
    assert landscape_of(layer_of(cells(1, 1)), SIZE_UNIT=unit).parcels.size == pytest.approx([size])


def test_without_a_crs_sizes_are_in_layer_units():
    layer = layer_of(cells(1, 1, side=3), crs="")
    assert landscape_of(layer).parcels.size.tolist() == [9]
    assert "no CRS" in warnings_of(layer)


def test_metres_labelled_as_degrees_are_refused():
    with pytest.raises(InputError, match="do not fit its CRS"):
        landscape_of(layer_of(cells(2, 2), "EPSG:4326"))


@pytest.mark.parametrize(
    ("column", "numbers"),
    [
        ([" 300 ", "$1,200.50", "1,000"], [300, 1200.5, 1000]),
        (["1.200,50", "1.000", "7 €"], [1200.5, 1000, 7]),
        (["1\u202f200,5", "−3", "(4)"], [1200.5, -3, -4]),
        (["1'200.5", "1e3", "12,34,567"], [1200.5, 1000, 1234567]),
        (["0.125", "1.500", 2], [0.125, 1.5, 2]),
        (["", None, "NULL"], [math.nan] * 3),
    ],
)
def test_numbers_held_as_text(column, numbers):
    assert read_numbers(column, "price", "ABC") == pytest.approx(numbers, nan_ok=True)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (["300", "1,200"], "“price” is ambiguous: “1,200” .parcel B. may mean 1200 or 1.2"),
        (["1.5", "2,5"], "mixes decimal points .“1.5”, parcel A. and decimal commas"),
        (["1", "ask owner"], "not a number, such as “ask owner”, at parcels B"),
        (["1", "1,2,3"], "not a number"),
        ([1, math.nan], "holds nan, which is not a usable number, at parcels B"),
        ([math.inf, 1], "holds inf"),
        (["1", "Infinity"], "holds Infinity"),
    ],
)
def test_values_that_cannot_be_used_are_named(column, message):
    with pytest.raises(InputError, match=message):
        read_numbers(column, "price", "ABC")


def test_negative_sizes_are_named():
    layer = layer_of(cells(1, 2), acres=[1, -2], name=["Ash", "Birch"])
    with pytest.raises(InputError, match="negative sizes, at parcels Birch"):
        landscape_of(layer, SIZE_FIELD="acres", ID_FIELD="name")


@pytest.mark.parametrize("field", ["COST_FIELD", "BENEFIT_FIELD", "SIZE_FIELD"])
def test_a_null_is_left_out_and_never_free(field):
    layer = layer_of(cells(1, 3), value=[5, None, 4], one=[1, 0, 2])
    result = analyse("selectregion", layer, **{"COST_FIELD": "one", field: "value"})
    assert 2 not in chosen_ids(result)
    assert "Parcels with NULL in “value” were left out (1): 2." in result.warnings


@pytest.mark.parametrize(
    ("locks", "message"),
    [
        ({"locked_in": [1, 3], "locked_out": [3]}, "Parcels 3 are locked both in and out"),
        ({"locked_in": [2]}, "Locked-in parcels 2 have a NULL value"),
        ({"locked_in": [4]}, "Locked-in parcels 4 have no geometry"),
        ({"locked_out": [1, 3]}, "Every parcel is locked out or has a NULL"),
    ],
)
def test_impossible_locks_are_named(locks, message):
    layer = layer_of([*cells(1, 3), None], cost=[1, None, 1, 1], **locks)
    with pytest.raises(InputError, match=message):
        landscape_of(layer, COST_FIELD="cost")


def links(*pairs, lines=None):
    geometries = layer_of(lines).geometries if lines else [None] * len(pairs)
    columns = dict(zip(("from_id", "to_id"), map(list, zip(*pairs))))
    return Layer("links", list(range(1, len(pairs) + 1)), geometries, columns)


class TestListedLinks:
    row = layer_of(cells(1, 3), name=["07", "B", "C"], twice=["A", "A", "C"])

    def test_they_replace_derived_ones(self):
        assert neighbours(self.row, LINKS=links((3, 1.0), ("2", 1))) == {(1, 2): 100, (1, 3): 0}

    def test_an_id_that_lost_its_leading_zero_is_found(self):
        assert neighbours(self.row, ID_FIELD="name", LINKS=links((7, "B"))) == {("07", "B"): 100}

    def test_a_drawn_line_needs_no_ids(self):
        bridge = links((None, None), lines=[LineString([(50, 50), (150, 300), (250, 50)])])
        assert neighbours(self.row, LINKS=bridge) == {(1, 3): 0}

    def test_a_repeated_link_is_named(self):
        assert "count once: 1–2" in warnings_of(self.row, LINKS=links((1, 2), (1, 2)))

    @pytest.mark.parametrize(
        ("parameters", "message"),
        [
            ({"LINKS": links((1, 8), (9, 2))}, "not in the input: 8, 9"),
            ({"LINKS": links(("A", "C")), "ID_FIELD": "twice"}, "repeated or missing: A"),
            ({"LINKS": links((1, None))}, "Links 1 have no from_id or to_id"),
            ({"LINKS": row}, "needs the fields from_id and to_id"),
        ],
    )
    def test_faults_are_named(self, parameters, message):
        with pytest.raises(InputError, match=message):
            landscape_of(self.row, **parameters)


def test_fields_in_the_way_are_renamed_and_kept():
    fields = ["fid", "Region_ID", "old_region_id"]
    assert layer_module.output_names(fields, ["region_id"], [1, 2]) == [
        "fid",
        "old_Re_2",
        fields[2],
    ]
    assert layer_module.output_names(fields[:1], ["region_id"], [1, 1]) == ["old_fid"]
