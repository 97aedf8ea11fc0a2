"""Solving over a range of one limit."""

import numpy as np
import pytest

from contigua.engine.analyses import solving
from support.layers import analyse, cells, cost_grid, layer_of, records
from support.tables import column

ROW = layer_of(cells(1, 7), cost=[1, 1, 9, 2, 2, 2, 9], worth=[1, 2, 0, 5, 4, 3, 1])
COST = {"COST_FIELD": "cost"}


def test_an_infeasible_step_is_a_row():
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
def test_each_step_equals_a_run_of_its_own(vary, name, span, question):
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


def test_the_price_of_contiguity_and_the_least_q():
    """Three parcels cost 4 with any of the middle three, which makes two pieces at best."""
    result = analyse("tradeoff", ROW, "TABLE", VARY=1, FROM=2, TO=3, CONTIGUITY_PRICE=True, **COST)
    figures = [
        [row[name] for name in ("free_value", "price", "least_q")]
        for row in records(result, "TABLE")
    ]
    assert figures == [[2, 0, 1], [4, 2, 2]]


def test_cuts_carry_over_between_steps(monkeypatch):
    solve_region, shelved = solving.solve_region, []

    def noting_the_library(instance, state, hints, library, shortcut):
        shelved.append(len(library))
        return solve_region(instance, state, hints, library, shortcut)

    monkeypatch.setattr(solving, "solve_region", noting_the_library)
    question = {"VARY": 4, "FROM": 0.3, "TO": 0.9, "STEPS": 4, "PARCEL_COUNT": 12, **COST}
    analyse("tradeoff", cost_grid(6), **question)
    assert shelved[0] == 0 < shelved[-1]
