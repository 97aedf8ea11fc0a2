"""Where there is no plan, the rule or target is named, with the nearest value that works."""

import pytest

from contigua.engine.contract.errors import NoPlanError
from support.layers import analyse, cells, layer_of

COLUMNS = {"cost": [1, 1, 1, 1], "oak": [6, 0, 0, 0], "fen": [0, 0, 1, 3]}
BOTH = {"TARGET_FIELDS": "oak,fen", "TARGET_PERCENT": 100}
TWO_AREAS = {"AREA_COUNT": 2, "MAX_SIZE": 1}


@pytest.mark.parametrize(
    ("locks", "question", "message"),
    [
        ([1, 4], {"MAX_EXTENT": 120}, "MAX_EXTENT. rules out .* nearest value that works is 300."),
        ([1], {"MIN_WIDTH": 250}, "250 m wide.* nearest value that works is 100."),
        (
            [1, 4],
            {"MAX_CLUSTERS": 2, "MAX_PARCELS": 3, "MIN_CLUSTER_SIZE": 2},
            "MIN_CLUSTER_SIZE. rules out .* nearest value that works is 1.",
        ),
        ([1, 4], {"MIN_DISTANCE": 900, **TWO_AREAS}, "MIN_DISTANCE.* that works is 200."),
        ([], {"BUDGET": 3, **BOTH}, "nearest plan holds 1 of the 4 asked of “fen” .25%.*costs 4"),
        ([], {**BOTH, "AREA_COUNT": 1, "MAX_SIZE": 1}, "more than 3 of the 4 asked of “fen”"),
        ([], {**BOTH, **TWO_AREAS}, "targets for “oak”, “fen” cannot be met together"),
    ],
)
def test_no_plan(locks, question, message):
    algorithm = "selectareas" if "AREA_COUNT" in question else "selectregion"
    with pytest.raises(NoPlanError, match=message):
        analyse(
            algorithm,
            layer_of(cells(1, 4), locked_in=locks, **COLUMNS),
            COST_FIELD="cost",
            **question,
        )
