"""Proofs fail safe, threads agree, and one thread repeats itself."""

import math
import sys
import time

import numpy as np
import pytest

from contigua.engine.contract.errors import ContiguaError
from contigua.engine.control.clock import Clock, SolveParams
from contigua.engine.control.state import SolveState
from support.layers import analyse, cost_grid, records, stands

PLAN = np.zeros(1, np.int64)


def state_of(*addends):
    state = SolveState(SolveParams(target_gap=0), maximise=False)
    state.value_is_made_of(np.array(addends, float))
    return state


def test_a_nan_bound_proves_nothing():
    state = state_of(1.5, math.pi)
    state.offer(PLAN, 3.0)
    state.prove(math.nan)
    assert (state.bound, state.over()) == (-math.inf, False)


@pytest.mark.parametrize("bound", [5.0, math.inf])
def test_a_plan_that_passes_the_bound_is_an_error(bound):
    state = state_of(1, 2)
    state.prove(bound)
    with pytest.raises(ContiguaError, match="worth 4 passes the bound"):
        state.offer(PLAN, 4.0)


def test_a_bound_is_never_raised_to_a_plan_that_is_merely_near():
    state = state_of(1e9, math.pi)
    state.offer(PLAN, 6e9 + 4)
    state.prove(6e9)
    assert (state.bound, state.over()) == (6e9, False)
    state.prove(math.inf)
    assert state.over() and 6e9 + 3.9 < state.bound < 6e9 + 4


@pytest.fixture
def hasty_threads():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    yield
    sys.setswitchinterval(usual)


@pytest.mark.parametrize("threads", [2, 4])
def test_threads_that_switch_at_every_step_agree_with_one(threads, seeds, hasty_threads):
    """Each step's plan is a hint to the next, while other threads replace the guide and pool."""
    sweeps = [
        {"VARY": 1, "FROM": 8, "TO": 2, "GOAL": 1, "BORDER_WEIGHT": 0.0002, "ADJACENCY": 1},
        {"VARY": 4, "FROM": 0, "TO": 0.9, "GOAL": 1, "PARCEL_COUNT": 4},
        {"VARY": 5, "FROM": 1, "TO": 4, "MAX_SIZE": 12, "KEEP_APART": True},
    ]
    for seed in seeds(6):
        question = {"BENEFIT_FIELD": "benefit", "STEPS": 4, "SEED": seed, **sweeps[seed % 3]}
        alone, together = (
            analyse("tradeoff", stands(12, seed), "TABLE", THREADS=count, TARGET_GAP=0, **question)
            for count in (1, threads)
        )
        expected = [pytest.approx(row["objective"]) for row in records(alone, "TABLE")]
        assert [row["objective"] for row in records(together, "TABLE")] == expected


@pytest.mark.parametrize(
    ("algorithm", "question"),
    [
        ("selectregion", {"COST_FIELD": "cost", "PARCEL_COUNT": 40}),
        ("selectregion", {"COST_FIELD": "cost", "PARCEL_COUNT": 12, "SHAPE_ALLOWANCE": 20}),
        ("selectareas", {"BENEFIT_FIELD": "cost", "AREA_COUNT": 4, "MAX_SIZE": 4}),
    ],
)
def test_one_thread_gives_one_plan_however_fast_its_clock_runs(algorithm, question, monkeypatch):
    layer, plans = cost_grid(11), []
    layer.columns["cost"] = [1 + round(cost) for cost in layer.columns["cost"]]  # so that many tie
    for pace in (1, 0.01, 3):
        paced = property(lambda clock, pace=pace: pace * (time.perf_counter() - clock._started))
        monkeypatch.setattr(Clock, "elapsed", paced)
        result = analyse(algorithm, layer, THREADS=1, SEED=3, TIME_LIMIT=600, **question)
        assert result.values["STATUS"] == "optimal"
        plans.append(records(result))
    assert plans[0] == plans[1] == plans[2]
