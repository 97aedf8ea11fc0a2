"""One clock, one number of threads and one stop cover all that follows the measuring."""

import pytest

from contigua.engine.analyses import analysis_run, solving
from contigua.engine.contract.errors import NoPlanError
from contigua.engine.contract.feedback import Feedback
from support.layers import analyse, cells, cost_grid, layer_of, records

COST = {"COST_FIELD": "cost"}


@pytest.fixture
def clock(monkeypatch):
    """The run's own clock, on which each solve takes all the time that it is given."""
    now, solve = [0.0], analysis_run.solve
    given = []

    def slow(problem, state, *rest):
        given.append(state.params)
        solution = solve(problem, state, *rest)
        now[0] += state.params.time_limit
        return solution

    monkeypatch.setattr(analysis_run, "solve", slow)
    monkeypatch.setattr(analysis_run, "perf_counter", lambda: now[0])
    return now, given


@pytest.mark.parametrize(
    "question",
    [{"MIN_PROXIMITY": 0.5}, {"ALTERNATIVES": 3}, {"SHAPE_ALLOWANCE": 9, "NO_HOLES": True}],
)
def test_all_solves_share_the_time_and_the_threads(question, clock):
    limits = {"PARCEL_COUNT": 4, "TIME_LIMIT": 50, "THREADS": 3}
    result = analyse("selectregion", cost_grid(4), "IMPORTANCE", **limits, **question, **COST)
    assert result.values["SOLVE_SECONDS"] == clock[0][0] <= 50.1
    assert len(clock[1]) > 2 and {params.threads for params in clock[1]} == {3}


def test_explanations_have_no_clock_of_their_own(clock):
    question = {"GOAL": 2, "MIN_SIZE": 5, "VARY": 2, "FROM": 0.1, "TO": 0.4, "STEPS": 4, **COST}
    result = analyse("tradeoff", cost_grid(4), "TABLE", TIME_LIMIT=9, THREADS=1, **question)
    assert [row["seconds"] <= 9.1 for row in records(result, "TABLE")] == [True] * 4
    assert len(clock[1]) > 4 and {params.threads for params in clock[1]} == {1}


def test_tidying_is_counted(clock, monkeypatch):
    def an_hour_later(problem, labels):
        clock[0][0] += 3600
        return labels

    monkeypatch.setattr(solving, "without_idle_parcels", an_hour_later)
    assert analyse("selectregion", cost_grid(2), **COST).values["SOLVE_SECONDS"] > 3600


@pytest.mark.parametrize(
    ("algorithm", "question"),
    [
        ("selectregion", {"NO_HOLES": True}),
        ("selectareas", {"AREA_COUNT": 2, "MAX_SIZE": 1, "MIN_DISTANCE": 9}),
    ],
)
def test_a_stop_ends_the_preparing_of_a_rule(algorithm, question):
    feedback = Feedback()
    feedback.stop_requested.set()
    layer = layer_of(cells(3, 3), cost=[1] * 9)
    with pytest.raises(NoPlanError, match="ran out while the layer was prepared") as caught:
        analyse(algorithm, layer, feedback=feedback, **question, **COST)
    assert not caught.value.proven
