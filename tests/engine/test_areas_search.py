"""The automatic method for several areas, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from contigua.engine.analyses.solving import Method, solve_in
from contigua.engine.control.state import SolveParams, SolveState
from contigua.engine.model.arrays import mask_of
from contigua.engine.model.problem import AreasProblem
from contigua.engine.search.areas import column_pool as pool
from contigua.engine.search.areas import neighbourhood_search as repack
from contigua.engine.search.areas import solve as areas_solve
from contigua.engine.search.areas.columns import NO_COLUMNS, Columns
from contigua.engine.search.areas.master_problem import Prices, master_of
from contigua.engine.search.areas.pricing.as_region import price_as_region
from contigua.engine.search.areas.pricing.exact import price_exactly
from support.enumeration import CountedState, assert_bounds_hold, assert_solves, optimum, subsets
from support.problems import grid, random_areas

NEVER = np.zeros(1, bool)


def test_equals_enumeration(seeds):
    for seed in seeds(150):
        assert_solves(random_areas(seed, count=8), threads=1 + seed % 2)


def test_the_proof_needs_no_heuristic(seeds, monkeypatch):
    monkeypatch.setattr(repack.NeighbourhoodSearch, "step", lambda *_: None)
    monkeypatch.setattr(pool.ColumnPool, "anneal", lambda *_: None)
    for name in ("dive", "greedy_plan"):
        monkeypatch.setattr(areas_solve, name, lambda *_: NO_COLUMNS)
    for seed in seeds(80):
        assert_solves(random_areas(seed + 5000, count=8))


def test_the_route_for_large_areas_is_exact_too(seeds, monkeypatch):
    monkeypatch.setattr(pool, "SMALL_AREA", 0)
    for seed in seeds(40):
        assert_solves(random_areas(seed + 9000))


@pytest.mark.parametrize("looks", [0, 1, 3, 6, 10, 20])
def test_bound_holds_when_stopped_early(looks, seeds):
    for seed in seeds(20):
        problem = random_areas(seed + 1000 * looks)
        if problem.usable.any() and (best := optimum(problem)) is not None:
            solution = solve_in(CountedState(problem, looks), problem, Method())
            assert_bounds_hold(problem, solution, best)


def priced_case(seed):
    """A market with random prices, and the priced worth of each of its valid areas."""
    random = np.random.default_rng(seed)
    problem = random_areas(seed, count=10)
    master = master_of(replace(problem, max_size=problem.max_size + 3))
    prices = Prices(random.uniform(0, 1, master.row_count) * (not master.apart))
    if master.apart:
        prices.rows[master.node_count :] = random.uniform(0, 1, len(master.graph.edges))
    areas = []
    for area in subsets(replace(problem.parcels, allowed=np.ones(master.node_count, bool))):
        inside = mask_of(list(area), master.node_count)
        fits = master.min_size <= master.size[inside].sum() <= master.max_size
        if fits and master.cost[inside].sum() <= master.max_cost:
            areas += [np.array(area)] * int(master.graph.components(inside).max() == 0)
    return master, prices, areas, Columns.of(areas).values(master.pricing(prices))


def test_exact_pricing_lists_every_area_above_the_floor(seeds):
    for seed in seeds(60):
        master, prices, areas, worth = priced_case(seed)
        if areas:
            floor = np.quantile(worth, 0.7) - 1e-6
            found = price_exactly(master, prices, floor, 10**9, NEVER, most=10**6).columns
            listed = sorted(sorted(found[index].tolist()) for index in range(len(found)))
            assert listed == sorted(a.tolist() for a, w in zip(areas, worth) if w > floor)


@pytest.mark.parametrize("step_limit", [0, 1, 3, 10])
def test_pricing_that_is_cut_short_still_limits_every_area(step_limit, seeds):
    for seed in seeds(25):
        master, prices, areas, worth = priced_case(seed)
        if areas:
            found = price_exactly(master, prices, 0.3 * worth.max(), step_limit, NEVER)
            for area, value in zip(areas, worth):
                assert found.limits[area].max() >= value - 1e-9 * (1 + abs(value))


def test_equal_sizes_round_the_cap_down():
    """Only two cells fit under 2.9, and the bound must know it to close the gap."""
    assert master_of(AreasProblem(grid(2, 3), 2, 2.9)).max_size == pytest.approx(2)


def test_pricing_as_a_region_finds_the_best_area(seeds):
    for seed in seeds(30):
        master, prices, areas, worth = priced_case(seed)
        if areas:
            found, limit = price_as_region(master, prices, SolveState(SolveParams(), True), 60, 0)
            assert limit == pytest.approx(worth.max(), rel=1e-8, abs=1e-6)
            assert found.values(master.pricing(prices)) == pytest.approx(
                [limit], rel=1e-8, abs=1e-6
            )
