"""What a plan is flagged for, and that a sound plan is flagged for nothing."""

import numpy as np
import pytest
import shapely
from shapely import MultiPolygon, affinity, box

from contigua.engine.output.flags.survey import flags_table_of_steps, report_flags_of_steps
from contigua.engine.output.scored_plan import ScoredPlan
from support.layers import analyse, cells, landscape_of, layer_of, records, stands

THIN_NECK = [box(0, 0, 100, 100), box(100, 99.8, 200, 199.8), box(100, -0.2, 200, 99.8)]
STREETS = [box(x, 0, x + 300, 8) for x in range(100, 1300, 300)]
STREET_CHAIN = [box(0, 0, 100, 100), *STREETS, box(1300, 0, 1400, 100)]


def drawn(picture, side=100, gap=0, **columns):
    """A layer of cells, where # marks the plan and a dot another parcel."""
    rows = picture.split()
    plan = [int(mark == "#") for row in rows for mark in row]
    return layer_of(cells(len(rows), len(rows[0]), side, gap), plan=plan, **columns)


def evaluated(layer, **parameters):
    field = {"PLAN_FIELD": "plan"} if "plan" in layer.columns else {}
    return analyse("evaluateplan", layer, "FLAGS", **field, **parameters)


def flags(layer, **parameters):
    rows = records(evaluated(layer, **parameters), "FLAGS")
    return [(row["kind"], row["parcels"], row["setting"]) for row in rows]


def selected(layer, **parameters):
    result = analyse("selectregion", layer, "FLAGS", COST_FIELD="cost", **parameters)
    return result, records(result, "FLAGS")


@pytest.mark.parametrize("side", [0.5, 100, 5000])
@pytest.mark.parametrize(
    "picture",
    [
        "#",
        "######",
        "#.. #.. ###",
        "#.# ###",
        ".#. ### .#.",
        "####. ##### ####. ####.",
        "###.### ####### ###.###",
    ],
)
def test_a_sound_plan_raises_none_at_any_scale(picture, side):
    for gap in (0, side / 5):
        result = evaluated(drawn(picture, side, gap), GAP_TOLERANCE=gap)
        assert (records(result, "FLAGS"), result.warnings) == ([], [])


def test_a_round_plan_of_irregular_stands_raises_none(seeds):
    for seed in seeds(5):
        layer = stands(300, seed)
        shapes = shapely.from_wkb(layer.geometries)
        disc = shapely.union_all(shapes).centroid.buffer(1200)
        layer.columns["plan"] = shapely.intersects(disc, shapes).tolist()
        assert flags(layer) == []


def test_a_ribbon_farm_a_flag_lot_and_a_pond_are_sound():
    ribbons = [box(x, 0, x + 20, 600) for x in range(0, 400, 20)]
    pole = box(400, 0, 700, 300) - box(500, 100, 600, 200) | box(700, 0, 1000, 6)
    assert flags(layer_of([*ribbons, pole])) == []


