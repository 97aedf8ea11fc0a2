"""The five analyses, from a layer to their outputs."""

import math

import numpy as np
import pytest
import shapely
from shapely import box

from contigua.engine.analyses import analysis_run as run
from contigua.engine.analyses import proximity, solving
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.model.solution import Solution
from support.data import data_file
from support.enumeration import optimum
from support.layers import (
    analyse,
    cells,
    chosen_ids,
    cost_grid,
    layer_of,
    read_layer,
    records,
    stands,
)
from support.problems import grid

ROW = layer_of(cells(1, 7), cost=[1, 1, 9, 2, 2, 2, 9], worth=[1, 2, 0, 5, 4, 3, 1])
COST = {"COST_FIELD": "cost"}


def column(result, name, table="TABLE"):
    return [row[name] for row in records(result, table)]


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


def test_areas_are_numbered_by_benefit_and_touching_ones_differ_in_colour():
    worth = np.random.default_rng(0).permutation(64) + 1
    layer = layer_of(cells(8, 8), worth=worth.tolist())
    result = analyse(
        "selectareas", layer, "OUTPUT REGIONS", BENEFIT_FIELD="worth", AREA_COUNT=64, MAX_SIZE=1
    )
    region = np.array(column(result, "region_id", "OUTPUT"))
    assert (region == 65 - worth).all()
    colour = np.array(result.tables["OUTPUT"].colours)[region - 1].reshape(8, 8)
    assert np.diff(colour, axis=0).all() and np.diff(colour, axis=1).all()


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


class TestProximity:
    @pytest.mark.parametrize(("side", "model"), [(10, 0), (10, 1), (100, 0)])
    def test_the_papers_range_on_a_grid(self, side, model):
        values = analyse(
            "selectregion", cost_grid(side), GOAL=3, PARCEL_COUNT=30, MODEL=model
        ).values
        assert (values["PROXIMITY_MIN"], values["PROXIMITY_MAX"]) == (-29, -9)
        assert (values["PROXIMITY"], values["RAW_PROXIMITY"], values["STATUS"]) == (
            1,
            -9,
            "optimal",
        )

    def test_the_closed_form_is_the_maximum(self):
        """Eight cells need k to run to m, which the appendix leaves out."""
        for count in (1, 2, 5, 6, 7, 8, 9, 11):
            problem = RegionProblem(grid(3, 4), "proximity", True, (Limit("count", count, count),))
            assert proximity.grid_maximum(count) == optimum(problem)

    def test_the_closed_form_is_not_used_where_the_block_does_not_fit(self):
        values = analyse("selectregion", layer_of(cells(2, 8)), GOAL=3, PARCEL_COUNT=9).values
        assert values["PROXIMITY_MAX"] == 3 - 8 < proximity.grid_maximum(9)

    def test_neither_map_unit_nor_method_changes_the_result(self):
        shapes = shapely.from_wkb(stands(12).geometries)
        answers = []
        for scale, model in ((1, 0), (1000, 0), (1, 1)):
            layer = layer_of(
                shapely.transform(shapes, lambda at, k=scale: at * k), "", cost=range(12)
            )
            result = analyse(
                "selectregion", layer, PARCEL_COUNT=5, MIN_PROXIMITY=0.9, MODEL=model, **COST
            )
            answers.append(
                [result.values[name] for name in ("OBJECTIVE", "PROXIMITY", "PROXIMITY_MIN")]
            )
        assert answers[0][1] >= 0.9
        assert answers[1] == pytest.approx(answers[0]) and answers[2] == pytest.approx(answers[0])

    def test_an_unproven_range_is_said_and_nothing_is_called_optimal(self, monkeypatch):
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

    def test_iowas_most_compact_region_has_a_much_shorter_border_than_its_cheapest(self):
        iowa, question = read_layer(data_file("iowa_counties.gpkg")), {"PARCEL_COUNT": 30}
        cheapest = analyse("selectregion", iowa, COST_FIELD="pop2000", **question)
        compact = analyse("selectregion", iowa, GOAL=3, TIME_LIMIT=4, **question)
        assert compact.values["TOTAL_BORDER"] < 0.6 * cheapest.values["TOTAL_BORDER"]


