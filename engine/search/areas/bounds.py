"""Bounds for several areas, from the quickest to the one that proves a plan optimal."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...control.state import SolveState
from ...model.instance import Instance
from ..region.lagrangian import PriceSearch, knapsack_bound, knapsack_prices
from .column_pool import ColumnPool
from .columns import Columns
from .incumbent import Incumbent
from .master_problem import MasterProblem
from .pricing.as_region import price_as_region
from .pricing.exact import price_exactly
from .set_packing import pack_exactly

MOST_COLUMNS = 600_000
PROOF_STEPS = 100_000_000  # for one root


def prove_pooled_bound(master: MasterProblem, state: SolveState, with_contiguity: bool) -> None:
    """Treat the areas as one region in as many pieces, with all their room added up."""
    count, rows = master.node_count, 2 + (master.budget < math.inf)
    instance = Instance(
        origin=np.arange(count),
        parcel_count=count,
        graph=master.graph,
        pairs=master.pairs,
        node=np.array([-master.worth, master.load, master.cost][:rows]),
        pair=np.outer(np.eye(rows)[0], -master.bonus),
        tree=np.zeros((rows, len(master.graph.edges))),
        lower=np.full(rows, -math.inf),
        upper=np.array([math.inf, master.area_count, master.budget][:rows]),
        locked=master.locked,
        clusters=master.area_count,
        surroundings=None,
    )
    prices = knapsack_prices(instance)
    state.prove(min(knapsack_bound(instance, prices), 0))  # the empty plan is not a region
    if with_contiguity:
        PriceSearch(instance, prices, state).climb(5, lambda bound: state.prove(min(bound, 0)))


class BoundSearch:
    """Each attempt works harder than the last."""

    def __init__(self, incumbent: Incumbent, state: SolveState) -> None:
        self.incumbent, self.state = incumbent, state
        self.step_limit, self.slack = 3000, 0.001
        self.priced_out = self.tractable = False
        self._excess = math.inf  # of the last pass's bound over its LP value
        self.merit = 1.0  # falls while passes prove nothing new, to leave the time to the plan
        self.depth, self.too_deep = 0.005, math.inf  # in typical areas' values
        self.work = 50_000_000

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
            seconds = 0.5 + 0.25 * state.elapsed
            best, limit = price_as_region(master, prices, state, seconds, 100 * self.slack)
            pool.add(best)
            bound = replace(found, limits=np.minimum(found.limits, limit)).bound(master, prices)
        before = state.bound
        state.prove(-bound if bound > self._to_beat else math.inf)
        futile = not found.complete and state.bound - before < 0.02 * (state.value - state.bound)
        self.merit = max(0.7 * self.merit, 0.15) if futile else 1.0
        close = bound - estimate < 0.1 * (estimate + state.value) and self.slack < 2e-4
        self.priced_out = close or (found.complete and self.slack < 1e-5)
        self.slack *= 0.5
        self.tractable = found.complete or pool.has_small_areas
        if not found.complete and not (stuck and self.step_limit > 20_000):
            self.step_limit = min(3 * self.step_limit, 2**40)
        pool.trim(60 * master.area_count + 1000)
        pool.balance(600)

    def can_close_gap(self, pool: ColumnPool) -> bool:
        state = self.state
        near = state.value - state.bound < 0.1 * pool.area_value or pool.master.node_count < 200
        return (near or state.labels is None) and self.depth > 1e-3 and self.tractable

    def close_gap(self, pool: ColumnPool) -> None:
        """List every column that a better plan could hold, and pack them all.

        A plan that holds a column losing more than `depth` is worth less than the LP bound by as
        much. So even a shallower list proves something.
        """
        master, state, prices, to_beat = pool.master, self.state, pool.prices, self._to_beat
        best = price_exactly(master, prices, prices.area, PROOF_STEPS, state.halt)
        others = best.bound(replace(master, area_count=master.area_count - 1), prices)
        needed = to_beat - others - 1e-9 * abs(others)  # by each column of a better plan
        floor = max(needed, prices.area - self.depth * pool.area_value)
        found = price_exactly(master, prices, floor, PROOF_STEPS, state.halt, MOST_COLUMNS)
        if not found.complete:
            self.depth = 0.7 * (prices.area - floor) / pool.area_value
            self.too_deep = self.depth / 0.7
            return
        active = pool.shares > 0
        columns = Columns.joined(pool.columns.taken(active), found.columns)
        shares = np.pad(pool.shares[active], (0, len(found.columns)))
        listed = replace(pool, columns=columns, shares=shares)
        listed.balance(min(600, 100 + 20_000_000 // (len(columns) + 1)))
        if state.over():
            return
        chosen, ended = pack_exactly(master, columns, listed.prices, to_beat, self.work, state.halt)
        if chosen is not None:
            self.incumbent.offer(columns.taken(chosen))
        if not ended:
            self.work = min(4 * self.work, 2**60)
        elif floor <= needed:
            state.prove(math.inf)
        else:
            state.prove(-(others + floor))
            growth = 3 if len(columns) < 500 else 1.5
            self.depth = min(growth * self.depth, (self.depth + self.too_deep) / 2)

    @property
    def _to_beat(self) -> float:
        """The best plan's value, or else less than any plan's."""
        worst = float(np.minimum(self.incumbent.master.worth, 0).sum())
        return max(-self.state.value, 1.001 * worst - 1e-3)
