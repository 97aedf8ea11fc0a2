"""Minimum cuts reach the bound of the LP that ignores contiguity."""

import math
from dataclasses import replace

import numpy as np
import pytest

from contigua.engine.control.clock import SolveParams
from contigua.engine.control.state import SolveState
from contigua.engine.model.arrays import indices
from contigua.engine.model.instance import instance_of
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.search.lp.linear_program import LinearProgram
from contigua.engine.search.region.border_prices import best_blend
from contigua.engine.search.region.first_prices import knapsack_prices
from contigua.engine.search.region.lagrangian import parcel_bounds
from contigua.engine.search.region.presolve import tightened
from contigua.engine.search.region.relaxation import Relaxation
from support.problems import grid


def test_the_bound_is_that_of_the_simplex_method(seeds):
    for seed in seeds(12):
        random, state = np.random.default_rng(seed), SolveState(SolveParams(), False)
        parcels = grid(9, 9, cost=random.lognormal(0, 0.6, 81), size=random.uniform(0.5, 2, 81))
        parcels = replace(parcels, locked_in=indices(81) == 40 * (seed % 3 == 0) - (seed % 3 > 0))
        limits = Limit("size", 30), Limit("border", upper=random.uniform(22, 40))
        instance = tightened(instance_of(RegionProblem(parcels, limits=limits, clusters=0)))
        relaxation = Relaxation(instance, indices(81), 0)
        program = LinearProgram(relaxation.cost, relaxation.upper, relaxation.rows)
        program.set_bounds(instance.locked * 1.0, np.ones(81))
        best = program.solve(state).bound
        blend = best_blend(instance, knapsack_prices(instance), math.inf, 0.5, state)
        bound = parcel_bounds(instance, blend.prices, math.inf, state, split=blend.split).min()
        assert bound == pytest.approx(best, rel=5e-4) and bound <= best + 1e-9
