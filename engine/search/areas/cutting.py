"""Which cuts enter the LP. Pricing under them tries nearly every shape, so they spread slowly.

They start where parcels are large. There an area has few shapes, and the LP gains most by blending.
"""

from __future__ import annotations

import numpy as np

from ...control.clock import Clock
from .column_pool import ColumnPool
from .pricing.exact import PricingRound

FIRST_GRAIN, GRAIN_STEP = 9.0, 1.2  # parcels to an area; a step makes pricing three times slower
SHORT_SEARCH = 5000  # steps for one root
ROUNDS_TO_SETTLE = 24  # at today's pace, for the next step and the prices after it


class Cutting:
    def __init__(self, pool: ColumnPool, clock: Clock, threads: int) -> None:
        master, self._clock, self._threads = pool.master, clock, threads
        load = np.maximum(master.graph.smoothed(master.load, 3), 1 / master.node_count)
        self._parcels_to_fill = 1 / load
        self._grain = max(FIRST_GRAIN, 0.9 * pool.area_parcels)
        self._cuts_pay = True

    def tighten(self, pool: ColumnPool, rng: np.random.Generator, seconds: float) -> None:
        """Once few cuts are broken no more are added, so that the prices can settle.

        Short searches help them, for at most the `seconds` that the last whole one took.
        """
        clock, count = self._clock, pool.master.area_count
        for _ in range(4):
            if self._cuts_pay and not clock.over():
                self._cuts_pay = pool.tighten(self._parcels_to_fill <= self._grain) > 0.3 * count
                self._anneal(pool, rng)
        until = clock.spent + min(seconds, 0.1 * clock.left)
        while not clock.over():
            before = pool.value
            pool.search(1e-4, SHORT_SEARCH, self._threads)
            self._anneal(pool, rng)
            if clock.spent >= until or pool.value - before < 4e-5 * abs(before):
                break
        pool.balance(800)

    def _anneal(self, pool: ColumnPool, rng: np.random.Generator) -> None:
        for _ in range(2):
            pool.balance(200)
            pool.extend(rng, self._threads, sweeps=60)
        pool.trim(100 * pool.master.area_count + 1000)

    def spread(self, pool: ColumnPool, found: PricingRound, seconds: float, slack: float) -> bool:
        """After a search of so many seconds. True where cuts may now enter more of the land."""
        spare = self._clock.left / (ROUNDS_TO_SETTLE * seconds + 1e-9)
        if spare < 1 or found.cut > 0.1 * pool.master.area_count + 2 * (spare > 10):
            self._cuts_pay = False
            return False
        used = pool.columns.taken(pool.shares > 0.01).nodes
        is_new = bool((self._parcels_to_fill[used] > self._grain).any())
        self._grain *= GRAIN_STEP ** (2 if spare > 10 else 1)
        self._cuts_pay |= is_new or slack > 5e-6
        return is_new
