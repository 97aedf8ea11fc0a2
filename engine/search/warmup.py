"""Load the searches' compiled loops before the clock starts, and compile those not yet cached."""

from __future__ import annotations

import math
import threading
from dataclasses import replace
from functools import cache

import numpy as np

from ..contract.feedback import Feedback
from ..contract.text import tr
from ..control.clock import SolveParams
from ..control.state import SolveState
from ..model.arrays import indices
from ..model.graph import Graph
from ..model.instance import instance_of
from ..model.parcels import Outline, Parcels
from ..model.problem import AreasProblem, Limit, Problem, RegionProblem
from ..model.rules.apart import Apart
from ..model.rules.extent import MaxExtent
from ..model.rules.min_width import MinWidth
from .areas.bounds import prove_pooled_bound
from .areas.column_pool import first_pool
from .areas.construction import greedy_plan, grown_areas
from .areas.incumbent import Incumbent
from .areas.joint_annealing import annealed_together
from .areas.master_problem import master_of
from .areas.neighbourhood_search import NeighbourhoodSearch
from .areas.set_packing import pack_exactly
from .areas.single_area import may_be_one_area
from .lp.first_order import FirstOrderProgram
from .lp.linear_program import simplex_solver
from .region.corridor import cheapest_corridor
from .region.filling import filled
from .region.first_prices import first_prices
from .region.guide import Guide
from .region.heuristics import Heuristics
from .region.lagrangian import parcel_bounds
from .region.long_links import rewired
from .region.presolve import tightened
from .region.relaxation import Relaxation
from .region.wide_warmup import prepare_width
from .tidy import without_idle_parcels


def _square() -> Parcels:
    graph, values = Graph(4, [(0, 1), (0, 2), (1, 3), (2, 3)]), np.arange(1.0, 5.0)
    columns = {"size": np.ones(4), "cost": values, "benefit": values - 1}
    return Parcels(graph, columns, values > 0, values < 0, Outline(values + 3, graph, np.ones(4)))


@cache
def prepare_region() -> None:
    state, parcels = SolveState(SolveParams(), maximise=False), _square()
    problem = RegionProblem(parcels, limits=(Limit("count", 2, 2),), border_weight=1.0, clusters=2)
    instance = tightened(instance_of(problem))
    prices = first_prices(instance, state)
    bounds = parcel_bounds(instance, prices, math.inf, state)
    Heuristics(state, 0).attempt(Guide(instance, prices, -bounds), 1)
    filled(instance, prices, np.ones(4), instance.locked, 1.0, state.halt)
    rewired(instance, prices, indices(4) < 2, 1, 1.0, np.random.default_rng(0), state)
    simplex_solver()
    relaxation = Relaxation(instance, indices(4), 4)
    relaxation.cuts(np.zeros(len(relaxation.cost)), False, state.halt)
    relaxation.tree.surcharges(np.zeros(len(relaxation.cost)))
    choices = relaxation.tree.choices
    FirstOrderProgram(relaxation.cost, relaxation.upper, relaxation.rows, choices).solve(state)
    corners = replace(instance, locked=indices(4) % 3 == 0, clusters=1, shared=0 * instance.shared)
    cheapest_corridor(corners, state, 1.0)
    without_idle_parcels(RegionProblem(parcels, "benefit", True), np.zeros(4, np.int64))


@cache
def prepare_areas() -> None:
    state, parcels = SolveState(SolveParams(), maximise=True), _square()
    extent = MaxExtent(1.0, np.zeros((4, 2)), lambda one, other: (one - other)[:, 0], 1.0, None)
    rules, limits = (Apart("KEEP_APART", parcels.graph), extent), (Limit("size", 0, 2, each=True),)
    problem = AreasProblem(parcels, limits=limits, rules=rules, border_weight=0.01, area_count=2)
    master = master_of(problem)
    columns = grown_areas(master, state)
    pool = first_pool(master, columns, state)
    pool.balance(1)
    pool.search(0.0, 1)
    replace(pool).tighten()
    annealed_together(master, master.unpriced, columns.taken(slice(1)), 1.0, 1.0, 1, 0, state)
    pack_exactly(master, columns, pool.prices, 0.0, 1, state)
    incumbent = Incumbent(master, state)
    incumbent.offer(greedy_plan(master, columns, state))
    NeighbourhoodSearch(incumbent, Heuristics(state, 0)).step(pool)
    prove_pooled_bound(master, SolveState(SolveParams(), maximise=True), with_contiguity=True)


def prepare_for(problem: Problem, feedback: Feedback) -> None:
    notice = threading.Timer(
        4, feedback.info, [tr("Compiling the engine. This takes a minute or two, once.")]
    )
    notice.start()
    try:
        prepare_region()  # areas fall back on it
        if not isinstance(problem, RegionProblem) or may_be_one_area(problem):
            prepare_areas()
        if problem.rules_of(MinWidth):
            prepare_width()
    finally:
        notice.cancel()
