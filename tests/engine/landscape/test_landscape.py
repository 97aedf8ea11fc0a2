"""Untidy layers: geometry, values, locks and open ground."""

import math

import numpy as np
import pytest
import shapely
from shapely import LineString, MultiPolygon, Polygon, box

from contigua.engine.contract import layer as layer_module
from contigua.engine.contract.catalogue import SELECT_REGION
from contigua.engine.contract.errors import InputError
from contigua.engine.contract.feedback import Feedback
from contigua.engine.contract.settings import settings_for
from contigua.engine.landscape import contacts, shapes
from contigua.engine.landscape.landscape import Landscape
from contigua.engine.landscape.values import read_numbers
from support.layers import analyse, cells, chosen_ids, landscape_of, layer_of, neighbours, records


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


@pytest.mark.parametrize(("unit", "size"), list(enumerate([1, 2.4710538, 1e4, 0.01, 107639.1])))
def test_size_units(unit, size):
    assert landscape_of(layer_of(cells(1, 1)), SIZE_UNIT=unit).parcels.size == pytest.approx([size])


def test_without_a_crs_sizes_are_in_layer_units():
    layer = layer_of(cells(1, 1, side=3), crs="")
    assert landscape_of(layer).parcels.size.tolist() == [9]
    assert "no CRS" in warnings_of(layer)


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


def test_fields_in_the_way_are_renamed_and_kept():
    fields = ["fid", "Region_ID", "old_region_id"]
    assert layer_module.output_names(fields, ["region_id"], [1, 2]) == [
        "fid",
        "old_Re_2",
        fields[2],
    ]
    assert layer_module.output_names(fields[:1], ["region_id"], [1, 1]) == ["old_fid"]


def test_integer_arrays_have_64_bits():
    landscape = landscape_of(layer_of(cells(2, 2, gap=5)), GAP_TOLERANCE=10, ADJACENCY=1)
    arrays = landscape.parcel_of_row, landscape.links.pairs, landscape.links.kind
    assert {array.dtype for array in arrays} == {np.dtype(np.int64)}


@pytest.mark.parametrize("side", [1e-150, 1e-9, 1e120])
def test_absurd_coordinates_raise_no_numpy_warning(side, recwarn):
    shapes = [*cells(1, 2, side=side), box(side / 2, 0, 1.5 * side, side)]
    assert len(landscape_of(layer_of(shapes, crs=""), GAP_TOLERANCE=side).shapes) == 3
    assert not recwarn.list


