"""One rule for rounding, in every method: long sums, cancelling signs and near ties."""

import math

import numpy as np
import pytest

from contigua.engine.model.rounding import SUMMED, Lattice, exceeds, outer_range
from support.layers import analyse, cells, layer_of

FIELDS = {"COST_FIELD": "cost", "BENEFIT_FIELD": "worth"}


@pytest.mark.parametrize(("model", "solver"), [(0, 0), (1, 0), (2, 0), (1, 1), (2, 1)])
@pytest.mark.parametrize(
    ("algorithm", "question"),
    [("selectregion", {"GOAL": 1}), ("selectareas", {"AREA_COUNT": 1, "MAX_SIZE": 3})],
)
def test_costs_that_cancel_fit_a_budget_of_nothing(algorithm, question, model, solver):
    layer = layer_of(cells(1, 3), cost=[100_000.1, 200_000.2, -300_000.3], worth=[5, 5, 1])
    values = analyse(
        algorithm, layer, BUDGET=0, MODEL=model, SOLVER=solver, **question, **FIELDS
    ).values
    assert (values["OBJECTIVE"], values["BOUND"], values["STATUS"]) == (11, 11, "optimal")
    assert values["TOTAL_COST"] == 0


@pytest.mark.parametrize(("budget", "count"), [(127_936, 6400), (127_935.99, 6399)])
def test_a_long_sum_does_not_drift(budget, count):
    layer = layer_of(cells(80, 80), cost=[19.99] * 6400)
    values = analyse("selectregion", layer, GOAL=2, COST_FIELD="cost", BUDGET=budget).values
    assert (values["SELECTED_COUNT"], values["BOUND"]) == (count, pytest.approx(count))


def test_near_ties_are_told_apart(seeds):
    for seed in seeds(10):
        extra = np.random.default_rng(seed).integers(0, 4, 16)
        near, plain = (
            analyse(
                "selectregion",
                layer_of(cells(4, 4), cost=(base + extra).tolist()),
                COST_FIELD="cost",
                PARCEL_COUNT=6,
                TARGET_GAP=0,
                THREADS=1,
            ).values
            for base in (10**9, 0)
        )
        assert near["OBJECTIVE"] == near["BOUND"] == 6 * 10**9 + plain["OBJECTIVE"]


def test_no_order_of_adding_takes_a_valid_total_outside_the_outer_range(seeds):
    for seed in seeds(200):
        random = np.random.default_rng(seed)
        terms = random.choice(
            [0.1, 19.99, -0.3, 1e6 / 3, -1e6 / 3, 1e9 + 0.01][: 2 + seed % 5], 500
        )
        chosen = terms[random.random(500) < 0.7]
        total, magnitude = math.fsum(chosen), np.abs(chosen).sum()
        cap = total - 0.9 * SUMMED * magnitude
        assert not exceeds(total, magnitude, cap, SUMMED)
        _, outer = outer_range(-math.inf, cap, terms, SUMMED)
        assert max(np.cumsum(order)[-1] for order in (chosen, np.sort(chosen))) <= outer


@pytest.mark.parametrize(
    ("terms", "step"), [([0.3, 1.2, -0.6], 0.3), ([1e9, 1e9 + 2], 2), ([1, math.pi], 0), ([], 0)]
)
def test_the_common_step(terms, step):
    assert Lattice.of(np.array(terms, float)).step == pytest.approx(step)
