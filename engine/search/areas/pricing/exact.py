"""One round of exact pricing over all roots, and the bound that it proves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....control.clock import Clock, on_threads
from ....model.arrays import Floats, indices, unlabelled
from ....model.node_sets import NO_SETS, NodeSets
from ...dual_ascent import NO_LEDGER, ascend
from ..columns import valid_columns
from ..master_problem import MasterProblem, Prices
from .depth_first import Wanted
from .roots import hopes_of, search_roots


@dataclass
class PricingRound:
    columns: NodeSets
    limits: Floats  # for each root, on the priced worth of the areas that it leads
    noise: float  # the most that rounding may have taken off a limit
    complete: bool
    steps: int

    def bound(self, master: MasterProblem, prices: Prices) -> float:
        """Any plan is worth at most what the prices fetch, and its areas' priced worth."""
        best = np.sort(self.limits)[::-1][: master.area_count] + self.noise
        total = master.income(prices) + float(np.maximum(best, 0).sum())
        magnitude = np.abs(prices.rows).sum() + prices.limits @ np.abs(master.plan.caps)
        return total + 1e-13 * (abs(total) + float(magnitude))


def price_exactly(
    master: MasterProblem,
    prices: Prices,
    floor: float,
    step_limit: int,
    clock: Clock,
    most: int | None = None,
    threads: int = 1,
) -> PricingRound:
    """Find each root's best area above the floor, or with `most`, up to that many of all such."""
    pricing, rate = master.priced(prices), max(floor, 0.0)
    hope = hopes_of(pricing, 0.0)
    if not np.isfinite(hope.sum() + floor):
        return PricingRound(NO_SETS, np.full(master.node_count, np.inf), 0.0, False, 0)
    profit = hope - rate * master.load
    order = np.argsort(-np.where(profit > 0, profit * (master.load + 1e-9), profit), kind="stable")
    reach = _reach(master, hope, rate, clock)
    order = order[reach[order] > floor]  # the others lie in no area above the floor
    rank = unlabelled(master.node_count)
    rank[order] = indices(len(order))
    # An area above the floor holds a profitable parcel, and those come first.
    roots = order[profit[order] > 0] if floor >= 0 else order
    parts = [roots[thread::threads].copy() for thread in range(threads)]
    wanted = Wanted(most is not None, step_limit, most or 2**62, clock.halt)
    results = on_threads(
        lambda thread: search_roots(pricing, rank, parts[thread], float(floor), wanted), threads
    )
    limits = np.full(master.node_count, float(floor))
    for part, result in zip(parts, results):
        limits[part] = result[0]
    # A root that was not searched leads nothing denser than the parcels from it on.
    density = np.where(hope > 0, hope / np.maximum(master.load, 1e-200), 0) * (1 + 1e-12)
    densest = np.maximum.accumulate(density[order][::-1])[::-1]
    limits[order] = np.minimum(limits[order], np.minimum(densest, reach[order]))
    steps = sum(result[4] for result in results)
    clock.count(1e-3 + 8e-8 * steps + 3e-7 * len(master.graph.adjacent))
    found = NodeSets.joined(*(NodeSets(result[2], result[3]) for result in results))
    columns = valid_columns(found, master, clock.halt)
    noise = 1e-13 * (float(np.maximum(hope, master.worth).max(initial=0)) + abs(floor))
    complete = all(result[1].all() for result in results) and not clock.halt[0]
    return PricingRound(columns, limits, noise, complete, steps)


def _reach(master: MasterProblem, hope: Floats, rate: float, clock: Clock) -> Floats:
    """For each parcel, a limit on the worth of any area that holds it."""
    graph, unlocked = master.graph, np.zeros(master.node_count, bool)
    reach = np.full(master.node_count, np.inf)
    for trial in {rate, 1.03 * rate, 1.1 * rate}:
        profit = hope - trial * master.load
        base, gain = ascend(
            graph.start, graph.adjacent, profit, unlocked, -1, np.inf, clock.halt, NO_LEDGER
        )
        reach = np.fmin(reach, trial * (1 + 1e-12) - base + gain)
    return reach
