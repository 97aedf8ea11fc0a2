"""Load the compiled loops before the clock starts, and compile those not yet cached."""

from __future__ import annotations

import importlib
import math
import threading
from dataclasses import replace
from functools import cache

import numpy as np

from ..analyses.solving import Problem
from ..contract.feedback import Feedback
from ..contract.text import tr
from ..control.state import SolveParams, SolveState
from ..landscape.contacts import Contacts, Edges
from ..landscape.gaps import facing_pairs
from ..landscape.ground import Ground
from ..model.graph import Graph
from ..model.instance import instance_of
from ..model.parcels import Outline, Parcels
from ..model.problem import AreasProblem, Limit, RegionProblem
from ..search.areas import bounds as proof
from ..search.areas import column_pool as pool
from ..search.areas import construction as construct
from ..search.areas import incumbent as plan
from ..search.areas import master_problem
from ..search.areas import neighbourhood_search as repack
from ..search.areas import set_packing as packing
from ..search.region import as_one_area as small
from ..search.region import corridor, presolve, relaxation
from ..search.region import heuristics as improve
from ..search.region import lagrangian as lagrange


def _square() -> Parcels:
    graph, values = Graph(4, [(0, 1), (0, 2), (1, 3), (2, 3)]), np.arange(1.0, 5.0)
    outline = Outline(np.full(4, 4.0), graph, np.ones(4))
    return Parcels(
        graph,
        {"size": np.ones(4), "cost": values, "benefit": values},
        values > 0,
        values < 0,
        outline,
    )


@cache
def prepare_region() -> None:
    state = SolveState(SolveParams(), maximise=False)
    instance = presolve.tightened(
        instance_of(
            RegionProblem(_square(), limits=(Limit("count", 2, 2),), clusters=2, border_weight=1.0)
        )
    )
    prices = lagrange.knapsack_prices(instance)
    bounds = lagrange.parcel_bounds(instance, prices, math.inf, state)
    improve.Heuristics(state, 0).attempt(improve.Guide(instance, prices, -bounds), 1)
    relaxed = relaxation.Relaxation(instance, np.arange(4), 4)
    relaxed.cuts(np.zeros(len(relaxed.cost)))
    corner = replace(instance, locked=np.arange(4) % 3 == 0, clusters=1, pair=0 * instance.pair)
    corridor.cheapest_corridor(corner, state, 1.0)
    instance.graph.lightest_forest(~instance.locked, np.ones(4))


@cache
def prepare_areas() -> None:
    state = SolveState(SolveParams(), maximise=True)
    tiny = master_problem.master_of(AreasProblem(_square(), 2, 2.0, keep_apart=True))
    columns = construct.grown_areas(tiny, state.halt)
    candidates = pool.first_pool(tiny, columns, state.halt)
    candidates.balance(1)
    candidates.search(0.0, 1)
    packing.pack_exactly(tiny, columns, candidates.prices, 0.0, 1, state.halt)
    incumbent = plan.Incumbent(tiny, state, 4)
    incumbent.offer(construct.greedy_plan(tiny, columns, state.halt))
    repack.NeighbourhoodSearch(incumbent, np.random.default_rng(0)).step(candidates)
    proof.prove_pooled_bound(tiny, SolveState(SolveParams(), maximise=True), with_contiguity=True)


def prepare_for(problem: Problem, feedback: Feedback) -> None:
    notice = threading.Timer(
        4, feedback.info, [tr("Compiling the engine. This takes a minute or two, once.")]
    )
    notice.start()
    try:
        prepare_region()  # areas fall back on it
        if isinstance(problem, AreasProblem) or small.may_be_small(problem):
            prepare_areas()
    finally:
        notice.cancel()


def prepare_for_install(part: str) -> None:
    """The parts compile side by side. Between them they import every library, as a check."""
    if part == "areas":
        prepare_areas()
        return
    prepare_region()
    for module in (".run", "..formulations.solve", "..formulations.cp_sat"):
        importlib.import_module(module, __package__)
    edges = Edges(np.eye(2), np.ones((2, 2)), np.arange(2))
    facing_pairs(
        Contacts(np.zeros((0, 2), np.int64), np.zeros(0), np.ones(2), edges),
        Ground("", edges.tree.geometries),
        1.0,
    )