class TestLinks:
    def test_the_plan_rests_on_a_border_of_20_centimetres(self):
        result, (flag,) = selected(layer_of(THIN_NECK, cost=[1, 1, 5]), MIN_SIZE=2)
        assert result.values["NARROWEST_LINK"] == pytest.approx(0.2)
        assert result.warnings == [flag["note"]]
        assert "rests on a border of 0.2 m between parcels 1 and 2" in flag["note"]
        assert "MIN_SHARED_BORDER" in flag["note"]
        point = shapely.from_wkb(result.tables["FLAGS"].geometries[0])
        assert (point.x, point.y) == pytest.approx((200_100, 900_099.9), abs=0.2)

    def test_the_advice_avoids_it(self):
        layer = layer_of(THIN_NECK, cost=[1, 1, 5])
        assert selected(layer, MIN_SIZE=2, MIN_SHARED_BORDER=0.3)[1] == []

    def test_a_short_border_that_nothing_rests_on_passes(self):
        assert flags(layer_of(THIN_NECK)) == []
        assert flags(layer_of(THIN_NECK[:2]), MAX_CLUSTERS=0) == []

    def test_a_corner_names_the_adjacency(self):
        assert flags(drawn("#. .#"), ADJACENCY=1) == [("narrow_link", "1, 4", "ADJACENCY")]

    def test_a_short_frontage_across_a_road(self):
        layer = layer_of([box(0, 0, 100, 100), box(110, 97, 210, 197)])
        assert flags(layer, GAP_TOLERANCE=10) == [("narrow_link", "1, 2", "MIN_SHARED_BORDER")]

    def test_the_narrowest_link_is_the_greatest_border_that_holds(self, seeds):
        for seed in seeds(4):
            layer = stands(12, seed)
            narrowest = evaluated(layer).values["NARROWEST_LINK"]
            assert evaluated(layer, MIN_SHARED_BORDER=narrowest).values["VALID"]
            assert not evaluated(layer, MIN_SHARED_BORDER=narrowest * 1.0001).values["VALID"]

    def test_one_parcel_has_no_narrowest_link(self):
        assert evaluated(drawn("#.")).values["NARROWEST_LINK"] is None


class TestWidths:
    @pytest.mark.parametrize("side", [1, 100, 3000])
    def test_two_blocks_joined_by_a_thread(self, side):
        rows = ["#####..#####"] * 2
        ((kind, _, setting),) = flags(drawn(" ".join([*rows, "#" * 12, *rows]), side))
        assert (kind, setting) == ("neck", "MIN_WIDTH")

    def test_a_tiny_parcel_between_a_farm_and_a_lot(self):
        layer = layer_of([box(-900, 0, 0, 900), box(0, 0, 5, 5), box(5, 0, 105, 100)])
        (flag,) = records(evaluated(layer), "FLAGS")
        assert flag["kind"] == "neck" and "neck of 5 m" in flag["note"]

    def test_the_waist_of_one_parcel_matters_only_on_the_way(self):
        dumbbell = box(0, 0, 100, 100) | box(100, 45, 120, 55) | box(120, 0, 220, 100)
        shapes = [dumbbell, box(-100, 0, 0, 100), box(220, 0, 320, 100)]
        assert flags(layer_of(shapes[:2])) == []
        assert flags(layer_of(shapes)) == [("neck", "1", "MIN_WIDTH")]

    @pytest.mark.parametrize("angle", [0, 31])
    def test_a_chain_of_streets(self, angle):
        lots = [box(x, 8, x + 300, 100) for x in range(100, 1300, 300)]
        shapes = [affinity.rotate(shape, angle, (0, 0)) for shape in STREET_CHAIN + lots]
        _, (flag,) = selected(
            layer_of(shapes, cost=[50, 1, 1, 1, 1, 50] + [90] * 4, locked_in=[1, 6])
        )
        assert "runs 1.2 km along strips about 8 m wide: parcels 2, 3, 4, 5." in flag["note"]
        assert flag["setting"] == "OPEN_GROUND, MIN_WIDTH"

    def test_the_advice_avoids_the_streets(self):
        lots = [box(x, 8, x + 300, 100) for x in range(100, 1300, 300)]
        layer = layer_of(
            STREET_CHAIN + lots, cost=[50, 1, 1, 1, 1, 50] + [90] * 4, locked_in=[1, 6]
        )
        assert selected(layer, MIN_WIDTH=20)[1] == []

    @pytest.mark.parametrize(("width", "count"), [(8, 0), (20, 1)])
    def test_a_strip_as_wide_as_was_asked_for_passes(self, width, count):
        assert len(flags(layer_of(STREET_CHAIN), MIN_WIDTH=width)) == count

    def test_a_snake(self):
        snake = drawn("############ ...........# ############ #........... ############")
        ((kind, _, setting),) = flags(snake)
        assert (kind, setting) == ("strip", "SHAPE_ALLOWANCE, MIN_WIDTH")
        assert flags(snake, BORDER_WEIGHT=1)[0][2] == "BORDER_WEIGHT, MIN_WIDTH"

    def test_no_setting_but_the_lock_avoids_a_locked_strip(self):
        assert flags(layer_of(STREET_CHAIN, locked_in=range(7)))[0][2] == "LOCK_IN"

    def test_a_street_with_a_hundred_neighbours_is_one_flag(self):
        shapes = [box(0, -10, 12000, 0), *cells(1, 120)]
        layer = layer_of(shapes, plan=[1, 1] + [0] * 118 + [1])
        assert flags(layer) == [("street", "1", "OPEN_GROUND")]


