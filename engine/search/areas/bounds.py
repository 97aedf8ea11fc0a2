"""Bounds for several areas, from the quickest to the one that proves a plan optimal."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...control.state import SolveState
from ...model.node_sets import NodeSets
from ..region.first_prices import first_prices
from ..region.lagrangian import knapsack_bound
from ..region.price_search import PriceSearch
from .column_pool import ColumnPool
from .incumbent import Incumbent
from .master_problem import MasterProblem
from .pricing.as_region import pooled_instance, price_as_region
from .pricing.exact import price_exactly
from .set_packing import pack_exactly

MOST_COLUMNS = 600_000
PROOF_STEPS = 100_000_000  # for one root


def prove_pooled_bound(master: MasterProblem, state: SolveState, with_contiguity: bool) -> None:
    """Treat the areas as one region in as many pieces, with all their room added up."""
    instance = pooled_instance(master)
    prices = first_prices(instance, state)
    # The empty plan is worth 0, and is not a region.
    most = math.inf if master.has_floors else 0.0
    state.prove(min(knapsack_bound(instance, prices), most))
    if with_contiguity:
        search = PriceSearch(instance, prices, state, lambda: state.cutoff)
        search.climb(5, lambda bound: state.prove(min(bound, most)))


class BoundSearch:
    """Each attempt works harder than the last."""

    def __init__(self, incumbent: Incumbent, state: SolveState) -> None:
        self.incumbent, self.state = incumbent, state
        self.step_limit, self.slack = 3000, 0.001
        self.priced_out = self.tractable = False
        self._excess = math.inf  # of the last round's bound over its LP value
        self.merit = 1.0  # falls while rounds prove nothing new, to leave the time to the plan
        self.depth, self.too_deep = 0.005, math.inf  # in typical areas' values
        self.work = 50_000_000
        addends = incumbent.master.addends()
        self._margin = 1e-3 * (float(np.abs(addends).sum()) or 1.0)
        self._worst = float(np.minimum(addends, 0).sum()) - self._margin  # below any plan's worth

    def price(self, pool: ColumnPool) -> None:
        """Prove the LP bound for the pool's prices, and add the columns that spoil it."""
        master, state, prices, estimate = pool.master, self.state, pool.prices, pool.value
        found = pool.search(self.slack, self.step_limit)
        bound = found.bound(master, prices)
        # More steps do not help where a few roots have countless shapes.
        excess = bound - estimate
        stuck = not found.complete and excess > max(0.85 * self._excess, 0.004 * abs(estimate))
        self._excess = excess
        if stuck:
            seconds = 0.5 + 0.25 * state.spent
            best, limit = price_as_region(master, prices, state, seconds, 100 * self.slack)
            pool.add(best)
            bound = replace(found, limits=np.minimum(found.limits, limit)).bound(master, prices)
        before = state.bound
        self._prove(bound)
        value, after = state.value, state.bound
        futile = not found.complete and not after - before >= 0.02 * (value - after)
        self.merit = max(0.7 * self.merit, 0.15) if futile else 1.0
        close = bound - estimate < 0.1 * (estimate + value) and self.slack < 2e-4
        self.priced_out = close or (found.complete and self.slack < 1e-5)
        self.slack *= 0.5
        self.tractable = found.complete or pool.has_small_areas
        if not found.complete and not (stuck and self.step_limit > 20_000):
            self.step_limit = min(3 * self.step_limit, 2**40)
        pool.trim(60 * master.area_count + 1000)
        pool.balance(600)

    def can_close_gap(self, pool: ColumnPool) -> bool:
        value = self.state.value
        near = value - self.state.bound < 0.1 * pool.area_value or pool.master.node_count < 200
        return (near or value == math.inf) and self.depth > 1e-3 and self.tractable

    def close_gap(self, pool: ColumnPool) -> None:
        """List every column that a better plan could hold, and pack them all.

        A plan that holds a column losing more than `depth` is worth less than the LP bound by as
        much. So even a shallower list proves something (Baldacci, Christofides and Mingozzi, 2008).
        """
        master, state, prices = pool.master, self.state, pool.prices
        to_beat = max(-state.best.to_beat, self._worst)
        best = price_exactly(master, prices, prices.area, PROOF_STEPS, state)
        others = best.bound(replace(master, area_count=master.area_count - 1), prices)
        needed = to_beat - others  # by each column of a better plan
        floor = max(needed, prices.area - self.depth * pool.area_value)
        listed_from = floor - 1e-9 * abs(others) - best.noise
        found = price_exactly(master, prices, listed_from, PROOF_STEPS, state, MOST_COLUMNS)
        if not found.complete:
            self.depth = 0.7 * (prices.area - floor) / pool.area_value
            self.too_deep = self.depth / 0.7
            return
        active = pool.shares > 0
        columns = NodeSets.joined(pool.columns.taken(active), found.columns)
        shares = np.pad(pool.shares[active], (0, len(found.columns)))
        listed = replace(pool, columns=columns, shares=shares)
        listed.balance(min(600, 100 + 20_000_000 // (len(columns) + 1)))
        if state.over():
            return
        chosen, limit = pack_exactly(master, columns, listed.prices, to_beat, self.work, state)
        if chosen is not None:
            self.incumbent.offer(columns.taken(chosen))
        # The limit is the packing's own worth, so one that was not taken as a plan closes no gap.
        self._prove(max(limit, others + floor if floor > needed else -math.inf))
        if limit == math.inf:
            self.work = min(4 * self.work, 2**60)
        elif floor > needed:
            growth = 3 if len(columns) < 500 else 1.5
            self.depth = min(growth * self.depth, (self.depth + self.too_deep) / 2)
        elif chosen is None:  # the search is whole, and any gap that is left is its rounding
            state.halt[0] = True

    def _prove(self, most_worth: float) -> None:
        """A bound that is below the worth of any plan shows that there is none."""
        none_exists = most_worth < self._worst + self._margin / 2
        self.state.prove(math.inf if none_exists else -most_worth)
