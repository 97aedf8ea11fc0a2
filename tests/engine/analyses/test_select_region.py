"""One region and its alternatives, from a layer to their outputs."""

import math

import numpy as np
import pytest
import shapely
from shapely import box

from contigua.engine.analyses import analysis_run as run
from contigua.engine.model.solution import Solution
from support.data import data_file
from support.layers import analyse, cells, chosen_ids, layer_of, read_layer, records
from support.tables import column

ROW = layer_of(cells(1, 7), cost=[1, 1, 9, 2, 2, 2, 9], worth=[1, 2, 0, 5, 4, 3, 1])
COST = {"COST_FIELD": "cost"}


def test_clusters_are_numbered_from_the_largest_and_dissolved():
    result = analyse("selectregion", ROW, "OUTPUT REGIONS", PARCEL_COUNT=5, MAX_CLUSTERS=2, **COST)
    assert result.summary == "5 parcels in 2 pieces, 5 ha, cost 8; no cheaper region exists."
    assert column(result, "region_id", "OUTPUT") == [2, 2, 1, 1, 1]
    assert records(result, "REGIONS")[0] == {
        "region_id": 1,
        "parcels": 3,
        "size": 3,
        "cost": 6,
        "benefit": None,
        "border": 800,
        "compactness": pytest.approx(4 * math.pi * 3 / 64),
        "pieces": 1,
    }
    assert shapely.area(shapely.from_wkb(result.tables["REGIONS"].geometries)).tolist() == [
        3e4,
        2e4,
    ]


def test_noise_leaves_no_cracks_in_a_dissolved_region():
    result = analyse("selectregion", layer_of(cells(2, 2, gap=0.0005)), "REGIONS", GOAL=2)
    assert shapely.from_wkb(result.tables["REGIONS"].geometries[0]).length == pytest.approx(
        800, abs=0.1
    )


@pytest.mark.parametrize("model", [0, 1, 2])
def test_alternatives_really_differ(model):
    question = {"PARCEL_COUNT": 2, "ALTERNATIVES": 5, "MIN_DIFFERENCE": 60, "MODEL": model}
    result = analyse("selectregion", ROW, "PLANS FREQUENCY", **question, **COST)
    rows = records(result, "PLANS")
    assert [row["plan_value"] for row in rows[::2]] == [2, 4, 11]
    assert len({row["id"] for row in rows}) == 6
    assert column(result, "frequency", "FREQUENCY") == [1 / 3] * 6
    assert result.warnings == ["Only 2 of 5 alternatives exist that differ enough."]


def test_a_lake_is_no_hole_but_a_parcel_beside_it_is():
    ring = [shape for index, shape in enumerate(cells(3, 3)) if index != 4]
    with_islet = layer_of([*ring, box(100, 100, 150, 200)], cost=[-1] * 8 + [5])
    assert (
        analyse("selectregion", layer_of(ring, cost=[-1] * 8), NO_HOLES=True, **COST).values[
            "OBJECTIVE"
        ]
        == -8
    )
    assert analyse("selectregion", with_islet, NO_HOLES=True, **COST).values["OBJECTIVE"] == -7


def test_cambridge_and_its_stacked_twin_cost_the_same():
    question = {"COST_FIELD": "total_val", "MIN_SIZE": 5, "GAP_TOLERANCE": 20}
    plain, stacked = (
        analyse(
            "selectregion", read_layer(data_file(f"parcels_cambridge_fy14{twin}.gpkg")), **question
        ).values
        for twin in ("", "_stacked")
    )
    assert plain["STATUS"] == stacked["STATUS"] == "optimal"
    assert plain["OBJECTIVE"] == stacked["OBJECTIVE"]


def test_an_alternative_that_beats_an_unproven_plan_leads(monkeypatch):
    solve = run.solve

    def poor_at_first(problem, *rest):
        if problem.rules:
            return solve(problem, *rest)
        return Solution(np.isin(range(7), [3, 4]) - 1, 4.0, 1.0, 0.0)

    monkeypatch.setattr(run, "solve", poor_at_first)
    result = analyse("selectregion", ROW, PARCEL_COUNT=2, ALTERNATIVES=1, **COST)
    assert (chosen_ids(result), result.values["BOUND"], result.values["GAP"]) == ([1, 2], 1, 50)
