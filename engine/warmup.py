"""Load the compiled loops before the clock starts, and compile those not yet cached."""

from __future__ import annotations

import importlib
import math
import threading
from dataclasses import replace
from functools import cache

import numpy as np

from .feedback import Feedback
from .graph import Graph
from .landscape.contacts import Contacts, Edges
from .landscape.gaps import facing_pairs
from .landscape.ground import Ground
from .problem import AreasProblem, Limit, Outline, Parcels, RegionProblem
from .race import Effort, Race
from .search.areas import construct, market, packing, plan, pool, proof, repack
from .search.region import corridor, improve, lagrange, presolve, relaxation, small
from .solving import Problem
from .task import task_of
from .text import tr


def _square() -> Parcels:
    graph, values = Graph(4, [(0, 1), (0, 2), (1, 3), (2, 3)]), np.arange(1.0, 5.0)
    outline = Outline(np.full(4, 4.0), graph, np.ones(4))
    return Parcels(graph, np.ones(4), values, values, values > 0, values < 0, outline)


@cache
def prepare_region() -> None:
    race = Race(Effort(), maximise=False)
    task = presolve.tightened(
        task_of(
            RegionProblem(_square(), limits=(Limit("count", 2, 2),), clusters=2, border_weight=1.0)
        )
    )
    prices = lagrange.knapsack_prices(task)
    bounds = lagrange.parcel_bounds(task, prices, math.inf, race)
    improve.Improver(race, 0).attempt(improve.Guide(task, prices, -bounds), 1)
    relaxed = relaxation.Relaxation(task, np.arange(4), 4)
    relaxed.cuts(np.zeros(len(relaxed.cost)))
    corner = replace(task, locked=np.arange(4) % 3 == 0, clusters=1, pair=0 * task.pair)
    corridor.cheapest_corridor(corner, race, 1.0)
    task.graph.lightest_forest(~task.locked, np.ones(4))


@cache
def prepare_areas() -> None:
    race = Race(Effort(), maximise=True)
    tiny = market.market_of(AreasProblem(_square(), 2, 2.0, keep_apart=True))
    columns = construct.grown_areas(tiny, race.halt)
    candidates = pool.first_pool(tiny, columns, race.halt)
    candidates.balance(1)
    candidates.search(0.0, 1)
    packing.pack_exactly(tiny, columns, candidates.prices, 0.0, 1, race.halt)
    incumbent = plan.Incumbent(tiny, race, 4)
    incumbent.offer(construct.greedy_plan(tiny, columns, race.halt))
    repack.Repacker(incumbent, np.random.default_rng(0)).step(candidates)
    proof.prove_pooled_bound(tiny, Race(Effort(), maximise=True), with_contiguity=True)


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
    for module in (".run", ".formulations.solve", ".formulations.cp_sat"):
        importlib.import_module(module, __package__)
    edges = Edges(np.eye(2), np.ones((2, 2)), np.arange(2))
    facing_pairs(
        Contacts(np.zeros((0, 2), np.int64), np.zeros(0), np.ones(2), edges),
        Ground("", edges.tree.geometries),
        1.0,
    )