class TestOpenGround:
    shapes = [box(0, 0, 100, 100), box(100, 0, 120, 100), box(120, 0, 220, 100)]
    street = {"OPEN_GROUND": "use = 'street'", "COST_FIELD": "cost"}

    def layer(self, cost=0, streets=(2,), **locks):
        layer = layer_of(self.shapes, cost=[5, cost, 7], **locks)
        layer.matches["OPEN_GROUND"] = [one in streets for one in layer.feature_ids]
        return layer

    @pytest.mark.parametrize("cost", [-1, None, "exempt"])
    @pytest.mark.parametrize("locked_out", [[], [2]])
    def test_it_is_crossed_and_never_selected_whatever_it_holds(self, cost, locked_out):
        layer = self.layer(cost, locked_out=locked_out)
        result = analyse("selectregion", layer, MIN_SIZE=2, GAP_TOLERANCE=20, **self.street)
        assert chosen_ids(result) == [1, 3]
        assert (result.values["TOTAL_COST"], result.values["TOTAL_BORDER"]) == (12, 600)
        assert result.warnings == []

    @pytest.mark.parametrize(("gap", "link_count"), [(0, 0), (19, 0), (20, 1)])
    def test_it_is_no_parcel_and_no_neighbour(self, gap, link_count):
        result = analyse(
            "findneighbours", self.layer(), "PARCELS", GAP_TOLERANCE=gap, **self.street
        )
        assert result.values["LINK_COUNT"] == link_count
        assert result.tables["PARCELS"].source_rows == [0, 2]

    def test_areas_cross_it(self):
        limits = {"AREA_COUNT": 1, "MAX_SIZE": 5, "GAP_TOLERANCE": 20}
        assert chosen_ids(analyse("selectareas", self.layer(), **limits, **self.street)) == [1, 3]

    @pytest.mark.parametrize(("plan", "valid"), [([1, 0, 1], True), ([1, 1, 1], False)])
    def test_an_evaluated_plan_may_cross_it_but_not_hold_it(self, plan, valid):
        layer = self.layer()
        layer.columns["plan"] = plan
        result = analyse("evaluateplan", layer, PLAN_FIELD="plan", GAP_TOLERANCE=20, **self.street)
        assert result.values["VALID"] == valid

    def test_a_pond_is_no_hole(self):
        layer = layer_of(cells(3, 3), cost=[1] * 9)
        layer.matches["OPEN_GROUND"] = [one == 5 for one in layer.feature_ids]
        result = analyse("selectregion", layer, PARCEL_COUNT=8, NO_HOLES=True, **self.street)
        assert 5 not in chosen_ids(result)

    def test_mistakes_are_named(self):
        with pytest.raises(InputError, match="Locked-in parcels 2 are open ground"):
            landscape_of(self.layer(locked_in=[2]), **self.street)
        with pytest.raises(InputError, match="Every polygon is open ground"):
            landscape_of(self.layer(streets=[1, 2, 3]), **self.street)
        assert "matches no parcel" in warnings_of(self.layer(streets=[]), **self.street)


class TestConnectors:
    fields = {"COST_FIELD": "cost", "BENEFIT_FIELD": "cost", "CONNECTORS": "steep"}

    def layer(self, shapes=None, connectors=(2, 3), **locks):
        layer = layer_of(cells(1, 4) if shapes is None else shapes, cost=[5, None, 9, 7], **locks)
        layer.matches["CONNECTORS"] = [one in connectors for one in layer.feature_ids]
        return layer

    def parcels(self, layer, **more):
        settings = settings_for(SELECT_REGION, {"INPUT": layer, **self.fields, **more})
        return Landscape(layer, settings, Feedback()).parcels

    def test_they_add_nothing_but_ground_and_need_no_value(self):
        parcels = self.parcels(self.layer())
        assert {name: column.tolist() for name, column in parcels.columns.items()} == {
            "size": [1, 0, 0, 1],
            "cost": [5, 0, 0, 7],
            "benefit": [5, 0, 0, 7],
            "ground": [1, 1, 1, 1],
            "connector": [0, 1, 1, 0],
        }
        assert parcels.allowed.all()
        assert self.parcels(self.layer(), SIZE_FIELD="cost").size.tolist() == [5, 0, 0, 7]

    def test_a_lock_wins(self):
        parcels = self.parcels(self.layer(locked_out=[3]))
        assert parcels.columns["connector"].tolist() == [0, 1, 0, 0] and not parcels.allowed[2]

    def test_they_take_no_size_from_a_parcel_that_they_overlap(self):
        assert not len(self.parcels(self.layer(cells(1, 4, gap=-20))).overlaps.size)

    def test_some_parcel_must_be_no_connector(self):
        with pytest.raises(InputError, match="Every usable parcel is a connector"):
            self.parcels(self.layer(connectors=[1, 2, 3, 4]))

    def test_the_output_marks_them_and_they_are_not_flagged_as_free(self):
        result = analyse("evaluateplan", self.layer(), "OUTPUT FLAGS", **self.fields)
        assert [row["connector"] for row in records(result)] == [0, 1, 1, 0]
        assert (result.values["TOTAL_SIZE"], result.tables["FLAGS"].rows) == (2, [])
        assert (
            "connector"
            not in analyse("evaluateplan", layer_of(cells(1, 1))).tables["OUTPUT"].fields
        )
