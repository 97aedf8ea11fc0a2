"""Bounds for several areas, from the quickest to the one that proves a plan optimal."""

from __future__ import annotations

import itertools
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
from .pricing.exact import PricingRound, no_round, price_exactly
from .set_packing import pack_exactly

MOST_COLUMNS = 600_000
PROOF_STEPS = 100_000_000  # for one root
FEWEST_ROUNDS = 20  # of annealing large areas, for each search
LARGEST_LIFTED = 120  # parcels in a typical area, beyond which each root takes too long


def prove_pooled_bound(master: MasterProblem, state: SolveState, with_contiguity: bool) -> None:
    """Treat the areas as one region in as many pieces, with all their room added up."""
    instance = pooled_instance(master)
    prices = first_prices(instance, state)
    # The empty plan is worth 0, and is not a region.
    most = math.inf if master.has_floors else 0.0
    state.prove(min(knapsack_bound(instance, prices), most))
    if with_contiguity:
        until = state.spent + 0.3 + 0.02 * state.left  # after which any bound will do
        search = PriceSearch(
            instance, prices, state, lambda: state.cutoff if state.spent < until else -math.inf
        )
        search.climb(5, lambda bound: state.prove(min(bound, most)))


class BoundSearch:
    """Each attempt works harder than the last."""

    def __init__(self, incumbent: Incumbent, state: SolveState, threads: int = 1) -> None:
        self.incumbent, self.state, self.threads = incumbent, state, threads
        self.step_limit, self.slack = 3000, 0.001
        self.priced_out = self.tractable = False
        self._excess = math.inf  # of the last lifted bound over its LP value
        self._seconds = 0.0  # that the last round's search took
        self._lifting, self._as_region = False, True  # whether each is worth the next round's time
        self.merit = 1.0  # falls while rounds prove nothing new, to leave the time to the plan
        self.depth, self.too_deep = 0.005, math.inf  # in typical areas' values
        self.work = 50_000_000
        addends = incumbent.master.addends()
        self._margin = 1e-3 * (float(np.abs(addends).sum()) or 1.0)
        self._worst = float(np.minimum(addends, 0).sum()) - self._margin  # below any plan's worth

    def price(self, pool: ColumnPool, rng: np.random.Generator) -> None:
        """Anneal columns, prove the LP bound for the prices, and add the columns that spoil it."""
        master, state = pool.master, self.state
        self._generate(pool, rng)
        prices, estimate, began = pool.prices, pool.value, state.spent
        # Lifting gives the better bound, and the plain search more columns. Small areas get both.
        lifting, huge = (
            self._lifting or not pool.has_small_areas,
            pool.area_parcels > LARGEST_LIFTED,
        )
        found = (
            no_round(master)
            if huge
            else pool.search(self.slack, self.step_limit, self.threads, lifting)
        )
        bound, self._seconds = found.bound(master, prices), state.spent - began
        # More steps do not help where a few roots have countless shapes.
        if lifting and not found.complete:
            excess, last, self._excess = bound - estimate, self._excess, bound - estimate
            stuck = excess >= max(0.85 * last, 0.004 * abs(estimate))
            if (stuck and self._as_region) or master.area_count == 1:
                bound = min(bound, self._bound_as_region(pool, found))
        before = state.bound
        self._prove(bound)
        value, after = state.value, state.bound
        futile = not found.complete and not after - before >= 0.02 * (value - after)
        hopeless = huge and bound + after > value - after  # twice as far from the plan as the best
        self.merit = max(0.7 * self.merit * (not hopeless), 0.15) if futile else 1.0
        close = bound - estimate < 0.1 * (estimate + value) and self.slack < 2e-4
        self.priced_out = close or (found.complete and self.slack < 1e-5)
        self.slack *= 0.5
        self.tractable = found.complete or pool.has_small_areas
        self._lifting = not found.complete and not lifting
        if found.cut and found.steps:
            self._deepen(found)
        pool.trim(60 * master.area_count + 1000)
        pool.balance(600)

    def _deepen(self, found: PricingRound) -> None:
        """The roots that were cut get as long as all the others take, and more each round.

        But a round that the time limit ends proves nothing.
        """
        deep = min(3 * found.cut * self.step_limit / found.steps, 0.9)  # their part of the time
        room = 0.5 * self.state.left / (self._seconds + 1e-9) - (1 - deep)
        growth = min(max(3, (1 - deep) / deep), max(room / deep, 0.3), 30)
        self.step_limit = min(int(growth * self.step_limit) + 1, 2**40)

    def _generate(self, pool: ColumnPool, rng: np.random.Generator) -> None:
        """Large areas come from annealing, which gets longer than the last search took.

        Their prices swing from round to round. The bound is convex in them, so a mean does better.
        """
        state, mean = self.state, pool.prices
        pool.add(self.incumbent.plan.areas)
        if pool.has_small_areas or pool.area_parcels > LARGEST_LIFTED:
            pool.extend(rng, self.threads, sweeps=100)
            pool.balance(300)
            return
        soonest, latest = state.spent + 1.5 * self._seconds, state.spent + 0.2 * state.left
        for done in itertools.count(1):
            pool.extend(rng, self.threads, sweeps=int(40 + pool.area_parcels / 2))
            pool.trim(60 * pool.master.area_count + 1000)
            pool.balance(100)
            mean = mean.toward(pool.prices, 3 / (done + 2))
            enough = done >= FEWEST_ROUNDS and state.spent >= soonest
            if enough or state.spent >= latest or state.over():
                break
        pool.prices = mean

    def _bound_as_region(self, pool: ColumnPool, found: PricingRound) -> float:
        master, prices, seconds = pool.master, pool.prices, 0.5 + 0.25 * self.state.spent
        best, limit = price_as_region(master, prices, self.state, seconds, 100 * self.slack)
        pool.add(best)
        unraised = replace(found, limits=np.full(master.node_count, limit), raised=0 * found.raised)
        bound, searched = unraised.bound(master, prices), found.bound(master, prices)
        self._as_region = bound <= searched
        return bound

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
        best = price_exactly(master, prices, prices.area, PROOF_STEPS, state, None, self.threads)
        others = best.bound(replace(master, area_count=master.area_count - 1), prices)
        needed = to_beat - others  # by each column of a better plan
        floor = max(needed, prices.area - self.depth * pool.area_value)
        listed_from = floor - 1e-9 * abs(others) - best.noise
        found = price_exactly(
            master, prices, listed_from, PROOF_STEPS, state, MOST_COLUMNS, self.threads
        )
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
