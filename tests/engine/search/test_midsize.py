"""Problems too large to enumerate, where contraction, branching and wide bit sets matter."""

import math
from dataclasses import replace

import numpy as np
import pytest
from ortools.linear_solver import pywraplp

from contigua.engine.contract.choices import Method
from contigua.engine.model.problem import Limit, RegionProblem
from contigua.engine.model.rules.holes import NoHoles
from contigua.engine.search.region import branching, cut_tree, heuristics, reduction
from contigua.engine.verify.verifier import Verifier
from support.enumeration import solved, without_heuristics
from support.problems import areas_of, grid


def random_grid(random, rows, columns, locks):
    count = rows * columns
    return grid(
        rows,
        columns,
        size=random.uniform(0.6, 2, count).round(2),
        cost=random.lognormal(0, 0.7, count).round(2),
        benefit=random.normal(2, 2, count).round(2),
        locked_in=np.isin(range(count), random.choice(count, locks)),
    )


def test_one_region_equals_a_published_model(seeds, monkeypatch):
    for seed in seeds(12):
        random = np.random.default_rng(seed)
        goal, limits = [
            ("cost", (Limit("count", 9, 9),)),
            ("cost", (Limit("size", 14), Limit("benefit", 25))),
            ("benefit", (Limit("cost", upper=9),)),
            ("benefit", (Limit("size", upper=15), Limit("cost", upper=12))),
        ][seed % 4]
        parcels = random_grid(random, 5, 6, random.choice([0, 0, 2]))
        problem = RegionProblem(
            parcels, goal, goal != "cost", limits, clusters=int(random.choice([1, 1, 2]))
        )
        problem = replace(problem, rules=(NoHoles(parcels.around),) * (random.random() < 0.2))
        published = solved(problem, method=Method.WILLIAMS)
        with monkeypatch.context() as patch:
            if seed % 3 == 0:
                without_heuristics(patch)
            automatic = solved(problem, threads=2)
        assert automatic.bound == automatic.value == pytest.approx(published.value)


def test_the_methods_for_large_layers_agree_with_the_simplex_method(seeds, monkeypatch):
    for seed in seeds(6):
        random = np.random.default_rng(seed)
        goal, limits, weight = [
            ("cost", (Limit("count", 35, 35),), 0.0),
            ("benefit", (Limit("cost", upper=30),), 0.0),
            ("cost", (Limit("size", 22), Limit("border", upper=20)), 0.0),
            ("cost", (Limit("size", 35), Limit("benefit", 75)), 0.0),
            ("benefit", (Limit("size", upper=25),), 0.8),
            ("cost", (Limit("size", 30),), 0.0),
        ][seed % 6]
        parcels = random_grid(random, 9, 9, random.choice([0, 0, 2]) * (seed % 6 != 2))
        problem = RegionProblem(
            parcels, goal, goal != "cost", limits, (), weight, clusters=1 + (seed % 6 == 5)
        )
        with monkeypatch.context() as patch:
            patch.setattr(branching, "SMALL_LP", 20)
            patch.setattr(cut_tree, "LARGEST_SIMPLEX", (60, 100))
            patch.setattr(heuristics, "LARGE", 0)
            patch.setattr(reduction, "MANY_PARCELS", 0)
            as_large = solved(problem, threads=2)
        with monkeypatch.context() as patch:
            patch.setattr(branching, "SMALL_LP", 999)
            plain = solved(problem, threads=2)
        assert as_large.closed and as_large.value == pytest.approx(plain.value)


def every_area(problem):
    parcels, found = problem.parcels, set()
    growing = {frozenset([node]) for node in range(len(parcels.size))}
    while growing := {
        one for one in growing if parcels.size[list(one)].sum() <= problem.area_size.upper
    }:
        found |= growing
        growing = {
            area | {other}
            for area in growing
            for node in area
            for other in parcels.graph.neighbours(node).tolist()
            if other not in area
        }
    return [sorted(area) for area in found]


def best_packing(problem):
    """Every area is listed, and SCIP chooses among them."""
    parcels, solver = problem.parcels, pywraplp.Solver.CreateSolver("SCIP")
    verifier, areas = Verifier(parcels), every_area(problem)
    taken = [solver.BoolVar("") for _ in areas]
    holders = [[] for _ in parcels.size]
    for area, variable in zip(areas, taken):
        for node in area:
            holders[node].append(variable.index())
    for node, indices in enumerate(holders):
        row = solver.Constraint(int(parcels.locked_in[node]), 1)
        for index in indices:
            row.SetCoefficient(taken[index], 1)
    for one, other in parcels.graph.edges if problem.rules else []:
        solver.Add(solver.Sum(taken[index] for index in {*holders[one], *holders[other]}) <= 1)
    solver.Add(solver.Sum(taken) <= problem.area_count)
    solver.Add(
        solver.Sum(x * parcels.cost[a].sum() for a, x in zip(areas, taken))
        <= min(problem.limit_on("cost").upper, 1e6)
    )
    worth = [
        parcels.benefit[a].sum() - problem.border_weight * verifier.measure("border", a)
        for a in areas
    ]
    solver.Maximize(solver.Sum(x * value for x, value in zip(taken, worth)))
    exactly = pywraplp.MPSolverParameters()
    exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0)
    return solver.Objective().Value() if solver.Solve(exactly) == solver.OPTIMAL else -math.inf


def test_areas_equal_a_packing_of_every_area(seeds):
    for seed in seeds(8):
        random = np.random.default_rng(seed)
        options = [{}, {"apart": True}, {"budget": 14.005}, {"border_weight": 0.3}][seed % 4]
        parcels = random_grid(random, 8, 10, random.choice([0, 2]))
        problem = areas_of(parcels, int(random.integers(3, 7)), 4.505, **options)
        solution = solved(problem, threads=2)
        assert solution.bound == solution.value == pytest.approx(best_packing(problem))