class TestParts:
    def test_half_of_the_plan_lies_far_away(self):
        parts = MultiPolygon([box(0, 0, 100, 100), box(5000, 0, 5100, 100)])
        _, (flag,) = selected(layer_of([parts, *cells(1, 3)[1:]], cost=[1, 5, 5]), MIN_SIZE=2)
        assert flag["kind"] == "detached"
        assert "50% of the region lies 4.9 km away" in flag["note"]

    @pytest.mark.parametrize(
        "other", [box(0, 110, 100, 210), box(0, 500, 5, 505), box(200, 0, 300, 100)]
    )
    def test_a_part_across_a_lane_a_speck_and_a_joined_part_pass(self, other):
        assert (
            flags(layer_of([MultiPolygon([box(0, 0, 100, 100), other]), box(100, 0, 200, 100)]))
            == []
        )

    def test_a_lane_counts_where_other_parcels_hang_on_it(self):
        parts = MultiPolygon([box(100, 0, 200, 100), box(210, 0, 310, 100)])
        layer = layer_of([box(0, 0, 100, 100), parts, box(310, 0, 400, 100)])
        assert flags(layer) == [("detached", "2", "LOCK_OUT")]
        assert flags(layer, GAP_TOLERANCE=10) == []


class TestContents:
    def test_parcels_that_cost_nothing(self):
        result, found = selected(layer_of(cells(1, 6), cost=[0, 0, 0, 9e4, 8e4, 85e3]), MIN_SIZE=3)
        assert [flag["parcels"] for flag in found] == ["1", "2", "3"]
        (warning,) = result.warnings
        assert (
            "unknown or exempt" in warning and "LOCK_OUT" in warning and "parcels 2, 3" in warning
        )

    def test_land_that_is_locked_in_may_be_free(self):
        assert selected(layer_of(cells(1, 2), cost=[0, 1], locked_in=[1]), MIN_SIZE=2)[1] == []

    def test_an_overlap_inside_the_plan(self):
        shapes = [box(0, 0, 100, 100), box(80, 0, 180, 100)]
        assert flags(layer_of(shapes)) == [("overlap", "1, 2", "LOCK_OUT")]
        assert flags(layer_of(shapes, plan=[1, 0])) == []

    @pytest.mark.parametrize("gap", [0, 10])
    def test_a_hole(self, gap):
        ring = drawn("####. #..#. ####.", gap=gap)
        assert flags(ring, GAP_TOLERANCE=gap) == [("hole", "7, 8", "NO_HOLES")]
        assert flags(ring, GAP_TOLERANCE=gap, AREA_COUNT=1)[0][2] == "SHAPE_ALLOWANCE"

    def test_a_narrow_lot_on_the_rim_is_no_hole(self):
        assert flags(drawn("#.# ###", side=8), GAP_TOLERANCE=20) == []

    def test_holes_are_those_that_the_ban_would_forbid(self, seeds):
        landscape = landscape_of(layer_of(cells(6, 6)), ADJACENCY=1)
        graph = landscape.surroundings(lambda: False)
        for seed in seeds(20):
            chosen = np.random.default_rng(seed).random(36) < 0.65
            plan = ScoredPlan.of_region(landscape, chosen - 1)
            found = [one for flag in plan.flags if flag.kind == "hole" for one in flag.parcels]
            piece = graph.components(np.append(~chosen, True))
            assert sorted(found) == np.flatnonzero((piece >= 0) & (piece != piece[-1])).tolist()


