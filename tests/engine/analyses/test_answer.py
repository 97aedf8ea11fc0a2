"""What every answer says and holds."""

import pytest
from shapely import box

from support.layers import analyse, cells, chosen_ids, cost_grid, layer_of

ROW = layer_of(cells(1, 7), cost=[1, 1, 9, 2, 2, 2, 9], worth=[1, 2, 0, 5, 4, 3, 1])
COST = {"COST_FIELD": "cost"}


def test_the_penalty_is_reported_apart_from_the_cost():
    values = analyse("selectregion", ROW, PARCEL_COUNT=2, BORDER_WEIGHT=0.5, **COST).values
    assert [values[name] for name in ("TOTAL_COST", "PENALTY", "OBJECTIVE")] == [2, 300, 302]


def test_a_loose_target_gap_is_not_called_optimal():
    result = analyse(
        "selectregion", cost_grid(20), PARCEL_COUNT=160, TARGET_GAP=50, THREADS=1, **COST
    )
    value, bound = result.values["OBJECTIVE"], result.values["BOUND"]
    assert result.values["STATUS"] == "feasible"
    assert result.values["GAP"] == pytest.approx(100 * (value - bound) / value)
    assert "no plan is more than" in result.summary


@pytest.mark.parametrize("model", [0, 1, 2])
def test_land_without_benefit_is_taken_only_to_connect(model):
    layer = layer_of(cells(1, 7), worth=[0, 3, 0, 4, 0, 0, 0])
    question = {"BENEFIT_FIELD": "worth", "MAX_SIZE": 7, "MODEL": model}
    assert chosen_ids(analyse("selectregion", layer, GOAL=1, **question)) == [2, 3, 4]
    assert set(chosen_ids(analyse("selectareas", layer, AREA_COUNT=4, **question))) <= {2, 3, 4}


@pytest.mark.parametrize("algorithm", ["selectregion", "evaluateplan", "findneighbours"])
def test_a_single_parcel_in_degrees(algorithm):
    layer = layer_of([box(5, 50, 5.01, 50.01)], "EPSG:4326")
    options = {"GOAL": 3, "PARCEL_COUNT": 1, "NO_HOLES": True, "GAP_TOLERANCE": 9, "ADJACENCY": 1}
    result = analyse(algorithm, layer, "OUTPUT REGIONS REPORT CROSSINGS PARCELS", **options)
    assert len(result.tables["OUTPUT"].rows) == (algorithm != "findneighbours")
