"""The automatic method for several areas."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...control.state import SolveState
from ...model.arrays import Ints, members
from ...model.problem import AreasProblem
from ...model.solution import Solution
from .bounds import BoundSearch, prove_pooled_bound
from .column_pool import ColumnPool, first_pool
from .columns import Columns
from .construction import dive, greedy_plan, grown_areas
from .incumbent import Incumbent
from .master_problem import MasterProblem, master_of
from .neighbourhood_search import NeighbourhoodSearch
from .single_area import search_single_area


def solve_areas(problem: AreasProblem, state: SolveState, hints: Sequence[Ints] = ()) -> Solution:
    """`hints` are the labels of plans for similar problems. The empty plan counts as a plan."""
    master = master_of(problem)
    if master.locked.sum() < problem.parcels.locked_in.sum():
        return state.run(lambda: state.prove(math.inf))
    search = _Search(master, Incumbent(master, state, len(problem.usable)), state, hints)
    helpers = [partial(search.help, number) for number in range(1, state.params.threads)]
    return state.run(search.lead, *helpers)


class _Search:
    pool: ColumnPool

    def __init__(
        self, master: MasterProblem, incumbent: Incumbent, state: SolveState, hints: Sequence[Ints]
    ) -> None:
        self.master, self.incumbent, self.state, self.hints = master, incumbent, state, hints
        self.priced = threading.Event()

    def lead(self) -> None:
        state, master = self.state, self.master
        if not master.node_count:
            state.prove(math.inf)
            return
        rng = np.random.default_rng([state.params.seed, 0])
        prove_pooled_bound(master, state, with_contiguity=False)
        areas = Columns.joined(grown_areas(master, state.halt), *map(self._valid_areas, self.hints))
        self.incumbent.offer(greedy_plan(master, areas, state.halt))
        self.pool = first_pool(master, areas, state.halt)
        if master.area_count == 1 and not master.locked.any() and self.pool.has_small_areas:
            search_single_area(master, state, self.incumbent.offer)
        if state.over():
            return
        self._generate(rng)
        self.priced.set()
        started, allowed = state.elapsed, 0.25 * state.remaining
        self.incumbent.offer(
            dive(self.pool, rng, lambda done: state.elapsed - started < allowed * (0.2 + done))
        )
        self._work(rng, proving_share=0.4 if state.params.threads == 1 else 0.0)

    def help(self, number: int) -> None:
        while not self.priced.wait(0.01):
            if self.state.over():
                return
        rng = np.random.default_rng([self.state.params.seed, number])
        self._work(rng, proving_share=1.0 if number == 1 else 0.0)

    def _valid_areas(self, labels: Ints) -> Columns:
        master = self.master
        whole = np.bincount(labels[labels >= 0])
        areas = Columns.of(members(labels[master.origin]))
        return areas.taken(areas.valid(master) & (areas.lengths == whole[: len(areas)]))

    def _generate(self, rng: np.random.Generator) -> None:
        """Price until the LP levels off, or its share of the time is used."""
        state, pool, count = self.state, self.pool, self.master.area_count
        pool.trim(40 * count + 200)
        pool.add(self.incumbent.plan.areas)
        pool.balance(200)
        values = [-math.inf] * 2
        for _ in range(25):
            if state.over() or state.elapsed > 0.12 * state.params.time_limit:
                break
            pool.extend(rng, state.params.threads, 20 + 5 * len(values))
            pool.trim(50 * count + 500)
            pool.balance(200)
            values.append(pool.value)
            if abs(values[-1] - values[-3]) <= 5e-5 * abs(values[-1]):
                break

    def _work(self, rng: np.random.Generator, proving_share: float) -> None:
        state, incumbent = self.state, self.incumbent
        neighbourhoods, bounds = NeighbourhoodSearch(incumbent, rng), BoundSearch(incumbent, state)
        own, proving_seconds, started = replace(self.pool), 0.0, state.elapsed
        if proving_share and not own.has_small_areas:
            prove_pooled_bound(self.master, state, with_contiguity=True)
        while not state.over():
            if proving_seconds >= proving_share * bounds.merit * (state.elapsed - started + 1e-9):
                neighbourhoods.step(self.pool)
                continue
            began = state.elapsed
            if not bounds.priced_out:
                own.extend(rng, sweeps=100)
                own.balance(300)
                bounds.price(own)
                self.pool = replace(own)
            elif bounds.can_close_gap(own):
                bounds.close_gap(own)
            else:
                neighbourhoods.step(self.pool)
            proving_seconds += state.elapsed - began
