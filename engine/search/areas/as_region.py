"""Pricing by branch and cut, for areas with too many shapes for the depth-first search."""

from __future__ import annotations

import numpy as np

from ...problem import Limit, Outline, Parcels, RegionProblem
from ...race import Effort, Race
from ..region.solve import solve_region
from .columns import NO_COLUMNS, Columns
from .market import Market, Prices


def price_as_region(
    market: Market, prices: Prices, race: Race, seconds: float, gap: float
) -> tuple[Columns, float]:
    """The best area found at these prices, and a limit on the priced worth of every area."""
    terrain, count = market.terrain(prices), market.node_count
    # With no perimeter, a border weight of 1 turns twice each shared length into a bonus.
    shared = np.zeros(len(market.bonus))
    shared[market.pairs.edge_at] = terrain.bonus / 2
    everywhere = np.ones(count, bool)
    outline = Outline(np.zeros(count), market.pairs, shared)
    parcels = Parcels(
        market.graph, market.size, market.cost, terrain.worth, everywhere, ~everywhere, outline
    )
    limits = Limit("size", market.min_size, market.max_size), Limit("cost", upper=market.max_cost)
    problem = RegionProblem(parcels, "benefit", True, limits, border_weight=float(shared.any()))
    effort = Effort(min(seconds, race.remaining) + 1e-3, gap, threads=1, seed=race.effort.seed)
    with race.interrupting(effort.feedback.stop_requested.set):
        solution = solve_region(problem, Race(effort, maximise=True), (), {}, depth_first=False)
    if solution.labels is None:
        return NO_COLUMNS, solution.bound
    found = Columns.of([np.flatnonzero(solution.labels >= 0)])
    return found.taken(found.valid(market)), solution.bound + 1e-9 * abs(solution.bound)
