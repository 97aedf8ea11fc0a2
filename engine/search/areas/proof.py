"""Bounds for several areas, from the quickest to the one that proves a plan optimal."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...race import Race
from ...task import Task
from ..region.lagrange import PriceSearch, knapsack_bound, knapsack_prices
from .as_region import price_as_region
from .columns import Columns
from .market import Market
from .packing import pack_exactly
from .plan import Incumbent
from .pool import Pool
from .pricing import price_exactly

MOST_COLUMNS = 600_000
PROOF_STEPS = 100_000_000  # for one root


def prove_pooled_bound(market: Market, race: Race, with_contiguity: bool) -> None:
    """Treat the areas as one region in as many pieces, with all their room added up."""
    count, rows = market.node_count, 2 + (market.budget < math.inf)
    task = Task(
        origin=np.arange(count),
        parcel_count=count,
        graph=market.graph,
        pairs=market.pairs,
        node=np.array([-market.worth, market.load, market.cost][:rows]),
        pair=np.outer(np.eye(rows)[0], -market.bonus),
        tree=np.zeros((rows, len(market.graph.edges))),
        lower=np.full(rows, -math.inf),
        upper=np.array([math.inf, market.area_count, market.budget][:rows]),
        locked=market.locked,
        clusters=market.area_count,
        surroundings=None,
    )
    prices = knapsack_prices(task)
    race.prove(min(knapsack_bound(task, prices), 0))  # the empty plan is not a region
    if with_contiguity:
        PriceSearch(task, prices, race).climb(5, lambda bound: race.prove(min(bound, 0)))


class Prover:
    """Each attempt works harder than the last."""

    def __init__(self, incumbent: Incumbent, race: Race) -> None:
        self.incumbent, self.race = incumbent, race
        self.step_limit, self.slack = 3000, 0.001
        self.priced_out = self.tractable = False
        self._excess = math.inf  # of the last pass's bound over its LP value
        self.merit = 1.0  # falls while passes prove nothing new, to leave the time to the plan
        self.depth, self.too_deep = 0.005, math.inf  # in typical areas' values
        self.work = 50_000_000

    def price(self, pool: Pool) -> None:
        """Prove the LP bound for the pool's prices, and add the columns that spoil it."""
        market, race, prices, estimate = pool.market, self.race, pool.prices, pool.value
        found = pool.search(self.slack, self.step_limit)
        bound = found.bound(market, prices)
        # More steps do not help where a few roots have countless shapes.
        excess = bound - estimate
        stuck = not found.complete and excess > max(0.85 * self._excess, 0.004 * abs(estimate))
        self._excess = excess
        if stuck:
            seconds = 0.5 + 0.25 * race.elapsed
            best, limit = price_as_region(market, prices, race, seconds, 100 * self.slack)
            pool.add(best)
            bound = replace(found, limits=np.minimum(found.limits, limit)).bound(market, prices)
        before = race.bound
        race.prove(-bound if bound > self._to_beat else math.inf)
        futile = not found.complete and race.bound - before < 0.02 * (race.value - race.bound)
        self.merit = max(0.7 * self.merit, 0.15) if futile else 1.0
        close = bound - estimate < 0.1 * (estimate + race.value) and self.slack < 2e-4
        self.priced_out = close or (found.complete and self.slack < 1e-5)
        self.slack *= 0.5
        self.tractable = found.complete or pool.has_small_areas
        if not found.complete and not (stuck and self.step_limit > 20_000):
            self.step_limit = min(3 * self.step_limit, 2**40)
        pool.trim(60 * market.area_count + 1000)
        pool.balance(600)

    def can_close_gap(self, pool: Pool) -> bool:
        race = self.race
        near = race.value - race.bound < 0.1 * pool.area_value or pool.market.node_count < 200
        return (near or race.labels is None) and self.depth > 1e-3 and self.tractable

    def close_gap(self, pool: Pool) -> None:
        """List every column that a better plan could hold, and pack them all.

        A plan that holds a column losing more than `depth` is worth less than the LP bound by as
        much. So even a shallower list proves something.
        """
        market, race, prices, to_beat = pool.market, self.race, pool.prices, self._to_beat
        best = price_exactly(market, prices, prices.area, PROOF_STEPS, race.halt)
        others = best.bound(replace(market, area_count=market.area_count - 1), prices)
        needed = to_beat - others - 1e-9 * abs(others)  # by each column of a better plan
        floor = max(needed, prices.area - self.depth * pool.area_value)
        found = price_exactly(market, prices, floor, PROOF_STEPS, race.halt, MOST_COLUMNS)
        if not found.complete:
            self.depth = 0.7 * (prices.area - floor) / pool.area_value
            self.too_deep = self.depth / 0.7
            return
        active = pool.shares > 0
        columns = Columns.joined(pool.columns.taken(active), found.columns)
        shares = np.pad(pool.shares[active], (0, len(found.columns)))
        listed = replace(pool, columns=columns, shares=shares)
        listed.balance(min(600, 100 + 20_000_000 // (len(columns) + 1)))
        if race.over():
            return
        chosen, ended = pack_exactly(market, columns, listed.prices, to_beat, self.work, race.halt)
        if chosen is not None:
            self.incumbent.offer(columns.taken(chosen))
        if not ended:
            self.work = min(4 * self.work, 2**60)
        elif floor <= needed:
            race.prove(math.inf)
        else:
            race.prove(-(others + floor))
            growth = 3 if len(columns) < 500 else 1.5
            self.depth = min(growth * self.depth, (self.depth + self.too_deep) / 2)

    @property
    def _to_beat(self) -> float:
        """The best plan's value, or else less than any plan's."""
        worst = float(np.minimum(self.incumbent.market.worth, 0).sum())
        return max(-self.race.value, 1.001 * worst - 1e-3)
