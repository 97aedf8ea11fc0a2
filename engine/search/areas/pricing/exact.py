"""One pass of exact pricing over all roots, and the bound that it proves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....control.state import on_threads
from ....model.arrays import Floats, Mask, totals
from ...dual_ascent import NO_LEDGER, ascend
from ..columns import Columns
from ..master_problem import MasterProblem, Prices
from .depth_first import search_roots


@dataclass
class PricingRound:
    columns: Columns
    limits: Floats  # for each root, on the priced worth of the areas that it leads
    complete: bool
    steps: int

    def bound(self, master: MasterProblem, prices: Prices) -> float:
        """Any plan is worth at most what the prices fetch, and its areas' priced worth."""
        best = np.sort(self.limits)[::-1][: master.area_count]
        total = master.income(prices) + float(np.maximum(best, 0).sum())
        return total + 1e-12 * (abs(total) + float(np.abs(prices.rows).sum()))


def price_exactly(
    master: MasterProblem,
    prices: Prices,
    floor: float,
    step_limit: int,
    halt: Mask,
    most: int | None = None,
    threads: int = 1,
) -> PricingRound:
    """Find each root's best area above the floor, or with `most`, up to that many of all such."""
    pricing = master.pricing(prices)
    hope = pricing.worth + totals(pricing.partner, pricing.bonus / 2, master.node_count)
    rate = max(floor, 0.0)
    profit = hope - rate * master.load
    order = np.argsort(-np.where(profit > 0, profit * (master.load + 1e-9), profit), kind="stable")
    reach = _reach(master, hope, rate, halt)
    order = order[reach[order] > floor]
    rank = np.full(master.node_count, -1)
    rank[order] = np.arange(len(order))
    # An area above the floor holds a profitable parcel, and those come first.
    roots = order[profit[order] > 0] if floor >= 0 else order

    parts = [roots[thread::threads].copy() for thread in range(threads)]
    rules = (float(floor), most is not None, step_limit, most or 2**62, halt)
    results = on_threads(lambda thread: search_roots(pricing, rank, parts[thread], *rules), threads)
    limits = np.full(master.node_count, float(floor))
    for part, result in zip(parts, results):
        limits[part] = result[0]
    # A root that was not searched leads nothing denser than the parcels from it on.
    density = np.where(hope > 0, hope / np.maximum(master.load, 1e-200), 0)
    densest = np.maximum.accumulate(density[order][::-1])[::-1]
    limits[order] = np.minimum(limits[order], np.minimum(densest, reach[order]))
    return PricingRound(
        Columns.joined(*(Columns(result[2], result[3]) for result in results)),
        limits,
        all(result[1].all() for result in results),
        sum(result[4] for result in results),
    )


def _reach(master: MasterProblem, hope: Floats, rate: float, halt: Mask) -> Floats:
    """For each parcel, a limit on the worth of any area that holds it."""
    graph, unlocked = master.graph, np.zeros(master.node_count, bool)
    reach = np.full(master.node_count, np.inf)
    for trial in {rate, 1.03 * rate, 1.1 * rate}:
        profit = hope - trial * master.load
        base, gain = ascend(
            graph.start, graph.adjacent, profit, unlocked, -1, np.inf, halt, NO_LEDGER
        )
        reach = np.minimum(reach, trial * (1 + 1e-12) - base + gain)
    return reach
