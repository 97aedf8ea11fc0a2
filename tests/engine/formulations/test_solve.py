"""The published models on both solvers, and each correction to the papers."""

from dataclasses import replace

import numpy as np
import pytest

from contigua.engine.contract.choices import Method, Solver
from contigua.engine.contract.errors import InputError
from contigua.engine.formulations import williams
from contigua.engine.formulations.solve import model_as_mps
from contigua.engine.model.problem import Limit, RegionProblem
from support.enumeration import assert_bounds_hold, assert_solves, optimum, solved
from support.problems import areas_of, grid, parcels_on, random_areas, random_region

pytestmark = pytest.mark.parametrize("solver", ["scip", "cp-sat"])


@pytest.fixture
def unaided(monkeypatch):
    """Fails a test whose model admits a bad plan, which the solve loop would otherwise rule out."""
    monkeypatch.setattr("contigua.engine.formulations.model.Model.forbid", lambda *_: pytest.fail())


def by(model, solver):
    named = {choice.word: choice for choice in (*Method, *Solver)}
    return {"method": named[model], "solver": named[solver]}


def count_of(parcels):
    return (Limit("count", parcels, parcels),)


@pytest.mark.parametrize("model", ["williams", "shirabe"])
@pytest.mark.parametrize("shaped", [False, True])
def test_region_models_equal_enumeration(model, shaped, solver, seeds):
    for seed in seeds(25):
        planar = model == "williams" or seed % 2
        assert_solves(random_region(seed, 8, planar, shaped), 1e-6, **by(model, solver))


@pytest.mark.parametrize("model", ["williams", "shirabe"])
@pytest.mark.parametrize("kind", ["pieces", "overlapping", "shortfall"])
def test_region_models_take_further_rules(model, kind, solver, seeds):
    for seed in seeds(15):
        assert_solves(random_region(seed, 7, True, **{kind: True}), 1e-6, **by(model, solver))


def test_the_per_area_model_takes_further_rules(solver, seeds):
    for seed in seeds(25):
        problem = random_areas(seed, 6, further=True, overlapping=seed % 2)
        assert_solves(problem, 1e-6, **by("per-area", solver))


def test_no_bound_passes_a_plan_on_ill_scaled_numbers(solver, seeds):
    for seed in seeds(25):
        for model in ("williams", "shirabe", "murray-church", "per-area"):
            problem = random_region(seed, 6, planar=True, ill_scaled=True)
            if model in ("murray-church", "per-area"):
                problem = random_areas(seed, 5, plain=True, ill_scaled=True)
            if problem.usable.any() and (best := optimum(problem)) is not None:
                assert_bounds_hold(problem, solved(problem, 1, **by(model, solver)), best)


def test_kim_and_xiao_equals_enumeration(solver, seeds):
    for seed in seeds(25):
        problem = random_region(seed, 8, planar=True, shaped=seed % 2, proximity=True)
        assert_solves(problem, 1e-6, **by("williams", solver))


@pytest.mark.parametrize("model", ["murray-church", "per-area"])
def test_area_models_equal_enumeration(model, solver, seeds):
    for seed in seeds(25):
        assert_solves(
            random_areas(seed, 6, plain=model == "murray-church"), 1e-6, **by(model, solver)
        )


@pytest.mark.parametrize("model", ["williams", "shirabe"])
@pytest.mark.parametrize("seconds", [0.001, 0.05])
def test_bound_holds_when_stopped_early(model, seconds, solver):
    cost = np.random.default_rng(1).uniform(0, 1, 12)
    problem = RegionProblem(grid(3, 4, cost=cost), limits=count_of(5))
    solution = solved(problem, seconds, **by(model, solver))
    assert_bounds_hold(problem, solution, optimum(problem))


def test_williams_refuses_a_non_planar_graph(solver):
    complete = parcels_on(5, [(i, j) for i in range(5) for j in range(i)])
    with pytest.raises(InputError, match="planar.*automatic method or Shirabe"):
        solved(RegionProblem(complete), **by("williams", solver))


