"""Pricing, against a list of every area."""

from dataclasses import replace

import numpy as np
import pytest

from contigua.engine.control.clock import SolveParams, quietly
from contigua.engine.control.state import SolveState
from contigua.engine.model.arrays import mask_of
from contigua.engine.model.node_sets import NodeSets
from contigua.engine.search.areas.columns import rows_of, valid_columns, values_of
from contigua.engine.search.areas.master_problem import master_of
from contigua.engine.search.areas.pricing import lifting
from contigua.engine.search.areas.pricing.as_region import price_as_region
from contigua.engine.search.areas.pricing.exact import price_exactly
from contigua.engine.search.areas.pricing.hopes import evened, hopes_of
from contigua.engine.search.areas.pricing.lifting import lift_prices
from support.enumeration import subsets
from support.problems import areas_of, grid, random_areas


def clock():
    return SolveState(SolveParams(threads=1), maximise=True)


def crowded_areas(seed):
    """Kept apart or with a border, among specks, so that a search expects areas of many parcels."""
    random = np.random.default_rng(seed)
    size = random.choice([0.01, 0.01, 0.01, 0.02, 1], 10) * random.uniform(1, 2, 10)
    parcels = grid(2, 5, size=size, benefit=random.uniform(-2, 6, 10))
    return areas_of(parcels, 2, 2.0, apart=seed % 2, border_weight=0.5 * (seed % 3 > 0))


def varied_areas(seed):
    problem = random_areas(seed, count=9, further=seed % 2, overlapping=seed % 3 == 0)
    larger = replace(problem.limits[0], upper=problem.limits[0].upper + 3)
    return replace(problem, limits=(larger, *problem.limits[1:]))


def priced_cases(seeds):
    """A master problem with random prices, and the priced worth of each of its valid areas."""
    for seed in seeds:
        random = np.random.default_rng(seed)
        problem = crowded_areas(seed) if seed % 5 == 4 else varied_areas(seed)
        master = master_of(problem)
        if seed % 4 == 1 and master.node_count > 2:
            triples = [random.choice(master.node_count, 3, replace=False) for _ in range(5)]
            master = master.with_cuts(NodeSets.of(triples))
        prices = replace(
            master.no_prices,
            rows=random.uniform(0, 1, master.row_count),
            limits=random.uniform(0, 0.5, len(master.plan.caps)),
        )
        every = subsets(replace(problem.parcels, allowed=np.ones(master.node_count, bool)))
        masks = (mask_of(list(area), master.node_count) for area in every)
        connected = [np.flatnonzero(one) for one in masks if not master.graph.components(one).max()]
        areas = valid_columns(NodeSets.of(connected), master, clock().halt)
        if len(areas):
            yield master, prices, areas, values_of(areas, master.priced(prices))


def listed(areas):
    return sorted(sorted(areas[index].tolist()) for index in range(len(areas)))


def test_exact_pricing_lists_every_area_above_the_floor(seeds):
    for master, prices, areas, worth in priced_cases(seeds(60)):
        floor = np.quantile(worth, 0.7) - 1e-6
        found = price_exactly(master, prices, floor, 10**9, clock(), most=10**6).columns
        assert listed(found) == listed(areas.taken(worth > floor))


@pytest.mark.parametrize("step_limit", [0, 1, 3, 10])
def test_pricing_that_is_cut_short_still_limits_every_area(step_limit, seeds):
    for master, prices, areas, worth in priced_cases(seeds(25)):
        found = price_exactly(master, prices, 0.3 * worth.max(), step_limit, clock())
        for index, value in enumerate(worth):
            assert found.limits[areas[index]].max() >= value - 1e-12 * (1 + abs(value))


@pytest.mark.parametrize(("step_limit", "threads"), [(0, 1), (3, 1), (10**9, 1), (10, 3)])
def test_no_area_passes_the_floor_at_lifted_prices(step_limit, threads, seeds, monkeypatch):
    monkeypatch.setattr(lifting, "BLOCK", 3)
    for master, prices, areas, worth in priced_cases(seeds(30)):
        floor = max(0.4 * worth.max(), 0)
        found = lift_prices(master, prices, floor, step_limit, clock(), threads)
        left = worth - areas.sums(found.raised)
        assert left.max() <= floor + 1e-12 * (1 + np.abs(worth).max())
        if found.complete and threads == 1 and worth.max() > 0 and not master.rules:
            assert left.max() == pytest.approx(floor)  # and no price rose in vain


def test_an_area_pays_for_the_rows_that_it_uses(seeds):
    for master, prices, areas, worth in priced_cases(seeds(30)):
        unpaid = values_of(areas, master.priced(replace(prices, rows=0 * prices.rows)))
        assert worth == pytest.approx(unpaid - rows_of(areas, master).sums(prices.rows))


def test_even_hopes_limit_every_area(seeds):
    for master, prices, areas, worth in priced_cases(seeds(40)):
        hopes = hopes_of(evened(master.priced(prices), 1.0), 0.0)
        assert (areas.sums(hopes) >= worth - 1e-12 * (1 + np.abs(worth))).all()


def test_pricing_as_a_region_finds_the_best_area(seeds):
    for master, prices, _, worth in priced_cases(seed for seed in seeds(40) if seed % 4 != 1):
        found, limit = price_as_region(master, prices, clock(), 60, 0)
        assert limit == pytest.approx(worth.max(), rel=1e-8, abs=1e-6)
        assert values_of(found, master.priced(prices)) == pytest.approx([limit], rel=1e-8, abs=1e-6)


def test_prices_that_are_not_numbers_limit_nothing():
    master, prices, _, _ = next(priced_cases(range(9)))
    found = quietly(
        price_exactly, master, replace(prices, rows=prices.rows * np.nan), 0, 99, clock()
    )
    assert not found.complete and (found.limits == np.inf).all()