def test_a_thousand_flags_make_a_short_log():
    result = evaluated(layer_of(cells(40, 25), cost=[0] * 1000), COST_FIELD="cost")
    assert len(result.tables["FLAGS"].rows) == 1000
    assert len(result.warnings) == 1 and len(result.warnings[0]) < 400


def test_areas_are_flagged_one_by_one():
    layer = layer_of([*THIN_NECK[:2], box(900, 0, 1000, 100)], worth=[1, 1, 9])
    result = analyse("selectareas", layer, "FLAGS", BENEFIT_FIELD="worth", AREA_COUNT=2, MAX_SIZE=2)
    assert [(row["kind"], row["region_id"]) for row in records(result, "FLAGS")] == [
        ("narrow_link", 2)
    ]


def test_points_are_in_the_crs_of_the_layer():
    layer = layer_of([box(10, 60, 10.02, 60.01)], "EPSG:4326", cost=[0])
    point = shapely.from_wkb(evaluated(layer, COST_FIELD="cost").tables["FLAGS"].geometries[0])
    assert (point.x, point.y) == pytest.approx((10.01, 60.005))


def test_the_steps_of_a_tradeoff_share_a_warning_and_a_layer():
    landscape = landscape_of(layer_of(THIN_NECK))
    labels = [0, 0, -1], [0, 0, 0], [0, 0, -1]
    plans = [
        (key, ScoredPlan.of_region(landscape, np.array(one))) for key, one in enumerate(labels, 1)
    ]
    report_flags_of_steps(plans)
    (warning,) = landscape.feedback.warnings
    assert warning.startswith("Plan 1: The plan rests") and warning.endswith("in plans 3.")
    assert [row[:3] for row in flags_table_of_steps(plans).rows] == [
        [1, 1, "narrow_link"],
        [3, 1, "narrow_link"],
    ]


def test_geometry_that_defeats_one_check_costs_only_its_flags(monkeypatch):
    def fail(*_):
        raise shapely.errors.GEOSException("Locate failed to converge")

    monkeypatch.setattr(shapely, "delaunay_triangles", fail)
    first, second = evaluated(layer_of(THIN_NECK[:2])).warnings
    assert "flags may be missing" in first and "rests on a border" in second


def test_a_waist_with_no_other_parcel_beyond_it_is_no_neck():
    dumbbell = shapely.union_all(
        [box(0, 0, 100, 100), box(100, 45, 130, 55), box(130, 0, 230, 100)]
    )
    south, north, east = box(0, -100, 100, 0), box(0, 100, 100, 200), box(230, 0, 330, 100)
    assert flags(layer_of([dumbbell, south, north])) == []
    assert flags(layer_of([dumbbell, south, east])) == [("neck", "1", "MIN_WIDTH")]


def test_flags_that_are_all_in_one_step_are_named_by_their_parcels():
    landscape = landscape_of(layer_of(cells(1, 2), cost=[0, 0]), COST_FIELD="cost")
    report_flags_of_steps([(4, ScoredPlan.of_region(landscape, np.zeros(2, np.int64)))])
    (warning,) = landscape.feedback.warnings
    assert warning.startswith("Plan 4: Parcel 1 costs 0") and warning.endswith("at parcel 2.")


def test_a_neck_that_the_least_width_allows_is_not_sent_back_to_it():
    layer = layer_of([box(0, 0, 100, 100), box(100, 45, 110, 60).union(box(110, 0, 210, 100))])
    assert evaluated(layer, MIN_WIDTH=50).values["VALID"]
    assert flags(layer) == [("neck", "1, 2", "MIN_WIDTH")]
    assert flags(layer, MIN_WIDTH=50) == [("neck", "1, 2", "LOCK_OUT")]
