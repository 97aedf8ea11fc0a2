"""Questions without contiguity, which SCIP solves, against enumeration."""

from dataclasses import replace

import pytest

from contigua.engine.search.region import plain_mip, solve
from support.enumeration import assert_solves, without_heuristics
from support.problems import random_region

KINDS = {"plain": {}, "shaped": {"shaped": True}, "overlapping": {"overlapping": True}}


@pytest.mark.parametrize("kind", [*KINDS, "shortfall"])
def test_equals_enumeration(kind, seeds, monkeypatch):
    solves, run_scip = [], plain_mip.run_scip
    monkeypatch.setattr(plain_mip, "run_scip", lambda *given: solves.append(1) or run_scip(*given))
    monkeypatch.setattr(plain_mip, "SMALLEST", 0)
    monkeypatch.setattr(solve, "HEAD_START", -1)
    without_heuristics(monkeypatch)
    for seed in seeds(40):
        problem = random_region(seed, **KINDS.get(kind, {"shortfall": True}))
        assert_solves(replace(problem, clusters=len(problem.parcels)), tolerance=1e-5)
    assert solves
