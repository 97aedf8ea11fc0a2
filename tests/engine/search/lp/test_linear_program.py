"""Both simplex solvers. A solver's word that a program is infeasible counts only with a proof."""

import math

import numpy as np
import pytest

from contigua.engine.control.clock import SolveParams
from contigua.engine.control.state import SolveState
from contigua.engine.search.lp import linear_program
from contigua.engine.search.lp.glop import Glop
from contigua.engine.search.lp.highs import Highs
from contigua.engine.search.lp.linear_program import LinearProgram
from contigua.engine.search.lp.rows import Answer, row_of
from support.enumeration import assert_solves, without_heuristics
from support.problems import random_region

STATE = SolveState(SolveParams(), maximise=False)


@pytest.fixture(params=[Highs, Glop])
def solver(request, monkeypatch):
    if request.param is Glop:
        monkeypatch.setattr(linear_program, "find_spec", lambda _: None)
    assert linear_program.simplex_solver() is request.param
    return request.param


def two_of_three():
    return LinearProgram(np.array([1.0, 2, 3]), np.ones(3), [row_of([0, 1, 2], [], lower=2)])


def test_an_infeasible_program_is_proven_so_and_can_go_on(solver):
    program = two_of_three()
    program.set_bounds(np.zeros(3), np.array([1.0, 0, 0]))
    assert program.solve(STATE).bound == math.inf
    program.set_bounds(np.zeros(3), np.ones(3))
    assert program.solve(STATE).bound == pytest.approx(3)


def test_a_false_word_proves_nothing(solver, monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_: Answer(None, np.ones(1)))
    assert two_of_three().solve(STATE) is None


def test_a_new_row_takes_the_place_of_a_slack_one(solver):
    program = two_of_three()
    program.add([row_of([2], [0], upper=0), row_of([1], [], upper=0.5)])
    assert [program.solve(STATE).bound for _ in range(3)] == pytest.approx([3.5] * 3)
    program.add([row_of([0], [], upper=0.75)])
    assert program.solve(STATE).bound == pytest.approx(4) and len(program.rows) == 3


def test_branch_and_cut_equals_enumeration(solver, seeds, monkeypatch):
    without_heuristics(monkeypatch)
    for seed in seeds(30):
        assert_solves(random_region(seed + 900, planar=seed % 2, shaped=seed % 3 == 0))
