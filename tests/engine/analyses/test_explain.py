"""Every failure names its cause."""

import pytest
from shapely import MultiPolygon, box

from contigua.engine.contract.catalogue import ALGORITHMS
from contigua.engine.contract.errors import InputError, NoPlanError
from contigua.engine.contract.feedback import Feedback
from contigua.engine.contract.settings import settings_for
from support.layers import analyse, cells, layer_of

# Two blocks, of three hectares and of one, with a road between.
SHAPES = [*cells(1, 3), box(320, 0, 420, 100)]
FIELDS = {"COST_FIELD": "cost", "BENEFIT_FIELD": "worth"}


def village(**locks):
    return layer_of(SHAPES, cost=[6e5, 7e5, 8e5, 1e5], worth=[1, 2, 3, -1], loss=[-1] * 4, **locks)


@pytest.mark.parametrize(
    ("locks", "question", "message"),
    [
        ({}, {"MIN_SIZE": 4}, "largest connected group has 3 ha; you asked for 4 ha. Roads may"),
        ({}, {"MIN_SIZE": 4, "GAP_TOLERANCE": 5}, "Try a wider gap tolerance"),
        ({}, {"PARCEL_COUNT": 9}, "together have 4 parcels; you asked for 9 parcels"),
        (
            {},
            {"MIN_SIZE": 2, "BUDGET": 1e6},
            "cheapest such region costs 1.3 M, above the budget of 1 M",
        ),
        ({}, {"MIN_SIZE": 2, "BUDGET": 1299999}, "costs 1.3 M, above the budget of 1.299999 M"),
        ({}, {"MAX_PARCELS": 2, "MIN_BENEFIT": 6}, "best such region brings 5, below the 6"),
        ({}, {"MIN_SIZE": 2, "MAX_BORDER": 500}, "shortest border of such a region is 600 m"),
        (
            {},
            {"MIN_SIZE": 1.2, "MAX_SIZE": 1.8},
            "smallest such region has 2 ha, above the limit of 1.8",
        ),
        ({"locked_in": [1, 2, 4]}, {}, "cut off from each other, in 2 groups: 1, 2; 4"),
        ({"locked_in": [1, 3]}, {"MAX_PARCELS": 2}, "needs 3 parcels, and the limit is 2 parcels"),
        ({"locked_in": [4]}, {"MIN_SIZE": 2}, "connected to the locked-in parcels has 1 ha"),
    ],
)
@pytest.mark.parametrize("model", [0, 2])
def test_no_region(locks, question, message, model):
    with pytest.raises(NoPlanError, match=f"No plan exists. .*{message}") as caught:
        analyse("selectregion", village(**locks), MODEL=model, **FIELDS, **question)
    assert caught.value.proven


@pytest.mark.parametrize(
    ("locks", "question", "message"),
    [
        ({}, {"MAX_SIZE": 0.5}, "Every parcel is larger than 0.5 ha; the smallest has 1 ha"),
        ({"locked_in": [2]}, {"MAX_SIZE": 0.5}, "Locked-in parcels 2 are larger than 0.5 ha"),
        ({}, {"MIN_SIZE": 4, "MAX_SIZE": 5}, "largest connected group has 3 ha"),
        ({}, {"BUDGET": 0}, ".BUDGET. rules out"),
        ({}, {"BORDER_WEIGHT": 1}, ".BORDER_WEIGHT. rules out"),
        ({}, {"BENEFIT_FIELD": "loss"}, "No area within the limits has a positive benefit"),
        ({"locked_in": [1, 4]}, {}, "locked-in parcels .1, 4. do not fit in 1 areas"),
    ],
)
def test_no_areas(locks, question, message):
    with pytest.raises(NoPlanError, match=f"No plan exists. .*{message}"):
        analyse(
            "selectareas",
            village(**locks),
            **{**FIELDS, "AREA_COUNT": 1, "MAX_SIZE": 2, **question},
        )


def test_none_found_is_not_none_exists():
    feedback = Feedback()
    feedback.stop_requested.set()
    layer = layer_of(cells(30, 30), cost=range(900))
    with pytest.raises(NoPlanError, match="No plan was found in the time") as caught:
        analyse(
            "selectregion", layer, feedback=feedback, COST_FIELD="cost", PARCEL_COUNT=99, MODEL=1
        )
    assert not caught.value.proven


