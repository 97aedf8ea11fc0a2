"""Breeding plans that meet several floors."""

import math
from dataclasses import replace

import numpy as np
import pytest

from contigua.engine.control.clock import SolveParams
from contigua.engine.control.state import SolveState
from contigua.engine.model.arrays import indices
from contigua.engine.model.instance import instance_of
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.search.region import population
from contigua.engine.search.region.first_prices import first_prices
from contigua.engine.search.region.guide import Guide
from contigua.engine.search.region.heuristics import Heuristics
from contigua.engine.search.region.presolve import tightened
from support.enumeration import optimum
from support.problems import grid


def test_a_plan_replaces_its_kin_only_where_it_is_better(monkeypatch):
    monkeypatch.setattr(population, "FOUNDERS", 0)
    plans, random = population.Population(), np.random.default_rng(0)
    for last, value in ((50, 5.0), (51, 6.0), (52, 4.0), (0, math.inf)):
        plans.admit(indices(100) < last, value)
    assert plans.parents(random) is None
    plans.admit(indices(100) < 80, 9.0)
    assert sorted(one.sum() for one in plans.parents(random)) == [52, 80]


def test_it_is_spent_once_nothing_has_gained_for_long(monkeypatch):
    monkeypatch.setattr(population, "PATIENCE", 2)
    plans, spent = population.Population(), []
    for value in (9.0, 9.0, 8.0, 8.0, 8.0, 8.0):
        plans.admit(indices(9) < 4, value)
        spent.append(plans.is_spent)
    assert spent == [False] * 5 + [True]


def test_breeding_alone_finds_the_best_plan(seeds, monkeypatch):
    monkeypatch.setattr(population, "FOUNDERS", 5)
    for seed in seeds(3):
        random = np.random.default_rng(seed)
        amounts = {name: random.permutation([0] * 8 + [1] * 4) for name in ("benefit", "wetland")}
        parcels = grid(3, 4, cost=random.uniform(1, 9, 12), **amounts)
        parcels = replace(parcels, locked_in=indices(12) == seed % 24)
        problem = RegionProblem(parcels, limits=tuple(Limit(name, 3) for name in amounts))
        instance, state = tightened(instance_of(problem)), SolveState(SolveParams(threads=1), False)
        guide = Guide(instance, first_prices(instance, state), np.zeros(12))
        Heuristics(state, 0)._breed(guide, 0.1)
        assert state.value == pytest.approx(optimum(problem))
