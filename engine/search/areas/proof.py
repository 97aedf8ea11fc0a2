"""Bounds for several areas, from the quickest to the one that proves a plan optimal."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...arrays import totals
from ...graph import Graph
from ...race import Race
from ...task import Task
from ..region.lagrange import PriceSearch, knapsack_bound, knapsack_prices
from .market import Market
from .packing import pack_exactly
from .plan import Incumbent
from .pool import Pool
from .pricing import price_exactly
import os
DEBUG=os.environ.get('DEBUG')

def prove_pooled_bound(market: Market, race: Race, with_contiguity: bool) -> None:
    """Treat the areas as one region in as many pieces, with all their room added up."""
    count, rows = market.node_count, 2 + (market.budget < math.inf)
    hope = market.worth + totals(market.pairs.edges.ravel(), np.repeat(market.bonus / 2, 2), count)
    task = Task(
        origin=np.arange(count),
        parcel_count=count,
        graph=market.graph,
        pairs=Graph(count, []),
        node=np.array([-hope, market.load, market.cost][:rows]),
        pair=np.zeros((rows, 0)),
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
        self.step_limit, self.slack = 20_000, 0.001
        self.priced_out = False
        self.most_columns, self.depth = 5000, 0.01
        self.work = 20_000_000

    def price(self, pool: Pool) -> None:
        """Prove the LP bound for the pool's prices, and add the columns that spoil it."""
        market, race, prices = pool.market, self.race, pool.prices
        estimate, known = pool.value, len(pool.columns)
        found = pool.search(self.slack, self.step_limit)
        bound = found.bound(market, prices)
        race.prove(-bound)
        if bound < float(np.minimum(market.worth, 0).sum()) - 1e-9:
            race.prove(math.inf)  # below the worst conceivable plan, so there is none
        if DEBUG: print('price %.1f est %.2f bound %.2f plan %.2f'%(race.elapsed,estimate,bound,-race.value),found.complete,self.step_limit,self.slack,len(pool.columns)-known,found.steps)
        gap = estimate + race.value
        self.priced_out = found.complete and (bound - estimate < 0.1 * gap or self.slack < 1e-5)
        self.slack *= 0.6
        if not found.complete:
            self.step_limit *= 2
        pool.trim(60 * market.area_count + 1000)
        pool.balance(600)

    def close_gap(self, pool: Pool) -> None:
        """List every column that a better plan could hold, and pack them all.

        A plan that holds a column losing more than `depth` is worth less than the LP bound by as
        much. So even a shallower list proves something.
        """
        market, race, prices = pool.market, self.race, pool.prices
        best = price_exactly(market, prices, prices.area, self.step_limit, race.halt)
        others = best.bound(replace(market, area_count=market.area_count - 1), prices)
        needed = -race.value - others  # the least priced worth of a column in a better plan
        floor = max(needed, prices.area - self.depth * pool.area_value)
        if market.node_count < 40:
            floor = needed
        floor = max(floor, -1e300) - 1e-9 * abs(others)
        limit = 10 * self.step_limit
        found = price_exactly(market, prices, floor, limit, race.halt, self.most_columns)
        if DEBUG: print('enum %.1f'%race.elapsed,prices.area-floor,prices.area-needed,len(found.columns),found.complete)
        if not found.complete:
            if len(found.columns) < self.most_columns:
                self.step_limit *= 2
            self.most_columns = min(3 * self.most_columns, 3_000_000)
            return
        listed = replace(pool)
        listed.add(found.columns)
        listed.balance(min(600, 100 + 20_000_000 // (len(listed.columns) + 1)))
        to_beat = -race.value
        chosen, ended = pack_exactly(market, listed.columns, listed.prices, to_beat, self.work, race.halt)
        if chosen is not None:
            self.incumbent.offer(listed.columns.taken(chosen))
        if DEBUG: print('pack %.1f'%race.elapsed,ended,chosen is not None,self.work,-race.value)
        if not ended:
            self.work *= 3
        elif floor <= needed:
            race.prove(math.inf)
        else:
            race.prove(-(others + floor))
            self.depth *= 1.5
