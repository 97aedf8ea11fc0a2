"""One round of exact pricing over all roots, and the bound that it proves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....control.clock import Clock, on_threads
from ....model.arrays import Floats, Ints, indices, unlabelled
from ....model.node_sets import NO_SETS, NodeSets
from ...dual_ascent import NO_LEDGER, ascend
from ..columns import valid_columns
from ..master_problem import MasterProblem, Prices
from .depth_first import Wanted
from .hopes import evened, hopes_of
from .roots import search_roots

STEP_SECONDS = 1e-7


@dataclass
class PricingRound:
    columns: NodeSets
    limits: Floats  # for each root, on the priced worth of the areas that it leads
    noise: float  # the most that rounding may have taken off a limit
    cut: int  # the roots whose search was cut short
    steps: int
    raised: Floats  # by parcel: the limits hold once its price has risen by this much

    @property
    def complete(self) -> bool:
        return not self.cut

    def bound(self, master: MasterProblem, prices: Prices) -> float:
        """Any plan is worth at most what the prices fetch, and its areas' priced worth."""
        best = np.sort(self.limits)[::-1][: master.area_count] + self.noise
        total = master.income(prices) + float(self.raised.sum() + np.maximum(best, 0).sum())
        magnitude = np.abs(prices.rows).sum() + prices.limits @ np.abs(master.plan.caps)
        return total + 1e-13 * (abs(total) + float(magnitude))


def no_round(master: MasterProblem) -> PricingRound:
    """One that limits nothing."""
    count = master.node_count
    return PricingRound(NO_SETS, np.full(count, np.inf), 0.0, count + 1, 0, np.zeros(count))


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
    pricing = evened(pricing, rate)
    hope = hopes_of(pricing, 0.0)
    if not np.isfinite(hope.sum() + floor):
        return no_round(master)
    order, root_count = root_order(master, hope, floor)
    reach, roots = reach_of(master, hope, rate, clock), order[:root_count]
    order = order[reach[order] > floor]  # the others lie in no area above the floor
    rank = unlabelled(master.node_count)
    rank[order] = indices(len(order))
    roots = roots[rank[roots] >= 0]
    parts = [roots[thread::threads].copy() for thread in range(threads)]
    wanted = Wanted(
        most is not None, step_limit, False, most // threads if most else 2**62, clock.halt
    )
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
    clock.count(1e-3 + STEP_SECONDS * steps)
    found = NodeSets.joined(*(NodeSets(result[2], result[3]) for result in results))
    columns = valid_columns(found, master, clock.halt)
    cut = sum(int((~result[1]).sum()) for result in results) + int(clock.halt[0])
    noise = noise_of(master, hope, floor)
    return PricingRound(columns, limits, noise, cut, steps, np.zeros(len(limits)))


def root_order(master: MasterProblem, hope: Floats, floor: float) -> tuple[Ints, int]:
    """And how many are roots. An area above the floor holds a profitable parcel: those lead."""
    profit = hope - max(floor, 0.0) * master.load
    order = np.argsort(-np.where(profit > 0, profit * (master.load + 1e-9), profit), kind="stable")
    return order, int((profit > 0).sum()) if floor >= 0 else len(order)


def noise_of(master: MasterProblem, hope: Floats, floor: float) -> float:
    return 1e-13 * (float(np.maximum(hope, master.worth).max(initial=0)) + abs(floor))


def reach_of(master: MasterProblem, hope: Floats, rate: float, clock: Clock) -> Floats:
    """For each parcel, a limit on the worth of any area that holds it."""
    graph, unlocked = master.graph, np.zeros(master.node_count, bool)
    reach = np.full(master.node_count, np.inf)
    for trial in {rate, 1.03 * rate, 1.1 * rate}:
        profit = hope - trial * master.load
        base, gain = ascend(
            graph.start, graph.adjacent, profit, unlocked, -1, np.inf, clock.halt, NO_LEDGER
        )
        reach = np.fmin(reach, trial * (1 + 1e-12) - base + gain)
    clock.count(3e-7 * len(graph.adjacent))
    return reach