@pytest.mark.parametrize(
    ("question", "reason"),
    [
        ({}, "3 of the 4 areas asked for: every usable parcel with a positive benefit"),
        (
            {"KEEP_APART": True},
            "2 of the 4 areas asked for: every useful parcel that is left touches",
        ),
        ({"BUDGET": 9e5}, "1 of the 4 areas asked for: the budget is spent"),
    ],
)
def test_fewer_areas_than_asked(question, reason):
    result = analyse("selectareas", village(), AREA_COUNT=4, MAX_SIZE=1, **FIELDS, **question)
    assert any(reason in warning for warning in result.warnings)


def test_parcels_above_the_area_size_are_left_out_by_name():
    layer = layer_of([box(0, 0, 100, 100), box(100, 0, 400, 100)], worth=[1, 9])
    result = analyse("selectareas", layer, BENEFIT_FIELD="worth", AREA_COUNT=1, MAX_SIZE=2)
    assert result.warnings == ["Parcels larger than 2 ha were left out (1): 2."]


@pytest.mark.parametrize(
    ("far_part", "warned"), [(box(400, 0, 500, 100), True), (box(0, 500, 9, 509), False)]
)
def test_a_multipart_parcel_is_named_only_where_it_bridges(far_part, warned):
    parts = MultiPolygon([box(100, 0, 200, 100), far_part])
    last = box(500, 0, 600, 100) if warned else box(200, 0, 300, 100)
    result = analyse("selectregion", layer_of([box(0, 0, 100, 100), parts, last]), GOAL=2)
    assert (
        any("multipart parcels, whose parts lie apart: 2" in one for one in result.warnings)
        == warned
    )


def test_a_street_like_polygon_that_holds_the_plan_together_is_named():
    layer = layer_of(
        [box(0, -10, 12000, 0), *cells(1, 120)], cost=[0] + [1] * 120, locked_in=[2, 121]
    )
    assert (
        "100 or more neighbours: 1."
        in analyse("selectregion", layer, COST_FIELD="cost").warnings[0]
    )


@pytest.mark.parametrize(
    ("algorithm", "given", "message"),
    [
        ("selectregion", {}, "“Least cost” needs “Cost field” .COST_FIELD."),
        ("selectregion", {"GOAL": 3}, "needs “Number of parcels”"),
        ("selectregion", {"GOAL": 2, "BUDGET": 0}, "BUDGET. needs “Cost field”"),
        ("selectregion", {"GOAL": 2, "MIN_PROXIMITY": 0}, "needs “Number of parcels”"),
        ("selectregion", {"GOAL": 2, "MIN_SIZE": 3, "MAX_SIZE": 2}, "MIN_SIZE. is above"),
        ("selectregion", {"GOAL": 2, "MAX_SIZE": "1,5"}, "must be a number, not “1,5”"),
        ("selectregion", {"GOAL": 2, "PARCEL_COUNT": 2.5}, "must be a whole number"),
        ("selectregion", {"GOAL": 2, "TIME_LIMIT": 0}, "must be above 0"),
        ("selectregion", {"GOAL": 7}, "must be one of: 0 cost, 1 benefit"),
        ("selectregion", {"GOAL": 3, "PARCEL_COUNT": 3, "MODEL": 2}, "Shirabe's model has no tree"),
        ("selectregion", {"GOAL": 2, "MPS": "model.mps"}, "Only a published model"),
        ("selectareas", {"MAX_SIZE": 1}, "AREA_COUNT. is required"),
        ("tradeoff", {"GOAL": 2, "VARY": 4, "FROM": 0, "TO": 2, "PARCEL_COUNT": 3}, "at most 1"),
        (
            "tradeoff",
            {"VARY": 5, "FROM": 1, "TO": 2, "MAX_SIZE": 1, "NO_HOLES": 1, **FIELDS},
            "for one region",
        ),
        ("evaluateplan", {"PLAN": "x", "PLAN_FIELD": "y"}, "in one way only"),
    ],
)
def test_bad_parameters_are_caught_before_the_run(algorithm, given, message):
    with pytest.raises(InputError, match=message):
        settings_for(ALGORITHMS[algorithm], given)
