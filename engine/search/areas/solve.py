"""The automatic method for several areas."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Ints, members
from ...problem import AreasProblem
from ...race import Race
from ...solution import Solution
from .columns import Columns
from .construct import dive, greedy_plan, grown_areas
from .market import Market, market_of
from .plan import Incumbent
from .pool import Pool, first_pool
from .proof import Prover, prove_pooled_bound
from .repack import Repacker
from .single import search_single_area


def solve_areas(problem: AreasProblem, race: Race, hints: Sequence[Ints] = ()) -> Solution:
    """`hints` are the labels of plans for similar problems. The empty plan counts as a plan."""
    market = market_of(problem)
    if market.locked.sum() < problem.parcels.locked_in.sum():
        return race.run(lambda: race.prove(math.inf))
    search = _Search(market, Incumbent(market, race, len(problem.usable)), race, hints)
    helpers = [partial(search.help, number) for number in range(1, race.effort.threads)]
    return race.run(search.lead, *helpers)


class _Search:
    pool: Pool

    def __init__(
        self, market: Market, incumbent: Incumbent, race: Race, hints: Sequence[Ints]
    ) -> None:
        self.market, self.incumbent, self.race, self.hints = market, incumbent, race, hints
        self.priced = threading.Event()

    def lead(self) -> None:
        race, market = self.race, self.market
        if not market.node_count:
            race.prove(math.inf)
            return
        rng = np.random.default_rng([race.effort.seed, 0])
        prove_pooled_bound(market, race, with_contiguity=False)
        areas = Columns.joined(grown_areas(market, race.halt), *map(self._valid_areas, self.hints))
        self.incumbent.offer(greedy_plan(market, areas, race.halt))
        self.pool = first_pool(market, areas, race.halt)
        if market.area_count == 1 and not market.locked.any() and self.pool.has_small_areas:
            search_single_area(market, race, self.incumbent.offer)
        if race.over():
            return
        self._generate(rng)
        self.priced.set()
        started, allowed = race.elapsed, 0.25 * race.remaining
        self.incumbent.offer(
            dive(self.pool, rng, lambda done: race.elapsed - started < allowed * (0.2 + done))
        )
        self._work(rng, proving_share=0.4 if race.effort.threads == 1 else 0.0)

    def help(self, number: int) -> None:
        while not self.priced.wait(0.01):
            if self.race.over():
                return
        rng = np.random.default_rng([self.race.effort.seed, number])
        self._work(rng, proving_share=1.0 if number == 1 else 0.0)

    def _valid_areas(self, labels: Ints) -> Columns:
        market = self.market
        whole = np.bincount(labels[labels >= 0])
        areas = Columns.of(members(labels[market.origin]))
        return areas.taken(areas.valid(market) & (areas.lengths == whole[: len(areas)]))

    def _generate(self, rng: np.random.Generator) -> None:
        """Price until the LP levels off, or its share of the time is used."""
        race, pool, count = self.race, self.pool, self.market.area_count
        pool.trim(40 * count + 200)
        pool.add(self.incumbent.plan.areas)
        pool.balance(200)
        values = [-math.inf] * 2
        for _ in range(25):
            if race.over() or race.elapsed > 0.12 * race.effort.time_limit:
                break
            pool.extend(rng, race.effort.threads, 20 + 5 * len(values))
            pool.trim(50 * count + 500)
            pool.balance(200)
            values.append(pool.value)
            if abs(values[-1] - values[-3]) <= 5e-5 * abs(values[-1]):
                break

    def _work(self, rng: np.random.Generator, proving_share: float) -> None:
        race, incumbent = self.race, self.incumbent
        repacker, prover = Repacker(incumbent, rng), Prover(incumbent, race)
        own, proving_seconds, started = replace(self.pool), 0.0, race.elapsed
        if proving_share and not own.has_small_areas:
            prove_pooled_bound(self.market, race, with_contiguity=True)
        while not race.over():
            if proving_seconds >= proving_share * prover.merit * (race.elapsed - started + 1e-9):
                repacker.step(self.pool)
                continue
            began = race.elapsed
            if not prover.priced_out:
                own.extend(rng, sweeps=100)
                own.balance(300)
                prover.price(own)
                self.pool = replace(own)
            elif prover.can_close_gap(own):
                prover.close_gap(own)
            else:
                repacker.step(self.pool)
            proving_seconds += race.elapsed - began
