"""Areas by the method for one region, where they have too many shapes for depth-first search."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....control.clock import SolveParams
from ....control.state import SolveState
from ....model.arrays import Floats
from ....model.instance import Instance
from ....model.node_sets import NO_SETS, NodeSets
from ...region.guide import Guide
from ...region.heuristics import Heuristics
from ...region.solve import solve_region
from ..columns import valid_columns
from ..master_problem import MasterProblem, Prices, PricingProblem

Rows = tuple[Floats, Floats, Floats, Floats]  # by row: node and shared terms, lower, upper


def price_as_region(
    master: MasterProblem, prices: Prices, state: SolveState, seconds: float, gap: float
) -> tuple[NodeSets, float]:
    """The best area found at these prices, and a limit on the priced worth of every area."""
    instance = _instance(master, master.priced(prices), _area_rows(master))
    # On one thread, counted work ends the solve, so that it ends at the same step each time.
    counted = state.params.threads == 1
    time_limit = min(math.inf if counted else seconds, state.remaining) + 1e-3
    params = SolveParams(time_limit, gap, 1, state.params.seed, horizon=seconds)
    inner = SolveState(replace(params, work_limit=seconds) if counted else params, maximise=True)
    with state.interrupting(params.feedback.stop_requested.set):
        solution = solve_region(instance, inner, (), {})
    state.count(inner.work)
    limit = solution.bound + 1e-12 * abs(solution.bound) if not solution.impossible else -math.inf
    if solution.labels is None:
        return NO_SETS, limit
    found = NodeSets.of([np.flatnonzero(solution.labels[master.origin] >= 0)])
    return valid_columns(found, master, state.halt), limit


def annealed_as_region(
    master: MasterProblem, area: NodeSets, prices: Prices, heuristics: Heuristics
) -> NodeSets:
    """From one area, the best one met that is the whole plan within its limits; or none."""
    instance = _instance(master, master.unpriced, _area_rows(master), _plan_rows(master))
    row_prices = np.concatenate([[1], np.zeros(len(master.each.usage)), prices.limits])
    row_prices[1] = prices.area / master.each.outer[1, 0]
    first = area.covered(master.node_count)
    instance = replace(instance, locked=master.locked & first)
    found = heuristics.annealed(Guide(instance, row_prices, master.worth), first, 300)
    whole = found.any() and master.graph.components(found).max() == 0
    areas = NodeSets.of([np.flatnonzero(found)] * int(whole))
    return valid_columns(areas, master, heuristics.state.halt)


def pooled_instance(master: MasterProblem) -> Instance:
    """Every plan is a region in as many pieces, with no more load than its areas can take."""
    room = np.array([master.area_count * (1 + 1e-12)])
    load = master.load[None], np.zeros((1, len(master.groups))), np.array([-math.inf]), room
    # A group may lie in several areas, so it earns its bonus at best and is never charged.
    pricing = master.unpriced._replace(bonus=np.maximum(master.bonus, 0))
    node, shared, lower, upper = _plan_rows(master)
    instance = _instance(master, pricing, load, (node, np.minimum(shared, 0), lower, upper))
    return replace(instance, locked=master.locked, clusters=master.area_count, rules=())


def _area_rows(master: MasterProblem) -> Rows:
    shared = np.zeros((len(master.each.usage), len(master.groups)))
    shared[0] = -master.overlap
    return master.each.usage, shared, master.each.outer[0], master.each.outer[1]


def _plan_rows(master: MasterProblem) -> Rows:
    plan = master.plan
    return plan.node, plan.shared, np.full(len(plan.caps), -math.inf), plan.caps


def _instance(master: MasterProblem, pricing: PricingProblem, *blocks: Rows) -> Instance:
    objective = (
        -pricing.worth[None],
        -pricing.bonus[None],
        np.array([-math.inf]),
        np.array([math.inf]),
    )
    node, shared, lower, upper = map(np.concatenate, zip(objective, *blocks))
    used = np.abs(shared).sum(axis=0) > 0
    return Instance(
        master.origin,
        master.parcel_count,
        master.graph,
        master.groups.taken(used),
        node,
        np.ascontiguousarray(shared[:, used]),
        np.zeros((len(node), len(master.graph.edges))),
        lower,
        upper,
        np.zeros(master.node_count, bool),
        clusters=1,
        rules=master.rules,
    )
