"""The shape allowance."""

import math

import pytest

from contigua.engine.contract.errors import InputError
from contigua.engine.model.solution import Solution
from contigua.engine.search.region.wide_plans import WidePlans
from support.layers import analyse, cells, chosen_ids, layer_of, records

# The cheapest four cells are the bottom row. The two squares cost 5 and 4.4.
LAYER = layer_of(cells(2, 4), cost=[1, 1, 1, 1, 1.5, 1.5, 1.2, 1.2], plan=[1, 1, 0, 0, 1, 1, 0, 0])
FOUR = {"COST_FIELD": "cost", "PARCEL_COUNT": 4}


@pytest.mark.parametrize("model", [0, 1, 2])
@pytest.mark.parametrize(
    ("percent", "border", "cost"), [(0, 1000, 4), (10, 800, 4.4), (50, 800, 4.4)]
)
def test_the_shortest_border_within_the_allowance_and_then_the_cheapest(
    model, percent, border, cost
):
    values = analyse("selectregion", LAYER, SHAPE_ALLOWANCE=percent, MODEL=model, **FOUR).values
    assert (values["OBJECTIVE"], values["BOUND"], values["STATUS"]) == (border, border, "optimal")
    assert (values["BEST_VALUE"], values["BEST_BOUND"]) == (4, 4)
    assert values["TOTAL_COST"] == pytest.approx(cost)


def test_the_summary_says_what_the_shape_cost():
    result = analyse("selectregion", LAYER, SHAPE_ALLOWANCE=10, **FOUR)
    assert chosen_ids(result) == [3, 4, 7, 8]
    assert "; border 20% shorter for 10% more; within the allowance no border" in result.summary


def test_a_goal_that_is_not_proven_makes_no_plan_optimal(monkeypatch):
    from contigua.engine.analyses import analysis_run

    solve = analysis_run.solve

    def with_a_weak_bound_on_cost(problem, *rest):
        solution = solve(problem, *rest)
        if problem.goal == "cost":
            solution.bound, solution.closed = solution.bound - 1, False
        return solution

    monkeypatch.setattr(analysis_run, "solve", with_a_weak_bound_on_cost)
    result = analyse("selectregion", LAYER, SHAPE_ALLOWANCE=10, **FOUR)
    assert (result.values["GAP"], result.values["STATUS"]) == (0, "feasible")
    assert "without the allowance, no plan is more than 25% better" in result.summary


def test_the_tradeoff_varies_it():
    result = analyse("tradeoff", LAYER, "TABLE", VARY=7, FROM=0, TO=10, STEPS=3, **FOUR)
    rows = [(row["objective"], row["best_value"]) for row in records(result, "TABLE")]
    assert rows == [(1000, 4), (1000, 4), (800, 4)]


@pytest.mark.parametrize(("percent", "valid"), [(25, True), (24, False)])
def test_an_evaluated_plan_is_measured_against_the_best(percent, valid):
    values = analyse(
        "evaluateplan", LAYER, PLAN_FIELD="plan", SHAPE_ALLOWANCE=percent, **FOUR
    ).values
    assert (values["VALID"], values["OBJECTIVE"], values["BEST_VALUE"]) == (valid, 800, 4)


def test_it_does_not_go_with_a_border_penalty():
    with pytest.raises(InputError, match="both set the shape"):
        analyse("selectregion", LAYER, SHAPE_ALLOWANCE=0, BORDER_WEIGHT=1, **FOUR)


def test_the_first_model_for_areas_refuses_it_by_name():
    with pytest.raises(InputError, match="cannot state .*SHAPE_ALLOWANCE"):
        analyse("selectareas", LAYER, SHAPE_ALLOWANCE=5, AREA_COUNT=1, MAX_SIZE=2, MODEL=1)


def test_the_goal_gets_more_time_while_it_has_no_plan(monkeypatch):
    from contigua.engine.analyses import analysis_run

    solve, solves = analysis_run.solve, []

    def out_of_time_at_first(*arguments):
        solves.append(arguments)
        return solve(*arguments) if len(solves) > 1 else Solution(None, math.inf, 0.0, 0.0)

    monkeypatch.setattr(analysis_run, "solve", out_of_time_at_first)
    assert chosen_ids(analyse("selectregion", LAYER, SHAPE_ALLOWANCE=10, **FOUR)) == [3, 4, 7, 8]


def test_a_best_plan_that_is_wide_enough_needs_no_wide_search(monkeypatch):
    monkeypatch.setattr(WidePlans, "improved", lambda *_: pytest.fail("searched"))
    monkeypatch.setattr("contigua.engine.analyses.analysis_run.prepare_for", lambda *_: None)
    result = analyse("selectregion", LAYER, MIN_WIDTH=90, THREADS=1, **FOUR)
    assert (chosen_ids(result), result.values["STATUS"]) == ([1, 2, 3, 4], "optimal")