class TestTradeoff:
    def test_an_infeasible_step_is_a_row(self):
        result = analyse("tradeoff", ROW, "OUTPUT TABLE", FROM=2, TO=8, STEPS=3, **COST)
        assert column(result, "objective") == [2, 15, None]
        assert column(result, "status") == ["optimal", "optimal", "infeasible"]
        assert "together have 7 ha" in column(result, "note")[2]
        assert column(result, "plan_id", "OUTPUT") == [1] * 2 + [2] * 5

    @pytest.mark.parametrize(
        ("vary", "name", "span", "question"),
        [
            (0, "MAX_SIZE", (2, 8), {"GOAL": 1}),
            (1, "PARCEL_COUNT", (9, 3), {}),
            (2, "BUDGET", (1, 7), {"GOAL": 2}),
            (3, "MAX_CLUSTERS", (0, 3), {"PARCEL_COUNT": 8}),
            (4, "MIN_PROXIMITY", (0, 1), {"PARCEL_COUNT": 9}),
            (5, "AREA_COUNT", (1, 4), {"MAX_SIZE": 3}),
        ],
    )
    def test_each_step_equals_a_run_of_its_own(self, vary, name, span, question):
        layer, question = cost_grid(5), {"BENEFIT_FIELD": "cost", **COST, **question}
        result = analyse(
            "tradeoff", layer, "TABLE", VARY=vary, FROM=span[0], TO=span[1], STEPS=4, **question
        )
        single = "selectareas" if vary == 5 else "selectregion"
        assert column(result, "value") == pytest.approx(np.linspace(*span, 4))
        for row in records(result, "TABLE"):
            alone = analyse(single, layer, **question, **{name: row["value"]}).values
            assert (row["objective"], row["status"]) == (
                pytest.approx(alone["OBJECTIVE"]),
                "optimal",
            )

    def test_the_price_of_contiguity_and_the_least_q(self):
        """Three parcels cost 4 with any of the middle three, which makes two pieces at best."""
        result = analyse(
            "tradeoff", ROW, "TABLE", VARY=1, FROM=2, TO=3, CONTIGUITY_PRICE=True, **COST
        )
        figures = [
            [row[name] for name in ("free_value", "price", "least_q")]
            for row in records(result, "TABLE")
        ]
        assert figures == [[2, 0, 1], [4, 2, 2]]

    def test_cuts_carry_over_between_steps(self, monkeypatch):
        solve_region, shelved = solving.solve_region, []

        def noting_the_library(instance, state, hints, library, shortcut):
            shelved.append(len(library))
            return solve_region(instance, state, hints, library, shortcut)

        monkeypatch.setattr(solving, "solve_region", noting_the_library)
        question = {"VARY": 4, "FROM": 0.3, "TO": 0.9, "STEPS": 4, "PARCEL_COUNT": 12, **COST}
        analyse("tradeoff", cost_grid(6), **question)
        assert shelved[0] == 0 < shelved[-1]


class TestEvaluatePlan:
    def test_a_plan_of_our_own_gets_the_same_figures(self):
        made = analyse("selectregion", ROW, MIN_SIZE=3, **COST)
        theirs = layer_of(cells(1, 7)[np.array(chosen_ids(made)) - 1])
        scored = analyse("evaluateplan", ROW, PLAN_LAYER=theirs, MIN_SIZE=3, **COST).values
        assert scored["VALID"] and scored["FAULTS"] == ""
        for name in ("OBJECTIVE", "TOTAL_SIZE", "TOTAL_COST", "TOTAL_BORDER", "REGION_COUNT"):
            assert scored[name] == made.values[name]

    def test_strays_and_broken_limits_are_named(self):
        layer = layer_of(cells(1, 5), cost=[1] * 5, plan=[1, 1, 0, 1, None])
        result = analyse("evaluateplan", layer, PLAN_FIELD="plan", BUDGET=2, **COST)
        assert result.warnings == [
            "The plan is in 2 pieces, above the limit of 1. Disconnected: 4.",
            "The plan has cost 3, above the limit of 2.",
        ]
        assert not result.values["VALID"]

    def test_another_tools_areas_keep_their_names(self):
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

    def test_the_proximity_degree_of_a_square(self):
        layer = layer_of(cells(3, 3), plan=[1, 1, 0, 1, 1, 0, 0, 0, 0])
        values = analyse("evaluateplan", layer, PLAN_FIELD="plan", GOAL=3).values
        assert (values["RAW_PROXIMITY"], values["PROXIMITY"]) == (-2, 1)


def test_find_neighbours_numbers_groups_from_the_largest():
    layer = layer_of([box(900, 0, 999, 99), *cells(1, 3)], name=list("ABCD"))
    result = analyse("findneighbours", layer, "OUTPUT PARCELS", ID_FIELD="name")
    assert result.tables["OUTPUT"].rows == [[*pair, "border", 100] for pair in ("BC", "CD")]
    assert result.tables["PARCELS"].rows == [[2, 0], [1, 1], [1, 2], [1, 1]]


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


@pytest.mark.parametrize("model", [0, 1, 2])
def test_land_without_benefit_is_taken_only_to_connect(model):
    layer = layer_of(cells(1, 7), worth=[0, 3, 0, 4, 0, 0, 0])
    question = {"BENEFIT_FIELD": "worth", "MAX_SIZE": 7, "MODEL": model}
    assert chosen_ids(analyse("selectregion", layer, GOAL=1, **question)) == [2, 3, 4]
    assert set(chosen_ids(analyse("selectareas", layer, AREA_COUNT=4, **question))) <= {2, 3, 4}


def test_an_alternative_that_beats_an_unproven_plan_leads(monkeypatch):
    solve = run.solve

    def poor_at_first(problem, *rest):
        if problem.rules:
            return solve(problem, *rest)
        return Solution(np.isin(range(7), [3, 4]) - 1, 4.0, 1.0, 0.0)

    monkeypatch.setattr(run, "solve", poor_at_first)
    result = analyse("selectregion", ROW, PARCEL_COUNT=2, ALTERNATIVES=1, **COST)
    assert (chosen_ids(result), result.values["BOUND"], result.values["GAP"]) == ([1, 2], 1, 50)


@pytest.mark.parametrize("algorithm", ["selectregion", "evaluateplan", "findneighbours"])
def test_a_single_parcel_in_degrees(algorithm):
    layer = layer_of([box(5, 50, 5.01, 50.01)], "EPSG:4326")
    options = {"GOAL": 3, "PARCEL_COUNT": 1, "NO_HOLES": True, "GAP_TOLERANCE": 9, "ADJACENCY": 1}
    result = analyse(algorithm, layer, "OUTPUT REGIONS REPORT CROSSINGS PARCELS", **options)
    assert len(result.tables["OUTPUT"].rows) == (algorithm != "findneighbours")