def test_williams_termini_must_touch(solver, unaided, monkeypatch):
    """A cheap ring and a cheap far cell have one more parcel than arcs, as a tree would."""
    cost = np.full((3, 5), 9.0)
    cost[:2, :2] = cost[2, 4] = 0
    problem = RegionProblem(grid(3, 5, cost=cost.ravel()), limits=count_of(5))
    assert_solves(problem, 1e-6, **by("williams", solver))
    embed = williams.embed

    def as_printed(graph):
        embedding = embed(graph)
        ring_face = np.intersect1d(*_ring_sides(graph, embedding))
        return replace(embedding, dual_termini=set(ring_face.tolist()))

    monkeypatch.setattr(williams, "embed", as_printed)
    with pytest.raises(pytest.fail.Exception):
        solved(problem, **by("williams", solver))


def _ring_sides(graph, embedding):
    """The faces beside two opposite links of the corner square."""
    links = graph.edges.tolist()
    return embedding.faces[[links.index([0, 1]), links.index([5, 6])]]


def test_williams_takes_islands_bridges_and_parallel_dual_edges(solver, unaided):
    triangles = [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]
    parcels = parcels_on(9, [*triangles, (2, 3), (6, 7)], cost=[1, 1, 5, 5, 1, 1, 0, 0, 0])
    for count, clusters in ((4, 1), (4, 2), (5, 3)):
        problem = RegionProblem(parcels, limits=count_of(count), clusters=clusters)
        assert_solves(problem, 1e-6, **by("williams", solver))


@pytest.mark.parametrize("model", ["williams", "shirabe"])
def test_an_unselected_parcel_joins_nothing(model, solver, unaided):
    """Shirabe's (3) as printed lets the middle be a sink; Williams needs (10) and both of (5)."""
    path = parcels_on(3, [(0, 1), (1, 2)], cost=[1, 50, 1])
    problem = RegionProblem(path, limits=(Limit("size", 2),))
    assert solved(problem, **by(model, solver)).value == 51


def test_proximity_counts_only_links_between_selected_parcels(solver, unaided):
    """With (13) as printed, every link of the grid would count. A square is 1 - 3."""
    problem = RegionProblem(grid(3, 3), "proximity", True, count_of(4))
    solution = solved(problem, **by("williams", solver))
    assert (solution.value, solution.bound) == (-2, -2)


def test_a_parcel_of_no_size_still_needs_a_link(solver, unaided):
    parcels = parcels_on(3, [(0, 1)], size=[1, 1, 0], benefit=[2, 2, 3])
    assert solved(areas_of(parcels, 1, 2), **by("murray-church", solver)).value == 4


def test_touching_areas_are_told_apart_by_their_sinks(solver, unaided):
    problem = areas_of(grid(1, 4), 2, 2)
    labels = solved(problem, **by("murray-church", solver)).labels
    assert labels[0] == labels[1] != labels[2] == labels[3]


@pytest.mark.parametrize("model", ["murray-church", "per-area"])
def test_a_short_budget_gives_fewer_areas(model, solver, unaided):
    problem = areas_of(grid(1, 4), 3, 1, budget=2)
    assert solved(problem, **by(model, solver)).labels.max() == 1


def test_an_option_that_a_model_cannot_state_is_refused(solver):
    problem = areas_of(grid(2, 2), 2, 2, least=1, apart=True)
    with pytest.raises(InputError, match="cannot state a smallest size, keeping areas apart"):
        solved(problem, **by("murray-church", solver))


def test_a_model_too_large_for_memory_is_refused(solver):
    with pytest.raises(InputError, match="too many for memory.*automatic method"):
        solved(areas_of(grid(100, 100), 295, 9), **by("per-area", solver))


def test_rounding_admits_no_plan_that_breaks_a_limit(solver):
    """The two good parcels pass the budget by less than SCIP's tolerance."""
    parcels = parcels_on(3, [(0, 1), (1, 2)], cost=[0.5, 0.5 + 3e-8, 0.1 / 3], benefit=[5, 5, 1])
    problem = RegionProblem(parcels, "benefit", True, (Limit("cost", upper=1),))
    assert solved(problem, **by("shirabe", solver)).value == 6


def test_an_exported_model_has_the_same_optimum(solver):
    from ortools.linear_solver.python import model_builder

    problem = RegionProblem(grid(2, 3, cost=[1, 9, 2, 4, 3, 8]), limits=count_of(3))
    model = model_builder.Model()
    assert model.import_from_mps_string(model_as_mps(problem, Method.WILLIAMS))
    other = model_builder.Solver({"cp-sat": "sat"}.get(solver, solver))
    other.solve(model)
    assert other.objective_value == pytest.approx(optimum(problem))
