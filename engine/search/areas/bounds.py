"""Bounds for several areas, from the quickest to the one that proves a plan optimal."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np

from ...control.state import SolveState
from ..region.first_prices import first_prices
from ..region.lagrangian import knapsack_bound
from ..region.price_search import PriceSearch
from .column_pool import ColumnPool
from .cutting import Cutting
from .incumbent import Incumbent
from .listing import Listing
from .master_problem import MasterProblem
from .pricing.as_region import pooled_instance, price_as_region
from .pricing.exact import PricingRound, no_round

LISTED_BEFORE_CUTS, MOST_LISTED = 80_000, 400_000  # columns
FEWEST_ROUNDS = 20  # of annealing large areas, for each search
FIRST_CUT_STEPS = 100_000  # for one root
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

    def __init__(self, incumbent: Incumbent, state: SolveState, threads: int) -> None:
        self.incumbent, self.state, self.threads = incumbent, state, threads
        self.merit = 1.0  # falls while rounds prove nothing new, to leave the time to the plan
        self.step_limit, self.slack = 3000, 0.001
        self._listing = Listing(incumbent, state, threads, LISTED_BEFORE_CUTS)
        # What the last round of pricing came to.
        self._bound = self._estimate = self._lifted_excess = math.inf
        self._seconds, self._complete, self._settled = 0.0, False, False
        # What the next round tries.
        self._lifting, self._as_region = False, True
        self._cutting: Cutting | None = None

    def step(self, pool: ColumnPool, rng: np.random.Generator) -> bool:
        """False where there is nothing left to try. Cuts slow pricing, so they come last."""
        state, gap = self.state, self._estimate + self.state.value
        close = self._bound - self._estimate < 0.1 * gap
        least_slack = 1e-7 if self._cutting else 1e-5
        priced_out = (close and self.slack < 2e-4) or (self._complete and self.slack < least_slack)
        listing, tractable = self._listing, self._complete or pool.has_small_areas
        may_cut, may_list = tractable and not self._cutting, tractable and listing.is_in_reach(pool)
        if may_cut and not may_list and self.slack < 2e-4:
            priced_out |= -state.bound - self._estimate < 0.3 * gap  # cuts will move all prices
        if not priced_out or (self._cutting and not self._settled):
            self._price(pool, rng)
        elif may_list and not (listing.has_failed and may_cut):
            listing.close_gap(pool)
        elif may_cut:
            self._cutting = Cutting(pool, state, self.threads)
            self._settled, self._as_region, self.slack = False, False, 2e-4
            self.step_limit = min(self.step_limit, FIRST_CUT_STEPS)
            self._listing = Listing(self.incumbent, state, self.threads, MOST_LISTED)
        elif not self._complete and self._seconds < 0.03 * self.state.left:
            self._price(pool, rng)
        else:
            return False
        return True

    def _price(self, pool: ColumnPool, rng: np.random.Generator) -> None:
        """Anneal columns, prove the LP bound for the prices, and add the columns that spoil it."""
        self._generate(pool, rng)
        master, state = pool.master, self.state
        prices, estimate, began = pool.prices, pool.value, state.spent
        # Lifting gives the better bound, and the plain search more columns. Small areas get both.
        lifting = self._lifting or bool(self._cutting) or not pool.has_small_areas
        found = no_round(master)
        huge = pool.area_parcels > LARGEST_LIFTED and not self._cutting
        if not huge:
            found = pool.search(self.slack, self.step_limit, self.threads, lifting)
        bound, self._seconds = found.bound(master, prices), state.spent - began
        if lifting and not found.complete and not self._cutting:
            # More steps do not help where a few roots have countless shapes.
            stuck = bound - estimate >= max(0.85 * self._lifted_excess, 0.004 * abs(estimate))
            self._lifted_excess = bound - estimate
            if (stuck and self._as_region) or master.area_count == 1:
                bound = min(bound, self._bound_as_region(pool, found))
        before = state.bound
        self._listing.prove(bound)
        value, after = state.value, state.bound
        futile = not found.complete and not after - before >= 0.02 * (value - after)
        hopeless = huge and bound + after > value - after  # twice as far from the plan as the best
        least = 1.0 if self._cutting else 0.15
        self.merit = max(0.7 * self.merit * (not hopeless), least) if futile else 1.0
        self._settled = not abs(self._estimate - estimate) > 0.02 * abs(estimate + value)
        self._bound, self._estimate, self._complete = bound, estimate, found.complete
        self._lifting = not found.complete and not lifting
        self.slack *= 0.5
        if self._cutting and self._cutting.spread(pool, found, self._seconds, self.slack):
            self._settled, self.slack = False, max(self.slack, 5e-5)
        elif found.cut and found.steps:
            self._deepen(found)
        pool.trim((100 if self._cutting else 60) * master.area_count + 1000)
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
        if self._cutting:
            self._cutting.tighten(pool, rng, self._seconds)
            return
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
