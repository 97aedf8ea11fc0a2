"""The solver's word that a program is infeasible counts only with a proof."""

import math

import numpy as np
import pytest
from ortools.linear_solver import pywraplp

from contigua.engine.control.clock import SolveParams
from contigua.engine.control.state import SolveState
from contigua.engine.search.linear_program import LinearProgram, row_of

STATE = SolveState(SolveParams(), maximise=False)


def two_of_three():
    return LinearProgram(np.array([1.0, 2, 3]), np.ones(3), [row_of([0, 1, 2], [], lower=2)])


def test_an_infeasible_program_is_proven_so_and_can_go_on():
    program = two_of_three()
    program.set_bounds(np.zeros(3), np.array([1.0, 0, 0]))
    assert program.solve(STATE).bound == math.inf
    program.set_bounds(np.zeros(3), np.ones(3))
    assert program.solve(STATE).bound == pytest.approx(3)


def test_a_false_word_proves_nothing(monkeypatch):
    run, calls = LinearProgram._run, []

    def wrong_at_first(program, state):
        calls.append(run(program, state))
        return pywraplp.Solver.INFEASIBLE if len(calls) == 1 else calls[-1]

    monkeypatch.setattr(LinearProgram, "_run", wrong_at_first)
    assert two_of_three().solve(STATE) is None
