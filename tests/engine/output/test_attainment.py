"""How much of each target a plan holds."""

from dataclasses import replace

import numpy as np
import pytest

from contigua.engine.contract.choices import Goal
from contigua.engine.contract.layer import Layer
from contigua.engine.output.attainment import attainment_table_of_steps
from contigua.engine.output.scored_plan import ScoredPlan
from support.layers import analyse, cells, landscape_of, layer_of, records

LAYER = layer_of(
    cells(1, 4), plan=[1, 1, 1, 0], oak=[0.1, 0.1, 0.1, 0.7], fen=[1, None, 1, 6], none=[0] * 4
)


def attained(field, least, most):
    targets = Layer("t", [1], [None], {"field": [field], "least": [least], "most": [most]})
    result = analyse("evaluateplan", LAYER, "ATTAINMENT", PLAN_FIELD="plan", TARGETS=targets)
    return records(result, "ATTAINMENT")[0]


def test_a_row():
    expected = {"total": 8, "least": 4, "most": None, "held": 2, "percent": 25, "met": 0}
    assert attained("fen", "50%", None) == {"field": "fen", **expected}
    assert attained("none", "50%", None)["percent"] is None


@pytest.mark.parametrize(
    ("least", "most", "met"),
    [(0.3, 0.3, 1), ("30%", "30%", 1), (0.3000001, None, 0), (None, 0.2999999, 0)],
)
def test_only_rounding_is_forgiven(least, most, met):
    assert attained("oak", least, most)["met"] == met


def test_each_step_has_its_own_targets_and_shortfall():
    landscape = landscape_of(LAYER)
    asked = replace(landscape.settings, target_fields=("fen",), goal=Goal.SHORTFALL)
    plans = [
        (
            percent,
            ScoredPlan.of_region(
                landscape, np.array([0, 0, 0, -1]), replace(asked, target_percent=percent)
            ),
        )
        for percent in (25, 100)
    ]
    rows = attainment_table_of_steps(plans).rows
    assert [(row[0], row[3], row[-1]) for row in rows] == [(25, 2, 1), (100, 8, 0)]
    assert [plan.values()["GOAL_VALUE"] for _, plan in plans] == [0, 0.75]
