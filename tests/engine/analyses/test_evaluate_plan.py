"""Scoring a plan that was made elsewhere."""

import numpy as np

from support.layers import analyse, cells, chosen_ids, layer_of
from support.tables import column

ROW = layer_of(cells(1, 7), cost=[1, 1, 9, 2, 2, 2, 9], worth=[1, 2, 0, 5, 4, 3, 1])
COST = {"COST_FIELD": "cost"}


def test_a_plan_of_our_own_gets_the_same_figures():
    made = analyse("selectregion", ROW, MIN_SIZE=3, **COST)
    theirs = layer_of(cells(1, 7)[np.array(chosen_ids(made)) - 1])
    scored = analyse("evaluateplan", ROW, PLAN_LAYER=theirs, MIN_SIZE=3, **COST).values
    assert scored["VALID"] and scored["FAULTS"] == ""
    for name in ("OBJECTIVE", "TOTAL_SIZE", "TOTAL_COST", "TOTAL_BORDER", "REGION_COUNT"):
        assert scored[name] == made.values[name]


def test_strays_and_broken_limits_are_named():
    layer = layer_of(cells(1, 5), cost=[1] * 5, plan=[1, 1, 0, 1, None])
    result = analyse("evaluateplan", layer, PLAN_FIELD="plan", BUDGET=2, **COST)
    assert result.warnings == [
        "The plan is in 2 pieces, above the limit of 1. Disconnected: 4.",
        "The plan has cost 3, above the limit of 2.",
    ]
    assert not result.values["VALID"]


def test_another_tools_areas_keep_their_names():
    layer = layer_of(cells(1, 6), project=["North", "North", "North", "South", "", "South"])
    result = analyse(
        "evaluateplan", layer, "OUTPUT REGIONS", PLAN_FIELD="project", AREA_COUNT=2, MAX_SIZE=2
    )
    assert result.warnings == [
        "Area North has size 3, above the limit of 2.",
        "Area South is in 2 pieces, above the limit of 1. Disconnected: 6.",
    ]
    assert column(result, "piece", "OUTPUT") == [1, 1, 1, 1, 2]
    assert column(result, "name", "REGIONS") == ["North", "South"]


def test_the_proximity_degree_of_a_square():
    layer = layer_of(cells(3, 3), plan=[1, 1, 0, 1, 1, 0, 0, 0, 0])
    values = analyse("evaluateplan", layer, PLAN_FIELD="plan", GOAL=3).values
    assert (values["RAW_PROXIMITY"], values["PROXIMITY"]) == (-2, 1)
