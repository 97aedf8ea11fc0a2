"""Pricing by branch and cut, for areas with too many shapes for the depth-first search."""

from __future__ import annotations

import numpy as np

from ....control.state import SolveParams, SolveState
from ....model.parcels import Outline, Parcels
from ....model.problem import Limit, RegionProblem
from ...region.solve import solve_region
from ..columns import NO_COLUMNS, Columns
from ..master_problem import MasterProblem, Prices


def price_as_region(
    master: MasterProblem, prices: Prices, state: SolveState, seconds: float, gap: float
) -> tuple[Columns, float]:
    """The best area found at these prices, and a limit on the priced worth of every area."""
    pricing, count = master.pricing(prices), master.node_count
    # With no perimeter, a border weight of 1 turns twice each shared length into a bonus.
    shared = np.zeros(len(master.bonus))
    shared[master.pairs.edge_at] = pricing.bonus / 2
    everywhere = np.ones(count, bool)
    outline = Outline(np.zeros(count), master.pairs, shared)
    parcels = Parcels(
        master.graph,
        {"size": master.size, "cost": master.cost, "benefit": pricing.worth},
        everywhere,
        ~everywhere,
        outline,
    )
    limits = Limit("size", master.min_size, master.max_size), Limit("cost", upper=master.max_cost)
    problem = RegionProblem(parcels, "benefit", True, limits, border_weight=float(shared.any()))
    params = SolveParams(
        min(seconds, state.remaining) + 1e-3, gap, threads=1, seed=state.params.seed
    )
    with state.interrupting(params.feedback.stop_requested.set):
        solution = solve_region(
            problem, SolveState(params, maximise=True), (), {}, depth_first=False
        )
    if solution.labels is None:
        return NO_COLUMNS, solution.bound
    found = Columns.of([np.flatnonzero(solution.labels >= 0)])
    return found.taken(found.valid(master)), solution.bound + 1e-9 * abs(solution.bound)
