"""The proximity degree, and the range that it is scaled by."""

import pytest
import shapely

from contigua.engine.analyses import analysis_run as run
from contigua.engine.analyses import proximity
from contigua.engine.model.problem import Limit, RegionProblem
from support.data import data_file
from support.enumeration import optimum
from support.layers import analyse, cells, cost_grid, layer_of, read_layer, stands
from support.problems import grid

COST = {"COST_FIELD": "cost"}


@pytest.mark.parametrize(("side", "model"), [(10, 0), (10, 1), (100, 0)])
def test_the_papers_range_on_a_grid(side, model):
    values = analyse("selectregion", cost_grid(side), GOAL=3, PARCEL_COUNT=30, MODEL=model).values
    assert (values["PROXIMITY_MIN"], values["PROXIMITY_MAX"]) == (-29, -9)
    assert (values["PROXIMITY"], values["RAW_PROXIMITY"], values["STATUS"]) == (
        1,
        -9,
        "optimal",
    )


def test_the_closed_form_is_the_maximum():
    """Eight cells need k to run to m, which the appendix leaves out."""
    for count in (1, 2, 5, 6, 7, 8, 9, 11):
        problem = RegionProblem(grid(3, 4), "proximity", True, (Limit("count", count, count),))
        assert proximity.grid_maximum(count) == optimum(problem)


def test_the_closed_form_is_not_used_where_the_block_does_not_fit():
    values = analyse("selectregion", layer_of(cells(2, 8)), GOAL=3, PARCEL_COUNT=9).values
    assert values["PROXIMITY_MAX"] == 3 - 8 < proximity.grid_maximum(9)


def test_neither_map_unit_nor_method_changes_the_result():
    shapes = shapely.from_wkb(stands(12).geometries)
    answers = []
    for scale, model in ((1, 0), (1000, 0), (1, 1)):
        layer = layer_of(shapely.transform(shapes, lambda at, k=scale: at * k), "", cost=range(12))
        result = analyse(
            "selectregion", layer, PARCEL_COUNT=5, MIN_PROXIMITY=0.9, MODEL=model, **COST
        )
        answers.append(
            [result.values[name] for name in ("OBJECTIVE", "PROXIMITY", "PROXIMITY_MIN")]
        )
    assert answers[0][1] >= 0.9
    assert answers[1] == pytest.approx(answers[0]) and answers[2] == pytest.approx(answers[0])


def test_an_unproven_range_is_said_and_nothing_is_called_optimal(monkeypatch):
    solve = run.solve

    def with_a_weak_bound_on_c_min(problem, *rest):
        solution = solve(problem, *rest)
        solution.bound -= problem.goal == "loosest"
        solution.closed &= problem.goal != "loosest"
        return solution

    monkeypatch.setattr(run, "solve", with_a_weak_bound_on_c_min)
    result = analyse("selectregion", cost_grid(4), PARCEL_COUNT=6, MIN_PROXIMITY=0.5, **COST)
    assert result.values["STATUS"] == "feasible"
    assert "c_min or c_max was not proven" in result.warnings[0]


def test_iowas_most_compact_region_has_a_much_shorter_border_than_its_cheapest():
    iowa, question = read_layer(data_file("iowa_counties.gpkg")), {"PARCEL_COUNT": 30}
    cheapest = analyse("selectregion", iowa, COST_FIELD="pop2000", **question)
    compact = analyse("selectregion", iowa, GOAL=3, TIME_LIMIT=4, **question)
    assert compact.values["TOTAL_BORDER"] < 0.6 * cheapest.values["TOTAL_BORDER"]
