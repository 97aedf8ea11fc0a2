"""The automatic method for several areas, against enumeration."""

import numpy as np
import pytest

from contigua.engine.model.node_sets import NO_SETS, NodeSets
from contigua.engine.search.areas import bounds, column_pool, listing, solve
from contigua.engine.search.areas.incumbent import Incumbent
from contigua.engine.search.areas.master_problem import master_of
from contigua.engine.search.areas.neighbourhood_search import NeighbourhoodSearch
from contigua.engine.search.areas.triples import broken_triples
from support.enumeration import assert_bounds_hold, assert_solves, optimum, stopped_after
from support.problems import areas_of, grid, parcels_on, random_areas

KINDS = {
    "released": {},
    "further": {"further": True},
    "ill-scaled": {"ill_scaled": True},
    "overlapping": {"further": True, "overlapping": True},
}


@pytest.fixture
def without_heuristics(monkeypatch):
    monkeypatch.setattr(NeighbourhoodSearch, "step", lambda *_: None)
    monkeypatch.setattr(column_pool.ColumnPool, "anneal", lambda *_: None)
    for name in ("dive", "greedy_plan"):
        monkeypatch.setattr(solve, name, lambda *_: NO_SETS)


@pytest.mark.parametrize("kind", KINDS)
def test_equals_enumeration(kind, seeds):
    for seed in seeds(50):
        assert_solves(random_areas(seed, **KINDS[kind]), threads=(1, 2, 1, 5)[seed % 4])


@pytest.mark.parametrize("kind", KINDS)
def test_the_proof_needs_no_heuristic(kind, seeds, without_heuristics):
    for seed in seeds(30):
        assert_solves(random_areas(seed + 5000, **KINDS[kind]))


def test_the_proof_with_cuts_is_exact_too(seeds, without_heuristics, monkeypatch):
    """Three mutual neighbours, of which two fit, are half used by the LP without cuts."""
    monkeypatch.setattr(bounds, "LISTED_BEFORE_CUTS", 1)
    monkeypatch.setattr(listing, "FIRST_WORK", -1)
    monkeypatch.setattr(listing, "FEW_COLUMNS", 0)
    edges = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5), (5, 6), (6, 7), (5, 7)]
    for seed in seeds(15):
        parcels = parcels_on(8, edges, benefit=np.random.default_rng(seed).uniform(1, 2, 8) ** 3)
        assert_solves(areas_of(parcels, 4, 2, least=2))
        assert_solves(random_areas(seed + 7000, **[*KINDS.values()][seed % 4]))


def test_half_of_each_pair_of_three_breaks_their_cut():
    pairs = NodeSets.of_rows(np.array([(0, 1), (0, 2), (1, 2), (3, 4)]))
    found = broken_triples(pairs, np.array([0.5, 0.5, 0.5, 1]), np.ones(5, bool), 9)
    assert sorted(found.nodes) == [0, 1, 2]
    assert not len(broken_triples(pairs, np.array([0.5, 0.5, 0, 1]), np.ones(5, bool), 9))


def test_the_route_for_large_areas_is_exact_too(seeds, monkeypatch):
    monkeypatch.setattr(column_pool, "SMALL_AREA", 0)
    for seed in seeds(40):
        assert_solves(random_areas(seed + 9000, **[*KINDS.values()][seed % 4]))


@pytest.mark.parametrize("looks", [0, 1, 3, 6, 10, 20])
def test_bound_holds_when_stopped_early(looks, seeds):
    for seed in seeds(20):
        problem = random_areas(seed + 1000 * looks, **[*KINDS.values()][seed % 4])
        if problem.usable.any() and (best := optimum(problem)) is not None:
            assert_bounds_hold(problem, stopped_after(looks, problem), best)


def test_a_packing_that_is_rejected_closes_no_gap(without_heuristics, monkeypatch):
    monkeypatch.setattr(Incumbent, "offer", lambda *_: False)
    solution = stopped_after(400, areas_of(grid(1, 4, benefit=[1, 2, 3, 4]), 2, 1))
    assert (solution.value, solution.bound, solution.closed) == (0, 7, False)


def test_equal_sizes_round_the_cap_down():
    """Only two cells fit under 2.9, and the bound must know it to close the gap."""
    assert master_of(areas_of(grid(2, 3), 2, 2.9)).unpriced.max_size == pytest.approx(2)


def test_three_mutual_neighbours_are_one_row():
    master = master_of(areas_of(parcels_on(3, [(0, 1), (0, 2), (1, 2)]), 3, 1, apart=True))
    assert [np.sort(master.cliques[0]).tolist(), len(master.cliques)] == [[0, 1, 2], 1]
